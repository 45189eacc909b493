"""Picking the lie that pays best out of a batch of trials, by exact laws or by sampled play."""

import math
from typing import NamedTuple

import numpy as np

from elfenv.exact.counterexamples.sizes import DRAWS, MOST_SAMPLED_CELLS
from elfenv.exact.counterexamples.trials import Trials, as_played, with_plain_rounds
from elfenv.exact.judge import Judge
from elfenv.game.dynamics.base import Dynamics
from elfenv.mechanisms.base import State
from elfenv.mechanisms.dice import CommonRandomNumbers, Dice
from elfenv.mechanisms.lottery import Lottery
from elfenv.support.arrays import Floats, games_last, one_hot, take, tile
from elfenv.support.errors import TooLargeError

_RUNNERS_UP, _HAIR = 16, 1e-13
_CHECK_DRAWS, _SUSPICIOUS, _SIGNIFICANT = 256, 2.5, 5
_CLEAR_OF_ROUNDING, _RARE = 1e6, 0.01


class Lie(NamedTuple):
    """A report that beats honesty in one trial."""

    judge: Judge
    trial: Trials
    report: Floats
    """The move, with a probability for every class."""
    advantage: float

    @property
    def gain(self) -> float:
        return self.advantage * float(self.trial.history_probability(self.judge.mirrors)[0])

    @property
    def opens_with_played_rounds(self) -> bool:
        """Honest accounts are always level, and a rare history would shrink the gain to dust."""
        probability = self.trial.history_probability(self.judge.mirrors)[0]
        return bool(self.trial.accounts > 1 or probability < _RARE)

    @property
    def distortion(self) -> float:
        """The distance from the belief, in total variation."""
        return float(self.judge.moves.gaps(self.report, self.trial.belief[0]).max() / 2)

    @property
    def is_real(self) -> bool:
        """Whether it stands clear of the mechanism's own rounding."""
        return (
            self.gain > 0
            and self.advantage > self.judge.zero
            and self.advantage > self.judge.threshold(self.trial, self.report)
        )

    @property
    def is_firm(self) -> bool:
        """Whether it still pays when the round's reports all move by a hair, either way.

        A round belief can lie just on a rule's threshold, where a float's last bit makes the gain.
        """
        trials, moves = tile(self.trial, 2), self.judge.moves
        hair = _HAIR * np.array([[1], [-1]]) * np.eye(self.judge.classes)[0]
        moved = trials._replace(
            belief=as_played(trials.belief + hair),
            rivals=as_played(trials.rivals + hair[:, None, None]),
        )
        lies = moves.joined(as_played(moves.apart(self.report) + hair[:, None]))
        worth = self.judge.advantages(moved, lies[:, None])
        return bool(worth.min() > self.advantage / 2)


class Screened(NamedTuple):
    reports_matter: bool
    lie: Lie | None = None
    farthest: Lie | None = None
    """The paying lie that was furthest from the belief, where all were judged exactly."""
    out_of_reach: bool = False
    """Whether sampled play shows a lie whose exact gain costs too much."""


def screen_exactly(judge: Judge, trials: Trials, offers: Floats) -> Screened:
    """The best lie by its exact worth, if that is real."""
    worth = judge.advantages(trials, offers)
    nothing = Screened(reports_matter=bool((np.abs(worth) > judge.zero).any()))
    if worth.max() <= judge.zero:
        return nothing
    lie = pick(judge, trials, offers, worth)
    if not lie.is_firm:
        lie = _best_firm(judge, trials, offers, worth) or lie
    if not lie.is_real:
        # A real gain after a rare history can hide behind a larger one that is only rounding.
        row = np.array([worth.max(axis=1).argmax()])
        other = pick(judge, take(trials, row), offers[row], worth[row])
        if other.advantage <= 2 * lie.advantage or not other.is_real:
            return nothing
        lie = other
    distances = judge.moves.gaps(offers, trials.belief[:, None]).max(axis=2)
    return Screened(True, lie, _paying(judge, trials, offers, worth, merit=distances))


