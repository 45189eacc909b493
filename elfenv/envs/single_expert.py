"""The Gymnasium environments, in which one expert plays against rival policies."""

from typing import Any, Unpack

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from elfenv.envs import common
from elfenv.envs.render import render
from elfenv.envs.scene import LastRound
from elfenv.gain.branches import advantage
from elfenv.game.engine import Game
from elfenv.game.settings import SeatKeywords, game_with
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import Seat, probed_seat
from elfenv.scenarios import ScenarioLike
from elfenv.support.arrays import Bools, Floats, Floats32
from elfenv.support.errors import InputError, one_of, whole_number
from elfenv.support.keywords import spelled_out


class SeatedGames:
    """A batch of games from one seat: actions in, observations and rewards out."""

    def __init__(self, seat: Seat, games: int, *, reward: str, action: str) -> None:
        self.seat, self.games = seat, whole_number("num_envs", games, least=1)
        seat.rules.check_batch(games)
        self.observation_space: Any = common.observation_space(seat.rules.layout)
        self.action_space: Any = common.action_space(seat.rules.layout, action)
        self._reward = one_of("reward", reward, (*common.REWARDS, "advantage"))
        if reward == "advantage":
            seat.require_calibrated()
        self._checked = common.action_check(seat.rules.layout, action)
        self._to_reports = common.reports_of_one(seat.rules.layout, action)
        self._own, self._agent = range(seat.owner, seat.owner + 1), f"expert_{seat.owner}"
        self._game: Game | None = None
        self.last: LastRound | None = None

    @property
    def game(self) -> Game:
        if self._game is None:
            raise ResetNeeded("No game has started: call reset() first.")
        return self._game

    def start(self, rng: np.random.Generator) -> Floats32:
        spent = None if self._game is None else self._game.state
        self._game = self.last = None  # Frees the old episode before the new one is made.
        self._branching = np.random.default_rng(rng.bit_generator.random_raw())
        self._game = Game(self.seat.rules, self.games, rng, spent)
        return self._game.observe(self._own)[:, 0]

    def play(self, actions: Any, shape: tuple[int, ...]) -> tuple[Floats32, Floats]:
        """Play a round on actions that the caller's space gives the shape of."""
        game, seat = self.game, self.seat
        if game.over:
            raise ResetNeeded("The game is over: call reset() before step().")
        numbers = self._checked(actions, shape, self._agent).reshape(self.games, -1)
        reports = self._to_reports(numbers, seat.belief(game))
        if self._reward == "advantage":
            rewards = advantage(seat, game, reports, self._branching)
            self._play(reports)
        elif seat.added:
            self._play(reports)
            rewards = seat.payoff(
                common.reward(game, self._reward, range(seat.rules.layout.experts))
            )
        else:
            self._play(reports)
            rewards = common.reward(game, self._reward, self._own)[:, 0]
        return game.observe(self._own)[:, 0], rewards

    def _play(self, own: Floats) -> None:
        game = self.game
        beliefs, reports = game.beliefs, self.seat.with_rivals(game, own)
        game.play(reports)
        self.last = beliefs, reports


@spelled_out(probe=0)
class ExpertEnv(common.Copyable, gymnasium.Env[Floats32, Floats32]):
    """One seat of the PettingZoo environment, with the same actions, observations and rewards.

    Further keywords: `rivals` (a policy, or one for each), `probe` (the seat), and
    `reward="advantage"`, which pays each report's gain over the honest one.

    With `accounts`, an action has each account's report in turn, and the reward is their sum. With
    `may_skip`, it ends with an entry for each account, which says whether that one answers.
    """

    metadata = {"render_modes": common.RENDER_MODES, "render_fps": 2}  # noqa: RUF012

    def __init__(
        self,
        render_mode: str | None = None,
        *,
        mechanism: MechanismLike = "fpl-elf",
        scenario: ScenarioLike = "signals",
        reward: str = "sampled",
        action: str = "report",
        **game: Unpack[SeatKeywords],
    ) -> None:
        seat = probed_seat(mechanism, game_with(game, scenario=scenario))
        self._games = SeatedGames(seat, 1, reward=reward, action=action)
        self.rules = seat.rules
        self.render_mode = common.checked_render_mode(render_mode)
        self.observation_space = self._games.observation_space
        self.action_space = self._games.action_space
        self.observation_layout = dict(self._games.seat.rules.layout.slices)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats32, dict[str, Any]]:
        return self._games.start(self._generator(seed))[0], self._show()

    def step(self, action: Floats32) -> tuple[Floats32, float, bool, bool, dict[str, Any]]:
        observations, rewards = self._games.play(action, self._games.action_space.shape)
        return observations[0], float(rewards[0]), self._games.game.over, False, self._show()

    def render(self) -> Any:
        return render(self._games.game, self._games.last, self.render_mode)

    def _show(self) -> dict[str, Any]:
        if self.render_mode == "human":
            self.render()
        return common.first_info(self._games.game)


