"""Whether a rule pays a sum of one score for each round, so that one round stands for all.

Trying some horizons cannot show that. So the code runs where it cannot learn which round it is: on
a table whose rounds it can only add up, or on a state that stands for every state.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from elfenv.exact.proofs.at_size import round_of, round_points, updated
from elfenv.exact.proofs.bounds import variables_of
from elfenv.exact.proofs.cells import as_cells, leaves
from elfenv.exact.proofs.following import follow
from elfenv.exact.proofs.hidden_rounds import HiddenRounds, Sealed, Table
from elfenv.exact.proofs.obstacles import NoProofError, Work
from elfenv.exact.proofs.slopes import Layout
from elfenv.exact.proofs.traced import Blame, Trace, Traced
from elfenv.game.dynamics.base import Dynamics
from elfenv.mechanisms.base import History, Mechanism, State, apply_rule
from elfenv.mechanisms.dice import Dice
from elfenv.support.arrays import Floats, map_arrays

_ROUNDS_PLAYED, _CELLS_OF_A_LONG_GAME = 3, 10_000
_UPDATES_OF_A_LONG_GAME = 260
"""No trace sees `counter is number`, which can be true of whole numbers up to 256."""


def sums_scores(mechanism: Mechanism, work: Work, is_users: Blame) -> bool:
    """Whether its payment is a constant plus the sum, or the mean, of each round's own score."""
    rule = Dynamics(mechanism)
    if rule.description.sums_scores:
        return True
    # A long enough sum leaves any fixed range, and a law's is [0, 1].
    if not rule.pays or mechanism.payment_range is not None:
        return False
    layout = Layout(mechanism.experts, "reports" in rule.reads)
    try:
        if not rule.description.keeps_state:
            return _sums_its_table(rule, layout, work, is_users)
        return not rule.description.keeps_history and _adds_to_state(rule, layout, work, is_users)
    except NoProofError:
        return False


def _sums_its_table(rule: Dynamics, layout: Layout, work: Work, is_users: Blame) -> bool:
    points = round_points(layout, 1)
    trace = Trace(points[:, 0], work, is_users)
    table = map_arrays(lambda part: part[:, None], round_of(layout, points[:, 0], 1))
    rounds = HiddenRounds(trace, set())
    hidden = map_arrays(lambda part: Table(part[:1].copy(), 1, rounds), table)
    if not rule.reads:
        table, hidden = table.losses, hidden.losses
    paid, _ = follow(
        trace,
        lambda: apply_rule(rule.description, hidden),
        lambda: apply_rule(rule.description, map_arrays(np.copy, table)),
    )
    # A sum and a mean weigh differently at each horizon.
    if not (isinstance(paid, Table) and paid.is_total and len(rounds.reductions) == 1):
        return False
    length = _CELLS_OF_A_LONG_GAME // layout.seats
    return _long_games_agree(rule, layout, length, is_mean="mean" in rounds.reductions)


