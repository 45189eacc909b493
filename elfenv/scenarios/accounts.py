"""A scenario with further seats for one of its experts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from elfenv.scenarios.base import Episode, Scenario
from elfenv.support.arrays import Bools, Floats, games_first, games_last


class WithAccounts(Scenario):
    """The scenario `people`, and after its last seat some more that believe what `owner` does.

    Here `experts` counts the seats. A seed gives the people the episodes that they have without it.
    """

    def __init__(self, people: Scenario, owner: int, accounts: int) -> None:
        self.people, self.owner = people, owner
        self.holders = [*range(people.experts), *[owner] * (accounts - 1)]
        """The person in each seat."""
        self.name, self.notes = people.name, people.notes
        self.experts, self.rounds, self.classes = len(self.holders), people.rounds, people.classes
        self.incentive, self.loss, self.rivals = people.incentive, people.loss, people.rivals

    @property
    def belief_independent(self) -> bool:
        return self.people.belief_independent

    @property
    def expert_names(self) -> tuple[str, ...]:
        names = self.people.expert_names
        numbers = range(2, self.experts - len(names) + 2)
        return *names, *(f"{names[self.owner]} (account {number})" for number in numbers)

    @property
    def has_skips(self) -> bool:
        return self.people.has_skips

    def is_calibrated(self, expert: int) -> bool:
        return self.people.is_calibrated(self.holders[expert])

    def probability_of_rare_cases(self, games: int) -> float:
        return self.people.probability_of_rare_cases(games)

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        return self.seated(self.people.sample(games, rng))

    def rivals_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Floats:
        beliefs = self.people.rivals_given(self._of_people(episode), step, outcome, rng)
        return self._by_seat(beliefs, axis=1)

    def answered(self, episode: Episode) -> Bools | None:
        answered = self.people.answered(self._of_people(episode))
        return None if answered is None else self._by_seat(answered, axis=2)

    def answered_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Bools | None:
        answered = self.people.answered_given(self._of_people(episode), step, outcome, rng)
        return None if answered is None else self._by_seat(answered, axis=1)

    def sample_given(
        self,
        episode: Episode,
        step: int,
        outcome: int,
        posterior: Floats | None,
        rng: np.random.Generator,
    ) -> Episode:
        given = self._of_people(episode)
        return self.seated(self.people.sample_given(given, step, outcome, posterior, rng))

    def prior(self, games: int) -> Floats | None:
        return self.people.prior(games)

    def beliefs(self, episode: Episode, step: int, posterior: Floats | None) -> Floats:
        return self._by_seat(self.people.beliefs(self._of_people(episode), step, posterior), axis=1)

    def learn(
        self, episode: Episode, step: int, posterior: Floats | None, revealed: Bools | None
    ) -> Floats | None:
        if revealed is not None:
            revealed = revealed[:, : self.people.experts]
        return self.people.learn(self._of_people(episode), step, posterior, revealed)

    def seated(self, episode: Episode) -> Episode:
        """The people's episode, with a belief for every seat."""
        return episode._replace(beliefs=self._by_seat(episode.beliefs, axis=2))

    def _of_people(self, episode: Episode) -> Episode:
        return episode._replace(beliefs=episode.beliefs[:, :, : self.people.experts])

    def _by_seat(self, by_person: NDArray[Any], axis: int) -> NDArray[Any]:
        return games_first(games_last(by_person).take(self.holders, axis=axis - 1))
