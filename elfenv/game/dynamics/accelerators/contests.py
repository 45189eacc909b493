"""Accelerators for rules that pay by a running total."""

import numpy as np

from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.mechanisms.base import Selection, State
from elfenv.mechanisms.contests import PeerScores
from elfenv.mechanisms.dice import Dice
from elfenv.support.arrays import Floats


class Paid(Summed):
    """`Summed`, where nobody is selected."""

    def select(self, state: State, dice: Dice) -> Selection:
        return Selection(np.full(len(state), -1))


class SummedScores(Paid):
    """Scores many events at once, as if each were a game."""

    mechanism: PeerScores

    def increments(self, losses: Floats) -> Floats:
        by_column = losses.transpose(2, 0, 1)
        events = self.columns.unpack(by_column.reshape(len(by_column), -1).T)
        assert events.answered is not None
        scores = events.answered * self.mechanism.score(events.losses.copy("K"), events.answered)
        return scores.T.reshape(self.mechanism.experts, *losses.shape[:2])
