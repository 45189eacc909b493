"""The record of past lotteries, kept in the form that is quickest to redraw."""

from typing import NamedTuple

import numpy as np

from elfenv import kernels
from elfenv.arrays import Floats, Thresholds, games_first, games_last, zeros
from elfenv.mechanisms.dice import Dice


class Ledger(NamedTuple):
    """`Lotteries`, with the thresholds that a kernel draws against."""

    buffer: Floats
    thresholds: Thresholds
    """A coarse copy of the probabilities; see `draw_one_point_a_round`."""
    played: int

    @classmethod
    def empty(cls, games: int, rounds: int, experts: int) -> "Ledger":
        return cls(zeros(games, rounds, experts), zeros(games, rounds, experts, dtype=np.uint16), 0)

    @classmethod
    def of(cls, probabilities: Floats) -> "Ledger":
        stored = games_last(probabilities)
        thresholds = np.empty(stored.shape, np.uint16)
        kernels.sampling.fill_thresholds(stored, thresholds)
        return cls(games_first(stored), games_first(thresholds), len(stored))

    @property
    def probabilities(self) -> Floats:
        return self.buffer[:, : self.played]

    def with_round(self, probabilities: Floats) -> "Ledger":
        """The ledger after one more lottery [games, experts]. It shares this one's memory."""
        stored, thresholds = games_last(self.buffer), games_last(self.thresholds)
        new = slice(self.played, self.played + 1)
        stored[new] = probabilities.T
        kernels.sampling.fill_thresholds(stored[new], thresholds[new])
        return Ledger(games_first(stored), games_first(thresholds), new.stop)

    def draw(self, rounds: slice, dice: Dice, *, independent: bool) -> Floats:
        """A fresh draw of the points [games, experts] from some of the rounds played."""
        rounds = slice(*rounds.indices(self.played))
        probabilities, streams = games_last(self.buffer)[rounds], dice.streams(len(self.buffer))
        if independent:
            return games_first(kernels.sampling.draw_independent_points(probabilities, streams))
        thresholds = games_last(self.thresholds)[rounds]
        return games_first(
            kernels.sampling.draw_one_point_a_round(probabilities, thresholds, streams)
        )
