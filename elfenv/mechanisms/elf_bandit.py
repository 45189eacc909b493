"""The sad lottery with limited feedback: only a round's candidate can get its point."""

from dataclasses import dataclass

import numpy as np

from elfenv.arrays import Floats, Ints, one_hot
from elfenv.mechanisms.base import Feedback, Selection, State
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.elf import sad_point
from elfenv.mechanisms.lottery import KeptLottery, Lottery
from elfenv.specs import number


@dataclass
class _Candidates(Lottery):
    """With chance eps a round has a uniform candidate, whose loss is read."""

    eps: float | None = None

    def prepare(self) -> None:
        default = min(1, (self.experts / self.rounds) ** (1 / 3))
        self.rate = default if self.eps is None else number("eps", self.eps, 0, 1, "(]")

    def draw_candidate(self, games: int, dice: Dice) -> Ints:
        """Each game's candidate, or −1 for none."""
        options = np.full((self.experts + 1, games), self.rate / self.experts)
        options[0] = 1 - self.rate
        return dice.choose(options.T) - 1

    def chances(self, losses: Floats) -> Floats:
        return self.rate / self.experts * sad_point(losses)

    def chances_given(self, losses: Floats, selection: Selection) -> Floats:
        assert selection.extra is not None
        return np.where(one_hot(selection.extra, self.experts), sad_point(losses), 0.0)


class FplElfEps(_Candidates):
    """With chance eps, explore: select the candidate. Otherwise redraw, and take the fewest."""

    claim = "strictly truthful; regret O(T^(2/3) N^(1/3) log T)"
    feedback = Feedback.BANDIT

    def prepare(self) -> None:
        super().prepare()
        self.exploration = self.rate

    def select(self, state: State, dice: Dice) -> Selection:
        fewest = super().select(state, dice).expert
        candidate = self.draw_candidate(len(fewest), dice)
        explored = candidate >= 0
        return Selection(np.where(explored, candidate, fewest), candidate, explored)


class FplSelfEps(KeptLottery, _Candidates):
    """Always selects the fewest; with chance eps a candidate's lottery is drawn, once."""

    claim = "an analysis device, as it reads an unselected report; exploits like fpl-elf-eps"
    feedback = Feedback.BANDIT_PLUS_ONE

    def select(self, state: State, dice: Dice) -> Selection:
        candidate = self.draw_candidate(len(state), dice)
        return Selection(super().select(state, dice).expert, candidate, candidate >= 0)


class FplElfDecoupled(_Candidates):
    """Reads one uniform candidate beside the selected expert; its point is redrawn."""

    claim = "strictly truthful; regret O(√(TN) log T)"
    feedback = Feedback.BANDIT_PLUS_ONE

    def __init__(self) -> None:
        super().__init__(eps=1.0)

    def select(self, state: State, dice: Dice) -> Selection:
        fewest = super().select(state, dice).expert
        return Selection(fewest, self.draw_candidate(len(fewest), dice))
