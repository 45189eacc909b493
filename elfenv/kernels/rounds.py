"""A round's bookkeeping in one pass, for the commonest kind of game."""

import numpy as np

from elfenv.kernels.jit import kernel
from elfenv.support.arrays import Floats, Floats32, Ints


@kernel
def score_brier(
    reports: Floats,
    outcomes: Ints,
    totals: Floats,
    step: int,
    past_outcomes: Floats32,
    past_reports: Floats32,
) -> Floats:
    """The losses [experts, games] of reports [experts, 1, games], entered in totals and window."""
    experts, _, games = reports.shape
    losses, window = np.empty((experts, games)), len(past_reports)
    happened = outcomes.astype(np.float64)
    for expert in range(experts):
        for game in range(games):
            losses[expert, game] = (reports[expert, 0, game] - happened[game]) ** 2
            totals[expert, game] += losses[expert, game]
        for game in range(games if window else 0):
            past_reports[step % window, expert, 0, game] = reports[expert, 0, game]
    for game in range(games if window else 0):
        past_outcomes[step % window, 0, 0, game] = happened[game]
    return losses
