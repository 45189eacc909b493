"""A scenario samples the beliefs and outcomes of whole games, before anyone reports.

An expert is *calibrated* if its belief is the exact probability of the outcome given all it has
seen. Only such an expert can be audited: any other could profit by correcting its own belief.
"""

import copy
from typing import NamedTuple, Self

import numpy as np

from elfenv import kernels
from elfenv.support import limits
from elfenv.support.arrays import Bools, Floats, Ints, games_last, tile
from elfenv.support.errors import whole_number
from elfenv.support.forecasts import all_classes, as_report

DISCLOSURE_NOTE = (
    "Expert 0 learns the regime from outcomes and from its rivals' true beliefs, whatever they "
    "report. A rival's belief is disclosed to it after each round that reveals that rival's "
    "report, or after every round if any rival keeps state."
)


class Episode(NamedTuple):
    beliefs: Floats
    """[games, rounds, experts, width]"""
    outcomes: Ints
    """[games, rounds]"""


class Scenario:
    """The distribution of episodes. By default, a round tells nothing about other rounds."""

    name: str = ""
    experts: int = 3
    rounds: int = 10
    classes: int = 2
    notes: tuple[str, ...] = ()
    """What a reader of results should know about how the scenario was made."""
    # Defaults that a caller may override.
    incentive: str = "final"
    loss: str = "brier"
    rivals: str = "honest"

    @property
    def belief_independent(self) -> bool:
        """Whether beliefs are independent between rounds, as the paper's theorems assume."""
        return True

    @property
    def expert_names(self) -> tuple[str, ...]:
        return tuple(f"expert_{expert}" for expert in range(self.experts))

    def is_calibrated(self, expert: int) -> bool:
        return expert == 0

    def sized(self, *, experts: int | None, rounds: int | None) -> Self:
        """A copy of the given size; None keeps the scenario's own."""
        resized = copy.copy(self)
        if experts is not None:
            resized.experts = whole_number("experts", experts, least=2, most=limits.MOST_EXPERTS)
        if rounds is not None:
            resized.rounds = whole_number("rounds", rounds, least=1, most=limits.MOST_ROUNDS)
        return resized

    def probability_of_rare_cases(self, games: int) -> float:
        """A bound on the probability that a game has a case too rare for `games` to sample."""
        return 0.0

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        raise NotImplementedError

    def rivals_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Floats:
        """A sample of the round's beliefs [games, experts, width], had it ended in `outcome`.

        The probed expert's entry means nothing, since its report replaces it.
        """
        raise NotImplementedError

    @property
    def has_skips(self) -> bool:
        return type(self).answered is not Scenario.answered

    def answered(self, episode: Episode) -> Bools | None:
        """Who answers [games, rounds, experts]; None if all do. A skipper's belief is uniform."""
        return None

    def answered_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Bools | None:
        """Who answers [games, experts] in the round that `rivals_given` draws from a like `rng`."""
        answered = self.answered(episode)
        return None if answered is None else answered[:, step]

    def sample_given(
        self,
        episode: Episode,
        step: int,
        outcome: int,
        posterior: Floats | None,
        rng: np.random.Generator,
    ) -> Episode:
        """A sample of this and later rounds, given the probe's information and `outcome`."""
        other = tile(episode, 1)
        other.beliefs[:, step] = self.rivals_given(episode, step, outcome, rng)
        other.outcomes[:, step] = outcome
        return other

    def prior(self, games: int) -> Floats | None:
        """What expert 0 knows of the hidden regime before play; None if nothing is hidden."""
        return None

    def beliefs(self, episode: Episode, step: int, posterior: Floats | None) -> Floats:
        """The round's beliefs [games, experts, width]."""
        return episode.beliefs[:, step]

    def learn(
        self, episode: Episode, step: int, posterior: Floats | None, revealed: Bools | None
    ) -> Floats | None:
        """The posterior after a round that disclosed these experts' beliefs (None for all)."""
        return posterior


class RegimeScenario(Scenario):
    """A scenario with one hidden regime a game, which expert 0 learns about by Bayes' rule.

    A round that reveals a rival's report also discloses to expert 0 the belief behind it. Reports
    alone would not do: what they say of the regime depends on the rivals' policies, which may be
    any code or a live agent. Given the beliefs, they say nothing more, whatever the policies.

    With several regimes, the episode holds for expert 0 only the likelihood of its private evidence
    under each outcome, and `beliefs` combines that with its posterior.
    """

    regime_probabilities: Floats

    @property
    def belief_independent(self) -> bool:
        return len(self.regime_probabilities) == 1

    def outcome_probabilities(self, step: int) -> Floats:
        """[regimes, classes]"""
        raise NotImplementedError

    def sample_regimes(
        self, regimes: Ints, rng: np.random.Generator, forced: tuple[int, int] | None = None
    ) -> Episode:
        """Games in the given regimes, conditioned on a `forced` (step, outcome) if any."""
        raise NotImplementedError

    def likelihood(self, episode: Episode, step: int, revealed: Bools) -> Floats:
        """The probability [games, regimes] of the round's outcome and the disclosed beliefs."""
        raise NotImplementedError

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        return self.sample_regimes(draw(np.tile(self.regime_probabilities, (games, 1)), rng), rng)

    def sample_given(
        self,
        episode: Episode,
        step: int,
        outcome: int,
        posterior: Floats | None,
        rng: np.random.Generator,
    ) -> Episode:
        if posterior is None:
            return super().sample_given(episode, step, outcome, posterior, rng)
        joint = posterior * self.outcome_probabilities(step)[:, outcome]
        # An impossible outcome has weight 0, but its branch must still be playable.
        joint = np.where(joint.any(axis=1, keepdims=True), joint, posterior)
        return self.sample_regimes(draw(joint, rng), rng, (step, outcome))

    def prior(self, games: int) -> Floats | None:
        return None if self.belief_independent else np.tile(self.regime_probabilities, (games, 1))

    def beliefs(self, episode: Episode, step: int, posterior: Floats | None) -> Floats:
        if posterior is None:
            return episode.beliefs[:, step]
        beliefs = episode.beliefs[:, step].copy(order="K")
        joint = (posterior @ self.outcome_probabilities(step)) * all_classes(beliefs[:, 0])
        beliefs[:, 0] = as_report(joint / joint.sum(axis=1, keepdims=True))
        return beliefs

    def learn(
        self, episode: Episode, step: int, posterior: Floats | None, revealed: Bools | None
    ) -> Floats | None:
        if posterior is None:
            return None
        if revealed is None:
            revealed = np.ones((len(posterior), self.experts), bool)
        joint = posterior * self.likelihood(episode, step, revealed)
        total = joint.sum(axis=1, keepdims=True)
        updated: Floats = np.divide(joint, total, out=posterior.copy(), where=total > 0)
        return updated


def draw(weights: Floats, rng: np.random.Generator) -> Ints:
    """An option for each row of weights [games, options], in proportion to them."""
    return kernels.sampling.choose(games_last(weights), rng.random(len(weights)) * weights.sum(1))
