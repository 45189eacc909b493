"""The parallel environment's interface over a batch of games, for self-play."""

from collections.abc import Mapping, Sequence

import numpy as np

from elfenv.arrays import Floats, Floats32
from elfenv.gain.branches import advantage
from elfenv.game import reports
from elfenv.game.engine import Game
from elfenv.game.rules import Rules
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat

Observations = dict[str, Floats32]


class BatchedParallelEnv:
    """`parallel_env(action="deviation")`, with a leading axis of games on every value.

    An agent's reward is its advantage. That looks ahead on other outcomes, where the rivals'
    actions are not known, so `reset` is told which policy each agent follows.
    """

    def __init__(self, rules: Rules, games: int) -> None:
        rules.check_batch(games, observers=rules.scenario.experts)
        self.rules, self.games = rules, games
        self.possible_agents = [f"expert_{expert}" for expert in range(rules.scenario.experts)]
        self.agents: list[str] = []

    def reset(self, seed: int, policies: Sequence[Policy]) -> Observations:
        self._seats = seats_of(self.rules, policies)
        self._game = Game(self.rules, self.games, np.random.default_rng(seed))
        self._branching = np.random.default_rng([seed, 1])
        self.agents = list(self.possible_agents)
        return self._observe()

    def step(
        self, actions: Mapping[str, Floats32]
    ) -> tuple[Observations, dict[str, Floats], dict[str, bool]]:
        """Observations, rewards and terminations, by agent."""
        game, agents, shape = self._game, self.agents, (self.games, self.rules.layout.width)
        shifts = [reports.checked(actions.get(agent), shape, agent) for agent in agents]
        reported = reports.from_deviation(np.stack(shifts, axis=1), game.beliefs)
        rewards = {
            agent: advantage(seat, game, reported[:, seat.expert], self._branching)
            for agent, seat in zip(agents, self._seats, strict=True)
        }
        game.play(reported)
        if game.over:
            self.agents = []
        return self._observe(), rewards, dict.fromkeys(agents, game.over)

    def _observe(self) -> Observations:
        seen = self._game.observe(range(len(self.possible_agents)))
        return {agent: seen[:, expert] for expert, agent in enumerate(self.possible_agents)}


def seats_of(rules: Rules, policies: Sequence[Policy]) -> list[Seat]:
    """Each expert's seat, when every other follows its own policy."""
    return [
        Seat(rules, expert, {rival: one for rival, one in enumerate(policies) if rival != expert})
        for expert in range(len(policies))
    ]
