"""Drawing all past lotteries afresh, where each has at most one winner.

A round's winner is the first expert whose running total of probabilities passes a uniform draw.
Reading the past is the whole cost, so the first 16 bits of each total, its *threshold*, decide.
Only a draw that lands on one needs further bits and the probabilities, which keeps the law exact.

A word of 64 bits holds four rounds' thresholds, lowest bits first. One random word gives their four
draws, so the two are compared as they lie.
"""

import numpy as np

from elfenv.kernels import lanes
from elfenv.kernels.jit import inlined, kernel
from elfenv.kernels.sampling import random_word, uniform
from elfenv.support.arrays import Counts, Floats, Streams, Thresholds

_LEVELS = 2**16
# Each draw's and threshold's top bit is flipped, since processors compare signed numbers faster.
_SIGNS = np.uint64(0x8000_8000_8000_8000)
_BLOCK = 256  # Games at a time, so that their draws and tallies stay in the nearest cache.
_MOST_TALLY = 2**15  # Words that a 16-bit tally takes before it is emptied.


@inlined
def _quarter(word: np.uint64, quarter: int) -> int:
    return np.int64(word >> np.uint64(16 * quarter)) & (_LEVELS - 1)  # type: ignore[return-value]


@inlined
def _fill_round(probabilities: Floats, thresholds: Thresholds, round_: int, total: Floats) -> None:
    _, experts, games = probabilities.shape
    word, shift = round_ // 4, np.uint64(16 * (round_ % 4))
    others = ~(np.uint64(_LEVELS - 1) << shift)
    total[:] = 0
    for expert in range(experts):
        for game in range(games):
            total[game] += probabilities[round_, expert, game]
            level = np.int32(min(max(total[game] * _LEVELS, 0), _LEVELS - 1))
            kept = thresholds[word, expert, game] & others
            thresholds[word, expert, game] = kept | (np.uint64(level ^ (_LEVELS // 2)) << shift)


@kernel
def thresholds_of(probabilities: Floats) -> Thresholds:
    """[words, experts, games], for lotteries [rounds, experts, games]."""
    rounds, experts, games = probabilities.shape
    thresholds = np.zeros(((rounds + 3) // 4, experts, games), np.uint64)
    total = np.empty(games)
    for round_ in range(rounds):
        _fill_round(probabilities, thresholds, round_, total)
    return thresholds


@kernel
def enter(probabilities: Floats, thresholds: Thresholds, round_: int, lottery: Floats) -> None:
    """Store a round's lottery [experts, games], and its thresholds."""
    experts, games = lottery.shape
    for expert in range(experts):
        for game in range(games):
            probabilities[round_, expert, game] = lottery[expert, game]
    _fill_round(probabilities, thresholds, round_, np.empty(games))


@kernel
def enter_fpl_elf(
    probabilities: Floats, thresholds: Thresholds, round_: int, losses: Floats
) -> None:
    """`enter`, with the lottery that FPL-ELF makes of losses [experts, games]."""
    experts, games = losses.shape
    for expert in range(experts):
        for game in range(games):
            probabilities[round_, expert, game] = (1 / 2 + losses[expert, game] / 4) / experts
    _fill_round(probabilities, thresholds, round_, np.empty(games))


@kernel
def draw_points(
    probabilities: Floats, thresholds: Thresholds, start: int, stop: int, streams: Streams
) -> Counts:
    """Points [experts, games] from these rounds of lotteries [rounds, experts, games]."""
    _, experts, games = probabilities.shape
    passed = np.zeros((experts, games), np.int32)
    end = (stop + 3) // 4
    for first in range(0, games, _BLOCK):
        own = streams[first : first + _BLOCK]
        draws = np.empty(len(own), np.uint64)
        tallies = np.zeros((experts, len(own)), np.uint64)
        for word in range(start // 4, end):
            _fill_draws(draws, own, 4 * word - start, stop - start)
            if _tally(tallies, draws, thresholds, word, first):
                _settle(passed, draws, thresholds, word, first, probabilities, start, stop, own)
            if word + 1 == end or (word + 1) % _MOST_TALLY == 0:
                _empty(tallies, passed, first)
    for expert in range(experts - 1, 0, -1):
        for game in range(games):
            passed[expert, game] -= passed[expert - 1, game]
    return passed


@inlined
def _fill_draws(draws: Streams, streams: Streams, number: int, count: int) -> None:
    """Each stream's four 16-bit draws from `number` on. Those outside range(count) pass nothing."""
    unused, shift = np.uint64(0), np.uint64(16 * (number % 4))
    for quarter in range(4):
        if not 0 <= number + quarter < count:
            unused |= np.uint64(_LEVELS - 1) << np.uint64(16 * quarter)
    if not shift:
        for game in range(len(streams)):
            draws[game] = (random_word(streams[game], number // 4) | unused) ^ _SIGNS
        return
    for game in range(len(streams)):
        low = random_word(streams[game], number // 4) >> shift
        high = random_word(streams[game], number // 4 + 1) << (np.uint64(64) - shift)
        draws[game] = (low | high | unused) ^ _SIGNS


@kernel
def _tally(tallies: Streams, draws: Streams, thresholds: Thresholds, word: int, first: int) -> bool:
    """Count the draws that are below their thresholds, and say whether any landed on one."""
    experts, games = tallies.shape
    landed = False
    left_over = games - games % lanes.WORDS
    for index in range(0, left_over, lanes.WORDS):
        draw = lanes.load(draws, (index,))
        for expert in range(experts):
            threshold = lanes.load(thresholds, (word, expert, first + index))
            counts = lanes.load(tallies, (expert, index))
            lanes.store(tallies, (expert, index), lanes.count_less(counts, draw, threshold))
            landed |= lanes.any_equal(draw, threshold)
    for index in range(left_over, games):
        for expert in range(experts):
            for quarter in range(4):
                drawn = _quarter(draws[index] ^ _SIGNS, quarter)
                level = _quarter(thresholds[word, expert, first + index] ^ _SIGNS, quarter)
                tallies[expert, index] += np.uint64(drawn < level) << np.uint64(16 * quarter)
                landed |= drawn == level
    return landed


@kernel
def _settle(
    passed: Counts,
    draws: Streams,
    thresholds: Thresholds,
    word: int,
    first: int,
    probabilities: Floats,
    start: int,
    stop: int,
    streams: Streams,
) -> None:
    """Count the draws that landed on a threshold, where further bits put them below the total."""
    for expert in range(len(passed)):
        for offset in range(0, len(draws), lanes.WORDS):
            if offset + lanes.WORDS <= len(draws):
                draw = lanes.load(draws, (offset,))
                threshold = lanes.load(thresholds, (word, expert, first + offset))
                if not lanes.any_equal(draw, threshold):
                    continue
            for index in range(offset, min(offset + lanes.WORDS, len(draws))):
                game = first + index
                for round_ in range(max(4 * word, start), min(4 * word + 4, stop)):
                    level = _quarter(thresholds[word, expert, game] ^ _SIGNS, round_ % 4)
                    if level == _quarter(draws[index] ^ _SIGNS, round_ % 4):
                        total = probabilities[round_, : expert + 1, game].sum()
                        finer = uniform(streams[index], (stop - start) + (round_ - start))
                        passed[expert, game] += finer < total * _LEVELS - level


@inlined
def _empty(tallies: Streams, passed: Counts, first: int) -> None:
    experts, games = tallies.shape
    for expert in range(experts):
        for index in range(games):
            count = 0
            for quarter in range(4):
                count += _quarter(tallies[expert, index], quarter)
            passed[expert, np.uint64(first + index)] += count
            tallies[expert, index] = 0
