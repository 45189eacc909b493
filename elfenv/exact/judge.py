"""What one lie is worth, with honest play after it, under one mechanism at one size.

The search for a counterexample asks about batches of drawn games, and the solver about one game
that was written down. Each lists the ways in which its games can go, and the judge does the rest.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from elfenv.exact.moves import ONE_REPORT, Moves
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


class Wanted(NamedTuple):
    """The kind of counterexample that a search is after."""

    fixed_rivals: bool = False
    """Whether the rivals must say the same on every outcome."""
    skip: bool = False
    """Whether only a move that skips counts."""


ANY_LIE = Wanted()


class Games(Protocol):
    """Games that each have one round in which to lie."""

    def ways(self, judge: "Judge") -> Ways: ...


@dataclass(frozen=True)
class Judge:
    """Its moves have a probability for every class, and its payoffs sum over the accounts."""

    dynamics: Dynamics
    loss: Loss
    classes: int
    incentive: Incentive
    mirrors: bool = False
    """Whether relabelling the classes is known to change nothing that the mechanism reads."""
    wanted: Wanted = ANY_LIE
    moves: Moves = ONE_REPORT

    @property
    def seats(self) -> int:
        return self.dynamics.mechanism.experts

    @property
    def experts(self) -> int:
        """The people. Added accounts are not counted."""
        return self.seats - self.moves.accounts + 1

    @property
    def rounds(self) -> int:
        return self.dynamics.mechanism.rounds

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.rounds, self.seats, self.classes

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
        worth = ways.over_honesty(self._payoffs(ways, self.honesty_and(ways, offers)))
        return self.if_wanted(worth, offers)

    def if_wanted(self, worth: Floats, offers: Floats) -> Floats:
        """The worth [..., games, offers], with 0 for each offer that does not count."""
        if not self.wanted.skip:
            return worth
        return np.where(self.moves.answered(offers).all(axis=2), 0.0, worth)

    def honesty_and(self, ways: Ways, offers: Floats) -> Floats:
        return np.concatenate([self.moves.alike(ways.belief)[:, None], offers], axis=1)

    def accounts(self, ways: Ways) -> list[Ints]:
        """The seat [games] of each account."""
        return [ways.seat, *(np.full_like(ways.seat, one) for one in self.moves.added(self.seats))]

    def payoffs(self, games: Games, reports: Floats) -> Floats:
        """[reports, ways, games], for moves [games, reports, accounts × classes]."""
        return self._payoffs(games.ways(self), reports)

    def threshold(self, game: Games, lie: Floats) -> float:
        """What the advantage of a lie in one game must exceed to be more than rounding."""
        ways = game.ways(self)
        anchors = np.vstack([ways.belief[0], self.moves.scored(lie)])
        lines = lines_of_reports(self.classes, np.random.default_rng(0), anchors)
        moves = self.moves.alike(lines.reshape(1, -1, self.classes))
        payoffs = self._payoffs(ways, moves)[..., 0].T
        unit = self.incentive.span * float(ways.weights.sum())
        return self.zero + rounding_along(payoffs.reshape(-1, *lines.shape[:-1]), unit)

    def tables_with(self, ways: Ways, reports: Floats) -> Floats:
        """The tables [reports × ways × games, rounds, columns], with each report written in."""
        _, rounds, columns = ways.tables.shape
        games, told = np.arange(len(ways.seat)), as_report(self.moves.scored(reports))
        tables = np.empty((rounds, columns, told.shape[1], *ways.probability.shape))
        tables[:] = games_last(ways.tables).reshape(rounds, columns, 1, *ways.probability.shape)
        places = self.dynamics.columns.unpack(np.arange(float(columns))).reports
        for account, seat in enumerate(self.accounts(ways)):
            said = told[:, :, account]
            tables[ways.step, seat, ..., games] = self.loss(said[:, :, None], ways.outcome)
            if self.moves.may_skip and "answered" in self.dynamics.reads:
                answered = self.moves.answered(reports)[:, :, account, None]
                tables[ways.step, self.seats + seat, ..., games] = answered  # After the losses.
            if places is not None:
                own, entries = places[seat].astype(np.int64), said.swapaxes(1, 2)[..., None]
                tables[ways.step[:, None], own, ..., games[:, None]] = entries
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
            for seat in self.accounts(ways):
                own = laws.reshape(len(laws), -1, len(games))[seat, :, games]
                payoffs += ways.weights[:, step] * own.T.reshape(payoffs.shape)
        return payoffs
