"""The tilt attack: a small network learns how far to tilt the belief, from measured slopes.

Each pass plays the current policy, measures the slopes around its reports, and takes a few
gradient steps. Later rounds are played by the same policy, so a report is also valued for the
lies that it prepares.
"""

import math

import numpy as np
import torch
from torch import nn

from elfenv.arrays import Floats
from elfenv.attacks.base import Budget, CurvePoint, Found, episodes_for
from elfenv.attacks.slopes import Slopes, collect, cost_gradient
from elfenv.attacks.threads import one_thread
from elfenv.gain import measure
from elfenv.gain.branches import HONEST
from elfenv.game.observation import View
from elfenv.game.reports import legal
from elfenv.losses import all_classes, as_report
from elfenv.policies.base import Policy
from elfenv.policies.network import NetworkPolicy, tilted, tilted_odds
from elfenv.policies.seat import Seat
from elfenv.progress import Progress

_HIDDEN = 64
_LEARNING_RATE = 4e-3
_MINIBATCH = 1024
_STEPS_A_PASS = 8
_FIRST_REACH, _LAST_REACH = 0.25, 0.04
_CURVE_POINTS = 8
_LONGEST_PLAN = 30
"""In longer games a branch continues honestly: playing each one out would cost too many samples."""
_SLIGHT = 0.05
"""Tilts below this hardly interact, so a branch can continue honestly, which is much cheaper."""


class _Jitter(Policy):
    """Tilts at random, to see how slopes differ away from honesty as well as at it."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def report(self, view: View) -> Floats:
        return tilted(view.belief, self.rng.normal(0, 0.5, view.belief.shape))


class _Learner:
    """The network, with inputs and outputs scaled so that one learning rate suits any gain."""

    def __init__(self, seat: Seat, survey: Slopes, scale: float, rng: np.random.Generator) -> None:
        self.seat, self.scale, self.rng = seat, scale, rng
        self.centre = survey.features.mean(axis=0)
        layout = seat.rules.layout
        self.spread = 1 / np.maximum(survey.features.std(axis=0), 0.2)
        # Most mechanisms ignore the window, so it starts out quiet.
        for name in ("outcomes", "reports", "revealed"):
            if span := layout.slices.get(name):
                self.spread[layout.width + span.start : layout.width + span.stop] *= 0.3
        if not seat.rules.mechanism.selections_inform:
            self.spread[layout.width + layout.slices["selected"].start] = 0
        self.unit = float(np.abs(survey.weights).mean())
        with torch.random.fork_rng():
            torch.manual_seed(int(rng.integers(2**63)))
            self.linears = [
                nn.Linear(len(self.centre), _HIDDEN),
                nn.Linear(_HIDDEN, _HIDDEN),
                nn.Linear(_HIDDEN, layout.width),
            ]
        first, second, last = self.linears
        self.network = nn.Sequential(first, nn.ReLU(), second, nn.ReLU(), last)
        with torch.no_grad():
            last.weight *= 0.1
            last.bias *= 0.1
        self.optimiser = torch.optim.Adam(self.network.parameters(), betas=(0.8, 0.99), fused=True)

    def improve(self, data: Slopes, learning_rate: float) -> None:
        self.optimiser.param_groups[0]["lr"] = learning_rate
        inputs, weights = (data.features - self.centre) * self.spread, data.weights
        parts = min(_STEPS_A_PASS, math.ceil(len(inputs) / 64))
        for rows in np.array_split(self.rng.permutation(len(inputs)), parts) if parts else ():
            outputs = self.network(torch.from_numpy(inputs[rows]))
            tilts = self.scale * outputs.detach().numpy().astype(np.float64)
            gradient = self._gradient(data.beliefs[rows], tilts, weights[rows])
            self.optimiser.zero_grad()
            outputs.backward(torch.from_numpy(gradient / (self.unit * self.scale * len(rows))))
            self.optimiser.step()

    def _gradient(self, beliefs: Floats, tilts: Floats, weights: Floats) -> Floats:
        """It ignores the clipping of reports, so that a tilt past certainty can come back."""
        reports = legal(tilted(beliefs, tilts))
        by_class = cost_gradient(self.seat.rules.loss, reports, weights)
        odds = tilted_odds(beliefs, tilts)
        return as_report(odds * (by_class - (odds * by_class).sum(axis=1, keepdims=True)))

    def policy(self, strength: float = 1.0) -> NetworkPolicy:
        """The network as it stands, with the scalings folded into its weights."""
        (w1, b1), hidden, (w3, b3) = [
            (one.weight.detach().numpy().copy(), one.bias.detach().numpy().copy())
            for one in self.linears
        ]
        w1 = (w1 * self.spread).astype(np.float32)
        scale = np.float32(self.scale * strength)
        layers = [(w1, b1 - w1 @ self.centre), hidden, (w3 * scale, b3 * scale)]
        return NetworkPolicy(layers, self.seat.rules.layout, "tilt", "relu", name="tilt")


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
    rng, rounds = np.random.default_rng(seed), seat.rules.world.rounds
    progress("surveying slopes", 0)
    episodes = episodes_for(seat, budget.tilt / 20, least=64)
    survey = collect(
        seat, _Jitter(rng), then=HONEST, reach=_FIRST_REACH, episodes=episodes, seed=[*seed, 1]
    )
    scale = _likely_tilt(seat, survey)
    if scale < 1e-9:
        return Found(HONEST)

    plans = scale > _SLIGHT and rounds <= _LONGEST_PLAN
    total = episodes_for(seat, budget.tilt * (1 if plans else 2), least=256)
    passes = max(8, round(math.sqrt(total * rounds) / 10))
    episodes = math.ceil(total / passes)
    trials = episodes_for(seat, budget.tilt / 20, least=64)
    learner, curve = _Learner(seat, survey, scale, rng), [CurvePoint(0, 0.0)]
    for done in range(passes):
        share = done / passes
        progress(f"tilt, pass {done + 1} of {passes}", share)
        policy = learner.policy()
        reach = _FIRST_REACH * (_LAST_REACH / _FIRST_REACH) ** share
        then = policy if plans else HONEST
        data = collect(
            seat, policy, then=then, reach=reach, episodes=episodes, seed=[*seed, 2, done]
        )
        learner.improve(data, _LEARNING_RATE * (1 - share))
        if (done + 1) * _CURVE_POINTS // passes > done * _CURVE_POINTS // passes:
            gain = measure.gain(seat, learner.policy(), trials, [*seed, 3]).mean
            curve.append(CurvePoint((done + 1) * episodes * rounds, gain))

    # What the network learned from noise costs more than it earns, so a weaker tilt may do better.
    tried = [(curve[-1].gain, learner.policy())]
    for strength in (0.6, 0.2):
        weaker = learner.policy(strength)
        tried.append((measure.gain(seat, weaker, trials, [*seed, 3]).mean, weaker))
    return Found(max(tried, key=lambda pair: pair[0])[1], curve)
