"""Stable-Baselines3's SAC, trained on the advantage reward."""

import math
from typing import Any

import numpy as np
import torch
from stable_baselines3 import SAC
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.policies import ContinuousCritic
from stable_baselines3.sac.policies import SACPolicy

from elfenv.attacks.base import Arrays
from elfenv.attacks.learners import layers_of, learner_env
from elfenv.attacks.trainees import Sb3Trainee, starting_action
from elfenv.policies.network import NetworkPolicy
from elfenv.policies.seat import Seat

_GAMES = 256
_BUFFER_STEPS = 50_000
_BATCH = 256
_STEPS_AN_UPDATE = 64
_EXPLORATION = 0.15
_ENTROPY = 0.1
_ACTOR_PACE = 0.1
_ACTION_EMPHASIS = 15
_BUFFER_PARTS = ("observations", "next_observations", "actions", "rewards", "dones")


class _Networks(SACPolicy):
    """A tanh actor, which a saved policy can hold, and critics that heed the action at once."""

    def make_critic(self, features_extractor: Any = None) -> ContinuousCritic:
        self.critic_kwargs["activation_fn"] = torch.nn.ReLU
        critic = super().make_critic(features_extractor)
        width = math.prod(self.action_space.shape or ())
        with torch.no_grad():
            for network in critic.q_networks:
                next(network.parameters())[:, -width:] *= _ACTION_EMPHASIS
        return critic


class _SlowActor(SAC):
    """An actor as quick as its critics runs off to ±1 before they know better, and sticks."""

    def _update_learning_rate(self, optimizers: Any) -> None:
        super()._update_learning_rate(optimizers)
        self.actor.optimizer.param_groups[0]["lr"] *= _ACTOR_PACE


class SacTrainee(Sb3Trainee):
    def __init__(self, seat: Seat, steps: int, seed: int, *, dishonest: bool) -> None:
        self.layout = layout = seat.rules.layout
        super().__init__(layout.rounds, steps, _GAMES)
        self.model: Any = _SlowActor(
            _Networks,
            learner_env(seat, self.games, seed),
            learning_rate=lambda remaining: 3e-3 * remaining,
            buffer_size=max(_BUFFER_STEPS, self.iteration_steps),
            learning_starts=0,
            batch_size=_BATCH,
            train_freq=layout.rounds,
            gradient_steps=math.ceil(self.iteration_steps / _STEPS_AN_UPDATE),
            # An advantage already credits a report with its effect on honest later rounds.
            gamma=0.5,
            tau=0.02,
            # Rewards come in a known unit, so one weight on entropy suits every game.
            ent_coef=_ENTROPY / layout.rounds,
            policy_kwargs={
                "net_arch": [64, 64],
                "activation_fn": torch.nn.Tanh,
                "optimizer_kwargs": {"fused": True},
            },
            seed=seed,
            device="cpu",
        )
        self.model.set_logger(Logger(None, []))  # The default one makes a folder on each iteration.
        actor: Any = self.model.actor
        with torch.no_grad():
            actor.mu.weight *= 0.01
            actor.mu.bias.copy_(starting_action(layout, dishonest=dishonest).atanh())
            actor.log_std.weight *= 0.01
            actor.log_std.bias.fill_(math.log(_EXPLORATION))
        self.enrol(self.model)

    def policies(self) -> list[NetworkPolicy]:
        actor, width = self.model.actor, self.layout.action_size
        layers = layers_of([*actor.latent_pi, actor.mu])
        # SAC squashes its mean with tanh, which is what a further identity layer brings about.
        layers.append((np.eye(width, dtype=np.float32), np.zeros(width, np.float32)))
        return [NetworkPolicy(layers, self.layout, "shift", "tanh", name="sac")]

    def optimisers(self, model: Any) -> list[torch.optim.Optimizer]:
        return [model.actor.optimizer, model.critic.optimizer]

    def state(self) -> Arrays:
        buffer = self.model.replay_buffer
        filled = {
            f"buffer/{part}": getattr(buffer, part)[: buffer.size()] for part in _BUFFER_PARTS
        }
        return super().state() | filled | {"buffer/position": np.array([buffer.pos, buffer.full])}

    def restore(self, state: Arrays) -> None:
        super().restore(state)
        buffer = self.model.replay_buffer
        buffer.pos, buffer.full = state["buffer/position"].tolist()
        for part in _BUFFER_PARTS:
            getattr(buffer, part)[: buffer.size()] = state[f"buffer/{part}"]