def screen_by_sampling(
    judge: Judge, trials: Trials, offers: Floats, rng: np.random.Generator
) -> Screened:
    """Sampled play only picks a candidate. Its exact gain decides."""
    samples = _sampled_advantages(judge, trials, offers, DRAWS, rng)
    nothing = Screened(reports_matter=bool((np.abs(samples) > judge.zero).any()))
    scores = _significance(samples, judge.zero)
    row, offer = np.unravel_index(scores.argmax(), scores.shape)
    if scores[row, offer] < _SUSPICIOUS:
        return nothing
    trial, report = take(trials, np.array([row])), offers[row, offer][None, None]
    draws = int(np.clip(MOST_SAMPLED_CELLS / math.prod(judge.shape), DRAWS, _CHECK_DRAWS))
    samples = _sampled_advantages(judge, trial, report, draws, rng)
    if _significance(samples, judge.zero).item() < _SIGNIFICANT:
        return nothing
    try:
        for simpler in [*with_plain_rounds(trial)[:2], trial]:
            lie = best_of(judge, simpler, report)
            if lie.is_real:
                return Screened(True, lie)
    except TooLargeError:
        return Screened(True, out_of_reach=bool(samples.mean() > _CLEAR_OF_ROUNDING * judge.zero))
    return nothing


def best_of(judge: Judge, trials: Trials, offers: Floats) -> Lie:
    return pick(judge, trials, offers, judge.advantages(trials, offers))


def pick(judge: Judge, trials: Trials, offers: Floats, worth: Floats) -> Lie:
    """The offer with the largest gain."""
    gains = worth * trials.history_probability(judge.mirrors)[:, None]
    return _paying(judge, trials, offers, worth, merit=gains)


def _paying(judge: Judge, trials: Trials, offers: Floats, worth: Floats, *, merit: Floats) -> Lie:
    """Of the offers that pay, the one with the most merit."""
    row, offer = np.unravel_index(np.where(worth > judge.zero, merit, -1).argmax(), worth.shape)
    return Lie(judge, take(trials, np.array([row])), offers[row, offer], float(worth[row, offer]))


def _best_firm(judge: Judge, trials: Trials, offers: Floats, worth: Floats) -> Lie | None:
    """Only the best few trials are tried."""
    gains = worth.max(axis=1) * trials.history_probability(judge.mirrors)
    for row in np.argsort(-gains)[:_RUNNERS_UP, None]:
        lie = pick(judge, take(trials, row), offers[row], worth[row])
        if lie.advantage > judge.zero and lie.is_firm:
            return lie
    return None


def _sampled_advantages(
    judge: Judge, trials: Trials, offers: Floats, draws: int, rng: np.random.Generator
) -> Floats:
    """Unbiased estimates [draws, trials, offers]. All trials must lie in the same round."""
    dynamics, step, ways = judge.dynamics, int(trials.step[0]), trials.ways(judge)
    reports = judge.honesty_and(ways, offers)
    versions = reports.shape[1] * judge.classes
    tables = games_last(judge.tables_with(ways, reports))
    tables = tables.reshape(judge.rounds, -1, versions, len(offers))
    dice = CommonRandomNumbers(rng, versions, reweigh=True)
    estimate_dice = CommonRandomNumbers(rng, versions, reweigh=False)
    accounts = [np.tile(seat, versions * draws) for seat in judge.accounts(ways)]
    games = len(accounts[0])
    state, payoffs = dynamics.start(games, dice), np.zeros(games)
    for played, weight in enumerate(np.trim_zeros(judge.weights[step], "b")):
        # Every draw has the same table, so it is built once and repeated a round at a time.
        losses = np.tile(tables[played], draws).reshape(-1, games).T
        state = dynamics.play(state, losses, dice)
        if weight:
            law = _estimated_law(dynamics, state, estimate_dice, step)
            for seats in accounts:
                payoffs += weight * dice.likelihood * law[np.arange(games), seats]
    by_draw = np.moveaxis(payoffs.reshape(-1, judge.classes, draws, len(offers)), 2, 0)
    return judge.if_wanted(np.stack([ways.over_honesty(one) for one in by_draw]), offers)


def _estimated_law(dynamics: Dynamics, state: State, dice: Dice, step: int) -> Floats:
    """A lottery that explores selects from its exact law, which is what sampling is to spare."""
    rule = dynamics.mechanism
    explores = isinstance(rule, Lottery) and rule.exploration and not dynamics.law_is_cheap
    if not explores or type(rule).select is not Lottery.select:
        return dynamics.estimate_law(state, dice, step)
    assert isinstance(rule, Lottery)
    winner = one_hot(rule.draw_winner(state, dice), rule.experts)
    return rule.with_exploration(winner.astype(np.float64))


def _significance(samples: Floats, zero: float) -> Floats:
    """Each mean over the first axis, in standard errors."""
    error = samples.std(axis=0, ddof=1) / math.sqrt(len(samples))
    return np.asarray(samples.mean(axis=0) / (error + zero))
