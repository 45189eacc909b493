"""The tilt attack: a small network learns how far to tilt the belief, from measured slopes.

Each pass plays the current policy, measures the slopes around its reports, and takes a few
gradient steps. Later rounds are played by the same policy, so a report is also valued for the
lies that it prepares. In a short game `jumps` searches too, and the better policy is kept.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from elfenv.attacks import jumps, slopes
from elfenv.attacks.base import Budget, CurvePoint, Found
from elfenv.attacks.perceptron import Perceptron
from elfenv.attacks.schedule import Stage, schedule
from elfenv.attacks.slopes import Slopes, cost_gradient
from elfenv.gain import costs
from elfenv.gain.branches import HONEST
from elfenv.gain.estimators import Gauge
from elfenv.gain.sampled_rounds import stride_of
from elfenv.game.losses import Brier, Loss
from elfenv.game.observation import View
from elfenv.game.reports import legal
from elfenv.policies.base import Policy
from elfenv.policies.network import Head, output_count, tilted, tilted_odds
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats, Ints
from elfenv.support.forecasts import all_classes, as_report
from elfenv.support.progress import Progress, part
from elfenv.support.threads import one_thread

_SURVEY_REACH = 0.25
_CURVE_POINTS = 8
_MOST_FOR_JUMPS = 16
"""Rounds times classes. In longer games one report decides little, and slopes find the way."""


class _Jitter(Policy):
    """Tilts at random, to see how slopes differ away from honesty as well as at it."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def report(self, view: View) -> Floats:
        return tilted(view.belief, self.rng.normal(0, 0.5, view.belief.shape))


def _gradient(loss: Loss, data: Slopes, head: Head, rows: Ints, outputs: Floats) -> Floats:
    """It ignores the clipping of reports, so that a tilt past certainty can come back."""
    factor = data.urgency[rows] if head == "late-tilt" else np.ones(1)
    beliefs, tilts = data.beliefs[rows], factor * outputs
    by_class = cost_gradient(loss, legal(tilted(beliefs, tilts)), data.weights[rows])
    odds = tilted_odds(beliefs, tilts)
    return factor * as_report(odds * (by_class - (odds * by_class).sum(axis=1, keepdims=True)))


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
    scenario, reporting = seat.rules.scenario, costs.reading(seat) + costs.NETWORK
    survey, mattered = _survey(seat, budget.tilt / 20, seed)
    scale = _likely_tilt(seat, survey)
    may_jump = scenario.rounds * scenario.classes <= _MOST_FOR_JUMPS
    gauge = Gauge(seat, budget.tilt / 30, [*seed, 3], reporting=reporting)
    tried: list[Policy] = [HONEST]
    curve: list[CurvePoint] = []
    if scale > 1e-9:
        stages = schedule(seat, budget.tilt, scale, mattered)
        rng = np.random.default_rng([*seed, 6])
        learner = Perceptron(seat, stages[0].head, survey.features, scale, rng)
        tried, curve, unit = [], [CurvePoint(0, 0.0, 0.0, 0.0)], np.abs(survey.weights).mean()
        for index, stage in enumerate(stages):
            told = part(progress, index, len(stages) + may_jump)
            for played in _climb(
                learner, seat.rules.loss, stage, unit, [*seed, 4, index], told, len(stages)
            ):
                gain = gauge.with_interval(learner.policy())
                curve.append(CurvePoint(curve[-1].steps + played, *gain))
            tried.append(learner.policy())
        # What it learned from noise costs more than it earns, so a weaker tilt may do better.
        tried += [learner.policy(strength) for strength in (0.6, 0.2)]
    if "reports" in seat.rules.dynamics.reads:
        tried += _by_direct_slopes(
            seat, budget, [*seed, 7], lambda task, _: progress(task, 1 - may_jump / 2)
        )
    if may_jump:
        options = output_count("menu", seat.rules.layout)
        cost = costs.looking_ahead(seat, 2 * reporting, options)
        episodes = max(256, min(budget.tilt // 50, costs.episodes(seat, 2 * budget.tilt, cost)))
        tried += filter(None, [jumps.search(seat, episodes, [*seed, 5], part(progress, 1, 2))])
    return Found(max(tried, key=partial(gauge, effort=3)) if tried[1:] else HONEST, curve)


def _by_direct_slopes(
    seat: Seat, budget: Budget, seed: list[int], progress: Progress
) -> list[Policy]:
    """A second climb, which does not assume that a payoff moves only through the loss."""
    survey, _ = _survey(seat, budget.tilt / 20, seed, direct=True)
    if not survey.weights.any():
        return []
    # The schedule of a slight tilt uses branches, which alone try a report on every outcome.
    (stage,), unit = schedule(seat, budget.tilt, 0, 1), np.abs(survey.weights).mean()
    stage = stage._replace(collect=partial(stage.collect, direct=True))
    learner = Perceptron(seat, stage.head, survey.features, 1.0, np.random.default_rng(seed))
    for _ in _climb(learner, Brier(), stage, unit, seed, progress, 1):
        pass
    return [learner.policy(strength) for strength in (1, 0.6, 0.2)]


def _survey(
    seat: Seat, rounds: float, seed: list[int], *, direct: bool = False
) -> tuple[Slopes, float]:
    """Slopes along random tilts, and the share of the scored reports that mattered."""
    scenario, stride = seat.rules.scenario, stride_of(seat)
    cost = costs.playing(seat) + costs.reading(seat) + costs.looking_ahead(seat) / stride
    episodes = max(64, costs.episodes(seat, rounds, cost))
    jitter = _Jitter(np.random.default_rng([*seed, 1]))
    survey = slopes.collect(
        seat,
        jitter,
        then=HONEST,
        reach=_SURVEY_REACH,
        episodes=episodes,
        seed=[*seed, 2],
        stride=stride,
        direct=direct,
    )
    return survey, len(survey.weights) * stride / (episodes * scenario.rounds)


def _climb(
    learner: Perceptron,
    loss: Loss,
    stage: Stage,
    unit: float,
    seed: list[int],
    progress: Progress,
    stages: int,
) -> Iterator[int]:
    """Train, stopping now and then to tell the rounds played since the last stop."""
    rules, episodes = learner.seat.rules, math.ceil(stage.episodes / stage.passes)
    first, last = stage.reaches
    for passes in np.array_split(np.arange(stage.passes), _CURVE_POINTS // stages):
        for done in passes.tolist():
            share = done / stage.passes
            progress(f"tilt, pass {done + 1} of {stage.passes}", share)
            reach = first * (last / first) ** share
            data = stage.collect(
                learner.policy(), reach=reach, episodes=episodes, seed=[*seed, done]
            )
            data = data._replace(weights=data.weights / unit)
            for _ in range(stage.sweeps):
                learner.descend(
                    data.features,
                    partial(_gradient, loss, data, learner.head),
                    steps=stage.steps_a_sweep,
                    learning_rate=stage.learning_rate * (1 - share),
                )
        yield len(passes) * episodes * rules.scenario.rounds
