"""The sad lottery with limited feedback: only a round's candidate can get its point.

`FplElfEps` and `FplSelfEps` each hold every line of their algorithm, and comments give the paper's
symbols. Its ε is `rate`, and a round's candidate travels as the `extra` of its selection.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from elfenv.mechanisms.base import Feedback, Selection, describe
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.elf import sad_point
from elfenv.mechanisms.lottery import KeptLottery, Lotteries, Lottery, one_winner
from elfenv.mechanisms.restating import restated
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
        """What `probabilities` comes to once the candidate is known: 0 for all the rest."""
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

    in_plain_words = (
        "Now and then a random entrant is picked and scored, and may get a penalty point. "
        "Otherwise the one with the fewest points is picked."
    )
    claim = "strictly truthful; regret O(T^(2/3) N^(1/3) log T)"
    source = f"{KOMIYAMA}, Algorithm 4"
    feedback = Feedback.BANDIT

    def prepare(self) -> None:
        super().prepare()
        self.exploration = self.rate

    def select(self, state: Lotteries, dice: Dice) -> Selection:
        """I_t is C_t if E = 1, and otherwise the winner of `redraw`. A batch holds both cases."""
        fewest = self.draw_winner(state, dice)
        candidate = self.draw_candidate(len(fewest), dice)
        explores = candidate >= 0
        return Selection(np.where(explores, candidate, fewest), candidate, explores)

    @restated
    def draw_candidate(self, games: int, dice: Dice) -> Ints:
        """E ~ Bernoulli(ε) and C_t ~ Uniform([N]) in one draw, with −1 for E = 0."""
        options = np.full((self.experts + 1, games), self.rate / self.experts)
        options[0] = 1 - self.rate
        return dice.choose(options.T) - 1

    @restated
    def update(self, state: Any, losses: Floats, selection: Any, dice: Dice) -> Any:
        """Keep the round's lottery. A round with E = 0 has no candidate, so its row is all 0."""
        return state.with_round(self.lottery_of(losses, selection))

    @restated
    def lottery_of(self, losses: Floats, selection: Selection) -> Floats:
        """The probability that W_{j,s} is 1, which is 0 unless j = C_s."""
        if describe(self).has_own_probabilities:  # A subclass has put another lottery in place.
            return super().lottery_of(losses, selection)
        assert selection.extra is not None
        is_candidate = one_hot(selection.extra, self.experts)
        return self.checked(np.where(is_candidate, 1 / 2 + losses / 4, 0.0), losses)

    @restated
    def redraw(self, state: Lotteries, dice: Dice) -> Ints:
        """If E = 0: a fresh draw of every past round s, each with the candidate that it had."""
        counts = zeros(len(state.buffer), self.experts)
        for step in range(state.played):
            counts += dice.bernoulli(state.probabilities[:, step])  # W_{j,s}.
        return self.winner(counts, dice)

    @restated
    def winner(self, counts: Floats, dice: Dice) -> Ints:
        """The argmin, with fresh noise W_{j,0}. That is less than a point, so ranks will do."""
        noise = dice.ranks(len(counts), self.experts) / self.experts
        least: Ints = (self.point * counts + noise).argmin(axis=1)
        return least


class FplSelfEps(KeptLottery, CandidateLottery):
    """Always selects the fewest; with probability eps a candidate's lottery is drawn, once."""

    in_plain_words = (
        "Now and then a random entrant is scored, and may get a lasting penalty point, and the "
        "fewest points win."
    )
    claim = "an analysis device, as it reads an unselected report; exploits like fpl-elf-eps"
    source = f"{KOMIYAMA}, Algorithm 5"
    feedback = Feedback.BANDIT_PLUS_ONE

    @restated
    def start(self, games: int, dice: Dice) -> Floats:
        """The noise W_{j,0}, drawn once. It is less than a point, so ranks will do."""
        return dice.ranks(games, self.experts) / self.experts

    def select(self, state: Floats, dice: Dice) -> Selection:
        """I_t is the argmin of the sum of all W_{j,s} so far, which is the state."""
        candidate = self.draw_candidate(len(state), dice)
        if type(self) is not FplSelfEps or describe(self).has_own_law:  # It may select otherwise.
            return Selection(super().select(state, dice).expert, candidate, candidate >= 0)
        return Selection(state.argmin(axis=1), candidate, candidate >= 0)

    @restated
    def draw_candidate(self, games: int, dice: Dice) -> Ints:
        """C_t is nobody (−1) with probability 1 − ε, and otherwise Uniform([N])."""
        options = np.full((self.experts + 1, games), self.rate / self.experts)
        options[0] = 1 - self.rate
        return dice.choose(options.T) - 1

    @restated
    def lottery_of(self, losses: Floats, selection: Selection) -> Floats:
        """The probability that W_{j,t} is 1, which is 0 unless j = C_t."""
        if describe(self).has_own_probabilities:  # A subclass has put another lottery in place.
            return super().lottery_of(losses, selection)
        assert selection.extra is not None
        is_candidate = one_hot(selection.extra, self.experts)
        return self.checked(np.where(is_candidate, 1 / 2 + losses / 4, 0.0), losses)

    @restated
    def update(self, state: Floats, losses: Floats, selection: Any, dice: Dice) -> Floats:
        """Draw W_{j,t} once, and add the point."""
        return state + self.point * one_winner(self.lottery_of(losses, selection), dice)


class FplElfDecoupled(CandidateLottery):
    """Reads one uniform candidate beside the selected expert; its point is redrawn."""

    in_plain_words = (
        "For each event only one random entrant is scored, and may get a penalty point, and the "
        "fewest points win."
    )
    claim = "strictly truthful; regret O(√(TN) log T)"
    source = f"{KOMIYAMA}, Section 6"
    feedback = Feedback.BANDIT_PLUS_ONE

    def __init__(self) -> None:
        super().__init__(eps=1.0)

    def select(self, state: Lotteries, dice: Dice) -> Selection:
        fewest = super().select(state, dice).expert
        return Selection(fewest, self.draw_candidate(len(fewest), dice))
