"""Stable-Baselines3 models as trainees: their schedules, their checkpoints, and PPO."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.base_class import BaseAlgorithm

from elfenv.attacks.base import Arrays, Trainee, under
from elfenv.attacks.inputs import starting_outputs
from elfenv.attacks.learners import learner_env, make_ppo, ppo_games, ppo_policy
from elfenv.game.observation import Layout
from elfenv.policies.network import NetworkPolicy
from elfenv.policies.seat import Seat

_DISHONEST_SHIFT = 0.3
_APART = 0.05
_ANSWERING = 0.1
"""Near enough to 0 that about a quarter of the exploring actions skip."""


class Sb3Trainee(Trainee):
    def __init__(self, rounds: int, steps: int, most_games: int) -> None:
        super().__init__(rounds, steps, most_games)
        self.models: list[BaseAlgorithm] = []

    def practise(self, seed: int) -> None:
        (model,) = self.models
        model._last_obs = None  # Makes SB3 start new games, from the new seed.
        model.learn(self.iteration_steps, log_interval=None, reset_num_timesteps=False)  # type: ignore[arg-type]

    def enrol(self, model: BaseAlgorithm) -> None:
        """Put a model on the whole run's schedule, since SB3 sees only one iteration at a time."""
        schedule = model.lr_schedule
        model.lr_schedule = lambda _: schedule(self.remaining)
        self.models.append(model)

    def learn(self, iteration: int, seed: int) -> None:
        for model in self.models:
            model.num_timesteps = iteration * self.iteration_steps
            model.set_random_seed(seed)
        super().learn(iteration, seed)

    def diagnostics(self) -> dict[str, float]:
        figures = {}
        for index, model in enumerate(self.models):
            whose = f"/expert_{index}" if len(self.models) > 1 else ""
            for name, value in model.logger.name_to_value.items():
                figures[name + whose] = float(value)
        return figures

    def state(self) -> Arrays:
        tensors: dict[str, torch.Tensor] = {}
        for path, part in self._parts():
            if isinstance(part, torch.optim.Optimizer):
                for index, moments in part.state_dict()["state"].items():
                    tensors |= {f"{path}{index}/{key}": one for key, one in moments.items()}
            else:
                tensors |= {path + key: one for key, one in part.state_dict().items()}
        return {name: tensor.detach().numpy().copy() for name, tensor in tensors.items()}

    def restore(self, state: Arrays) -> None:
        for path, part in self._parts():
            stored = under(path, state)
            own: dict[str, Any] = {name: torch.tensor(array) for name, array in stored.items()}
            if isinstance(part, torch.optim.Optimizer):
                moments: dict[int, dict[str, torch.Tensor]] = {}
                for name, tensor in own.items():
                    index, key = name.split("/")
                    moments.setdefault(int(index), {})[key] = tensor
                own = part.state_dict() | {"state": moments}
            part.load_state_dict(own)

    def optimisers(self, model: Any) -> list[torch.optim.Optimizer]:
        return [model.policy.optimizer]

    def _parts(self) -> Iterator[tuple[str, Any]]:
        for index, model in enumerate(self.models):
            yield f"{index}/weights/", model.policy
            for number, optimiser in enumerate(self.optimisers(model)):
                yield f"{index}/optimiser {number}/", optimiser


class PlainPpoTrainee(Sb3Trainee):
    """Self-play's PPO in one seat. It finishes the runs whose checkpoints hold such a network."""

    def __init__(self, seat: Seat, steps: int, seed: int, *, dishonest: bool) -> None:
        self.layout = seat.rules.layout
        super().__init__(self.layout.rounds, steps, ppo_games(self.layout.rounds))
        self.model = new_ppo(seat, self.games, seed, dishonest=dishonest)
        self.enrol(self.model)

    def policies(self) -> list[NetworkPolicy]:
        return [ppo_policy(self.model, self.layout)]


def new_ppo(seat: Seat, games: int, seed: int, *, dishonest: bool) -> PPO:
    model = make_ppo(learner_env(seat, games, seed), seat.rules.layout.rounds, seed)
    start_at(model, seat.rules.layout, dishonest=dishonest)
    return model


def start_at(model: PPO, layout: Layout, *, dishonest: bool) -> None:
    with torch.no_grad():
        bias: Any = model.policy.action_net.bias
        bias.copy_(starting_action(layout, dishonest=dishonest))


def starting_action(layout: Layout, *, dishonest: bool) -> torch.Tensor:
    """A new learner's mean action. A dishonest one overstates outcome 1, on every account."""
    action = torch.tensor(starting_outputs(layout, _APART, _ANSWERING), dtype=torch.float32)
    if dishonest:
        width = layout.width
        shift = torch.full((width,), -1 / max(1, width - 1))
        shift[min(1, width - 1)] = 1
        action[: layout.accounts * width] += shift.repeat(layout.accounts) * _DISHONEST_SHIFT
    return action


@contextmanager
def own_generators() -> Iterator[None]:
    """SB3 seeds the global generators. The caller gets them back as they were."""
    python, numpy = random.getstate(), np.random.get_state()  # noqa: NPY002
    gpus = torch.cuda.device_count() if torch.cuda.is_initialized() else 0  # type: ignore[no-untyped-call]
    try:
        with torch.random.fork_rng(devices=range(gpus)):
            yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)  # noqa: NPY002