def _long_games_agree(rule: Dynamics, layout: Layout, rounds: int, *, is_mean: bool) -> bool:
    """Whether on floats two long games differ by as much as their rounds do, one by one."""
    rng = np.random.default_rng(0)
    rows = round_of(layout, rng.random((2 * rounds, layout.width)), 0)
    rows = rows._replace(outcomes=rng.integers(2, size=2 * rounds))

    def paid(games: int) -> Floats:
        size = (games, 2 * rounds // games)
        table = map_arrays(lambda part: part.reshape(*size, *part.shape[1:]).copy(), rows)
        return rule.law(_state_after(rule, table))

    whole, parts = paid(2), paid(2 * rounds).reshape(2, rounds, -1)
    change = (parts[0] - parts[1]).sum(axis=0) / (rounds if is_mean else 1)
    gap = np.abs(whole[0] - whole[1] - change).max()
    return bool(gap <= 1e-12 * rounds * np.abs(parts).max())


def _state_after(rule: Dynamics, table: History) -> State:
    if rule.description.keeps_history:
        return table if rule.reads else table.losses
    games, rounds, _ = table.losses.shape
    dice = Dice(np.random.default_rng(0))
    state = rule.start(games, dice)
    for step in range(rounds):
        now = map_arrays(partial(np.take, indices=step, axis=1), table)
        state = updated(rule, state, now, None, dice)
    return state


def _adds_to_state(rule: Dynamics, layout: Layout, work: Work, is_users: Blame) -> bool:
    """By induction: from any state, a round adds a score of its own, and payments are affine."""
    points = round_points(layout, 1)[:, 0]
    plain = Trace(points, work, is_users)
    with plain.running():
        start = rule.start(1, Sealed(plain))  # type: ignore[arg-type]
    numbers = [leaf for leaf in leaves(start) if _is_number(leaf)]
    # A NaN can mark the first round, and no variable stands for one.
    if not all(np.isfinite(np.asarray(leaf, np.float64)).all() for leaf in numbers):
        return False
    size = sum(np.size(leaf) for leaf in numbers)
    trace = Trace(np.column_stack([points, np.zeros((len(points), size))]), work, is_users)
    for variable in trace.variables[layout.width :]:
        variable.size = variable.error = math.inf
    no_dice: Any = Sealed(trace)
    variables = as_cells(trace.variables[None, : layout.width])

    def any_state() -> State:
        return _with_variables(start, list(trace.variables[layout.width :]))

    def polynomials(state: State) -> list[Any]:
        arrays = [np.asarray(leaf, object) for leaf in leaves(state) if _is_number(leaf)]
        return [one for array in arrays for one in trace.read(array, array.shape).polynomials]

    floats = map_arrays(lambda array: array.repeat(len(points), axis=0), start)
    with trace.running():
        for step in range(_ROUNDS_PLAYED):
            outcome = step % 2
            exact, now = round_of(layout, variables, outcome), round_of(layout, points, outcome)
            after, floats = follow(
                trace,
                lambda: updated(rule, any_state(), exact, None, no_dice),  # noqa: B023
                lambda: updated(rule, map_arrays(np.copy, floats), now, None, no_dice),  # noqa: B023
            )
            if _form(after) != _form(start):
                return False
            for new, old in zip(polynomials(after), polynomials(any_state()), strict=True):
                if max(variables_of(new - old), default=0) >= layout.width:
                    return False
        paid, _ = follow(
            trace,
            lambda: apply_rule(rule.description, any_state()),
            lambda: apply_rule(rule.description, map_arrays(np.copy, floats)),
        )
        payments = trace.read(paid, (1, layout.seats)).polynomials
    if any(one.total_degree() > 1 for one in payments):
        return False
    # An array of whole numbers cuts off what is stored in it, and its variables do not.
    return _long_games_agree(rule, layout, _UPDATES_OF_A_LONG_GAME, is_mean=False)


def _is_number(leaf: Any) -> bool:
    """A flag or a narrow type does not add as a polynomial does."""
    if isinstance(leaf, np.ndarray):
        return leaf.size > 0 and leaf.dtype in (np.float64, np.int64, object)
    return type(leaf) in (int, float, np.float64, np.int64, Traced)


def _with_variables(part: State, variables: list[Traced]) -> State:
    """The state with the next of the variables in place of each number."""
    if isinstance(part, dict):
        return {key: _with_variables(one, variables) for key, one in part.items()}
    if isinstance(part, tuple | list):
        parts = [_with_variables(one, variables) for one in part]
        return part._make(parts) if hasattr(part, "_make") else type(part)(parts)
    if not _is_number(part):
        return part
    if not isinstance(part, np.ndarray):
        return variables.pop()
    cells = np.array([variables.pop() for _ in range(part.size)], object)
    return as_cells(cells.reshape(part.shape))


def _form(part: State) -> Any:
    """All of a state but its numbers. A part that is neither a number nor text equals nothing."""
    if isinstance(part, dict):
        return [(key, _form(one)) for key, one in part.items()]
    if isinstance(part, tuple | list):
        return type(part), [_form(one) for one in part]
    if _is_number(part):
        return part.shape if isinstance(part, np.ndarray) else ()
    return part if isinstance(part, str | bool | None) else object()
