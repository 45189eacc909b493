"""Self-play by slopes: each expert's network tilts its belief, and all climb their payoffs at once.

The payoffs are smoothed widely at first, and less as the run goes on. Nothing guarantees that such
a climb ends at an equilibrium, so the study attacks its result.
"""

import copy
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from torch import nn

from elfenv.attacks.profile_slopes import Decisions, played_out, replayed
from elfenv.attacks.trainees import Trainee
from elfenv.gain.measure import Seed, batches
from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.game.engine import Game
from elfenv.game.rules import Rules
from elfenv.policies.network import NetworkPolicy, feature_count, feature_span, tilted_odds
from elfenv.policies.seat import Seat
from elfenv.support.arrays import join
from elfenv.support.forecasts import as_report
from elfenv.support.progress import Progress

_HIDDEN = 32
_LEARNING_RATE, _REFINING_RATE = 6e-3, 1.5e-3
_FIRST_REACH, _LAST_REACH = 0.3, 0.06
_STEPS_A_BATCH = 4
_BATCH_GAMES, _BATCH_BYTES = 1024, 2**28


class _Climber:
    """One network and its optimiser. Checkpoints depend on its shape."""

    def __init__(self, rules: Rules) -> None:
        self.layout = layout = rules.layout
        self.scales = np.full(feature_count(layout), 2, np.float32)
        # The window starts out quiet, and stays unread where the rule keeps only totals.
        summed = isinstance(rules.dynamics, Summed)
        for part in layout.slices.keys() & {"outcomes", "reports", "revealed"}:
            self.scales[feature_span(layout, part)] *= 0 if summed else 1 / 4
        if not rules.dynamics.selections_inform:
            self.scales[feature_span(layout, "selected")] = 0
        self.linears = [
            nn.Linear(len(self.scales), _HIDDEN),
            nn.Linear(_HIDDEN, _HIDDEN),
            nn.Linear(_HIDDEN, layout.width),
        ]
        first, second, last = self.linears
        # Near honesty but not at it, since honesty can be a saddle with no slope.
        with torch.no_grad():
            last.weight.mul_(0.1)
            last.bias.zero_()
        self.network = nn.Sequential(first, nn.ReLU(), second, nn.ReLU(), last)
        self.optimiser = torch.optim.Adam(self.network.parameters(), betas=(0.8, 0.99), fused=True)

    def policy(self) -> NetworkPolicy:
        (weights, biases), *later = (
            (one.weight.detach().numpy().copy(), one.bias.detach().numpy().copy())
            for one in self.linears
        )
        layers = [(weights * self.scales, biases), *later]
        return NetworkPolicy(layers, self.layout, "tilt", "relu", name="tilt")

    def climb(self, made: Decisions, learning_rate: float) -> None:
        """It ignores the clipping of reports, so that a tilt past certainty can come back."""
        if not (size := math.sqrt(np.square(made.slopes).mean())):
            return
        self.optimiser.param_groups[0]["lr"] = learning_rate
        steps = min(_STEPS_A_BATCH, len(made.slopes))
        for rows in (slice(first, None, steps) for first in range(steps)):
            tilts = self.network(torch.from_numpy(made.features[rows] * self.scales))
            odds = as_report(tilted_odds(made.beliefs[rows], tilts.detach().double().numpy()))
            ascent = made.slopes[rows] * odds * (1 - odds) / (size * len(odds))
            self.optimiser.zero_grad()
            tilts.backward(torch.from_numpy(-ascent))
            self.optimiser.step()


class TiltTrainee(Trainee):
    def __init__(self, rules: Rules, steps: int, seed: int, *, shared: bool) -> None:
        layout = rules.layout
        # A batch keeps every round's state, and every expert's features in it.
        kept = layout.rounds * (rules.bytes_per_game + 8 * layout.experts * feature_count(layout))
        super().__init__(layout.rounds, steps, max(4, min(_BATCH_GAMES, _BATCH_BYTES // kept)))
        self.rules, self.shared = rules, shared
        torch.manual_seed(seed)
        self.climbers = [_Climber(rules) for _ in range(1 if shared else layout.experts)]

    def policies(self) -> list[NetworkPolicy]:
        return [self._climber_of(expert).policy() for expert in range(self.rules.layout.experts)]

    def practise(self, seed: int) -> None:
        play, moving = np.random.default_rng(seed).spawn(2)
        reach = _LAST_REACH * (_FIRST_REACH / _LAST_REACH) ** self.remaining
        made = replayed(Game(self.rules, self.games, play), self.policies(), reach, moving)
        for climber, own in zip(self.climbers, [join(made)] if self.shared else made, strict=True):
            climber.climb(own, _LEARNING_RATE * self.remaining)

    def refined(self, seat: Seat, episodes: int, seed: Seed, progress: Progress) -> NetworkPolicy:
        """An attack: a copy of the seat's learner climbs on alone, and sees its rivals react.

        It starts where a fresh attacker would have to get to, and has no blind spot of training's.
        """
        climber, done = copy.deepcopy(self._climber_of(seat.expert)), 0
        for game, rng in batches(seat, episodes, seed, max(16, min(512, episodes // 16))):
            progress("refining its policy", done / episodes)
            made = played_out(seat, game, climber.policy(), _LAST_REACH, rng)
            climber.climb(made, _REFINING_RATE * (1 - done / episodes))
            done += game.games
        return climber.policy()

    def _climber_of(self, expert: int) -> _Climber:
        return self.climbers[0 if self.shared else expert]

    def _parts(self) -> Iterator[tuple[str, Any]]:
        for index, climber in enumerate(self.climbers):
            yield f"{index}/weights/", climber.network
            yield f"{index}/optimiser 0/", climber.optimiser
