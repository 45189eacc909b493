"""The event-lottery mechanisms with full feedback."""

from dataclasses import dataclass

from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.lottery import KeptLottery, Lotteries, Lottery
from elfenv.mechanisms.sources import FREEMAN, KOMIYAMA, WITKOWSKI
from elfenv.support.arrays import Floats, Ints, one_hot, zeros
from elfenv.support.errors import InputError
from elfenv.support.specs import number


def sad_point(losses: Floats) -> Floats:
    """A candidate's probability of the sad point."""
    return 1 / 2 + losses / 4


def _mean_of_others(losses: Floats) -> Floats:
    others: Floats = (losses.sum(axis=-1, keepdims=True) - losses) / (losses.shape[-1] - 1)
    return others


class FplElf(Lottery):
    """Each round, one uniform candidate may get a sad point; all are redrawn; the fewest win."""

    claim = "strictly truthful; regret O(√(TN) log T)"
    source = f"{KOMIYAMA}, Algorithm 2"

    def probabilities(self, losses: Floats) -> Floats:
        """That j is the candidate, and then gets the point."""
        return sad_point(losses) / self.experts

    def redraw(self, state: Lotteries, dice: Dice) -> Ints:
        games, experts = len(state.buffer), self.experts
        sad = experts * state.probabilities  # 1/2 + loss/4
        if self.independent or (sad > 1).any():  # A subclass's lottery may have no candidate.
            return super().redraw(state, dice)
        counts = zeros(games, experts)
        for step in range(state.played):  # Redraw: every round s so far.
            candidate = dice.pick(games, experts)  # Candidate: C_s ~ Uniform([N]).
            counts += one_hot(candidate, experts) * dice.bernoulli(sad[:, step])  # Draw: W_{j,s}.
        return self.winner(counts, dice)  # Tie-break: argmin over j, with fresh noise W_{j,0}.


class FplSelf(KeptLottery, FplElf):
    """The lottery of fpl-elf, drawn once and kept."""

    claim = "the law of fpl-elf in each round; no strict truthfulness claimed"
    source = f"{KOMIYAMA}, Algorithm 3"


@dataclass
class GeneralFplElf(Lottery):
    """The sad lottery with a free offset a1, slope a2, and weight rho on the rivals' losses."""

    a1: float = 1 / 2
    a2: float = 1 / 4
    rho: float = 0.0
    beta: float = 1.0
    """Scales the losses. Where a1 = a2·rho, truthfulness is strict only for beta < 1."""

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
        return (self.a1 + self.a2 * (scaled - self.rho * _mean_of_others(scaled))) / self.experts


@dataclass
class IElf(Lottery):
    """One happy point a round, redrawn; the most win."""

    beta: float = 1.0
    """Scales the losses. Truthfulness is strict only for beta < 1."""

    claim = "truthful; regret can be T/4"
    source = WITKOWSKI
    most_wins = True

    def __post_init__(self) -> None:
        number("beta", self.beta, 0, 1, "(]")

    def probabilities(self, losses: Floats) -> Floats:
        return (1 - self.beta * (losses - _mean_of_others(losses))) / self.experts


class ElfX(Lottery):
    """i-elf against the mean loss of all, so no probability reaches 0 or 1."""

    claim = "truthful"
    source = FREEMAN
    most_wins = True

    def probabilities(self, losses: Floats) -> Floats:
        probabilities: Floats = (1 - losses + losses.mean(axis=-1, keepdims=True)) / self.experts
        return probabilities


class MultiDraw(Lottery):
    """Every expert is a candidate in every round: the variant that the paper shows to fail."""

    claim = "not truthful"
    source = f"{KOMIYAMA}, Appendix B.3"
    independent = True

    def probabilities(self, losses: Floats) -> Floats:
        return sad_point(losses)
