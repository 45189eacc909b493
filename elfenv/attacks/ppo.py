"""The PPO attack: a small network and few steps, since it is one attack of several."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from torch import nn

from elfenv.attacks.base import Budget, CurvePoint, Found
from elfenv.attacks.inputs import on_all_features, parts_read
from elfenv.attacks.learners import LearnerEnv, layers_of, make_ppo, with_sampled_laws
from elfenv.attacks.trainees import own_generators, start_at
from elfenv.envs.sb3 import ExpertVecEnv
from elfenv.envs.single_expert import SeatedGames
from elfenv.gain import costs, sampled_rounds
from elfenv.gain.branches import advantage, future_is_fixed
from elfenv.gain.estimators import Gauge
from elfenv.game.reports import from_actions
from elfenv.policies.network import NetworkPolicy
from elfenv.policies.scripted import Bias
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats, Floats32
from elfenv.support.progress import Progress, silent
from elfenv.support.threads import one_thread

_SHARE = 0.5
"""Of the steps that `train` takes."""
_LEARNING = 8.0
"""What SB3 spends on a step, in the unit of `costs`."""
_ROLLOUT_STEPS, _FEWEST_GAMES, _FEWEST_ROLLOUTS = 8192, 16, 4
_CURVE_POINTS = 8
_MINIBATCHES = 8


class _SampledRounds(SeatedGames):
    """Pays advantages. In a long game it does so in a sample of the rounds, for a linear cost."""

    def __init__(self, seat: Seat, games: int) -> None:
        super().__init__(seat, games, reward="sampled", action="deviation")
        self.stride = sampled_rounds.stride_of(seat)

    def start(self, rng: np.random.Generator) -> Floats32:
        self.rng = np.random.default_rng(rng.bit_generator.random_raw())
        self.first = self.rng.integers(self.stride)
        return super().start(rng)

    def play(self, actions: Any, shape: tuple[int, ...]) -> tuple[Floats32, Floats]:
        game, rewards = self.game, np.zeros(self.games)
        if game.step % self.stride == self.first:
            reports = from_actions(actions, self.seat.belief(game), game.rules.layout, "deviation")
            rewards = advantage(self.seat, game, reports, self.rng)
        return super().play(actions, shape)[0], rewards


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
            curve.append(CurvePoint(done, *gauge.with_interval(_policy(seat, model))))

    with one_thread(), own_generators():
        model = _model(with_sampled_laws(seat), games, seed)
        model.learn(steps, _BeforeEachRollout(watch))
        watch(steps)
    return Found(_policy(seat, model), curve)


def _model(seat: Seat, games: int, seed: list[int]) -> PPO:
    layout, stride = seat.rules.layout, sampled_rounds.stride_of(seat)
    # The typical size of what a clear lie wins or loses in an episode.
    trial = sampled_rounds.advantages(seat, Bias(0.3), games, [*seed, 2], silent, alike=True)
    unit = float(np.sqrt(np.square(trial).mean())) / stride or 1.0
    env = LearnerEnv(ExpertVecEnv(_SampledRounds(seat, games)), layout, unit, parts_read(seat))
    model = make_ppo(
        env,
        layout.rounds,
        int(np.random.default_rng(seed).integers(2**31)),
        n_epochs=2,
        learning_rate=lambda remaining: 6e-3 * max(remaining, 0),
        policy_kwargs={
            "net_arch": {"pi": [32, 32], "vf": [32]},
            "activation_fn": nn.ReLU,
            "log_std_init": math.log(0.15),
            "optimizer_kwargs": {"eps": 1e-5, "fused": True},
        },
    )
    start_at(model, layout, dishonest=False)
    return model


def _policy(seat: Seat, model: PPO) -> NetworkPolicy:
    """The model's mean action, without its exploration."""
    network = model.policy
    (weights, biases), *later = layers_of([*network.mlp_extractor.policy_net, network.action_net])
    layout = seat.rules.layout
    layers = [(on_all_features(layout, parts_read(seat), weights), biases), *later]
    return NetworkPolicy(layers, layout, "shift", "relu", name="ppo")
