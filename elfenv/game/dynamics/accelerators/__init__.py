"""Faster ways to run some rules, and the one table of where each applies."""

from typing import NamedTuple

from elfenv.game.dynamics.accelerators import contests, lotteries, totals
from elfenv.game.dynamics.base import Dynamics
from elfenv.mechanisms import elf, elf_bandit, leaders, weights
from elfenv.mechanisms.base import Mechanism, inherits
from elfenv.mechanisms.contests import PeerScores
from elfenv.mechanisms.lottery import KeptLottery, Lottery


class Entry(NamedTuple):
    accelerator: type[Dynamics]
    rule: type[Mechanism]
    restates: tuple[str, ...]
    """The parts of the rule that it stands in for. It calls the others, so they may change."""


_TOTALS = ("feedback", "start", "update", "select", "payments")
_RULE = (*_TOTALS, "law")
_PAID = ("feedback", "start", "update", "select", "law")
_LOTTERY = (*_RULE, "lottery_of", "redraw", "winner", "law_of_redraw", "draw_winner")
_FULL = (*_LOTTERY, "exploration")
_POINTS = ("probabilities", "chances", "independent", "most_wins")
_CANDIDATES = (*_LOTTERY, "draw_candidate", "independent")

ACCELERATORS = (
    Entry(lotteries.CompiledFplElf, elf.FplElf, (*_FULL, *_POINTS)),
    Entry(lotteries.Redrawn, Lottery, _FULL),
    Entry(lotteries.Redrawn, elf.FplElf, _FULL),
    Entry(lotteries.Kept, KeptLottery, (*_RULE, "lottery_of", "exploration", "independent")),
    Entry(lotteries.RedrawnCandidates, elf_bandit.FplElfEps, _CANDIDATES),
    Entry(lotteries.RedrawnCandidates, elf_bandit.FplElfDecoupled, (*_CANDIDATES, "exploration")),
    Entry(lotteries.KeptCandidates, elf_bandit.FplSelfEps, (*_CANDIDATES, "exploration")),
    Entry(totals.CompiledLeader, leaders.Leader, _RULE),
    Entry(totals.CompiledHedge, leaders.Hedge, (*_RULE, "increment")),
    Entry(totals.Summed, leaders.Totals, _TOTALS),
    Entry(totals.SummedWalk, leaders.FplWalk, _RULE),
    Entry(totals.OnePlay, weights.Wsu, _RULE),
    Entry(contests.Paid, leaders.Totals, _PAID),
    Entry(contests.SummedScores, PeerScores, _PAID),
)


def accelerator_for(mechanism: Mechanism) -> type[Dynamics] | None:
    """The first accelerator that restates nothing which the mechanism has changed."""
    for accelerator, rule, restates in ACCELERATORS:
        if inherits(mechanism, rule, *restates):
            return accelerator
    return None
