"""The tilt attack: a small network learns how far to tilt the belief, from measured slopes.

Each pass plays the current policy, measures the slopes around its reports, and takes a few
gradient steps. Later rounds are played by the same policy, so a report is also valued for the
lies that it prepares. In a short game `jumps` searches too, as does `situations` where they recur.
The best policy is kept.

It first surveys the slopes. If all favour honesty, as under fpl-elf, it stays honest and gains
exactly 0. Otherwise `schedule` chooses how to measure them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from elfenv.attacks import jumps, situations, slopes
from elfenv.attacks.base import Budget, CurvePoint, Found
from elfenv.attacks.climbing import Slopes, climb
from elfenv.attacks.inputs import Inputs
from elfenv.attacks.perceptron import Perceptron, shuffled
from elfenv.attacks.schedule import Stage, direct_stage, options_tried, schedule
from elfenv.gain import costs
from elfenv.gain.branches import HONEST
from elfenv.gain.estimators import Gauge
from elfenv.gain.sampled_rounds import stride_of
from elfenv.game.losses import Brier, Loss
from elfenv.game.observation import View
from elfenv.policies.base import Policy
from elfenv.policies.network import Head, tilted
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats
from elfenv.support.progress import Progress, part
from elfenv.support.threads import one_thread

_SURVEY_REACH = 0.25
_CURVE_POINTS = 8
_WEAKER = (0.6, 0.2)
"""What a network learned from noise costs more than it earns, so a weaker tilt may do better."""
_SHARE_BESIDE_SITUATIONS = 0.1
"""Where the payoff is a staircase with few steps, slopes seldom lead to the highest."""
_NO_TILT, _LEAST_TILT = 1e-9, 1e-3


def attack(seat: Seat, budget: Budget, seed: list[int], progress: Progress) -> Found:
    with one_thread():
        progress("surveying slopes", 0)
        reporting = costs.reading(seat) + costs.NETWORK
        gauge = Gauge(seat, budget.tilt / 30, [*seed, 3], reporting=reporting)
        recurring = situations.applies(seat, budget.tilt)
        on_slopes = budget.tilt * _SHARE_BESIDE_SITUATIONS if recurring else budget.tilt
        tried, curve = _by_losses(seat, on_slopes, seed, progress, gauge)
        if "reports" in seat.rules.dynamics.reads:
            done = 0.5 if jumps.applies(seat) else 1.0
            tried += _directly(seat, budget.tilt, [*seed, 7], lambda task, _: progress(task, done))
        later, searches = part(progress, 1, 2), 2 if recurring else 1
        # Racing is more precise, but it can miss a plan that needs certainty in every round.
        if jumps.applies(seat):
            tried += jumps.search(seat, budget.tilt, [*seed, 5], part(later, 0, searches))
        if recurring:
            tried.append(situations.search(seat, budget.tilt, [*seed, 5], part(later, 1, 2)))
        if len(tried) == 1:
            return Found(tried[0], curve)
        return Found(max(tried, key=partial(gauge, effort=3)), curve)


def _by_losses(
    seat: Seat, rounds: float, seed: list[int], progress: Progress, gauge: Gauge
) -> tuple[list[Policy], list[CurvePoint]]:
    """The policies worth a trial, and the learning curve."""
    survey, mattered = _survey(seat, rounds / 20, seed)
    scale = survey.likely_tilt(seat)
    strength = 1.0
    if scale <= _NO_TILT:
        if not survey.answering.any():
            return [HONEST], []
        scale, strength = _LEAST_TILT, 0.0  # It reports its belief, and learns only when to skip.
    stages = schedule(seat, rounds, scale, mattered)
    training = _Training.after(survey, seat, seat.rules.loss, stages[0].head, scale, [*seed, 6])
    tried: list[Policy] = []
    curve = [CurvePoint(0, 0.0, 0.0, 0.0)]
    jobs = len(stages) + 1 if jumps.applies(seat) else len(stages)
    for index, stage in enumerate(stages):
        told, stops = part(progress, index, jobs), _CURVE_POINTS // len(stages)
        for episodes in training.run(stage, [*seed, 4, index], told, stops):
            steps = curve[-1].steps + episodes * seat.rules.scenario.rounds
            curve.append(CurvePoint(steps, *gauge.with_interval(training.network.policy(strength))))
        tried.append(training.network.policy(strength))
    if strength:
        tried += [training.network.policy(weaker) for weaker in _WEAKER]
    return tried, curve


def _directly(seat: Seat, rounds: float, seed: list[int], progress: Progress) -> list[Policy]:
    """A second climb, which does not assume that a payoff moves only through the loss."""
    survey, _ = _survey(seat, rounds / 20, seed, direct=True)
    if not survey.weights.any():
        return []
    stage = direct_stage(seat, rounds)
    training = _Training.after(survey, seat, Brier(), stage.head, 1.0, seed)
    for _ in training.run(stage, seed, progress, stops=1):
        pass
    return [training.network.policy(strength) for strength in (1, *_WEAKER)]


@dataclass(frozen=True)
class _Training:
    network: Perceptron
    loss: Loss
    unit: float
    """A typical slope's weight."""
    rng: np.random.Generator

    @classmethod
    def after(
        cls, survey: Slopes, seat: Seat, loss: Loss, head: Head, scale: float, seed: list[int]
    ) -> "_Training":
        rng = np.random.default_rng(seed)
        network = Perceptron(Inputs.standardised(seat, survey.features), head, rng.random, scale)
        unit = np.abs(survey.weights).mean() or np.abs(survey.answering).mean()
        return cls(network, loss, unit, rng)

    def run(self, stage: Stage, seed: list[int], progress: Progress, stops: int) -> Iterator[int]:
        """Train, stopping so many times to tell the games played since the last stop."""
        episodes = math.ceil(stage.episodes / stage.passes)
        first, last = stage.reaches
        for passes in np.array_split(np.arange(stage.passes), stops):
            for done in passes.tolist():
                share = done / stage.passes
                progress(f"tilt, pass {done + 1} of {stage.passes}", share)
                reach, rate = first * (last / first) ** share, stage.learning_rate * (1 - share)
                policy = self.network.policy()
                found = stage.collect(policy, reach=reach, episodes=episodes, seed=[*seed, done])
                found = found.in_units_of(self.unit)
                for _ in range(stage.sweeps):
                    minibatches = shuffled(len(found.weights), stage.steps_a_sweep, self.rng)
                    climb(self.network, self.loss, found, minibatches, rate)
            yield len(passes) * episodes


class _Jitter(Policy):
    """Tilts at random, to see how slopes differ away from honesty as well as at it."""

    reports_per_account = True

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def report(self, view: View) -> Floats:
        games, width = view.belief.shape
        return tilted(view.belief, self.rng.normal(0, 0.5, (games, view.layout.accounts * width)))


def _survey(
    seat: Seat, rounds: float, seed: list[int], *, direct: bool = False
) -> tuple[Slopes, float]:
    """Slopes along random tilts, and the share of the scored reports that mattered."""
    scenario, stride = seat.rules.scenario, stride_of(seat)
    looking = costs.looking_ahead(seat, options=options_tried(seat))
    cost = costs.playing(seat) + costs.reading(seat) + looking / stride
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
