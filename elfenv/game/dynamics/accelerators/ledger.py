"""The record of past lotteries, kept in the form that is quickest to redraw."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from elfenv import kernels
from elfenv.mechanisms.dice import Dice
from elfenv.support.arrays import Counts, Floats, Thresholds, games_first, games_last, zeros


class Ledger(NamedTuple):
    """`Lotteries`, with the thresholds that a kernel draws against."""

    buffer: Floats
    thresholds: Thresholds
    """A coarse copy of the probabilities; see `kernels.redraw`."""
    played: int

    @classmethod
    def empty(cls, games: int, rounds: int, experts: int) -> "Ledger":
        thresholds = zeros(games, (rounds + 3) // 4, experts, dtype=np.uint64)
        return cls(zeros(games, rounds, experts), thresholds, 0)

    @classmethod
    def of(cls, probabilities: Floats) -> "Ledger":
        stored = games_last(probabilities)
        thresholds = kernels.redraw.thresholds_of(stored)
        return cls(games_first(stored), games_first(thresholds), len(stored))

    @property
    def probabilities(self) -> Floats:
        return self.buffer[:, : self.played]

    def with_round(self, probabilities: Floats) -> "Ledger":
        """The ledger after one more lottery [games, experts]. It shares this one's memory."""
        return self.entered(kernels.redraw.enter, probabilities)

    def entered(self, enter: Callable[..., None], values: Floats) -> "Ledger":
        """`with_round`, by a kernel that makes the lottery of values [games, experts]."""
        stored, thresholds = games_last(self.buffer), games_last(self.thresholds)
        if self.played >= len(stored):  # A kernel would write past the end.
            raise IndexError(f"All {len(stored):,} rounds of the ledger have been played.")
        enter(stored, thresholds, self.played, games_last(values))
        return Ledger(games_first(stored), games_first(thresholds), self.played + 1)

    def draw(self, rounds: slice, dice: Dice, *, independent: bool) -> Floats:
        """A fresh draw of the points [games, experts] from some of the rounds played."""
        start, stop, _ = rounds.indices(self.played)
        if not independent:
            return self.draw_counts(start, stop, dice).astype(np.float64)
        probabilities, streams = games_last(self.buffer)[start:stop], dice.streams(len(self.buffer))
        return games_first(kernels.sampling.draw_independent_points(probabilities, streams))

    def draw_counts(self, start: int, stop: int, dice: Dice) -> Counts:
        """`draw` as whole numbers, where a round has at most one point."""
        stored, thresholds = games_last(self.buffer), games_last(self.thresholds)
        streams = dice.streams(len(self.buffer))
        return games_first(kernels.redraw.draw_points(stored, thresholds, start, stop, streams))
