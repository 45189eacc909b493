"""Drawing the end of an honest season at once, where rounds are alike and a rule adds them up."""

import math
from itertools import pairwise

import numpy as np

from elfenv.game.dynamics.accelerators.lotteries import Kept
from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.rules import Rules
from elfenv.mechanisms.knockout import stage_bounds
from elfenv.mechanisms.leaders import share_of_least
from elfenv.scenarios.recorded import Bootstrap
from elfenv.support.arrays import Floats, Ints, one_hot

_CELLS_A_COUNT = 20
"""What one random count costs, in losses that are added up."""


def can_be_drawn(dynamics: Dynamics) -> bool:
    return isinstance(dynamics, Summed | Kept) or dynamics.description.is_knockout


def recorded_events(rules: Rules, file: Bootstrap) -> Floats:
    """What the rule reads [events, columns] of each event."""
    losses = rules.loss(file.reports, file.outcomes[:, None])
    return rules.dynamics.inputs(losses, file.reports, file.outcomes, file.answers)


class DrawnSeasons:
    """Seasons of the rule's horizon, whose rounds are drawn from events [events, columns].

    With at most one point a round, the points are exactly multinomial. Other totals are added up
    event by event, or with `normal` are drawn by the central limit theorem.
    """

    def __init__(self, dynamics: Dynamics, events: Floats, *, normal: bool) -> None:
        self.dynamics, self.normal = dynamics, normal
        self.rounds, self.experts = dynamics.mechanism.rounds, dynamics.mechanism.experts
        self.terms = events
        """What each event [events, experts] adds to a total, on average."""
        self.counts_points = True
        if isinstance(dynamics, Summed):
            self.terms, self.counts_points = dynamics.increments(events[None])[:, 0].T, False
        elif isinstance(dynamics, Kept):
            self.terms = dynamics.lotteries(events[None])[0]
            self.counts_points = not dynamics.mechanism.independent
        self.mean = self.terms.mean(axis=0)

    @property
    def cells(self) -> int:
        """About what one season costs."""
        if self.dynamics.description.is_knockout:
            return _CELLS_A_COUNT * self.experts * (self.experts + 1) // 2
        if self.counts_points or self.normal:
            return _CELLS_A_COUNT * self.experts
        return self.rounds * self.experts

    def ends(self, games: int, rng: np.random.Generator) -> Floats:
        """The last payments [games, experts], or an unbiased estimate of the last law."""
        dynamics = self.dynamics
        if isinstance(dynamics, Summed):
            if self.normal:
                return dynamics.law(self._normal_totals(games, rng, 0))
            return dynamics.law(self._drawn_terms(games, rng).sum(axis=0))
        if isinstance(dynamics, Kept):
            lottery = dynamics.mechanism
            points = self._lottery_points(games, rng)
            return lottery.with_exploration(share_of_least(lottery.point * points))
        return one_hot(self._knockout_winners(games, rng), self.experts).astype(np.float64)

    def _lottery_points(self, games: int, rng: np.random.Generator) -> Floats:
        if self.counts_points:
            return _points(self.rounds, np.tile(self.mean, (games, 1)), rng)
        if self.normal:
            return self._normal_totals(games, rng, (self.terms * (1 - self.terms)).mean(axis=0))
        probabilities = self._drawn_terms(games, rng)
        points: Floats = (rng.random(probabilities.shape) < probabilities).sum(axis=0, dtype=float)
        return points

    def _knockout_winners(self, games: int, rng: np.random.Generator) -> Ints:
        field = np.tile(np.arange(self.experts), (games, 1))
        scores = rng.random(field.shape)  # Less than a point, so it only breaks ties.
        for start, stop in pairwise(stage_bounds(self.experts, self.rounds)):
            still_in = field.shape[1]
            if stop > start:
                scores += _points(stop - start, self.mean[field] / still_in, rng)
            stays = np.arange(still_in) != scores.argmax(axis=1)[:, None]
            field, scores = field[stays].reshape(games, -1), scores[stays].reshape(games, -1)
        return field[:, 0]

    def _drawn_terms(self, games: int, rng: np.random.Generator) -> Floats:
        """[rounds, games, experts]."""
        return self.terms.take(rng.integers(len(self.terms), size=(self.rounds, games)), axis=0)

    def _normal_totals(
        self, games: int, rng: np.random.Generator, own_variance: Floats | float
    ) -> Floats:
        terms, rounds = self.terms, self.rounds
        covariance = np.cov(terms.T, ddof=0) + own_variance * np.eye(self.experts)
        noise = rng.multivariate_normal(
            np.zeros(self.experts), covariance, games, method="eigh", check_valid="ignore"
        )
        # Within what a total can be, since a rule may check its range.
        ends = (0, 1) if np.any(own_variance) else (terms.min(axis=0), terms.max(axis=0))
        totals: Floats = rounds * np.clip(self.mean + noise / math.sqrt(rounds), *ends)
        return totals


def _points(rounds: int, probabilities: Floats, rng: np.random.Generator) -> Floats:
    """From so many rounds, each with at most one point, by probabilities [games, experts]."""
    options = np.column_stack([probabilities, 1 - probabilities.sum(axis=1)]).clip(0, 1)
    counts = rng.multinomial(rounds, options / options.sum(axis=1, keepdims=True))
    return counts[:, :-1].astype(np.float64)