@spelled_out(probe=0)
class ExpertVectorEnv(common.Copyable, VectorEnv[Floats32, Floats32, Any]):
    """`ExpertEnv`, natively batched. All games end together.

    Further keywords, with Gymnasium's meanings: `max_episode_steps` and `autoreset_mode`.
    """

    metadata = {  # noqa: RUF012
        "render_modes": ["ansi", "rgb_array"],
        "render_fps": 2,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        num_envs: int = 1,
        render_mode: str | None = None,
        *,
        mechanism: MechanismLike = "fpl-elf",
        scenario: ScenarioLike = "signals",
        reward: str = "sampled",
        action: str = "report",
        max_episode_steps: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **game: Unpack[SeatKeywords],
    ) -> None:
        seat = probed_seat(mechanism, game_with(game, scenario=scenario))
        self._games = SeatedGames(seat, num_envs, reward=reward, action=action)
        self.rules = seat.rules
        self.num_envs = num_envs
        self._every_game = np.ones(num_envs, bool)  # Copied, which is quicker than filling anew.
        self.max_episode_steps = None
        if max_episode_steps not in (None, -1):  # To `gymnasium.make`, −1 is no limit too.
            self.max_episode_steps = whole_number("max_episode_steps", max_episode_steps, least=1)
        if not isinstance(autoreset_mode, AutoresetMode):
            modes = [mode.value for mode in AutoresetMode]
            autoreset_mode = AutoresetMode(one_of("autoreset_mode", autoreset_mode, modes))
        self.autoreset_mode = autoreset_mode
        self.metadata = self.metadata | {"autoreset_mode": autoreset_mode}
        if render_mode is not None:
            one_of("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self.single_observation_space = self._games.observation_space
        self.single_action_space = self._games.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_layout = dict(self._games.seat.rules.layout.slices)

    def reset(
        self, *, seed: int | list[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats32, dict[str, Any]]:
        if options and not np.all(options.get("reset_mask", True)):
            raise InputError("These games run in step, so reset_mask cannot reset only some.")
        if isinstance(seed, list | tuple):
            # The games share one generator, so every seed of a list goes into it.
            given = [common.checked_seed(one) or 0 for one in seed if one is not None]
            mixed = int(np.random.SeedSequence(given).generate_state(1, np.uint64)[0])
            seed = mixed if given else None
        return self._games.start(self._generator(seed)), self._info()

    def step(self, actions: Floats32) -> tuple[Floats32, Floats, Bools, Bools, dict[str, Any]]:
        games, count = self._games, self.num_envs
        if not any(self._ended()):
            observations, rewards = games.play(actions, (count, *games.action_space.shape))
        elif self.autoreset_mode is AutoresetMode.DISABLED:
            raise ResetNeeded("The games are over: call reset() before step().")
        else:
            observations, rewards = games.start(self._generator()), np.zeros(count)
        (terminated, truncated), info = self._ended(), self._info()
        if (terminated or truncated) and self.autoreset_mode is AutoresetMode.SAME_STEP:
            final = {"final_obs": np.fromiter(observations, object, count), "final_info": info}
            observations = games.start(self._generator())
            info = self._info() | self._with_masks(final)
        return observations, rewards, self._flags(terminated), self._flags(truncated), info

    def render(self) -> Any:
        game, last = self._games.game, self._games.last
        return tuple(render(game, last, self.render_mode, index) for index in range(self.num_envs))

    def _ended(self) -> tuple[bool, bool]:
        """Whether the games have terminated, and whether they are truncated."""
        game = self._games.game
        return game.over, game.step == self.max_episode_steps

    def _flags(self, value: bool) -> Bools:
        return self._every_game.copy() if value else np.zeros(self.num_envs, bool)

    def _info(self) -> dict[str, Any]:
        return self._with_masks(common.info(self._games.game))

    def _with_masks(self, facts: dict[str, Any]) -> dict[str, Any]:
        return facts | {f"_{key}": self._every_game.copy() for key in facts}
