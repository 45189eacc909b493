"""Where a regret run's beliefs, reports and outcomes come from, a stretch at a time."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elfenv.game.dynamics import make_dynamics
from elfenv.game.engine import Game
from elfenv.game.rules import Rules
from elfenv.mechanisms.base import Feedback
from elfenv.policies.base import Policy
from elfenv.policies.contract import Use, is_built_in, require_sound
from elfenv.policies.scripted import Honest
from elfenv.policies.seat import report_of
from elfenv.scenarios.hard_cases import HardCase
from elfenv.scenarios.signals import Signals
from elfenv.studies.long_runs import stretches
from elfenv.support.arrays import Bools, Floats, Ints


class Stretch(NamedTuple):
    beliefs: Floats
    """[games, rounds, experts, width]"""
    reports: Floats
    outcomes: Ints
    selected: Ints | None = None
    """[games, rounds], where the reports depend on the selections."""
    answered: Bools | None = None


@dataclass(frozen=True)
class Contest:
    """A game, and a policy for each of its experts."""

    rules: Rules
    policies: Sequence[Policy]

    def __post_init__(self) -> None:
        seats: dict[int, list[int]] = {}
        for expert, policy in enumerate(self.policies):
            if not is_built_in(policy):
                seats.setdefault(id(getattr(policy, "function", policy)), []).append(expert)
        for expert, *others in seats.values():
            use = Use.IN_SEVERAL_SEATS if others else Use.IN_ONE_SEAT
            require_sound(self.rules, expert, self.policies[expert], use)

    @cached_property
    def honest(self) -> bool:
        return all(type(policy) is Honest for policy in self.policies)

    @cached_property
    def reacts_to_selections(self) -> bool:
        """Whether the mechanism's randomness can reach the reports, which rules out a coupling."""
        if any(policy.reads_selection for policy in self.policies):
            return True
        learning = any(policy.reads_history or policy.keeps_state for policy in self.policies)
        limited = self.rules.mechanism.feedback != Feedback.FULL
        return limited and (learning or not self.rules.scenario.belief_independent)

    @property
    def streams(self) -> bool:
        """Whether no whole game has to be held in memory."""
        scenario = self.rules.scenario
        return self.honest and (
            isinstance(scenario, HardCase) or type(scenario).sample is Signals.sample
        )

    def play(self, games: int, rng: np.random.Generator) -> Iterator[Stretch]:
        scenario = self.rules.scenario
        cuts = stretches(scenario.rounds, games * scenario.experts * self.rules.layout.width)
        if not self.streams:
            yield from self._through_engine(cuts, games, rng)
            return
        for cut in cuts:
            if isinstance(scenario, HardCase):
                episode = scenario.sample_stretch(cut, games, rng)
            else:
                shortened = scenario.sized(experts=None, rounds=cut.stop - cut.start)
                episode = shortened.sample(games, rng)
            yield Stretch(episode.beliefs, episode.beliefs, episode.outcomes)

    def _through_engine(
        self, cuts: Iterator[slice], games: int, rng: np.random.Generator
    ) -> Iterator[Stretch]:
        rules, reacting = self.rules, self.reacts_to_selections
        if not reacting and not rules.layout.exploration:
            # No expert can tell the mechanisms apart, so the cheapest one runs the game.
            cheapest = make_dynamics(
                "leader", experts=rules.scenario.experts, rounds=rules.scenario.rounds
            )
            rules = replace(rules, dynamics=cheapest)
        game = Game(rules, games, rng)
        policies = [copy.copy(policy) for policy in self.policies]
        answered = rules.scenario.answered(game.episode)
        for cut in cuts:
            beliefs, reports, selected = [], [], []
            while game.step < cut.stop:
                beliefs.append(game.beliefs)
                reports.append(_reports(game, policies))
                if reacting:
                    selected.append(game.selection.expert)
                game.play(reports[-1])
            yield Stretch(
                np.stack(beliefs, axis=1),
                np.stack(reports, axis=1),
                game.episode.outcomes[:, cut],
                np.stack(selected, axis=1) if reacting else None,
                None if answered is None else answered[:, cut],
            )


def _reports(game: Game, policies: Sequence[Policy]) -> Floats:
    reports = game.beliefs.copy(order="K")
    for expert, policy in enumerate(policies):
        if type(policy) is not Honest:
            reports[:, expert] = report_of(game, expert, policy)
    return game.as_scored(reports)
