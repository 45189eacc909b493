"""PPO for one seat: as a trainee, and with fewer steps as one attack of several."""

import math
from collections.abc import Callable

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback
from torch import nn

from elfenv.attacks.base import Arrays, Budget, CurvePoint, Found
from elfenv.attacks.inputs import Inputs, parts_read
from elfenv.attacks.learners import LearnerEnv, layers_of, make_ppo, ppo_games, with_sampled_laws
from elfenv.attacks.practice import Practice, affordable_futures
from elfenv.attacks.trainees import PlainPpoTrainee, Sb3Trainee, own_generators, start_at
from elfenv.envs.sb3 import ExpertVecEnv
from elfenv.gain import costs, sampled_rounds
from elfenv.gain.branches import future_is_fixed
from elfenv.gain.estimators import Gauge
from elfenv.game.engine import Game
from elfenv.game.reports import from_actions
from elfenv.policies.network import NetworkPolicy, features
from elfenv.policies.scripted import Bias
from elfenv.policies.seat import Seat
from elfenv.support.progress import Progress, silent
from elfenv.support.threads import one_thread

_SHARE = 0.5
"""Of the steps that `train` takes."""
_LEARNING = 8.0
"""What SB3 spends on a step, in the unit of `costs`."""
_ROLLOUT_STEPS, _FEWEST_GAMES, _FEWEST_ROLLOUTS = 8192, 16, 4
_CURVE_POINTS = 8
_MINIBATCHES, _EPOCHS = 8, 4
_EXPLORATION = 0.3
"""Wide, since honesty is nearly level ground and the lies that pay are large. PPO narrows it."""
_LEARNING_RATE, _RATE_FOR_FEW_EPOCHS = 5e-3, 7e-3
_STEPS_TO_DARE = 200_000
_TRIAL_GAMES, _TRIAL_ROUNDS = 128, 2048
_SPARSE = 0.9
"""If a clear lie matters in a smaller share of games, one future says little about it."""
_CENTRE, _SPREAD = "inputs/centre", "inputs/spread"


class Learner:
    """SB3's PPO in `Practice`, on standardised features."""

    def __init__(
        self, seat: Seat, games: int, steps: int, seed: int, *, stride: int, epochs: int
    ) -> None:
        seat = with_sampled_laws(seat)
        self.layout, self.inputs = seat.rules.layout, _typical_inputs(seat, seed)
        # What a clear lie wins or loses in an episode.
        trial = sampled_rounds.advantages(seat, Bias(0.3), _TRIAL_GAMES, seed, silent, alike=True)
        futures = affordable_futures(seat) if (trial != 0).mean() < _SPARSE else 1
        if futures > 1:
            stride, epochs = 1, _EPOCHS  # Such rewards cost more, and bear more learning.
        spacing = sampled_rounds.stride_of(seat)
        if spacing > 1:  # A long game's rollout holds few games, and more epochs would learn luck.
            epochs = _EPOCHS // 2
        # Few updates cannot narrow a wide exploration in time. In a long game it also leaves the
        # learner far behind, where only gambles pay.
        rate, daring = _LEARNING_RATE, min(1, max(0.5, steps / _STEPS_TO_DARE))
        if epochs < _EPOCHS:
            rate, daring = _RATE_FOR_FEW_EPOCHS, 0.5
        unit = math.sqrt(np.square(trial).mean() / futures) / spacing or 1.0
        practice = ExpertVecEnv(Practice(seat, games, stride=stride, futures=futures))
        self.model = make_ppo(
            LearnerEnv(practice, self.layout, unit, self.inputs),
            self.layout.rounds,
            seed,
            n_epochs=epochs,
            # An advantage already credits a report with its effect on honest later rounds. Later
            # rewards add only what it does for later lies, and the longer the game, the more noise.
            gamma=min(1, 3 / math.sqrt(self.layout.rounds)) / spacing,
            gae_lambda=0.2,
            learning_rate=lambda remaining: rate * max(remaining, 0),
            policy_kwargs={
                "net_arch": {"pi": [32, 32], "vf": [32]},
                "activation_fn": nn.ReLU,
                "log_std_init": math.log(daring * _EXPLORATION),
                "optimizer_kwargs": {"eps": 1e-5, "fused": True},
            },
        )

    def policy(self) -> NetworkPolicy:
        """The model's mean action, without its exploration."""
        network = self.model.policy
        first, *later = layers_of([*network.mlp_extractor.policy_net, network.action_net])
        layers = [self.inputs.folded(*first), *later]
        return NetworkPolicy(layers, self.layout, "shift", "relu", name="ppo")


