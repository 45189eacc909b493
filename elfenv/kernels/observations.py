"""Assembling observations, in the order that `Layout` documents."""

import numpy as np

from elfenv.kernels.jit import kernel
from elfenv.support.arrays import Floats, Floats32, Ints


@kernel
def _seat(position: int, observer: int) -> int:
    """Who stands at a position, when the observer comes first."""
    return observer if position == 0 else position - (position <= observer)


@kernel
def _copy_window(ring: Floats32, step: int, observer: int, rows: Floats32, row: int) -> int:
    """Copy a ring [window, experts or 1, width, games], newest first; return the next free row."""
    window, experts, width, games = ring.shape
    for age in range(window):
        for position in range(experts):
            expert = _seat(position, observer) if experts > 1 else 0
            for column in range(width):
                source, target = ring[(step - 1 - age) % window, expert, column], rows[row]
                for game in range(games):
                    target[game] = source[game]
                row += 1
    return row


@kernel
def observe(
    observations: Floats32,
    first: int,
    step: int,
    rounds: int,
    beliefs: Floats,
    totals: Floats,
    selected: Ints,
    reveals: Floats,
    outcomes: Floats32,
    reports: Floats32,
    revealed: Floats32,
    explored: Floats32,
) -> None:
    """Fill observations [observers, size, games] for the experts from `first` on.

    The last four arguments are the rings of a `Window`.
    """
    experts, width, games = beliefs.shape
    for observer in range(first, first + len(observations)):
        rows, own = observations[observer - first], totals[observer]
        for column in range(width):
            for game in range(games):
                rows[column, game] = beliefs[observer, column, game]
        lead = rows[width + 1]
        for game in range(games):
            rows[width, game], lead[game] = step / rounds, 1
        for position in range(1, experts):
            rival, standing = totals[_seat(position, observer)], rows[width + 1 + position]
            for game in range(games):
                gap = np.float32(rival[game] - own[game])
                standing[game] = gap / (np.float32(1) + abs(gap))
                lead[game] = np.minimum(lead[game], standing[game])
        row = width + 1 + experts
        for game in range(games):
            rows[row, game] = own[game] * (1 / rounds)
        for game in range(games):
            rows[row + 1, game] = selected[game] == observer
        row += 2
        for position in range(len(reveals)):
            counts = reveals[_seat(position, observer)]
            for game in range(games):
                rows[row, game] = counts[game] / rounds
            row += 1
        for ring in (outcomes, reports, revealed, explored):
            row = _copy_window(ring, step, observer, rows, row)
