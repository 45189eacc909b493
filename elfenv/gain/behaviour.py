"""How a policy reports along its own play: the report against the belief, and in a sentence."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elfenv.gain import costs
from elfenv.gain.branches import HONEST
from elfenv.gain.measure import Seed, batches
from elfenv.gain.team_behaviour import Skips, Spread
from elfenv.game.engine import Game
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Bools, Floats
from elfenv.support.forecasts import all_classes
from elfenv.support.words import counted

_BINS, _FEWEST_EPISODES, _TALLYING = 20, 400, 0.3
_FEWEST_FOR_A_DRIFT = 100
_STANDINGS = ("ahead", "behind")
_KINDS = ("extremizes", "hedges", "bets against its belief")
_MOST = 0.8
"""A phrase such as "in the last 3 rounds" covers this share of the lies, weighed by size."""
_MINOR, _SELDOM, _TYPICAL = 0.15, 0.05, 0.6


@dataclass(frozen=True)
class ResponsePoint:
    """Means over the rounds with a like belief. With K > 2 classes, each class counts apart."""

    standing: str
    """"behind" the best rival in revealed loss, or else "ahead"."""
    belief: float
    report: float
    count: int
    account: int = 1
    """Which of the probe's accounts, counted from 1."""


@dataclass(frozen=True)
class Behaviour:
    drift: float
    """The mean distance between report and belief, in total variation. A skip counts 0."""
    response: list[ResponsePoint]
    summary: str = ""
    """What most of its lies are, such as "extremizes when behind, by about 0.2"."""
    skipped: float = 0.0
    """The share of its reports that it chose not to make."""


def behaviour(seat: Seat, policy: Policy, episodes: int, seed: Seed) -> Behaviour:
    scenario = seat.rules.scenario
    accounts = [_Account(scenario.rounds, scenario.classes) for _ in seat.accounts]
    spread = Spread()
    for game, _ in batches(seat, episodes, seed):
        while not game.over:
            belief, behind = seat.belief(game), _is_behind(seat, game)
            reports = seat.report(game, policy)
            each = np.stack([report for _, report in seat.by_account(reports)])
            skipped = np.isnan(each[:, :, 0])
            told = np.where(skipped[:, :, None], belief, each)  # A skip is no lie.
            for account, report, skips in zip(accounts, told, skipped, strict=True):
                account.add(game.step, behind, belief, report, skips)
            if seat.added:
                lies = [all_classes(report) - all_classes(belief) for report in told]
                spread.add(np.stack(lies), skipped)
            seat.play(game, reports)
    sentences = [account.sentence() for account in accounts]
    return Behaviour(
        sum(account.drift for account in accounts) / (episodes * scenario.rounds * len(accounts)),
        [point for number, one in enumerate(accounts, start=1) for point in one.response(number)],
        spread.sentence(sentences) if seat.added else sentences[0],
        sum(account.skips.share for account in accounts) / len(accounts),
    )


def _is_behind(seat: Seat, game: Game) -> Bools:
    """The games in which some rival has less revealed loss than every account."""
    if not seat.added:
        return seat.view(game, selection=False).lead[:, 0] < 0
    return np.asarray(game.totals[:, seat.accounts].min(axis=1) > game.totals.min(axis=1))


