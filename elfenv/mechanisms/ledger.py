"""The record of past lotteries, kept in the form that is quickest to redraw."""

from typing import NamedTuple

import numpy as np

from elfenv import kernels
from elfenv.arrays import Floats, Marks, games_first, games_last, zeros
from elfenv.mechanisms.dice import Dice


class Ledger(NamedTuple):
    """Each round's chances of a point, [games, rounds, experts]; `played` rounds are filled."""

    buffer: Floats
    marks: Marks
    """A coarse copy of the chances; see `draw_one_point_a_round`."""
    played: int

    @classmethod
    def empty(cls, games: int, rounds: int, experts: int) -> "Ledger":
        return cls(zeros(games, rounds, experts), zeros(games, rounds, experts, dtype=np.uint16), 0)

    @classmethod
    def of(cls, chances: Floats) -> "Ledger":
        stored = games_last(chances)
        marks = np.empty(stored.shape, np.uint16)
        kernels.sampling.fill_marks(stored, marks)
        return cls(games_first(stored), games_first(marks), len(stored))

    @property
    def chances(self) -> Floats:
        return self.buffer[:, : self.played]

    def with_round(self, chances: Floats) -> "Ledger":
        """The ledger after one more lottery [games, experts]. It shares this one's memory."""
        stored, marks = games_last(self.buffer), games_last(self.marks)
        new = slice(self.played, self.played + 1)
        stored[new] = chances.T
        kernels.sampling.fill_marks(stored[new], marks[new])
        return Ledger(games_first(stored), games_first(marks), new.stop)

    def draw(self, rounds: slice, dice: Dice, *, independent: bool) -> Floats:
        """A fresh draw of the points [games, experts] from some of the rounds played."""
        rounds = slice(*rounds.indices(self.played))
        chances, streams = games_last(self.buffer)[rounds], dice.streams(len(self.buffer))
        if independent:
            return games_first(kernels.sampling.draw_independent_points(chances, streams))
        marks = games_last(self.marks)[rounds]
        return games_first(kernels.sampling.draw_one_point_a_round(chances, marks, streams))
