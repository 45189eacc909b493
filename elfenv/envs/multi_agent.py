"""The PettingZoo environment, in which every expert is an agent."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box, Space
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from elfenv.envs import common
from elfenv.envs.render import render
from elfenv.envs.scene import LastRound
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.game.settings import ParallelKeywords
from elfenv.mechanisms import MechanismLike
from elfenv.scenarios import ScenarioLike
from elfenv.support.arrays import Floats, Floats32
from elfenv.support.errors import InputError, one_of, unknown_name, whole_number
from elfenv.support.keywords import spelled_out

Infos = dict[str, dict[str, int]]
_MAPPINGS = (dict, Mapping)  # A plain dict is known without the abstract class's slower check.


@spelled_out()
class ForecastingEnv(common.Copyable, ParallelEnv):  # type: ignore[misc]
    """Experts report probabilities, and a mechanism selects one of them each round.

    Actions: the report, `Box(0, 1, (1,))`, or `(K,)` for K > 2 classes. Values outside [0, 1] are
    clipped, and K classes are then scaled to sum to 1. With `action="deviation"` it is a shift in
    [−1, 1] that is added to the belief. With `may_skip` it has a last entry, and the expert skips
    the round if that lies below the middle of its range. A missing, non-finite or misshapen action
    raises `InputError`, and leaves the game unchanged. A report that equals the belief in float32
    counts as exactly honest, and any other within 1e-5 of a certainty as that certainty.

    With `action="discrete"`, action 0 is honesty. Each class in turn then has five actions, which
    move the belief 5%, 10%, 25%, 50% or all of the way to certainty in it. `may_skip` adds a last
    one, which skips. Where a form has two accounts with M actions each, action i·M + j gives i to
    the first and j to the second. There may be up to 100,000 actions.

    Observations: a flat Box that starts with the private belief; see `observation_layout`. A report
    that is not revealed changes no observation, not even its author's. For a central critic,
    `state()` is expert 0's observation, then the others' beliefs, then their `selected` flags.

    Rewards: step t pays the incentive's weight to the expert of selection t + 1, or with
    `reward="expected"` that weight times each expert's probability. The first selection is uniform
    and unpaid.

    Infos: `selected` is the expert who is selected for the coming round, and `outcome` is the last
    round's outcome, or −1 after a reset.

    Episode end: all terminate after the last round. A lower `max_cycles` truncates earlier, as
    `max_episode_steps` does in Gymnasium. The games of a batch end together, and cannot be reset
    singly. Gymnasium's vector form restarts them as its `autoreset_mode` says, by default on the
    next step, and `sb3_env` on the same step. They depend on `num_envs` as well as on the seed.

    Rendering: `render()` shows the last round as an onlooker sees it, with beliefs that the experts
    cannot see. "ansi" returns text, "human" prints it at every step, and "rgb_array" draws up to 12
    experts. The chance shown is that of being selected next, and `~` marks an estimate. `sb3_env`
    and `batched_parallel_env` do not render, and Gymnasium's vector form has no "human" mode.

    Limits: there may be up to 1,000 seats, 1,000,000 rounds, 100 classes and a `window` of 1,000. A
    batch holds every round's beliefs, and may take up to 4 GiB.

    Other names: `elfenv.forecasting_v0` has `parallel_env`, `env` and `raw_env`. `import elfenv`
    registers "elfenv/Expert-v0" with Gymnasium. With PettingZoo 1.27 or later it also registers
    `pettingzoo.make("parallel", "elfenv/Forecasting-v0")`, and the same with "aec".

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: A built-in name, a TOML game or a `Scenario`.
        reward: "sampled" pays the selected expert, and "expected" pays each its probability.
        action: "report", "deviation" for a shift in [−1, 1] that is added to the belief, or
            "discrete" for a choice among fixed deviations, of which 0 is honesty.
        render_mode: "ansi", "human" or "rgb_array".
        max_cycles: Truncate an episode after this many rounds.
        **game: The game's settings.

    Returns:
        The game as a PettingZoo parallel environment, with agents `expert_0`, `expert_1`, ...

    Example:
        >>> import elfenv
        >>> env = elfenv.parallel_env("fpl-elf", experts=2, rounds=1)
        >>> seen, _ = env.reset(seed=0)
        >>> _, rewards, *_ = env.step({agent: seen[agent][:1] for agent in env.agents})
        >>> sorted(rewards.values())
        [0.0, 1.0]
    """

    metadata = {  # noqa: RUF012
        "name": "elfenv_forecasting_v0",
        "render_modes": common.RENDER_MODES,
        "render_fps": 2,
        "is_parallelizable": True,
    }

    def __init__(
        self,
        mechanism: MechanismLike = "fpl-elf",
        scenario: ScenarioLike = "signals",
        *,
        reward: str = "sampled",
        action: str = "report",
        render_mode: str | None = None,
        max_cycles: int | None = None,
        **game: Unpack[ParallelKeywords],
    ) -> None:
        self.rules = make_rules(mechanism, scenario, **game)
        self.rules.check_batch(1, observers=self.rules.scenario.experts)
        self.render_mode = common.checked_render_mode(render_mode)
        if max_cycles is not None:
            max_cycles = whole_number("max_cycles", max_cycles, least=1)
        self.max_cycles = max_cycles or self.rules.scenario.rounds
        layout = self.rules.layout
        self.observation_layout = dict(layout.slices)
        self.possible_agents = [f"expert_{expert}" for expert in range(layout.experts)]
        self.agents: list[str] = []
        self.observation_spaces = {
            a: common.observation_space(layout) for a in self.possible_agents
        }
        self.action_spaces = {a: common.action_space(layout, action) for a in self.possible_agents}
        if isinstance(reward, str) and reward == "advantage":
            raise InputError(
                'reward="advantage" looks ahead on other outcomes, so it must know the agents\' '
                'policies. Use elfenv.batched_parallel_env(reward="advantage", policies=...), or '
                'train one expert on "elfenv/Expert-v0" or elfenv.sb3_env.'
            )
        self._reward = one_of("reward", reward, common.REWARDS)
        self._action_shape = common.action_shape(layout, action)
        self._checked = common.action_check(layout, action)
        self._to_reports = common.reports_of_all(layout, action)
        self._everyone = range(layout.experts)
        self._game: Game | None = None
        self._last: LastRound | None = None

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[self._known(agent)]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[self._known(agent)]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Floats32], Infos]:
        self._game, self._last = Game(self.rules, 1, self._generator(seed)), None
        self.agents = list(self.possible_agents)
        return self._observe(self._game)

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[dict[str, Floats32], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        if self._game is None or not self.agents:
            raise ResetNeeded("No game is under way: call reset() before step().")
        game, agents = self._game, self.agents
        beliefs = game.beliefs
        reports = self._to_reports(self._gather(actions), beliefs)
        game.play(reports)
        self._last = beliefs, reports
        rewards = common.reward(game, self._reward, self._everyone)[0].tolist()
        terminated = game.over
        truncated = not terminated and game.step >= self.max_cycles
        if terminated or truncated:
            self.agents = []
        observations, infos = self._observe(game)
        return (
            observations,
            dict(zip(agents, rewards, strict=True)),
            dict.fromkeys(agents, terminated),
            dict.fromkeys(agents, truncated),
            infos,
        )

    @cached_property
    def state_space(self) -> Box:
        layout = self.rules.layout
        low = np.pad(layout.low, (0, (layout.experts - 1) * (layout.width + 1)))
        return Box(low, np.ones_like(low), dtype=np.float32)

    def state(self) -> Floats32:
        """For a central critic: expert 0's observation, then the others' beliefs and selection."""
        seen, parts = self._started().observe(self._everyone)[0], self.observation_layout
        private = (seen[1:, parts[name]].ravel() for name in ("belief", "selected"))
        return np.concatenate([seen[0], *private])

    def render(self) -> Any:
        return render(self._started(), self._last, self.render_mode)

    def checked_action(self, agent: str, action: Any) -> Floats:
        """An agent's action as numbers, or the error that `step` would raise."""
        return self._checked(action, self._action_shape, agent)

    def _known(self, agent: str) -> str:
        if agent not in self.action_spaces:
            raise unknown_name("agent", agent, self.possible_agents)
        return agent

    def _started(self) -> Game:
        if self._game is None:
            raise ResetNeeded("No game has started: call reset() first.")
        return self._game

    def _gather(self, actions: Mapping[str, Any]) -> Floats:
        if not isinstance(actions, _MAPPINGS):
            raise InputError(f"Actions must be a dict by agent, not a {type(actions).__name__}.")
        if len(actions) == len(self.agents):
            # One check for all is quicker. Only a fault needs them one by one, to name its agent.
            try:
                together = [list(map(actions.get, self.agents))]
                shape = (1, len(self.agents), *self._action_shape)
                return self._checked(together, shape, "the agents")
            except InputError:
                pass
        for agent in actions:
            self._known(agent)
        return np.array([[self.checked_action(agent, actions.get(agent)) for agent in self.agents]])

    def _observe(self, game: Game) -> tuple[dict[str, Floats32], Infos]:
        if self.render_mode == "human":
            self.render()
        seen, facts = game.observe(self._everyone), common.first_info(game)
        observations, infos = {}, {}
        for expert, agent in enumerate(self.possible_agents):
            observations[agent], infos[agent] = seen[0, expert], facts.copy()
        return observations, infos


