"""Making a paying lie better, and its game smaller and rounder."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from elfenv.exact.counterexamples.sampling import draw_variants
from elfenv.exact.counterexamples.screening import Lie, best_of, pick
from elfenv.exact.counterexamples.sizes import MOST_EXACT_CELLS, Sizes
from elfenv.exact.counterexamples.trials import (
    Trials,
    as_played,
    draw_offers,
    rounded,
    shifted,
    with_plain_rounds,
    with_tidy_past,
)
from elfenv.exact.judge import Judge
from elfenv.mechanisms import fault_of
from elfenv.support.arrays import Floats, Ints, join, take, tile
from elfenv.support.errors import TooLargeError

_FAR = np.arange(1, 17) / 16
_NEAR = 0.04 / 2.5 ** np.arange(14)
_MOST_DIRECTIONS, _ROUNDER_KEEPS = 4, 0.8
_CLIMB_CELLS, _CLIMB_PASSES = 2e7, 24
_PARTS = ("belief", "rivals", "reports")


def polished(lie: Lie, sizes: Sizes, effort: float, rng: np.random.Generator) -> Lie:
    """The same flaw in a smaller and rounder game, with a larger gain."""
    stages = [lie]
    with suppress(TooLargeError):
        if sizes.of(lie.judge).exact:
            small = _shrunk(lie, sizes)
            trials = sizes.of(small.judge).trials_for(_CLIMB_CELLS / _CLIMB_PASSES * effort, 96)
            stages += [small, _climb_gain(small, rng, _CLIMB_PASSES, trials)]
        for stage in (_perfected, _simplified, _perfected):
            stages.append(stage(stages[-1]))
        # Any stage can climb onto a threshold, where a float's last bit makes the gain.
        for better in reversed(stages):
            if better.is_firm and better.is_real:
                return better
    return lie


def distortion(lies: list[Lie], sizes: Sizes, effort: float, rng: np.random.Generator) -> float:
    """The largest distance found between a belief and the best report, starting from these."""
    ranked = sorted(lies, key=lambda lie: -lie.distortion)
    # The longest game of two experts allows the widest lead, which first looks may not show.
    longest = [lie for lie in lies if lie.judge.experts == 2][-1:]
    distances = [0.0]
    for lie in [*ranked[:2], *longest]:
        size = sizes.of(lie.judge)
        trials = size.trials_for(_CLIMB_CELLS / 200 * effort, 48)
        passes = math.ceil(30 * min(1, effort) * min(1, MOST_EXACT_CELLS / size.cells))
        with suppress(TooLargeError):
            distances.append(_climb_distortion(lie, rng, passes, trials))
    return max(distances)


def _best_reports(
    judge: Judge, trials: Trials, starts: Floats, steps: Floats = _NEAR
) -> tuple[Floats, Floats]:
    """Each trial's best move [trials, 1, width] and its advantage, by a pattern search."""
    rows, belief, moves = np.arange(len(starts)), trials.belief[:, None], judge.moves
    stated = np.abs(moves.scored(starts) - belief).sum(axis=(0, 1)).argsort()[-_MOST_DIRECTIONS:]
    corners = np.eye(judge.classes)[stated]

    def better(kept: Floats, account: int, reports: list[Floats]) -> tuple[Floats, Floats]:
        changed = moves.with_account(kept, account, as_played(np.concatenate(reports, axis=1)))
        offers = np.concatenate([kept, changed], axis=1)
        worth = judge.advantages(trials, offers)
        # Of reports that are worth the same, the nearest is the best.
        best = (worth - judge.zero * moves.gaps(offers, belief).sum(axis=2)).argmax(axis=1)
        return offers[rows, best][:, None], worth[rows, best][:, None]

    best = starts[:, None]
    for account in range(moves.accounts):
        best, worth = better(best, account, [belief + step * (corners - belief) for step in _FAR])
    for step, account in itertools.product(steps, range(moves.accounts)):
        own = moves.scored(best)[:, :, account]
        near = [own + way * step * (corners - own) for way in (1, -1, 2, -2)]
        best, worth = better(best, account, near)
    return best, worth


def _perfected(lie: Lie) -> Lie:
    """The best report in the lie's own trial."""
    return pick(lie.judge, lie.trial, *_best_reports(lie.judge, lie.trial, lie.report[None]))


def _climb_gain(lie: Lie, rng: np.random.Generator, passes: int, size: int) -> Lie:
    for _ in range(passes):
        trials = draw_variants(lie.judge, tile(lie.trial, size), rng)
        same_shift = shifted(lie.report, lie.trial, trials, lie.judge.moves)[:, None]
        offers = np.concatenate([same_shift, draw_offers(rng, trials, lie.judge.moves)], axis=1)
        other = best_of(lie.judge, trials, offers)
        if other.gain > lie.gain and other.is_firm:
            lie = other
    return lie


