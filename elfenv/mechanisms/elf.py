"""The event-lottery mechanisms with full feedback.

FPL-ELF and its relatives are from Komiyama, Mehta and Mortazavi, "No-Regret Incentive-Compatible
Online Learning under Exact Truthfulness with Non-Myopic Experts".
"""

from dataclasses import dataclass

from elfenv.arrays import Floats
from elfenv.errors import InputError
from elfenv.mechanisms.lottery import KeptLottery, Lottery
from elfenv.specs import number


def sad_point(losses: Floats) -> Floats:
    """A candidate's chance of the sad point."""
    return 1 / 2 + losses / 4


def _mean_of_others(losses: Floats) -> Floats:
    others: Floats = (losses.sum(axis=-1, keepdims=True) - losses) / (losses.shape[-1] - 1)
    return others


class FplElf(Lottery):
    """Each round, one uniform candidate may get a sad point; all are redrawn; the fewest win."""

    claim = "strictly truthful; regret O(√(TN) log T)"

    def chances(self, losses: Floats) -> Floats:
        return sad_point(losses) / self.experts


class FplSelf(KeptLottery, FplElf):
    """The lottery of fpl-elf, drawn once and kept."""

    claim = "the law of fpl-elf in each round; no strict truthfulness claimed"


@dataclass
class GeneralFplElf(Lottery):
    """The sad lottery with a free offset a1, slope a2, and weight rho on the rivals' losses."""

    a1: float = 1 / 2
    a2: float = 1 / 4
    rho: float = 0.0
    beta: float = 1.0
    """Scales the losses. Where a1 = a2·rho, truthfulness is strict only for beta < 1."""

    claim = "strictly truthful for rho ≥ 0; can fail for rho < 0"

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

    def chances(self, losses: Floats) -> Floats:
        scaled = self.beta * losses
        return (self.a1 + self.a2 * (scaled - self.rho * _mean_of_others(scaled))) / self.experts


@dataclass
class IElf(Lottery):
    """One happy point a round, redrawn; the most win (Witkowski et al. 2023)."""

    beta: float = 1.0
    """Scales the losses. Truthfulness is strict only for beta < 1."""

    claim = "truthful; regret can be T/4"
    most_wins = True

    def __post_init__(self) -> None:
        number("beta", self.beta, 0, 1, "(]")

    def chances(self, losses: Floats) -> Floats:
        return (1 - self.beta * (losses - _mean_of_others(losses))) / self.experts


class ElfX(Lottery):
    """i-elf against the mean loss of all, so no chance reaches 0 or 1 (Freeman et al. 2020)."""

    claim = "truthful"
    most_wins = True

    def chances(self, losses: Floats) -> Floats:
        chances: Floats = (1 - losses + losses.mean(axis=-1, keepdims=True)) / self.experts
        return chances


class MultiDraw(Lottery):
    """Every expert is a candidate in every round: the variant that the paper shows to fail."""

    claim = "not truthful"
    independent = True

    def chances(self, losses: Floats) -> Floats:
        return sad_point(losses)