class _Account:
    """Sums over the rounds that one account has played."""

    def __init__(self, rounds: int, classes: int) -> None:
        self.sums, self.drift = np.zeros((3, 2 * _BINS)), 0.0
        self.tally, self.skips = Tally(rounds, classes), Skips(rounds)

    def add(
        self, step: int, behind: Bools, beliefs: Floats, reports: Floats, skipped: Bools
    ) -> None:
        bins = np.minimum(beliefs * _BINS, _BINS - 1).astype(int)
        cells = np.where(behind[:, None], _BINS + bins, bins).ravel()
        answered = np.repeat(~skipped, beliefs.shape[1])
        for row, values in enumerate((np.ones_like(reports), beliefs, reports)):
            self.sums[row] += np.bincount(cells, values.ravel() * answered, 2 * _BINS)
        self.drift += float(np.abs(reports - beliefs).sum()) / min(2, beliefs.shape[1])
        self.tally.add(step, behind, beliefs, reports)
        self.skips.add(step, behind, beliefs, skipped)

    def response(self, number: int) -> list[ResponsePoint]:
        return [
            ResponsePoint(
                _STANDINGS[cell // _BINS], belief / count, report / count, int(count), number
            )
            for cell, (count, belief, report) in enumerate(self.sums.T.tolist())
            if count
        ]

    def sentence(self) -> str:
        if not self.skips.share:
            return self.tally.sentence()
        return self.skips.sentence(self.tally.sentence() if self.drift else None)


def typical_behaviour(seat: Seat, policy: Policy, rounds: float, seed: Seed) -> Behaviour:
    """`behaviour`, in about the time of so many rounds of the default game."""
    cost = costs.playing(seat) + costs.reading(seat) + costs.reporting(seat, policy)
    cost += _TALLYING * len(seat.accounts)
    return behaviour(seat, policy, max(_FEWEST_EPISODES, costs.episodes(seat, rounds, cost)), seed)


def drift_alone(seat: Seat, policy: Policy, rounds: float, seed: Seed) -> float:
    """The `drift` of `typical_behaviour`, without the cost of the rest."""
    if policy is HONEST:
        return 0.0
    cost = costs.playing(seat) + costs.reporting(seat, policy) + _TALLYING
    episodes, moved = max(_FEWEST_FOR_A_DRIFT, costs.episodes(seat, rounds, cost)), 0.0
    for game, _ in batches(seat, episodes, seed):
        while not game.over:
            reports = seat.report(game, policy)
            moved += float(np.nansum(np.abs(reports - seat.honest(game))))
            seat.play(game, reports)
    reports_made = episodes * seat.rules.scenario.rounds * len(seat.accounts)
    return moved / min(2, seat.rules.layout.width) / reports_made


class _Lies(NamedTuple):
    """Sums over rounds played. The first two axes are [ahead or behind, round]."""

    rounds: Floats
    size: Floats
    squares: Floats
    kinds: Floats
    """[..., kinds]: the size of the lies of each of `_KINDS`."""
    favoured: Floats
    """[..., classes]: the size of the lies that add the most to each outcome."""


class Tally:
    """A policy's lies along its own play, summed up in a sentence."""

    def __init__(self, rounds: int, classes: int) -> None:
        shapes = (), (), (), (len(_KINDS),), (classes,)
        self.lies = _Lies(*(np.zeros((2, rounds, *shape)) for shape in shapes))

    def add(self, step: int, behind: Bools, beliefs: Floats, reports: Floats) -> None:
        beliefs, reports = all_classes(beliefs), all_classes(reports)
        lie, lean = reports - beliefs, beliefs - 1 / beliefs.shape[1]
        size, outward = np.abs(lie).sum(axis=1) / 2, (lie * lean).sum(axis=1)
        crosses = (reports * lean).sum(axis=1) < 0
        kinds = np.stack([outward > 0, (outward < 0) & ~crosses, (outward < 0) & crosses], axis=1)
        favoured = lie.argmax(axis=1)[:, None] == np.arange(lie.shape[1])
        values = np.ones_like(size), size, size**2, size[:, None] * kinds, size[:, None] * favoured
        for total, value in zip(self.lies, values, strict=True):
            total[:, step] += np.stack([~behind, behind]) @ value

    def sentence(self) -> str:
        """Such as "extremizes when behind in the last 3 rounds, by about 0.2"."""
        lies = self.lies
        sizes = lies.size.sum(axis=1)
        if not sizes.any():
            return "stays honest in the games sampled"
        # A standing counts as often as it is met in the rounds that hold the lies.
        rounds = lies.rounds @ (lies.size.sum(axis=0) / sizes.sum())
        rates = np.where(rounds < _SELDOM * rounds.sum(), 0, sizes / np.maximum(rounds, 1))
        sides = [side for side in np.argsort(-sizes).tolist() if rates[side] > _MINOR * rates.max()]
        if sizes[sides].sum() < _TYPICAL * sizes.sum():  # Most lies are told in a rare standing.
            sides = [int(sizes.argmax())]
        alike = len(sides) == 2 and _verb(lies, [0]) == _verb(lies, [1])
        if alike or rounds[1 - sides[0]] < _SELDOM * rounds.sum():
            return _clause(lies, [0, 1], "")
        when = (" when ahead or level", " when behind")
        return ", and ".join(_clause(lies, [side], when[side]) for side in sides)


def _clause(lies: _Lies, sides: list[int], when: str) -> str:
    by_round = lies.size[sides].sum(axis=0)
    typical = lies.squares[sides].sum() / by_round.sum()
    return f"{_verb(lies, sides)}{when}{_rounds(by_round)}, by about {typical:.2g}"


def _verb(lies: _Lies, sides: list[int]) -> str:
    total = lies.size[sides].sum()
    kinds, favoured = (one[sides].sum(axis=(0, 1)) / total for one in (lies.kinds, lies.favoured))
    if favoured.max() > max(_TYPICAL, kinds.max()) + 1e-9:
        return f"overstates outcome {favoured.argmax()}"
    first, second, _ = np.argsort(-kinds)
    if kinds[first] > _TYPICAL:
        return _KINDS[first]
    if kinds[first] + kinds[second] > _MOST:
        return f"{_KINDS[min(first, second)]} or {_KINDS[max(first, second)]}"
    return "misreports in no one direction"


def _rounds(sizes: Floats) -> str:
    """The shortest run of rounds that holds most of the lies, if it is notably short."""
    total = np.concatenate([[0], np.cumsum(sizes)])
    ends = total.searchsorted(total[:-1] + _MOST * total[-1])
    lengths = np.where(ends < len(total), ends - np.arange(len(sizes)), len(total))
    start = int(lengths.argmin())
    if lengths[start] > 2 / 3 * len(sizes):
        return ""
    end = start + int(lengths[start])
    # It is widened to the whole of the lying, or to an end of the game, where that adds little.
    used = np.flatnonzero(sizes)
    if used[-1] + 1 - used[0] <= 1.5 * (end - start):
        start, end = int(used[0]), int(used[-1]) + 1
    slack = (end - start) // 4
    early, late = start <= slack, len(sizes) - end <= slack
    if early and late:
        return ""
    if early:
        return _at_an_end("first", end)
    if late:
        return _at_an_end("last", len(sizes) - start)
    return f" in round {end}" if end - start == 1 else f" in rounds {start + 1:,} to {end:,}"


def _at_an_end(which: str, rounds: int) -> str:
    return f" in the {which} {counted(rounds, 'round')}" if rounds > 1 else f" in the {which} round"
