"""The parallel environment over a batch of games, in which every expert is an agent."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Space
from gymnasium.vector.utils import batch_space

from elfenv.envs import common
from elfenv.gain.branches import advantage
from elfenv.game.engine import Game
from elfenv.game.rules import Rules, make_rules
from elfenv.game.settings import ParallelKeywords
from elfenv.mechanisms import MechanismLike
from elfenv.policies import make_policy
from elfenv.policies.base import Policy
from elfenv.policies.seat import RivalsLike, Seat, join_game
from elfenv.scenarios import ScenarioLike
from elfenv.support.arrays import Bools, Floats, Floats32, Ints, games_first
from elfenv.support.errors import InputError, one_of, unknown_name, whole_number
from elfenv.support.keywords import spelled_out

Observations = dict[str, Floats32]
Infos = dict[str, dict[str, Ints]]


class BatchedParallelEnv(common.Copyable):
    """`parallel_env`, with a leading axis of games on every value. All games end together."""

    def __init__(self, rules: Rules, games: int, *, reward: str, action: str) -> None:
        self.rules, self.num_envs = rules, whole_number("num_envs", games, least=1)
        layout = rules.layout
        rules.check_batch(games, observers=layout.experts)
        self.observation_layout = dict(layout.slices)
        self.possible_agents = [f"expert_{expert}" for expert in range(layout.experts)]
        self.agents: list[str] = []
        self.single_observation_space = common.observation_space(layout)
        self.single_action_space = common.action_space(layout, action)
        self._spaces: dict[tuple[str, str], Space[Any]] = {}
        self._reward = one_of("reward", reward, (*common.REWARDS, "advantage"))
        self._action_shape = (self.num_envs, *common.action_shape(layout, action))
        self._checked = common.action_check(layout, action)
        self._to_reports = common.reports_of_all(layout, action)
        self._everyone = range(layout.experts)
        self._seats: list[Seat] = []

    def observation_space(self, agent: str) -> Space[Any]:
        return self._batched(agent, "observation", self.single_observation_space)

    def action_space(self, agent: str) -> Space[Any]:
        return self._batched(agent, "action", self.single_action_space)

    def set_policies(self, policies: RivalsLike) -> None:
        """Say what the agents do where an advantage looks ahead: one policy for all, or a list.

        It ends any games under way.
        """
        if self._reward != "advantage":
            raise InputError(f'Only reward="advantage" uses policies, not {self._reward!r}.')
        if isinstance(policies, str) or not isinstance(policies, Sequence):
            policies = [policies] * len(self._everyone)
        if len(policies) != len(self._everyone):
            raise InputError(
                f"{len(policies)} policies were given for {len(self._everyone)} experts. Give one "
                "for all, or one for each."
            )
        made = [make_policy(one, self.rules.layout) for one in policies]
        for expert in self._everyone:
            rival = (expert + 1) % len(made)  # So that each policy is tried once, not once a seat.
            Seat(self.rules, expert, {rival: made[rival]}).require_calibrated()
        self._seats, self.agents = seats_of(self.rules, made), []

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        rng = self._generator(seed)
        self._game = Game(self.rules, self.num_envs, rng)
        # Apart from the games' own draws, so that the kind of reward does not change the play.
        self._branching = np.random.default_rng([seed, 1]) if seed is not None else rng.spawn(1)[0]
        for seat in self._seats:
            for rival, policy in seat.strategic_rivals.items():
                join_game(self._game, rival, policy)
        self.agents = list(self.possible_agents)
        return self._observe()

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[Observations, dict[str, Floats], dict[str, Bools], dict[str, Bools], Infos]:
        if not self.agents:
            raise ResetNeeded("No games are under way: call reset() before step().")
        game, agents = self._game, self.agents
        reports = self._to_reports(self._gather(actions), game.beliefs)
        rewards = [
            advantage(seat, game, reports[:, expert], self._branching)
            for expert, seat in enumerate(self._seats)
        ]
        game.play(reports)
        if self._reward != "advantage":
            rewards = list(common.reward(game, self._reward, self._everyone).T)
        if game.over:
            self.agents = []
        observations, infos = self._observe()
        return (
            observations,
            dict(zip(agents, rewards, strict=True)),
            {agent: np.full(self.num_envs, game.over) for agent in agents},
            {agent: np.zeros(self.num_envs, bool) for agent in agents},
            infos,
        )

    def close(self) -> None:
        """There is nothing to release."""

    def _known(self, agent: str) -> str:
        if agent not in self.possible_agents:
            raise unknown_name("agent", agent, self.possible_agents)
        return agent

    def _batched(self, agent: str, kind: str, single: Space[Any]) -> Space[Any]:
        # Made on request, since a batch's bounds are several times the size of its observations.
        key = self._known(agent), kind
        if key not in self._spaces:
            self._spaces[key] = batch_space(single, self.num_envs)
        return self._spaces[key]

    def _gather(self, actions: Mapping[str, Any]) -> Floats:
        if not isinstance(actions, Mapping):
            raise InputError(f"Actions must be a dict by agent, not a {type(actions).__name__}.")
        for agent in actions.keys() - self.agents:
            self._known(agent)
        shape = self._action_shape
        each = [self._checked(actions.get(agent), shape, agent).T for agent in self.agents]
        return games_first(np.array(each))

    def _observe(self) -> tuple[Observations, Infos]:
        seen, agents = self._game.observe(self._everyone), self.possible_agents
        observations = {agent: seen[:, expert] for expert, agent in enumerate(agents)}
        return observations, {agent: common.info(self._game) for agent in agents}


def seats_of(rules: Rules, policies: Sequence[Policy]) -> list[Seat]:
    """Each expert's seat, when every other follows its own policy."""
    return [
        Seat(rules, expert, {rival: one for rival, one in enumerate(policies) if rival != expert})
        for expert in range(len(policies))
    ]


