"""The event-lottery mechanisms with full feedback.

`FplElf` and `FplSelf` each hold every line of their algorithm, and comments give the paper's
symbols. One draw settles both the candidate C and its point W, with their joint probability.
"""

from dataclasses import dataclass
from typing import Any

from elfenv.mechanisms.base import Mechanism, Selection, describe
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.lottery import KeptLottery, Lotteries, Lottery, one_winner
from elfenv.mechanisms.restating import restated
from elfenv.mechanisms.sources import FREEMAN, KOMIYAMA, OURS, WITKOWSKI
from elfenv.support.arrays import Floats, Ints, zeros
from elfenv.support.errors import InputError
from elfenv.support.specs import number


def sad_point(losses: Floats) -> Floats:
    """A candidate's probability of the sad point."""
    return 1 / 2 + losses / 4


def mean_of_others(losses: Floats) -> Floats:
    others: Floats = (losses.sum(axis=-1, keepdims=True) - losses) / (losses.shape[-1] - 1)
    return others


class FplElf(Lottery):
    """Each round, one uniform candidate may get a sad point; all are redrawn; the fewest win."""

    in_plain_words = (
        "For each event one random entrant may get a penalty point, a little more likely after a "
        "poor forecast, and the fewest points win."
    )
    claim = "strictly truthful; regret O(√(TN) log T)"
    source = f"{KOMIYAMA}, Algorithm 2"

    def probabilities(self, losses: Floats) -> Floats:
        """That j is the candidate C_s ~ Uniform([N]), and that W_{j,s} is then 1."""
        return (1 / 2 + losses / 4) / self.experts

    @restated
    def update(self, state: Any, losses: Floats, selection: Any, dice: Dice) -> Any:
        """Observe all losses. Keep the round's `probabilities`, and draw nothing yet."""
        return state.with_round(self.lottery_of(losses, selection))

    def redraw(self, state: Lotteries, dice: Dice) -> Ints:
        """The selection I_t, from a fresh draw of every past round s."""
        if self.independent:  # A subclass's lottery may have no single candidate.
            return super().redraw(state, dice)
        counts = zeros(len(state.buffer), self.experts)
        for step in range(state.played):
            counts += one_winner(state.probabilities[:, step], dice)  # C_s and W_{j,s}.
        return self.winner(counts, dice)

    @restated
    def winner(self, counts: Floats, dice: Dice) -> Ints:
        """The argmin, with fresh noise W_{j,0}. That is less than a point, so ranks will do."""
        noise = dice.ranks(len(counts), self.experts) / self.experts
        least: Ints = (self.point * counts + noise).argmin(axis=1)
        return least


class FplSelf(KeptLottery, FplElf):
    """The lottery of fpl-elf, drawn once and kept.

    Successive selections tend to repeat, and so tell an expert about the hidden points. A round
    costs O(N), where redrawing costs O(t·N) in round t.
    """

    in_plain_words = (
        "For each event one random entrant may get a lasting penalty point, a little more likely "
        "after a poor forecast, and the fewest points win."
    )
    claim = "the law of fpl-elf in each round; no strict truthfulness claimed"
    source = f"{KOMIYAMA}, Algorithm 3"

    @restated
    def start(self, games: int, dice: Dice) -> Floats:
        """The noise W_{j,0}, drawn once. It is less than a point, so ranks will do."""
        return dice.ranks(games, self.experts) / self.experts

    @restated
    def select(self, state: Floats, dice: Dice) -> Selection:
        """I_t is the argmin of the sum of all W_{j,s} so far, which is the state."""
        if describe(self).has_own_law:  # A subclass's selections must follow its law.
            return Mechanism.select(self, state, dice)
        return Selection(state.argmin(axis=1))

    @restated
    def lottery_of(self, losses: Floats, selection: Any) -> Floats:
        """The probability that j is the candidate C_t ~ Uniform([N]), and W_{j,t} is then 1."""
        if describe(self).has_own_probabilities:  # A subclass has put another lottery in place.
            return super().lottery_of(losses, selection)
        return self.checked((1 / 2 + losses / 4) / self.experts, losses)

    @restated
    def update(self, state: Floats, losses: Floats, selection: Any, dice: Dice) -> Floats:
        """Observe all losses, draw C_t and W_{j,t} once, and add the point."""
        return state + self.point * one_winner(self.lottery_of(losses, selection), dice)


