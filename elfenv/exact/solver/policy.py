"""The solver's plan as a policy, which plays from what the environments show an expert."""

import numpy as np

from elfenv.exact.solver.induction import Plan
from elfenv.exact.solver.tree import Tree
from elfenv.policies.planned import Planned, Table, situation
from elfenv.support.arrays import Floats32, Ints
from elfenv.support.forecasts import as_report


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
    ]
    if layout.limited:
        parts.append(revealed)
    if layout.exploration:
        parts.append(explored[:, None])
    return np.concatenate(parts, axis=1).astype(np.float32)