@spelled_out()
def batched_parallel_env(
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike = "signals",
    *,
    num_envs: int = 256,
    reward: str = "sampled",
    action: str = "report",
    policies: RivalsLike | None = None,
    **game: Unpack[ParallelKeywords],
) -> BatchedParallelEnv:
    """`parallel_env` over a batch of games: every value in its dicts has the game as first axis.

    All games end together, when `agents` empties. `observation_space(agent)` and
    `action_space(agent)` describe a batch, and `single_observation_space` and
    `single_action_space` one game.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: A built-in name, a TOML game or a `Scenario`.
        num_envs: The number of games played at once.
        reward: "sampled", "expected", or "advantage" for each report's gain over the honest one.
        action: "report", "deviation" for a shift in [−1, 1] that is added to the belief, or
            "discrete" for a choice among fixed deviations, of which 0 is honesty.
        policies: With "advantage", which looks ahead on other outcomes, the policies that the
            agents follow: one for all, or one for each. A function that calls a live network
            follows its training. Otherwise, call `set_policies` before a reset.
        **game: The game's settings.

    Returns:
        An environment with PettingZoo's parallel `reset` and `step`, and agents `expert_0`, ...

    Example:
        >>> import elfenv
        >>> env = elfenv.batched_parallel_env("hedge", num_envs=100, experts=2, rounds=1)
        >>> seen, _ = env.reset(seed=0)
        >>> _, rewards, *_ = env.step({agent: seen[agent][:, :1] for agent in env.agents})
        >>> float(sum(rewards.values()).sum())
        100.0
    """
    rules = make_rules(mechanism, scenario, **game)
    env = BatchedParallelEnv(rules, num_envs, reward=reward, action=action)
    if policies is not None:
        env.set_policies(policies)
    elif reward == "advantage":
        raise InputError(
            'reward="advantage" looks ahead on other outcomes, where the agents\' actions are not '
            "known. Pass policies=, one that all follow or a list with one for each."
        )
    return env
