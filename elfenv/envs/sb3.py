"""A natively batched, seedable VecEnv for Stable-Baselines3."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from elfenv.arrays import Floats32
from elfenv.envs.common import PicklesByValue, checked_seed
from elfenv.envs.single_expert import SeatedGames
from elfenv.game.settings import WINDOW
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import RivalsLike
from elfenv.scenarios import ScenarioLike
from elfenv.specs import known_keywords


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


@known_keywords
def sb3_env(
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike = "signals",
    *,
    num_envs: int = 256,
    seed: int | None = None,
    experts: int | None = None,
    rounds: int | None = None,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    window: int = WINDOW,
    show_exploration: bool = False,
    reward: str = "sampled",
    action: str = "deviation",
    rivals: RivalsLike | None = None,
    probe: int | str = 0,
) -> ExpertVecEnv:
    """One expert's seat, as a natively batched Stable-Baselines3 VecEnv.

    Here an action is by default a deviation, so an untrained policy starts out honest.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: A built-in name, a TOML game or a `Scenario`.
        num_envs: The number of games played at once.
        seed: Seeds the games.
        experts: The number of experts. By default, the scenario's.
        rounds: The number of rounds. By default, the scenario's.
        incentive: Which selections pay: a spec or a matrix, or one for each expert. By default, the
            scenario's.
        loss: A spec, or a function of probabilities and outcomes. By default, the scenario's.
        window: How many past rounds an observation shows.
        show_exploration: Whether experts see which past rounds explored.
        reward: "sampled", "expected", or "advantage" for each report's gain over the honest one.
        action: "report", or "deviation" for a shift in [−1, 1] that is added to the belief.
        rivals: One policy for all rivals, or one for each. By default, the scenario's.
        probe: The learner's seat, by name or number.

    Returns:
        A VecEnv with the observations and rewards of `elfenv/Expert-v0`.

    Example:
        >>> import elfenv
        >>> len(elfenv.sb3_env("hedge", num_envs=8, seed=0).reset())
        8
    """
    return ExpertVecEnv(SeatedGames.of(num_envs, locals()), seed)
