"""Solving a game in each seat that matters, since a rule need not treat them alike."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from elfenv.exact.moves import Moves
from elfenv.exact.solver.search import tabular
from elfenv.exact.solver.solution import Solution, solve_seat
from elfenv.gain.estimate import ZERO
from elfenv.gain.rounding import rounding_of
from elfenv.game.reports import legal
from elfenv.game.rules import Rules
from elfenv.mechanisms import is_built_in
from elfenv.support.arrays import Floats, Ints
from elfenv.support.errors import TooLargeError
from elfenv.support.progress import Progress, part
from elfenv.support.verdicts import MANIPULABLE, NONE_FOUND

_CELLS, _MOST_GAMES = 2e7, 4096
MOST_SEATS = 12


def solve_seats(
    rules: Rules, seats: Sequence[int], grid: int | None, lie: Any, progress: Progress
) -> Solution:
    """The first seat that gains decides. Otherwise the answer holds as far as it does for each."""
    solved: list[Solution] = []
    for turn, seat in enumerate(seats[:MOST_SEATS]):
        solved.append(solve_seat(rules, seat, grid, lie, part(progress, turn, len(seats))))
        if solved[-1].verdict == MANIPULABLE:
            return replace(solved[-1], probes=[one.probe for one in solved])
    if len(seats) > MOST_SEATS:
        solved[0] = replace(solved[0], verdict=NONE_FOUND, exhaustive=False, strict=None)
    weakest = min(solved, key=lambda one: (one.exhaustive, bool(one.strict)))
    matter = any(one.reports_matter for one in solved)
    return replace(weakest, probes=[one.probe for one in solved], reports_matter=matter)


def distinct_seats(rules: Rules) -> list[int]:
    """Seat 0, and each seat that may differ from it in this game."""
    seats = list(range(rules.people.experts))
    if any(one is not rules.incentives[0] for one in rules.incentives):
        return seats
    if is_built_in(rules.mechanism):
        return [0]  # The tests hold each of them to treat all seats alike.
    if not Moves.of(rules).is_one_report or tabular(rules).played:
        return seats  # The comparison below is of one account that answers from the first round.
    if rules.dynamics.rolls_a_round() > 1:
        return seats  # Its draws could favour a seat in ways that their mean hides.
    paid = np.flatnonzero(rules.incentives[0].paid_for) + 1
    games = min(_MOST_GAMES, int(_CELLS / len(seats) ** 2 / paid.sum()))
    if games < 8:
        return seats
    reports, outcomes = _reports(rules, games)
    losses, dynamics = rules.loss(reports, outcomes[..., None]), rules.dynamics

    def laws(seat: int) -> Floats:
        order = np.insert(seats[1:], seat, 0)
        seated = dynamics.inputs(losses[..., order], reports[:, :, order], outcomes)
        return (
            np.stack([dynamics.marginal_law(seated[:, :n])[:, seat] for n in paid]) / dynamics.span
        )

    zero = ZERO + rounding_of(rules.dynamics, rules.loss, rules.scenario.classes)
    try:
        first = laws(0)
        return [0, *(seat for seat in seats[1:] if np.abs(laws(seat) - first).max() > zero)]
    except TooLargeError:
        return seats


def _reports(rules: Rules, games: int) -> tuple[Floats, Ints]:
    """The game's own reports and outcomes, with honest reports, small lies and certainties."""
    rng = np.random.default_rng(0)
    beliefs, outcomes = rules.scenario.sample(games, rng)
    reports, own = beliefs.copy(), beliefs[:, :, 0]
    sizes = rng.choice([0, 0, 1e-3, 0.1, 0.5, 10], (*own.shape[:2], 1))
    reports[:, :, 0] = legal(own + sizes * rng.normal(size=own.shape))
    return reports, outcomes
