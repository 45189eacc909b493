"""A natively batched, seedable VecEnv for Stable-Baselines3."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from elfenv.envs.common import Copyable
from elfenv.envs.single_expert import SeatedGames
from elfenv.game.settings import SeatKeywords, game_with
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import probed_seat
from elfenv.scenarios import ScenarioLike
from elfenv.support.arrays import Floats32
from elfenv.support.errors import InputError
from elfenv.support.keywords import spelled_out

_MOVE_ALL_GAMES = ("reset", "seed", "step", "step_async", "step_wait")


class ExpertVecEnv(Copyable, VecEnv):
    """As SB3 expects, the step that ends the games also restarts them."""

    def __init__(self, games: SeatedGames, seed: int | None = None) -> None:
        self.games, self.render_mode = games, None
        self.rules = games.seat.rules
        self.observation_layout = dict(self.rules.layout.slices)
        self._attributes: dict[str, dict[int, Any]] = {}
        """What `set_attr` gave to only some of the games, by name and game."""
        super().__init__(games.games, games.observation_space, games.action_space)
        self._generator(seed)
        self._shared = frozenset(dir(self))

    def reset(self) -> Floats32:
        rng = self._generator(self._seeds[0])
        self._reset_seeds()
        return self.games.start(rng)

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
            observations = self.games.start(self._generator())
        return observations, rewards.astype(np.float32), np.full(self.num_envs, over), infos

    def close(self) -> None:
        """There is nothing to release."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        own = self._attributes.get(attr_name, {})
        return [own[at] if at in own else getattr(self, attr_name) for at in self._chosen(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        if self._are_all(indices):
            setattr(self, attr_name, value)
            self._attributes.pop(attr_name, None)
        elif attr_name in self._shared:
            raise InputError(
                f"These games share one {attr_name}, so it cannot be set for only some."
            )
        else:
            own = dict.fromkeys(self._chosen(indices), value)
            self._attributes.setdefault(attr_name, {}).update(own)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name in _MOVE_ALL_GAMES and not self._are_all(indices):
            raise InputError(
                f"These games run in step, so {method_name} cannot apply to only some."
            )
        return self._for_each(getattr(self, method_name)(*args, **kwargs), indices)

    def env_is_wrapped(self, wrapper_class: Any, indices: VecEnvIndices = None) -> list[bool]:
        return self._for_each(False, indices)

    def get_images(self) -> Sequence[None]:
        return [None] * self.num_envs

    def _for_each(self, value: Any, indices: VecEnvIndices) -> list[Any]:
        return [value] * len(self._chosen(indices))

    def _are_all(self, indices: VecEnvIndices) -> bool:
        return len(set(self._chosen(indices))) == self.num_envs

    def _chosen(self, indices: VecEnvIndices) -> list[int]:
        games = range(self.num_envs)
        try:
            return [games[index] for index in self._get_indices(indices)]
        except (IndexError, TypeError) as error:
            raise InputError(
                f"indices must be among the {self.num_envs:,} games, not {indices!r:.60}."
            ) from error


@spelled_out(probe=0)
def sb3_env(
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike = "signals",
    *,
    num_envs: int = 256,
    seed: int | None = None,
    reward: str = "sampled",
    action: str = "deviation",
    **game: Unpack[SeatKeywords],
) -> ExpertVecEnv:
    """One expert's seat, as a natively batched Stable-Baselines3 VecEnv.

    Here an action is by default a deviation, so an untrained policy starts out honest.

    It is one batch, and not a list of environments. `set_attr` and `get_attr` honour `indices` for
    attributes of your own, but what the games share cannot be set, reset or stepped for only some.
    Its infos hold only SB3's own keys at an episode's end, such as `terminal_observation`.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: A built-in name, a TOML game or a `Scenario`.
        num_envs: The number of games played at once.
        seed: Seeds the games.
        reward: "sampled", "expected", or "advantage" for each report's gain over the honest one.
        action: "report", "deviation" for a shift in [−1, 1] that is added to the belief, or
            "discrete" for a choice among fixed deviations, of which 0 is honesty.
        probe: The learner's seat, by name or number.
        **game: The game's settings.

    Returns:
        A VecEnv with the observations and rewards of `elfenv/Expert-v0`.

    Example:
        >>> import elfenv
        >>> len(elfenv.sb3_env("hedge", num_envs=8, seed=0).reset())
        8
    """
    seat = probed_seat(mechanism, game_with(game, scenario=scenario))
    return ExpertVecEnv(SeatedGames(seat, num_envs, reward=reward, action=action), seed)
