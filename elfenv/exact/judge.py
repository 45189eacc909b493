"""What one lie is worth, with honest play after it, under one mechanism at one size.

The search for a counterexample asks about batches of drawn games, and the solver about one game
that was written down. Each lists the ways in which its games can go, and the judge does the rest.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from elfenv.gain.estimate import ZERO
from elfenv.gain.rounding import lines_of_reports, rounding_along
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.incentives import Incentive
from elfenv.game.losses import Loss
from elfenv.support.arrays import Floats, Ints, games_first, games_last
from elfenv.support.forecasts import as_report

_BATCH_CELLS = 400_000


class Ways(NamedTuple):
    """Each way in which a batch of games can go, once they have come to the round of the lie."""

    seat: Ints
    step: Ints
    belief: Floats
    """[games, classes]"""
    weights: Floats
    """[games, rounds]: what the selection after each round is worth to the liar."""
    probability: Floats
    """[ways, games]"""
    outcome: Ints
    """[ways], of the lie's round."""
    tables: Floats
    """[ways × games, rounds, columns]: all that the mechanism reads, but for the lie itself."""

    def over_honesty(self, payoffs: Floats) -> Floats:
        """The expected worth [games, lies] of payoffs [1 + lies, ways, games], honesty's first."""
        worth: Floats = ((payoffs[1:] - payoffs[0]) * self.probability).sum(axis=1).T
        return worth


class Games(Protocol):
    """Games that each have one round in which to lie."""

    def ways(self, judge: "Judge") -> Ways: ...


@dataclass(frozen=True)
class Judge:
    """Its reports have a probability for every class."""

    dynamics: Dynamics
    loss: Loss
    classes: int
    incentive: Incentive
    mirrors: bool = False
    """Whether relabelling the classes is known to change nothing that the mechanism reads."""
    fixed_rivals: bool = False
    """Whether its games are to have rivals who say the same on every outcome."""

    @property
    def experts(self) -> int:
        return self.dynamics.mechanism.experts

    @property
    def rounds(self) -> int:
        return self.dynamics.mechanism.rounds

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.rounds, self.experts, self.classes

    @cached_property
    def weights(self) -> Floats:
        """[step of the lie, step of the payment]"""
        return self.incentive.as_matrix()

    @property
    def zero(self) -> float:
        return ZERO * self.incentive.largest

    def advantages(self, games: Games, offers: Floats) -> Floats:
        """The exact worth [games, offers] of lies over honesty, given each game's history."""
        ways = games.ways(self)
        reports = np.concatenate([ways.belief[:, None], offers], axis=1)
        return ways.over_honesty(self._payoffs(ways, reports))

    def payoffs(self, games: Games, reports: Floats) -> Floats:
        """[reports, ways, games], for reports [games, reports, classes]."""
        return self._payoffs(games.ways(self), reports)

    def threshold(self, game: Games, lie: Floats) -> float:
        """What the advantage of a lie in one game must exceed to be more than rounding."""
        ways = game.ways(self)
        anchors = np.stack([ways.belief[0], lie])
        lines = lines_of_reports(self.classes, np.random.default_rng(0), anchors)
        payoffs = self._payoffs(ways, lines.reshape(1, -1, self.classes))[..., 0].T
        unit = self.incentive.span * float(ways.weights.sum())
        return self.zero + rounding_along(payoffs.reshape(-1, *lines.shape[:-1]), unit)

    def tables_with(self, ways: Ways, reports: Floats) -> Floats:
        """The tables [reports × ways × games, rounds, columns], with each report written in."""
        _, rounds, columns = ways.tables.shape
        games, told = np.arange(len(ways.seat)), as_report(reports)
        tables = np.empty((rounds, columns, told.shape[1], *ways.probability.shape))
        tables[:] = games_last(ways.tables).reshape(rounds, columns, 1, *ways.probability.shape)
        tables[ways.step, ways.seat, ..., games] = self.loss(told[:, :, None], ways.outcome)
        places = self.dynamics.columns.unpack(np.arange(float(columns))).reports
        if places is not None:
            own = places[ways.seat].astype(np.int64)
            tables[ways.step[:, None], own, ..., games[:, None]] = told.swapaxes(1, 2)[..., None]
        return games_first(tables.reshape(rounds, columns, -1))

    def _payoffs(self, ways: Ways, reports: Floats) -> Floats:
        size = max(1, _BATCH_CELLS // ways.tables.size)
        parts = [reports[:, start : start + size] for start in range(0, reports.shape[1], size)]
        return np.concatenate([self._paid(ways, self.tables_with(ways, part)) for part in parts])

    def _paid(self, ways: Ways, tables: Floats) -> Floats:
        games = np.arange(len(ways.seat))
        payoffs = np.zeros(len(tables)).reshape(-1, *ways.probability.shape)
        for step in np.flatnonzero(ways.weights.any(axis=0)).tolist():
            laws = self.dynamics.marginal_law(tables[:, : step + 1]).T
            own = laws.reshape(len(laws), -1, len(games))[ways.seat, :, games]
            payoffs += ways.weights[:, step] * own.T.reshape(payoffs.shape)
        return payoffs
