"""Faster ways to run some rules. A mechanism's description says which one applies."""

from elfenv.game.dynamics.accelerators import knockout, lotteries, totals
from elfenv.game.dynamics.base import Dynamics
from elfenv.mechanisms.base import Mechanism
from elfenv.mechanisms.description import Accelerator, Description

ACCELERATORS: dict[Accelerator, type[Dynamics]] = {
    Accelerator.FPL_ELF: lotteries.CompiledFplElf,
    Accelerator.REDRAWN: lotteries.Redrawn,
    Accelerator.KEPT: lotteries.Kept,
    Accelerator.REDRAWN_CANDIDATES: lotteries.RedrawnCandidates,
    Accelerator.KEPT_CANDIDATES: lotteries.KeptCandidates,
    Accelerator.KNOCKOUT: knockout.Knockout,
    Accelerator.LEADER: totals.CompiledLeader,
    Accelerator.HEDGE: totals.CompiledHedge,
    Accelerator.TOTALS: totals.Summed,
    Accelerator.WALK: totals.SummedWalk,
    Accelerator.ONE_PLAY: totals.OnePlay,
    Accelerator.PAID_TOTALS: totals.Paid,
    Accelerator.PAID_SCORES: totals.SummedScores,
}


def accelerator_for(mechanism: Mechanism) -> type[Dynamics] | None:
    accelerator = Description(mechanism).accelerator
    return None if accelerator is None else ACCELERATORS[accelerator]
