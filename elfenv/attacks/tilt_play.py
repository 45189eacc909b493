"""Self-play by slopes: each expert's network tilts its belief, and all climb their payoffs at once.

All play a batch of games. Each report is then moved up and down, and the mechanism replays the rest
of the game on the other reports as they were made. The difference in payoff is the slope. Moves of
a random size smooth the payoffs, widely at first and less as the run goes on.

The replay leaves out how rivals would react, and a slope cannot see a better report that is far
away. So the climb need not end at an equilibrium, and the study attacks its result.
"""

import copy
import math

import numpy as np

from elfenv.attacks import hindsight, slopes
from elfenv.attacks.base import Arrays, Trainee, under
from elfenv.attacks.climbing import Slopes, climb
from elfenv.attacks.inputs import Inputs
from elfenv.attacks.perceptron import Perceptron
from elfenv.gain.measure import Seed, batches
from elfenv.game.engine import Game
from elfenv.game.losses import Brier
from elfenv.game.rules import Rules
from elfenv.policies.network import NetworkPolicy, feature_count
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats
from elfenv.support.progress import Progress

_LEARNING_RATE, _REFINING_RATE = 6e-3, 1.5e-3
_FIRST_REACH, _LAST_REACH = 0.3, 0.06
_STEPS_A_BATCH = 4
_BATCH_GAMES, _BATCH_BYTES = 1024, 2**28


class TiltTrainee(Trainee):
    def __init__(self, rules: Rules, steps: int, seed: int, *, shared: bool) -> None:
        layout = rules.layout
        # A batch keeps every round's state, and every expert's features in it.
        kept = layout.rounds * (rules.bytes_per_game + 8 * layout.experts * feature_count(layout))
        super().__init__(layout.rounds, steps, max(4, min(_BATCH_GAMES, _BATCH_BYTES // kept)))
        self.rules, self.shared = rules, shared
        self.networks = _new_networks(rules, 1 if shared else layout.experts, seed)

    def policies(self) -> list[NetworkPolicy]:
        return [self._network_of(expert).policy() for expert in range(self.rules.layout.experts)]

    def practise(self, seed: int) -> None:
        play, moving = np.random.default_rng(seed).spawn(2)
        reach = _LAST_REACH * (_FIRST_REACH / _LAST_REACH) ** self.remaining
        game = Game(self.rules, self.games, play)
        found = hindsight.of_random_moves(game, self.policies(), reach, moving)
        if self.shared:
            found = [Slopes.joined(found)]
        for network, own in zip(self.networks, found, strict=True):
            _learn(network, own, _LEARNING_RATE * self.remaining)

    def refined(self, seat: Seat, episodes: int, seed: Seed, progress: Progress) -> NetworkPolicy:
        """An attack: a copy of the seat's learner climbs on alone, and sees its rivals react.

        It starts where a fresh attacker would have to get to, and has no blind spot of training's.
        """
        network, done = copy.deepcopy(self._network_of(seat.owner)), 0
        for game, rng in batches(seat, episodes, seed, max(16, min(512, episodes // 16))):
            progress("refining its policy", done / episodes)
            found = slopes.of_random_moves(seat, game, network.policy(), _LAST_REACH, rng)
            _learn(network, found, _REFINING_RATE * (1 - done / episodes))
            done += game.games
        return network.policy()

    def state(self) -> Arrays:
        return {
            f"{index}/{name}": array
            for index, network in enumerate(self.networks)
            for name, array in network.state().items()
        }

    def restore(self, state: Arrays) -> None:
        for index, network in enumerate(self.networks):
            network.restore(under(f"{index}/", state))

    def _network_of(self, expert: int) -> Perceptron:
        return self.networks[0 if self.shared else expert]


def _new_networks(rules: Rules, count: int, seed: int) -> list[Perceptron]:
    """Their weights are those that torch draws from the seed. Published runs depend on that."""
    twister = np.random.RandomState(seed)

    def uniforms(size: int) -> Floats:
        return twister.randint(2**24, size=size) / 2**24

    networks = [Perceptron(Inputs.fixed(rules), "tilt", uniforms) for _ in range(count)]
    for network in networks:
        _, last_biases = network.layers[-1]
        last_biases[:] = 0
    return networks


def _learn(network: Perceptron, found: Slopes, rate: float) -> None:
    """Minibatches take rows in turn, so that a checkpoint needs no generator."""
    steepness = math.sqrt(np.square(np.ptp(found.weights, axis=1)).mean())
    if not steepness:
        return
    rows = len(found.weights)
    steps = min(_STEPS_A_BATCH, rows)
    minibatches = [np.arange(first, rows, steps) for first in range(steps)]
    climb(network, Brier(), found.in_units_of(steepness), minibatches, rate)