def _climb_distortion(lie: Lie, rng: np.random.Generator, passes: int, size: int) -> float:
    """How far from the belief a best report can lie. Many trials climb apart, to find each peak."""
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
            changed = draw_variants(judge, changed, rng)
        if not done:
            changed.reports[late] = trials.reports[late]
        best, worth = _best_reports(judge, changed, reports, _NEAR[:5])
        distance = np.abs(best[:, 0] - changed.belief).sum(axis=1)
        distance[worth[:, 0] <= judge.zero] = 0
        old, new = np.arange(size), np.arange(size, 2 * size)
        kept = np.where(distance >= distances, new, old)
        if done > passes // 2:  # The worse half starts again from the better.
            kept = np.resize(kept[np.argsort(-np.maximum(distance, distances))[: size // 2]], size)
        both = join([(trials, reports, distances), (changed, best[:, 0], distance)])
        trials, reports, distances = take(both, kept)
    rows = np.argsort(-distances)[:4]
    found = [_perfected(Lie(judge, take(trials, row), reports[row[0]], 0)) for row in rows[:, None]]
    return max((one.distortion for one in [_perfected(lie), *found] if one.is_real), default=0.0)


def _shrunk(lie: Lie, sizes: Sizes) -> Lie:
    """The lie without all the rounds and rivals that it can spare."""
    rng = np.random.default_rng(0)
    while smaller := _after_a_cut(lie, sizes, rng):
        lie = smaller
    return lie


def _after_a_cut(lie: Lie, sizes: Sizes, rng: np.random.Generator) -> Lie | None:
    first_paid = int(lie.judge.weights.any(axis=0).argmax()) + 1
    for trial, dropped in _cuts(lie):
        rounds, experts = trial.reports.shape[1], trial.rivals.shape[2] + 1
        try:
            size = sizes.at(experts, rounds)
        except Exception as error:
            if fault_of(sizes.mechanism, error) is None:
                raise
            continue  # The search has met, or will meet, whatever is wrong with that size.
        judge = sizes.judge(size, first_paid - dropped if sizes.incentive is None else None)
        if size.exact and judge.weights[trial.step[0]].any():
            trials = tile(trial, 4)
            offers = [np.tile(lie.report, (4, 1, 1)), draw_offers(rng, trials, judge.moves)]
            smaller = best_of(judge, trials, np.concatenate(offers, axis=1))
            if smaller.is_real:
                return smaller
    return None


def _simplified(lie: Lie) -> Lie:
    """The lie in seat 0 and in rounder numbers, as far as it keeps most of its gain."""
    enough = _ROUNDER_KEEPS * lie.gain

    def first(*trials: Trials) -> Lie:
        for trial in trials:
            same_shift = shifted(lie.report, lie.trial, trial, lie.judge.moves)
            copied = lie.judge.moves.alike(trial.rivals[0].reshape(-1, lie.judge.classes)[:16])
            other = best_of(lie.judge, trial, np.vstack([same_shift, lie.report, copied])[None])
            if other.gain >= enough and other.advantage > lie.judge.zero and other.is_firm:
                return other
        return lie

    lie = first(lie.trial._replace(seat=np.zeros(1, np.int64)))
    lie = first(*with_plain_rounds(lie.trial))
    lie = first(
        _with_digits(lie, 1, *_PARTS),
        _with_digits(_moderated(lie), 1, *_PARTS),
        _with_digits(lie, 2, *_PARTS),
    )
    for part in _PARTS:
        lie = first(*(_with_digits(lie, digits, part) for digits in range(7)))
    if lie.opens_with_played_rounds:
        lie = first(with_tidy_past(lie.trial))
    return lie


def _moderated(lie: Lie) -> Lie:
    """With a tenth for each tiny probability, which rounding would make impossible."""
    parts = {name: getattr(lie.trial, name) for name in _PARTS}
    raised = {name: np.where((one > 0) & (one < 0.1), 0.1, one) for name, one in parts.items()}
    legal: dict[str, Any] = {name: as_played(one) for name, one in raised.items()}
    return lie._replace(trial=lie.trial._replace(**legal))


def _with_digits(lie: Lie, digits: int, *parts: str) -> Trials:
    shorter: dict[str, Any] = {one: rounded(getattr(lie.trial, one), digits) for one in parts}
    trial = lie.trial._replace(**shorter)
    mirrored = lie.trial.is_mirrored(lie.judge.mirrors)
    trial.reports[mirrored, 0] = 1 / lie.judge.classes
    return trial


def _cuts(lie: Lie) -> Iterator[tuple[Trials, int]]:
    """The trial less a run of rounds or rivals, the longest first; and the paid rounds lost."""
    trial, rounds, experts = lie.trial, lie.judge.rounds, lie.judge.experts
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
