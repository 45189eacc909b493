"""Stable-Baselines3 learners, trained on the advantage reward."""

import copy
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn
from torch import nn

from elfenv.attacks.inputs import Inputs
from elfenv.envs.sb3 import ExpertVecEnv
from elfenv.envs.single_expert import SeatedGames
from elfenv.gain import costs, measure
from elfenv.game.observation import Layout, View
from elfenv.policies import make_policy
from elfenv.policies.network import Layers, NetworkPolicy, feature_count, features
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats32

_ROLLOUT_STEPS = 8192
_MINIBATCHES = 8
_EXACT_OPERATIONS = 3_000
_EXPLORATION = 0.15


class LearnerEnv(VecEnvWrapper):
    """Shows a learner `features`, and its rewards in a unit that suits a value network."""

    def __init__(
        self, venv: VecEnv, layout: Layout, reward_unit: float, inputs: Inputs | None = None
    ) -> None:
        count = feature_count(layout) if inputs is None else len(inputs.spread)
        super().__init__(venv, Box(-1, 1, (count,), np.float32))
        self.layout, self.reward_unit, self.inputs = layout, reward_unit, inputs

    def reset(self) -> Floats32:
        return self._features(self.venv.reset())

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, infos = self.venv.step_wait()
        if dones.any():
            last = self._features(np.array([info["terminal_observation"] for info in infos]))
            for info, row in zip(infos, last, strict=True):
                info["terminal_observation"] = row
        return self._features(observations), rewards / self.reward_unit, dones, infos

    def _features(self, observations: Any) -> Floats32:
        view = View.of(self.layout, observations)
        if self.inputs is None:
            return features(view)
        return self.inputs.scaled(features(view, self.inputs.parts))


def reward_unit(seat: Seat, seed: measure.Seed) -> float:
    """The typical size of what a clear lie wins or loses in an episode."""
    lie = make_policy("bias:shift=0.3", seat.rules.layout)
    trial = measure.gain(seat, lie, costs.episodes_for(seat, 5_000, least=32), seed)
    return math.hypot(trial.mean, trial.standard_error * math.sqrt(trial.episodes)) or 1.0


def with_sampled_laws(seat: Seat) -> Seat:
    """A learner's own exploration is far noisier than a sampled law."""
    dynamics = copy.copy(seat.rules.dynamics)
    dynamics.exact_operations = _EXACT_OPERATIONS
    return replace(seat, rules=replace(seat.rules, dynamics=dynamics))


def learner_env(seat: Seat, games: int, seed: int) -> LearnerEnv:
    """Deviations in, scaled advantages out."""
    seat = with_sampled_laws(seat)
    venv = ExpertVecEnv(SeatedGames(seat, games, reward="advantage", action="deviation"))
    return LearnerEnv(venv, seat.rules.layout, reward_unit(seat, seed))


def ppo_games(rounds: int) -> int:
    """How many games PPO plays at once, so that a rollout holds whole episodes."""
    return max(256, _ROLLOUT_STEPS // rounds // _MINIBATCHES * _MINIBATCHES)


def make_ppo(env: VecEnv, rounds: int, seed: int, **changes: Any) -> PPO:
    settings: dict[str, Any] = {
        "n_steps": rounds,
        "batch_size": env.num_envs * rounds // _MINIBATCHES,
        "n_epochs": 4,
        "gamma": 1.0,
        # An advantage already credits a report with its effect on honest later rounds.
        "gae_lambda": 0.7,
        "learning_rate": lambda remaining: 2e-3 * max(remaining, 0),
        "policy_kwargs": {
            "net_arch": {"pi": [64, 64], "vf": [32, 32]},
            "log_std_init": math.log(_EXPLORATION),
            "optimizer_kwargs": {"eps": 1e-5, "fused": True},
        },
    }
    model = PPO("MlpPolicy", env, seed=seed, device="cpu", **settings | changes)
    model.set_logger(Logger(None, []))  # The default one leaves a temporary folder behind.
    return model


def layers_of(modules: Iterable[nn.Module]) -> Layers:
    """Copies of the weights and biases of the linear ones."""
    return [
        (one.weight.detach().numpy().copy(), one.bias.detach().numpy().copy())
        for one in modules
        if isinstance(one, nn.Linear)
    ]


def ppo_policy(model: PPO, layout: Layout) -> NetworkPolicy:
    """The model's mean action, without its exploration."""
    layers = layers_of([*model.policy.mlp_extractor.policy_net, model.policy.action_net])
    return NetworkPolicy(layers, layout, "shift", "tanh", name="ppo")
