"""The plan attack: solve a small tabular game, and play the answer from what an expert sees.

It lies among the studies because the solver does.
"""

from contextlib import suppress

import numpy as np

from elfenv.attacks.base import Budget, Found
from elfenv.exact.solver.plan import Plan
from elfenv.exact.solver.search import counts_as_gain, honest_play, make_tree, quick_search, search
from elfenv.exact.solver.tree import Tree
from elfenv.gain.branches import HONEST
from elfenv.policies.planned import Planned, Table, situation
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats32, Ints
from elfenv.support.errors import InputError
from elfenv.support.forecasts import as_report
from elfenv.support.progress import Progress


def tree_of(seat: Seat) -> Tree:
    """The game's tree, or a refusal that says why this attack does not fit it."""
    tree = make_tree(seat.rules)
    if seat.strategic_rivals:
        raise InputError("The attack plan needs honest rivals, as the solver does.")
    if tree.horizon > 1 and not seat.rules.layout.window:
        raise InputError("The attack plan reads the last round, so window must be at least 1.")
    honest_play(tree)
    return tree


def fits(seat: Seat) -> bool:
    with suppress(InputError):
        return bool(tree_of(seat))
    return False


def attack(seat: Seat, budget: Budget, seed: list[int], progress: Progress) -> Found:
    tree = tree_of(seat)
    if budget.solves_in_full:
        best = search(tree, progress=progress).best
    else:
        best = quick_search(tree, honest_play(tree)[0])
    return Found(as_policy(tree, best.plan) if counts_as_gain(tree, best.gain) else HONEST)


def as_policy(tree: Tree, plan: Plan) -> Planned:
    """The plan, with a situation for each history that leads to one of its moves."""
    experts, tables = tree.scenario.experts, []
    before, memory = np.zeros(1, np.uint64), np.zeros(1, np.int64)
    shown = np.zeros_like(_shown(tree, 0, np.zeros(1, np.int64), np.zeros(1, np.int64)))
    for step, moves in enumerate(plan):
        history, move = _pairs(memory, moves.keys // experts)
        selected = moves.keys[move] % experts
        now = situation(before[history], shown[history], selected)
        situations, first = np.unique(now, return_index=True)
        tables.append(Table(situations, moves.report[move[first]]))
        linked, observation = np.divmod(moves.links, tree.tables[step].observations)
        row, link = _pairs(move, linked)
        before, memory = now[row], moves.link_memory[link]
        shown = _shown(tree, step, observation[link], selected[row])
    return Planned(tables, reads_selection=tree.rules.dynamics.selections_inform)


def _pairs(wanted: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """The positions of every pair of a wanted key and an equal one among sorted keys."""
    starts, ends = keys.searchsorted(wanted), keys.searchsorted(wanted, side="right")
    rows = np.repeat(np.arange(len(wanted)), ends - starts)
    return rows, starts[rows] + np.arange(len(rows)) - rows.searchsorted(rows)


def _shown(tree: Tree, step: int, observations: Ints, selected: Ints) -> Floats32:
    """What `last_round` would be, after each of the solver's observations."""
    layout, table = tree.rules.layout, tree.tables[step]
    if not layout.window:
        return np.zeros((len(observations), 0), np.float32)
    decoded = np.array([table.decode(one) for one in observations.tolist()], np.int64)
    case, extra, explored = decoded.reshape(-1, 3).T
    everyone = np.arange(layout.experts)
    revealed = (everyone == selected[:, None]) | (everyone == extra[:, None]) | (not layout.limited)
    reports = table.rivals[case] * revealed[:, 1:, None]
    parts = [
        as_report(np.eye(tree.scenario.classes)[table.outcomes[case]]),
        reports.reshape(len(case), (layout.experts - 1) * layout.width),
        *[revealed] * layout.limited,
        *[explored[:, None]] * layout.exploration,
    ]
    return np.concatenate(parts, axis=1).astype(np.float32)
