"""The sad lottery with limited feedback: only a round's candidate can get its point."""

from dataclasses import dataclass

import numpy as np

from elfenv.mechanisms.base import Feedback, Selection
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.elf import sad_point
from elfenv.mechanisms.lottery import KeptLottery, Lotteries, Lottery
from elfenv.mechanisms.sources import KOMIYAMA
from elfenv.support.arrays import Floats, Ints, one_hot, zeros
from elfenv.support.specs import number


@dataclass
class CandidateLottery(Lottery):
    """With probability eps a round has a uniform candidate, whose loss alone is read."""

    eps: float | None = None

    def prepare(self) -> None:
        default = min(1, (self.experts / self.rounds) ** (1 / 3))
        self.rate = default if self.eps is None else number("eps", self.eps, 0, 1, "(]")

    def probabilities(self, losses: Floats) -> Floats:
        """Before the candidate is known: that j is the candidate, and then gets the point."""
        return self.rate / self.experts * sad_point(losses)

    def draw_candidate(self, games: int, dice: Dice) -> Ints:
        """Candidate: none (−1) with probability 1 − ε, and otherwise C_t ~ Uniform([N])."""
        options = np.full((self.experts + 1, games), self.rate / self.experts)
        options[0] = 1 - self.rate
        return dice.choose(options.T) - 1

    def lottery_of(self, losses: Floats, selection: Selection) -> Floats:
        """1/2 + loss/4 for the round's candidate, and 0 for the rest."""
        assert selection.extra is not None
        is_candidate = one_hot(selection.extra, self.experts)
        read = np.where(is_candidate, losses, np.nan)
        given_candidacy = self.chances(read) * (self.experts / self.rate)
        return self.checked(np.where(is_candidate, given_candidacy, 0.0), read)

    def redraw(self, state: Lotteries, dice: Dice) -> Ints:
        counts = zeros(len(state.buffer), self.experts)
        for step in range(state.played):  # Redraw: each past round keeps its candidate C_s.
            counts += dice.bernoulli(state.buffer[:, step])  # Draw: 0 for all but C_s.
        return self.winner(counts, dice)  # Tie-break, by fresh noise.


class FplElfEps(CandidateLottery):
    """With probability eps, explore: select the candidate. Otherwise redraw; the fewest win."""

    claim = "strictly truthful; regret O(T^(2/3) N^(1/3) log T)"
    source = f"{KOMIYAMA}, Algorithm 4"
    feedback = Feedback.BANDIT

    def prepare(self) -> None:
        super().prepare()
        self.exploration = self.rate

    def select(self, state: Lotteries, dice: Dice) -> Selection:
        fewest = self.draw_winner(state, dice)  # If E = 0.
        candidate = self.draw_candidate(len(fewest), dice)  # If E = 1.
        explores = candidate >= 0  # E ~ Bernoulli(ε).
        return Selection(np.where(explores, candidate, fewest), candidate, explores)


class FplSelfEps(KeptLottery, CandidateLottery):
    """Always selects the fewest; with probability eps a candidate's lottery is drawn, once."""

    claim = "an analysis device, as it reads an unselected report; exploits like fpl-elf-eps"
    source = f"{KOMIYAMA}, Algorithm 5"
    feedback = Feedback.BANDIT_PLUS_ONE

    def select(self, state: Floats, dice: Dice) -> Selection:
        candidate = self.draw_candidate(len(state), dice)
        return Selection(super().select(state, dice).expert, candidate, candidate >= 0)


class FplElfDecoupled(CandidateLottery):
    """Reads one uniform candidate beside the selected expert; its point is redrawn."""

    claim = "strictly truthful; regret O(√(TN) log T)"
    source = f"{KOMIYAMA}, Section 6"
    feedback = Feedback.BANDIT_PLUS_ONE

    def __init__(self) -> None:
        super().__init__(eps=1.0)

    def select(self, state: Lotteries, dice: Dice) -> Selection:
        fewest = super().select(state, dice).expert
        return Selection(fewest, self.draw_candidate(len(fewest), dice))
