"""Making a paying lie better, and its game smaller and rounder."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from elfenv.exact.counterexamples.judge import Judge
from elfenv.exact.counterexamples.trials import Trials, as_played, draw_offers, draw_trials, rounded
from elfenv.support.arrays import Bools, Floats, Ints, join, take, tile

_FAR = np.arange(1, 17) / 16
_NEAR = 0.04 / 2.5 ** np.arange(14)
_MOST_DIRECTIONS, _RUNNERS_UP = 4, 16
_ROUNDER_KEEPS, _HAIR = 0.8, 1e-13


class Lie(NamedTuple):
    """A report that beats honesty in one trial."""

    judge: Judge
    trial: Trials
    report: Floats
    advantage: float

    @property
    def gain(self) -> float:
        return self.advantage * float(self.trial.history_probability(self.judge.mirrors)[0])

    @property
    def distortion(self) -> float:
        """The distance from the belief, in total variation."""
        return float(np.abs(self.report - self.trial.belief[0]).sum() / 2)

    @property
    def is_real(self) -> bool:
        """Whether it stands clear of the mechanism's own rounding."""
        return (
            self.gain > 0
            and self.advantage > self.judge.zero
            and self.advantage > self.judge.threshold(self.trial, self.report)
        )


def best_of(judge: Judge, trials: Trials, offers: Floats) -> Lie:
    return pick(judge, trials, offers, judge.advantages(trials, offers))


def pick(
    judge: Judge, trials: Trials, offers: Floats, worth: Floats, *, farthest: bool = False
) -> Lie:
    """The offer with the largest gain, or the farthest that pays."""
    if farthest:
        merit = np.abs(offers - trials.belief[:, None]).sum(axis=2)
    else:
        merit = worth * trials.history_probability(judge.mirrors)[:, None]
    row, offer = np.unravel_index(np.where(worth > judge.zero, merit, -1).argmax(), worth.shape)
    return Lie(judge, take(trials, np.array([row])), offers[row, offer], float(worth[row, offer]))


def firmest(judge: Judge, trials: Trials, offers: Floats, worth: Floats) -> Lie:
    """The best of the best few trials' lies that is firm, or else the best."""
    gains = worth.max(axis=1) * trials.history_probability(judge.mirrors)
    rows = np.argsort(-gains)[:_RUNNERS_UP, None]
    lies = (pick(judge, take(trials, row), offers[row], worth[row]) for row in rows)
    firm = (one for one in lies if one.advantage > judge.zero and is_firm(one))
    return next(firm, None) or pick(judge, trials, offers, worth)


def best_reports(
    judge: Judge, trials: Trials, starts: Floats, steps: Floats = _NEAR
) -> tuple[Floats, Floats]:
    """Each trial's best report [trials, 1, classes] and its advantage, by a pattern search."""
    rows, belief = np.arange(len(starts)), trials.belief[:, None]
    stated = np.abs(starts - trials.belief).sum(axis=0).argsort()[-_MOST_DIRECTIONS:]
    corners = np.eye(judge.classes)[stated]

    def better(offers: Floats) -> tuple[Floats, Floats]:
        worth = judge.advantages(trials, offers)
        # Of reports that are worth the same, the nearest is the best.
        best = (worth - judge.zero * np.abs(offers - belief).sum(axis=2)).argmax(axis=1)
        return offers[rows, best][:, None], worth[rows, best][:, None]

    far = [as_played(belief + step * (corners - belief)) for step in _FAR]
    reports, worth = better(np.concatenate([starts[:, None], *far], axis=1))
    for step in steps:
        moves = [as_played(reports + way * step * (corners - reports)) for way in (1, -1, 2, -2)]
        reports, worth = better(np.concatenate([reports, *moves], axis=1))
    return reports, worth


def perfected(lie: Lie) -> Lie:
    """The best report in the lie's own trial."""
    return pick(lie.judge, lie.trial, *best_reports(lie.judge, lie.trial, lie.report[None]))


def climb_gain(lie: Lie, rng: np.random.Generator, passes: int, size: int) -> Lie:
    for _ in range(passes):
        trials = _variants(lie.judge, tile(lie.trial, size), rng)
        same_shift = as_played(trials.belief + lie.report - lie.trial.belief)[:, None]
        offers = np.concatenate([same_shift, draw_offers(rng, trials)], axis=1)
        if (other := best_of(lie.judge, trials, offers)).gain > lie.gain and is_firm(other):
            lie = other
    return lie