@dataclass
class GeneralFplElf(Lottery):
    """The sad lottery with a free offset a1, slope a2, and weight rho on the rivals' losses."""

    a1: float = 1 / 2
    a2: float = 1 / 4
    rho: float = 0.0
    beta: float = 1.0
    """Scales the losses. Where a1 = a2·rho, truthfulness is strict only for beta < 1."""

    in_plain_words = (
        "For each event one random entrant may get a penalty point, with a chance that the "
        "settings tie to their error, and the fewest points win."
    )
    claim = "strictly truthful for rho ≥ 0; can fail for rho < 0"
    source = f"{KOMIYAMA}, Appendix B.1"

    def __post_init__(self) -> None:
        number("a1", self.a1, 0, 1)
        number("a2", self.a2, 0, 1, "(]")
        number("beta", self.beta, 0, 1, "(]")
        low, high = 1 - (1 - self.a1) / self.a2, self.a1 / self.a2
        if not low - 1e-12 <= number("rho", self.rho) <= high + 1e-12:
            raise InputError(
                f"rho must lie between 1 − (1 − a1)/a2 = {low:g} and a1/a2 = {high:g}, "
                f"not {self.rho:g}."
            )

    def probabilities(self, losses: Floats) -> Floats:
        scaled = self.beta * losses
        return (self.a1 + self.a2 * (scaled - self.rho * mean_of_others(scaled))) / self.experts


class SteepElf(Lottery):
    """fpl-elf without the noise that only its regret bound needs: general-fpl-elf:a1=0,a2=1."""

    in_plain_words = (
        "For each event one entrant is picked at random, and gets a penalty point with a chance "
        "equal to their error score, and the fewest points win, with ties drawn by lot."
    )
    claim = "ours; strictly truthful; no regret bound known"
    source = f"{OURS}. It is a case of {KOMIYAMA}, Appendix B.1"

    def probabilities(self, losses: Floats) -> Floats:
        return losses / self.experts


@dataclass
class IElf(Lottery):
    """One happy point a round, redrawn; the most win."""

    beta: float = 1.0
    """Scales the losses. Truthfulness is strict only for beta < 1."""

    in_plain_words = (
        "Each event's point is raffled, with better odds for beating the others' average, and the "
        "most points win."
    )
    claim = "truthful; regret can be T/4"
    source = WITKOWSKI
    most_wins = True

    def __post_init__(self) -> None:
        number("beta", self.beta, 0, 1, "(]")

    def probabilities(self, losses: Floats) -> Floats:
        return (1 - self.beta * (losses - mean_of_others(losses))) / self.experts


class ElfX(Lottery):
    """i-elf against the mean loss of all, so no probability reaches 0 or 1."""

    in_plain_words = (
        "Each event's point is raffled, with better odds for beating the whole field's average, "
        "and the most points win."
    )
    claim = "truthful"
    source = FREEMAN
    most_wins = True

    def probabilities(self, losses: Floats) -> Floats:
        probabilities: Floats = (1 - losses + losses.mean(axis=-1, keepdims=True)) / self.experts
        return probabilities


class MultiDraw(Lottery):
    """Every expert is a candidate in every round: the variant that the paper shows to fail."""

    in_plain_words = (
        "For each event every entrant may get a penalty point, a little more likely after a poor "
        "forecast, and the fewest points win."
    )
    claim = "not truthful"
    source = f"{KOMIYAMA}, Appendix B.3"
    independent = True

    def probabilities(self, losses: Floats) -> Floats:
        return sad_point(losses)
