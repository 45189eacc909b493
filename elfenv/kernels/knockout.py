"""Drawing the knockout of knockout-elf.

A stream's first draws are the noise that breaks ties, one an expert. Then each round has one draw:
its whole part is the candidate's place among those still in, who gets the point if the rest is
below its loss. So a round falls the same way whenever the same experts are still in.

Row r of `fields` starts with the experts who are still in, in order, and row r of `scores` has
every expert's points plus its noise.
"""

import numpy as np

from elfenv.kernels.jit import inlined, kernel
from elfenv.kernels.sampling import random_word
from elfenv.support.arrays import Bools, Floats, Ints, Streams

_BLOCK = 64  # Knockouts at a time, so that their games' losses share the cache's lines.


@inlined
def _draw(stream: np.uint64, counter: int, places: int) -> tuple[int, float]:
    """A uniform place, and a uniform number in [0, 1)."""
    draw = float(np.int64(random_word(stream, counter) >> np.uint64(11))) * 2.0**-53 * places
    return int(draw), draw - int(draw)


@inlined
def _put_out(scores: Floats, fields: Ints, row: int, still_in: int) -> float:
    """Take the worst out of a row's field, and give its score."""
    worst, most = 0, -1.0
    for place in range(still_in):
        score = scores[row, fields[row, place]]
        if score > most:
            worst, most = place, score
    for place in range(still_in - 1):
        fields[row, place] = fields[row, place + (place >= worst)]
    return most


@kernel
def play(
    losses: Floats, focus: int, games: Ints, holders: Ints, streams: Streams
) -> tuple[Ints, Bools]:
    """A knockout for each of `games`, with its stream, on losses [rounds, experts, all games].

    Round `focus` is not drawn: its point goes to the knockout's holder, or for −1 to nobody. With a
    focus of −1, all rounds are drawn. It gives each knockout's winner, and whom [knockouts,
    experts] one more point in that round would put out sooner.
    """
    rounds, experts, _ = losses.shape
    winners, at_risk = np.empty(len(games), np.int64), np.zeros((len(games), experts), np.bool_)
    scores, fields = np.empty((_BLOCK, experts)), np.empty((_BLOCK, experts), np.int64)
    for first in range(0, len(games), _BLOCK):
        size = min(_BLOCK, len(games) - first)
        for row in range(size):
            for expert in range(experts):
                fields[row, expert] = expert
                scores[row, expert] = _draw(streams[first + row], expert, 1)[1]
        for stage in range(experts - 1):
            still_in, stop = experts - stage, rounds * (stage + 1) // (experts - 1)
            for round_ in range(rounds * stage // (experts - 1), stop):
                for row in range(size):
                    if round_ != focus:
                        place, rest = _draw(streams[first + row], experts + round_, still_in)
                        expert = fields[row, place]
                        scores[row, expert] += rest < losses[round_, expert, games[first + row]]
                    elif holders[first + row] >= 0:
                        scores[row, holders[first + row]] += 1
            for row in range(size):
                most = _put_out(scores, fields, row, still_in)
                if 0 <= focus < stop:
                    for place in range(still_in - 1):
                        expert = fields[row, place]
                        at_risk[first + row, expert] |= scores[row, expert] + 1 > most
        for row in range(size):
            winners[first + row] = fields[row, 0]
    return winners, at_risk


@kernel
def follow(losses: Floats, first: int, last: int, streams: Streams) -> Floats:
    """The share of the streams [last − first, experts] that each wins, after so many rounds.

    A stream's draws are kept from one number of rounds to the next. A stage then only slides along
    losses [rounds, experts], and is counted anew only if other experts have reached it.
    """
    experts = losses.shape[1]
    wins, noise = np.zeros((last - first, experts)), np.empty(experts)
    scores, fields = np.empty((1, experts)), np.empty((1, experts), np.int64)
    points, counted = np.empty((experts, experts)), np.empty((experts, experts), np.int64)
    bounds = np.zeros((last - first + 1, experts), np.int64)
    for step in range(last - first):
        for stage in range(experts):
            bounds[step + 1, stage] = (first + step) * stage // (experts - 1)
    for stream in streams:
        counted[:] = -1  # The field for which each stage's `points` were counted.
        for expert in range(experts):
            noise[expert] = _draw(stream, expert, 1)[1]
        for step in range(last - first):
            for expert in range(experts):
                fields[0, expert], scores[0, expert] = expert, noise[expert]
            for stage in range(experts - 1):
                still_in, same = experts - stage, True
                for place in range(still_in):
                    same &= counted[stage, place] == fields[0, place]
                    counted[stage, place] = fields[0, place]
                start, stop = bounds[step + 1, stage], bounds[step + 1, stage + 1]
                old_start, old_stop = bounds[step, stage], bounds[step, stage + 1]
                if not same:
                    old_start = old_stop = start
                    for expert in range(experts):
                        points[stage, expert] = 0
                for begin, end, worth in ((old_stop, stop, 1), (old_start, start, -1)):
                    for round_ in range(begin, end):
                        place, rest = _draw(stream, experts + round_, still_in)
                        expert = fields[0, place]
                        points[stage, expert] += worth * (rest < losses[round_, expert])
                for expert in range(experts):
                    scores[0, expert] += points[stage, expert]
                _put_out(scores, fields, 0, still_in)
            wins[step, fields[0, 0]] += 1
    return wins / len(streams)