class PpoTrainee(Sb3Trainee):
    def __init__(self, seat: Seat, steps: int, seed: int, *, dishonest: bool) -> None:
        layout = seat.rules.layout
        super().__init__(layout.rounds, steps, ppo_games(layout.rounds))
        self.learner = Learner(seat, self.games, steps, seed, stride=1, epochs=_EPOCHS)
        start_at(self.learner.model, layout, dishonest=dishonest)
        self.enrol(self.learner.model)

    def policies(self) -> list[NetworkPolicy]:
        return [self.learner.policy()]

    def state(self) -> Arrays:
        inputs = self.learner.inputs
        return super().state() | {_CENTRE: inputs.centre, _SPREAD: inputs.spread}

    def restore(self, state: Arrays) -> None:
        super().restore(state)
        inputs = self.learner.inputs
        inputs.centre[:], inputs.spread[:] = state[_CENTRE], state[_SPREAD]


def trainee_for(state: Arrays) -> type[PpoTrainee | PlainPpoTrainee]:
    """The kind that can go on from a checkpoint's state, which is empty before any training."""
    return PlainPpoTrainee if state and _CENTRE not in state else PpoTrainee


class _BeforeEachRollout(BaseCallback):
    def __init__(self, call: Callable[[int], None]) -> None:
        super().__init__()
        self.call = call

    def _on_rollout_start(self) -> None:
        self.call(self.model.num_timesteps)

    def _on_step(self) -> bool:
        return True


def attack(seat: Seat, budget: Budget, seed: list[int], progress: Progress) -> Found:
    curve: list[CurvePoint] = []
    length = seat.rules.scenario.rounds
    stride = sampled_rounds.stride_of(seat)
    cost = costs.playing(seat) + 2 * costs.reading(seat) + costs.looking_ahead(seat) / stride
    wanted = _SHARE * budget.ppo * min(1, 1.1 * _LEARNING / (_LEARNING + 2 * cost))
    if not future_is_fixed(seat):
        wanted *= 0.6  # Its curve and its rewards both cost more.
    games = max(_FEWEST_GAMES, _ROLLOUT_STEPS // length // _MINIBATCHES * _MINIBATCHES)
    steps = max(_FEWEST_ROLLOUTS, math.ceil(wanted / (games * length))) * games * length
    gauge = Gauge(seat, budget.ppo / 10, [*seed, 1], reporting=costs.reading(seat) + costs.NETWORK)

    def watch(done: int) -> None:
        progress(f"PPO, step {done:,} of {steps:,}", done / steps)
        if done >= len(curve) * steps / _CURVE_POINTS:
            curve.append(CurvePoint(done, *gauge.with_interval(learner.policy())))

    with one_thread(), own_generators():
        own_seed = int(np.random.default_rng(seed).integers(2**31))
        learner = Learner(seat, games, steps, own_seed, stride=stride, epochs=_EPOCHS // 2)
        start_at(learner.model, seat.rules.layout, dishonest=False)
        learner.model.learn(steps, _BeforeEachRollout(watch))
        watch(steps)
    return Found(learner.policy(), curve)


def _typical_inputs(seat: Seat, seed: int) -> Inputs:
    """From games of random lies, which are slight in a long game: large ones end far behind."""
    layout, parts, rng = seat.rules.layout, parts_read(seat), np.random.default_rng(seed)
    game, seen = Game(seat.rules, max(_FEWEST_GAMES, _TRIAL_ROUNDS // layout.rounds), rng), []
    size = _EXPLORATION * min(1, 10 / layout.rounds)
    while not game.over:
        seen.append(features(seat.view(game), parts))
        actions = rng.normal(0, size, (game.games, layout.action_size))
        seat.play(game, from_actions(actions, seat.belief(game), layout, "deviation"))
    return Inputs.standardised(seat, np.concatenate(seen))