class _TurnByTurn(parallel_to_aec_wrapper):  # type: ignore[misc]
    """PettingZoo's conversion, except that a bad report is refused on its own agent's turn."""

    def __init__(self, parallel: ForecastingEnv) -> None:
        super().__init__(parallel)
        self.observation_layout = parallel.observation_layout
        self.agents: list[str] = []

    def step(self, action: Any) -> None:
        if not self.agents:
            raise ResetNeeded("No game is under way: call reset() before step().")
        agent = self.agent_selection
        if not (self.terminations[agent] or self.truncations[agent]):
            action = self.env.checked_action(agent, action).copy()
        super().step(action)


parallel_env = ForecastingEnv


@spelled_out()
def env(
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike = "signals",
    *,
    reward: str = "sampled",
    action: str = "report",
    render_mode: str | None = None,
    max_cycles: int | None = None,
    **game: Unpack[ParallelKeywords],
) -> AECEnv:
    """`parallel_env` in AEC form. A round is played once every expert has reported.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: A built-in name, a TOML game or a `Scenario`.
        reward: "sampled" pays the selected expert, and "expected" pays each its probability.
        action: "report", "deviation" for a shift in [−1, 1] that is added to the belief, or
            "discrete" for a choice among fixed deviations, of which 0 is honesty.
        render_mode: "ansi", "human" or "rgb_array".
        max_cycles: Truncate an episode after this many rounds.
        **game: The game's settings.

    Returns:
        A PettingZoo AEC environment, with agents `expert_0`, `expert_1`, ...

    Example:
        >>> import elfenv
        >>> env = elfenv.env("fpl-elf")
        >>> env.reset(seed=0)
        >>> env.step([0.5])
        >>> env.agent_selection
        'expert_1'
    """
    parallel = ForecastingEnv(
        mechanism,
        scenario,
        reward=reward,
        action=action,
        render_mode=render_mode,
        max_cycles=max_cycles,
        **game,
    )
    return _TurnByTurn(parallel)
