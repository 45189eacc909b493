"""A natively batched, seedable VecEnv for Stable-Baselines3."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from elfenv.arrays import Floats32
from elfenv.envs.common import PicklesByValue, checked_seed
from elfenv.envs.single_expert import SeatedGames
from elfenv.game.rules import make_rules
from elfenv.mechanisms import MechanismLike
from elfenv.scenarios import ScenarioLike
from elfenv.specs import check_keywords


class ExpertVecEnv(PicklesByValue, VecEnv):
    """As SB3 expects, the step that ends the games also restarts them."""

    def __init__(self, games: SeatedGames, seed: int | None = None) -> None:
        self.games, self.render_mode = games, None
        self.observation_layout = dict(games.seat.rules.layout.slices)
        super().__init__(games.games, games.observation_space, games.action_space)
        self._rng = None if seed is None else np.random.default_rng(checked_seed(seed))

    def reset(self) -> Floats32:
        if self._seeds[0] is not None or self._rng is None:
            self._rng = np.random.default_rng(checked_seed(self._seeds[0]))
        self._reset_seeds()
        return self.games.start(self._rng)

    def step_async(self, actions: Floats32) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        shape = (self.num_envs, *self.games.action_space.shape)
        observations, rewards = self.games.play(self._actions, shape)
        over = self.games.game.over
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        if over:
            infos = [
                {"terminal_observation": last, "TimeLimit.truncated": False}
                for last in observations
            ]
            assert self._rng is not None
            observations = self.games.start(self._rng)
        return observations, rewards.astype(np.float32), np.full(self.num_envs, over), infos

    def close(self) -> None:
        """There is nothing to release."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return self._for_each(getattr(self, attr_name), indices)

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        setattr(self, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        return self._for_each(getattr(self, method_name)(*args, **kwargs), indices)

    def env_is_wrapped(self, wrapper_class: Any, indices: VecEnvIndices = None) -> list[bool]:
        return self._for_each(False, indices)

    def get_images(self) -> Sequence[None]:
        return [None] * self.num_envs

    def _for_each(self, value: Any, indices: VecEnvIndices) -> list[Any]:
        return [value for _ in self._get_indices(indices)]


def sb3_env(
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike = "signals",
    *,
    num_envs: int = 256,
    seed: int | None = None,
    action: str = "deviation",
    **settings: Any,
) -> ExpertVecEnv:
    """`elfenv/Expert-v0` as an SB3 VecEnv, with its keywords.

    Here an action is by default a deviation in [−1, 1], so an untrained policy starts out honest.
    """
    check_keywords(settings, sb3_env, SeatedGames.make, make_rules)
    games = SeatedGames.make(num_envs, mechanism, scenario, action=action, **settings)
    return ExpertVecEnv(games, seed)
