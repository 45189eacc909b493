"""The search for lies that no slope leads to, such as betting everything to draw level.

A network learns the worth of every report on a fixed menu, and the policy takes the best. Its
training play often strays, and in some games goes all in every round, so it also learns what to do
after steps that look bad alone.
"""

import math

import numpy as np

from elfenv.attacks.inputs import Inputs, network_layout, parts_read
from elfenv.attacks.perceptron import Perceptron, shuffled
from elfenv.gain import costs
from elfenv.gain.branches import HONEST, branch_values
from elfenv.gain.estimate import ZERO
from elfenv.gain.measure import Seed, batches
from elfenv.policies.base import Policy
from elfenv.policies.network import features, menu, output_count
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats, Floats32, Ints
from elfenv.support.forecasts import all_classes, as_report
from elfenv.support.progress import Progress

_LEARNING_RATE = 6e-3
_STEPS_A_PASS = 32
_BATCH_GAMES = 256
_LARGEST_GAME = 16
"""Rounds times classes. In longer games one report decides little, and slopes find the way."""


def applies(seat: Seat) -> bool:
    return seat.rules.scenario.rounds * seat.rules.scenario.classes <= _LARGEST_GAME


def search(seat: Seat, rounds: int, seed: list[int], progress: Progress) -> list[Policy]:
    """The best policy over the menu, or none if no report on it changes anything."""
    reporting = costs.reading(seat) + costs.NETWORK
    options = output_count("menu", network_layout(seat))
    cost = costs.looking_ahead(seat, 2 * reporting, options)
    episodes = max(256, min(rounds // 50, costs.episodes(seat, 2 * rounds, cost)))
    passes = max(12, round(math.sqrt(episodes) / 3))
    each = math.ceil(episodes / passes)
    seen, worth = _collect(seat, HONEST, each, [*seed, passes])
    scale = float(np.sqrt(np.square(worth).mean()))
    if scale < ZERO * seat.incentive.largest:
        return []
    rng = np.random.default_rng([*seed, passes + 1])
    learner = Perceptron(Inputs.standardised(seat, seen), "menu", rng.random, scale)

    def error(rows: Ints, outputs: Floats) -> Floats:
        return outputs - worth[rows]

    for done in range(passes):
        progress(f"trying jumps, pass {done + 1} of {passes}", done / passes)
        rate = _LEARNING_RATE * (1 - done / passes)
        seen, worth = _collect(seat, learner.policy(), each, [*seed, done])
        for _ in range(2):
            learner.descend(seen, error, shuffled(len(seen), _STEPS_A_PASS, rng), rate)
    return [learner.policy()]


def _collect(seat: Seat, policy: Policy, episodes: int, seed: Seed) -> tuple[Floats32, Floats]:
    """Features, and each menu item's worth over honesty when `policy` plays on."""
    seen, worth = [], []
    for game, rng in batches(seat, episodes, seed, _BATCH_GAMES):
        reckless, classes = rng.random((game.games, 1)) < 0.25, seat.rules.scenario.classes
        while not game.over:
            view = seat.view(game, policy)
            items = menu(view.belief, network_layout(seat))
            values = branch_values(seat, game, [list(items)] * classes, rng, policy)
            expected = (all_classes(view.belief).T[:, None] * values).sum(axis=0)
            seen.append(features(view, parts_read(seat)))
            worth.append((expected - expected[0]).T)
            anything = items[rng.integers(len(items), size=game.games), np.arange(game.games)]
            all_in = as_report(np.eye(classes)[rng.integers(classes, size=game.games)])
            explores = rng.random((game.games, 1)) < 0.4
            reports = np.where(explores, anything, policy.legal_submission(view))
            seat.play(game, np.where(reckless, seat.on_every_account(all_in), reports))
    return np.concatenate(seen), np.concatenate(worth)
