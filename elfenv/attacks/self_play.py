"""Every expert learns at once: one PPO model for all of them, or one each."""

from typing import Any

import numpy as np
import torch

from elfenv.attacks.learners import ppo_games, ppo_policy
from elfenv.attacks.trainees import Sb3Trainee, new_ppo
from elfenv.envs.batched_parallel import BatchedParallelEnv, Observations, seats_of
from elfenv.gain.branches import HONEST
from elfenv.game.observation import View
from elfenv.game.rules import Rules
from elfenv.policies.network import NetworkPolicy, feature_span, features
from elfenv.support.arrays import Floats32


class SelfPlayTrainee(Sb3Trainee):
    def __init__(
        self, rules: Rules, steps: int, seed: int, *, dishonest: bool, shared: bool
    ) -> None:
        self.layout = layout = rules.layout
        super().__init__(layout.rounds, steps, ppo_games(layout.rounds) // 2)
        self.env = BatchedParallelEnv(rules, self.games, reward="advantage", action="deviation")
        # Where a selection bears on nothing, learners ignore it, which saves drawing it.
        selected = feature_span(layout, "selected").start
        self.ignored = [] if rules.dynamics.selections_inform else [selected]
        agents, seats = self.env.possible_agents, seats_of(rules, [HONEST] * layout.experts)
        self.teams: list[tuple[Any, list[str]]] = []
        teams = [agents] if shared else [[agent] for agent in agents]
        for index, team in enumerate(teams):
            games = self.games * len(team)
            model = new_ppo(seats[index], games, seed + index, dishonest=dishonest)
            with torch.no_grad():
                first: Any = model.policy.mlp_extractor.policy_net[0]
                first.weight[:, self.ignored] = 0
            self.enrol(model)
            self.teams.append((model, team))

    def policies(self) -> list[NetworkPolicy]:
        return [ppo_policy(model, self.layout) for model, team in self.teams for _ in team]

    def practise(self, seed: int) -> None:
        self.env.set_policies(self.policies())
        observations, _ = self.env.reset(seed)
        first = True
        for model, _ in self.teams:
            model.rollout_buffer.reset()
        while self.env.agents:
            actions: dict[str, Floats32] = {}
            choices = []
            for model, team in self.teams:
                inputs = self._inputs(observations, team)
                with torch.no_grad():
                    sampled, values, log_probabilities = model.policy(torch.from_numpy(inputs))
                shifts = np.split(sampled.numpy().clip(-1, 1), len(team))
                actions |= dict(zip(team, shifts, strict=True))
                choices.append((inputs, sampled.numpy(), values, log_probabilities))
            observations, rewards, *_ = self.env.step(actions)
            for (model, team), choice in zip(self.teams, choices, strict=True):
                inputs, chosen, values, log_probabilities = choice
                earned = np.concatenate([rewards[agent] for agent in team]) / model.env.reward_unit
                starts = np.full(len(earned), first)
                model.rollout_buffer.add(inputs, chosen, earned, starts, values, log_probabilities)
            first = False
        for model, _ in self.teams:
            ended = np.ones(model.n_envs, bool)
            model.rollout_buffer.compute_returns_and_advantage(torch.zeros(model.n_envs), ended)
            model.train()

    def _inputs(self, observations: Observations, team: list[str]) -> Floats32:
        seen = np.concatenate([observations[agent] for agent in team])
        inputs = features(View.of(self.layout, seen))
        inputs[:, self.ignored] = 0
        return inputs
