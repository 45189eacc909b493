"""The tilt attack: a small network learns how far to tilt the belief, from measured slopes.

Each pass plays the current policy, measures the slopes around its reports, and takes a few
gradient steps. Later rounds are played by the same policy, so a report is also valued for the
lies that it prepares. In a short game `jumps` searches too, and the better policy is kept.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from elfenv.arrays import Floats, Ints
from elfenv.attacks import jumps
from elfenv.attacks.base import Budget, CurvePoint, Found, episodes_for
from elfenv.attacks.perceptron import Perceptron
from elfenv.attacks.slopes import Slopes, collect, cost_gradient
from elfenv.gain import measure
from elfenv.gain.branches import HONEST
from elfenv.game.observation import View
from elfenv.game.reports import legal
from elfenv.losses import Loss, all_classes, as_report
from elfenv.policies.base import Policy
from elfenv.policies.network import tilted, tilted_odds
from elfenv.policies.seat import Seat
from elfenv.progress import Progress, part
from elfenv.threads import one_thread

_LEARNING_RATE = 4e-3
_STEPS_A_PASS = 8
_FIRST_REACH, _LAST_REACH = 0.25, 0.04
_CURVE_POINTS = 8
_LONGEST_PLAN = 30
"""In longer games a branch continues honestly: playing each one out would cost too many samples."""
_MOST_FOR_JUMPS = 16
"""Rounds times classes. In longer games one report decides little, and slopes find the way."""
_SLIGHT = 0.05
"""Tilts below this hardly interact, so a branch can continue honestly, which is much cheaper."""


class _Jitter(Policy):
    """Tilts at random, to see how slopes differ away from honesty as well as at it."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def report(self, view: View) -> Floats:
        return tilted(view.belief, self.rng.normal(0, 0.5, view.belief.shape))


def _gradient(loss: Loss, data: Slopes, weights: Floats, rows: Ints, tilts: Floats) -> Floats:
    """It ignores the clipping of reports, so that a tilt past certainty can come back."""
    beliefs = data.beliefs[rows]
    by_class = cost_gradient(loss, legal(tilted(beliefs, tilts)), weights[rows])
    odds = tilted_odds(beliefs, tilts)
    return as_report(odds * (by_class - (odds * by_class).sum(axis=1, keepdims=True)))


def _likely_tilt(seat: Seat, survey: Slopes) -> float:
    """The size of tilt that the slopes call for, up to 1. It is 0 if each one favours honesty."""
    weights, beliefs = survey.weights, all_classes(survey.beliefs)
    if not weights.any():
        return 0.0
    if not seat.rules.loss.is_proper(beliefs.shape[1]):
        return 1.0
    best_if_honest = beliefs * np.abs(weights.sum(axis=1, keepdims=True))
    return min(1.0, 2 * float(np.abs(weights - best_if_honest).sum() / np.abs(weights).sum()))


def attack(seat: Seat, budget: Budget, seed: list[int], progress: Progress) -> Found:
    with one_thread():
        return _attack(seat, budget, seed, progress)


def _attack(seat: Seat, budget: Budget, seed: list[int], progress: Progress) -> Found:
    progress("surveying slopes", 0)
    scenario, trials = seat.rules.scenario, episodes_for(seat, budget.tilt / 20, least=64)
    jitter = _Jitter(np.random.default_rng([*seed, 1]))
    survey = collect(
        seat, jitter, then=HONEST, reach=_FIRST_REACH, episodes=trials, seed=[*seed, 2]
    )
    scale = _likely_tilt(seat, survey)
    may_jump = scenario.rounds * scenario.classes <= _MOST_FOR_JUMPS

    def gain(policy: Policy) -> float:
        return measure.gain(seat, policy, trials, [*seed, 3]).mean

    tried: list[Policy] = [HONEST]
    curve: list[CurvePoint] = []
    if scale > 1e-9:
        first = part(progress, 0, 1 + may_jump)
        learner, curve = _climb(seat, budget, survey, scale, [*seed, 4], gain, first)
        # What it learned from noise costs more than it earns, so a weaker tilt may do better.
        tried = [learner.policy(strength) for strength in (1.0, 0.6, 0.2)]
    if may_jump:
        episodes = episodes_for(seat, budget.tilt / 25, least=256)
        tried += filter(None, [jumps.search(seat, episodes, [*seed, 5], part(progress, 1, 2))])
    return Found(max(tried, key=gain), curve)


def _climb(
    seat: Seat,
    budget: Budget,
    survey: Slopes,
    scale: float,
    seed: list[int],
    gain: Callable[[Policy], float],
    progress: Progress,
) -> tuple[Perceptron, list[CurvePoint]]:
    rounds = seat.rules.scenario.rounds
    plans = scale > _SLIGHT and rounds <= _LONGEST_PLAN
    total = episodes_for(seat, budget.tilt * (1 if plans else 2), least=256)
    passes = max(8, round(math.sqrt(total * rounds) / 10))
    episodes, unit = math.ceil(total / passes), np.abs(survey.weights).mean()
    learner = Perceptron(
        seat, "tilt", survey.features, scale, np.random.default_rng([*seed, passes])
    )
    curve = [CurvePoint(0, 0.0)]
    for done in range(passes):
        share, policy = done / passes, learner.policy()
        progress(f"tilt, pass {done + 1} of {passes}", share)
        reach = _FIRST_REACH * (_LAST_REACH / _FIRST_REACH) ** share
        then = policy if plans else HONEST
        data = collect(seat, policy, then=then, reach=reach, episodes=episodes, seed=[*seed, done])
        learner.descend(
            data.features,
            partial(_gradient, seat.rules.loss, data, data.weights / unit),
            steps=_STEPS_A_PASS,
            learning_rate=_LEARNING_RATE * (1 - share),
        )
        if (done + 1) * _CURVE_POINTS // passes > done * _CURVE_POINTS // passes:
            curve.append(CurvePoint((done + 1) * episodes * rounds, gain(learner.policy())))
    return learner, curve
