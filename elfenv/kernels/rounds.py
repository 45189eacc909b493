"""The steps of the engine's round: settling the reports, scoring them, and observing."""

import numpy as np

from elfenv.kernels.jit import kernel
from elfenv.support.arrays import Floats, Floats32, Ints


@kernel
def settle(actions: Floats, beliefs: Floats, near: float) -> Floats:
    """Reports from actions and beliefs [..., width, games], by the rule of `game.reports`."""
    width, games = actions.shape[-2:]
    asked, believed = actions.reshape(-1, width, games), beliefs.reshape(-1, width, games)
    reports = np.empty(asked.shape)
    for seat in range(len(reports)):
        if width == 1:
            _settle_probabilities(asked[seat, 0], believed[seat, 0], near, reports[seat, 0])
        else:
            _settle_classes(asked[seat], believed[seat], near, reports[seat])
    return reports.reshape(actions.shape)


@kernel
def _settle_probabilities(actions: Floats, beliefs: Floats, near: float, reports: Floats) -> None:
    for game in range(len(actions)):
        probability = min(max(actions[game], 0.0), 1.0)
        if probability < near:
            lie = 0.0
        elif probability > 1 - near:
            lie = 1.0
        else:
            lie = probability
        echoed = np.float32(probability) == np.float32(beliefs[game])
        reports[game] = beliefs[game] if echoed else lie


@kernel
def _settle_classes(actions: Floats, beliefs: Floats, near: float, reports: Floats) -> None:
    classes, games = actions.shape
    total, top, echoed = np.zeros(games), np.zeros(games), np.ones(games, np.bool_)
    for outcome in range(classes):
        for game in range(games):
            probability = min(max(actions[outcome, game], 0.0), 1.0)
            reports[outcome, game] = probability
            total[game] += probability
            top[game] = max(top[game], probability)
            echoed[game] &= np.float32(probability) == np.float32(beliefs[outcome, game])
    for outcome in range(classes):
        for game in range(games):
            if echoed[game]:
                reports[outcome, game] = beliefs[outcome, game]
            elif total[game] == 0:
                reports[outcome, game] = 1 / classes
            elif top[game] > (1 - near) * total[game]:
                reports[outcome, game] = reports[outcome, game] == top[game]
            else:
                reports[outcome, game] /= total[game]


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
        if window:
            for game in range(games):
                past_reports[step % window, expert, 0, game] = reports[expert, 0, game]
    if window:
        for game in range(games):
            past_outcomes[step % window, 0, 0, game] = happened[game]
    return losses


@kernel
def _seat(position: int, observer: int) -> int:
    """Who stands at a position, when the observer comes first."""
    if position == 0:
        return observer
    if position <= observer:
        return position - 1
    return position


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

    Their order is the one that `Layout` documents. The last four arguments are a `Window`'s rings.
    """
    experts, width, games = beliefs.shape
    for observer in range(first, first + len(observations)):
        rows, own = observations[observer - first], totals[observer]
        for column in range(width):
            for game in range(games):
                rows[column, game] = beliefs[observer, column, game]
        lead = rows[width + 1]
        for game in range(games):
            rows[width, game] = step / rounds
            lead[game] = 1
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
