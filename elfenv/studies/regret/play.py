"""Where a regret run's beliefs, reports and outcomes come from, a stretch at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elfenv.arrays import Floats, Ints
from elfenv.game.engine import Game
from elfenv.game.rules import Rules
from elfenv.mechanisms import make_mechanism
from elfenv.mechanisms.base import Feedback
from elfenv.policies.base import Policy
from elfenv.policies.scripted import Honest
from elfenv.policies.seat import report_of
from elfenv.studies.followers import stretches
from elfenv.studies.regret.scenarios import HardCase
from elfenv.worlds.signals import Signals


class Stretch(NamedTuple):
    beliefs: Floats
    """[games, rounds, experts, width]"""
    reports: Floats
    outcomes: Ints
    selected: Ints | None = None
    """[games, rounds], where the reports depend on the selections."""


@dataclass(frozen=True)
class Contest:
    """A game, and a policy for each of its experts."""

    rules: Rules
    policies: Sequence[Policy]

    @cached_property
    def honest(self) -> bool:
        return all(type(policy) is Honest for policy in self.policies)

    @cached_property
    def reacts_to_selections(self) -> bool:
        """Whether the mechanism's luck can reach the reports, which rules out a coupling."""
        if any(policy.reads_selection for policy in self.policies):
            return True
        learning = any(policy.reads_history for policy in self.policies)
        limited = self.rules.mechanism.feedback != Feedback.FULL
        return limited and (learning or not self.rules.world.independent)

    @property
    def streams(self) -> bool:
        """Whether no whole game has to be held in memory."""
        world = self.rules.world
        return self.honest and (isinstance(world, HardCase) or type(world).deal is Signals.deal)

    def play(self, games: int, rng: np.random.Generator) -> Iterator[Stretch]:
        world = self.rules.world
        cuts = stretches(world.rounds, games * world.experts * self.rules.layout.width)
        if not self.streams:
            yield from self._through_engine(cuts, games, rng)
            return
        for cut in cuts:
            if isinstance(world, HardCase):
                deal = world.deal_stretch(cut, games, rng)
            else:
                deal = world.sized(experts=None, rounds=cut.stop - cut.start).deal(games, rng)
            yield Stretch(deal.beliefs, deal.beliefs, deal.outcomes)

    def _through_engine(
        self, cuts: Iterator[slice], games: int, rng: np.random.Generator
    ) -> Iterator[Stretch]:
        rules, reacting = self.rules, self.reacts_to_selections
        if not reacting:
            # No expert can tell the mechanisms apart, so the cheapest one deals the game.
            cheapest = make_mechanism(
                "leader", experts=rules.world.experts, rounds=rules.world.rounds
            )
            rules = replace(rules, mechanism=cheapest)
        game = Game(rules, games, rng)
        for cut in cuts:
            beliefs, reports, selected = [], [], []
            while game.step < cut.stop:
                beliefs.append(game.beliefs)
                reports.append(self._reports(game))
                if reacting:
                    selected.append(game.selection.expert)
                game.play(reports[-1])
            yield Stretch(
                np.stack(beliefs, axis=1),
                np.stack(reports, axis=1),
                game.deal.outcomes[:, cut],
                np.stack(selected, axis=1) if reacting else None,
            )

    def _reports(self, game: Game) -> Floats:
        reports = game.beliefs.copy(order="K")
        for expert, policy in enumerate(self.policies):
            if type(policy) is not Honest:
                reports[:, expert] = report_of(game, expert, policy)
        return reports