def climb_distortion(lie: Lie, rng: np.random.Generator, passes: int, size: int) -> Lie:
    """A trial whose best report lies far from the belief. Many climb apart, to find each peak."""
    judge, trials = lie.judge, tile(lie.trial, size)
    # The widest deficit takes a late lie, after a history of surprises.
    late, right = slice(size // 4), np.eye(judge.classes)[lie.trial.outcomes[0]][:, None]
    trials.step[late] = step = np.flatnonzero(judge.weights.any(axis=1))[-1]
    trials.reports[late, :step] = right[:step]
    trials.reports[late, :step, :1] = 0.005 * right[:step] + 0.995 * np.roll(right[:step], 1, 2)
    reports, distances = np.tile(lie.report, (size, 1)), np.zeros(size)
    for done in range(passes):
        changed = trials
        for _ in range(1 if done else 8):
            changed = _variants(judge, changed, rng)
        if not done:
            changed.reports[late] = trials.reports[late]
        best, worth = best_reports(judge, changed, reports, _NEAR[:5])
        distance = np.abs(best[:, 0] - changed.belief).sum(axis=1) * (worth[:, 0] > judge.zero)
        kept = np.arange(size) + size * (distance >= distances)
        if done > passes // 2:  # The worse half starts again from the better.
            kept = np.resize(kept[np.argsort(-np.maximum(distance, distances))[: size // 2]], size)
        both = join([(trials, reports, distances), (changed, best[:, 0], distance)])
        trials, reports, distances = take(both, kept)
    rows = np.argsort(-distances)[:4]
    found = [perfected(Lie(judge, take(trials, row), reports[row[0]], 0)) for row in rows[:, None]]
    real = [one for one in [perfected(lie), *found] if one.is_real]
    return max(real, key=lambda one: one.distortion, default=lie._replace(advantage=0))


def shrunk(lie: Lie, smaller: Callable[[Judge, Trials, int], Judge | None]) -> Lie:
    """The lie without all the rounds and rivals that it can spare.

    `smaller` gives the judge of a trial that has lost so many of the rounds before its payment.
    """
    rng = np.random.default_rng(0)

    def attempts() -> Iterator[Lie]:
        for trial, dropped in _cuts(lie):
            if (judge := smaller(lie.judge, trial, dropped)) is not None:
                trials = tile(trial, 4)
                offers = [np.tile(lie.report, (4, 1, 1)), draw_offers(rng, trials)]
                yield best_of(judge, trials, np.concatenate(offers, axis=1))

    while (other := next((one for one in attempts() if one.is_real), None)) is not None:
        lie = other
    return lie


def simplified(lie: Lie) -> Lie:
    """The lie in seat 0 and in rounder numbers, as far as it keeps most of its gain."""
    enough = _ROUNDER_KEEPS * lie.gain

    def first(*trials: Trials) -> Lie:
        for trial in trials:
            shifted = as_played(trial.belief + lie.report - lie.trial.belief)
            copied = trial.rivals[0].reshape(-1, lie.judge.classes)[:16]
            other = best_of(lie.judge, trial, np.vstack([shifted, lie.report, copied])[None])
            if other.gain >= enough and other.advantage > lie.judge.zero and is_firm(other):
                return other
        return lie

    lie = first(lie.trial._replace(seat=np.zeros(1, np.int64)))
    lie = first(*with_plain_rounds(lie.trial))
    lie = first(*(_with_digits(lie, digits, *_PARTS) for digits in (1, 2)))
    for part in _PARTS:
        lie = first(*(_with_digits(lie, digits, part) for digits in range(7)))
    return lie


_PARTS = ("belief", "rivals", "reports")


def is_firm(lie: Lie) -> bool:
    """Whether it still pays when the round's reports all move by a hair, either way.

    A round belief can lie just on a rule's threshold, where a float's last bit decides the gain.
    """
    trials, report = tile(lie.trial, 2), lie.report[None, None]
    hair = _HAIR * np.array([[1], [-1]]) * np.eye(lie.judge.classes)[0]
    moved = trials._replace(
        belief=as_played(trials.belief + hair),
        rivals=as_played(trials.rivals + hair[:, None, None]),
    )
    worth = lie.judge.advantages(moved, as_played(report + hair[:, None]))
    return bool(worth.min() > lie.advantage / 2)


def with_plain_rounds(trial: Trials) -> list[Trials]:
    """Everyone right in all other rounds; in most of them; the probe alone right."""
    right = np.eye(trial.belief.shape[1])[trial.outcomes][:, :, None]
    rounds, experts = (np.arange(size) for size in trial.reports.shape[1:3])
    masks = [rounds[:, None] >= 0, np.abs(rounds - trial.step)[:, None] > 1, experts == 0]
    return [trial._replace(reports=np.where(m[..., None], right, trial.reports)) for m in masks]


def _with_digits(lie: Lie, digits: int, *parts: str) -> Trials:
    shorter: dict[str, Any] = {one: rounded(getattr(lie.trial, one), digits) for one in parts}
    trial = lie.trial._replace(**shorter)
    mirrored = lie.trial.is_mirrored(lie.judge.mirrors)
    trial.reports[mirrored, 0] = 1 / lie.judge.classes
    return trial


def _variants(judge: Judge, old: Trials, rng: np.random.Generator) -> Trials:
    """The trials, each with a few parts nudged or drawn afresh."""
    size, (rounds, experts, classes) = len(old.seat), judge.shape
    new = draw_trials(rng, old.seat, old.step, judge.shape, mirrors=judge.mirrors)

    def changed(share: float, *shape: int) -> Bools:
        """A mask over some of the variants, and over a random share of each one's parts."""
        ones = [1] * len(shape)
        some = rng.random((size, *shape)) < rng.random((size, *ones)) ** 2 + 1 / np.prod(shape)
        mask: Bools = (some & (rng.random((size, *ones)) < share))[..., None]
        return mask

    def nudged(reports: Floats, mask: Bools) -> Floats:
        corners = np.eye(classes)[rng.integers(classes, size=reports.shape[:-1])]
        steps = rng.choice([0.02, 0.1, 0.3, 1], (size, *[1] * (reports.ndim - 1)))
        return np.where(mask, reports + steps * (corners - reports), reports)

    belief = nudged(np.where(changed(0.1), new.belief, old.belief), changed(0.5))
    rivals = np.where(changed(0.2, classes, experts - 1), new.rivals, old.rivals)
    # A fresh round's reports are for its own outcome, so they are relabelled to the old one.
    labels = (np.arange(classes) + (new.outcomes - old.outcomes)[..., None]) % classes
    fresh = np.take_along_axis(new.reports, labels[:, :, None], 3)
    reports = np.where(changed(0.3, rounds, experts), fresh, old.reports)
    reports = np.where(changed(0.2, 1, experts), fresh, reports)
    # The widest lead or deficit needs a rival who is wrong, or right, in every round.
    always = np.eye(classes)[(old.outcomes + rng.integers(2, size=(size, 1))) % classes]
    reports[:, :, 1:] = np.where(
        changed(0.15, 1, experts - 1), always[:, :, None], reports[:, :, 1:]
    )
    sure = np.eye(classes)[rng.integers(classes, size=(size, classes, 1))]
    rivals = np.where(changed(0.1, 1, 1), sure, rivals)
    rivals = nudged(rivals, changed(0.4, classes, experts - 1))
    return old._replace(belief=as_played(belief), rivals=rivals, reports=reports)


def _cuts(lie: Lie) -> Iterator[tuple[Trials, int]]:
    """The trial less a run of rounds or rivals, the longest first; and the paid rounds lost."""
    trial, (rounds, experts, _) = lie.trial, lie.judge.shape
    step, paid = int(trial.step[0]), int(np.flatnonzero(lie.judge.weights.any(axis=0))[-1])
    for cut in _runs(np.delete(np.arange(rounds), step)):
        kept = np.delete(np.arange(rounds), cut)
        shorter = trial._replace(
            step=trial.step - (cut < step).sum(),
            reports=trial.reports[:, kept],
            outcomes=trial.outcomes[:, kept],
        )
        yield shorter, int((cut <= paid).sum())
    for cut in _runs(np.arange(experts - 1), keep=1):
        fewer = trial._replace(
            seat=np.minimum(trial.seat, experts - 1 - len(cut)),
            rivals=np.delete(trial.rivals, cut, axis=2),
            reports=np.delete(trial.reports, cut + 1, axis=2),
        )
        yield fewer, 0


def _runs(items: Ints, keep: int = 0) -> Iterator[Ints]:
    length = len(items) - keep
    while length:
        yield items[-length:]
        if length < len(items):
            yield items[:length]
        length //= 2
