"""Backward induction: the best plan that draws its reports from a menu.

A report's advantage is what it adds to the payoff, by its own round's weights, were the expert
honest afterwards. A plan's gain is the expected sum of the advantages along its own play.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from elfenv.exact.solver.information_sets import InformationSets, Particles, merged, sum_by
from elfenv.exact.solver.tree import Decisions, Edges, Tree, WorkLimit
from elfenv.support.arrays import Bools, Floats, Ints, join, take

Menu = Callable[[Floats], Floats]
"""From the moves of the plan so far [decisions, width] to others [decisions, options, width]."""

_HONEST, _PLANNED, _FIRST_OFFERED = 0, 1, 2
_CLEAR_LIE = 0.1
_NOISE = 2e-14
"""An option must beat an earlier one by this share of the stakes, so rounding picks no lies."""


class PlanRound(NamedTuple):
    """One round of a plan. Wherever it has no entry, the expert is honest from then on."""

    keys: Ints
    """Sorted: memory × experts + the selected expert, one for each move."""
    probability: Floats
    """Of that selection."""
    belief: Floats
    report: Floats
    links: Ints
    """Sorted: move × the round's sights + sight."""
    link_probability: Floats
    link_memory: Ints
    """The memory with which the next round starts. The first round's is 0."""


Plan = tuple[PlanRound, ...]
"""A deterministic policy, as an automaton over what the expert sees."""
HONESTY: Plan = ()


class BestPlan(NamedTuple):
    gain: float
    plan: Plan
    honest_probabilities: Floats
    """An honest expert's probability of each selection, or 0 where nobody is paid for it."""
    first_advantages: Floats
    """Of each report on the first round's menu."""
    offered_range: tuple[float, float]
    """The least and the largest advantage of the clear lies on the menus."""


class _Level(NamedTuple):
    decisions: Decisions
    reports: Floats
    allowed: Bools
    selected: Floats
    edges: Edges


def best_plan(tree: Tree, plan: Plan, menus: Mapping[int, Menu], work_limit: WorkLimit) -> BestPlan:
    """The best plan that at each decision is honest, follows `plan` or takes from `menus[step]`."""
    known, levels = tree.root(work_limit), []
    for step in range(tree.horizon):
        plan_round = plan[step] if step < len(plan) else None
        level, known = _grow(tree, step, known, plan_round, menus.get(step), work_limit)
        levels.append(level)

    noise = _NOISE * tree.incentive.span * tree.weights.sum(axis=1).max()
    continuation_value, to_gain = np.zeros((0, 0)), np.zeros(0)
    choices: list[tuple[Ints, Bools]] = []
    least, largest = np.inf, -np.inf
    for step, (decisions, reports, allowed, selected, edges) in reversed(list(enumerate(levels))):
        later = [_expected(edges, row, allowed.size) for row in continuation_value]
        probabilities = np.stack([selected, *later]).reshape(-1, *allowed.shape)
        advantage = np.tensordot(
            tree.weights[step, step:], probabilities - probabilities[..., :1], 1
        )
        if step in menus and not plan:
            scored = tree.moves.scored(reports)
            clear = allowed & (np.abs(scored - scored[:, :1]).max(axis=(2, 3)) > _CLEAR_LIE)
            least = advantage[clear].min(initial=least)
            largest = advantage[clear].max(initial=largest)
        value = advantage + _expected(edges, to_gain, allowed.size).reshape(allowed.shape)
        value[~allowed] = -np.inf
        choice = (value >= value.max(axis=1, keepdims=True) - noise).argmax(axis=1)
        best = value[np.arange(len(choice)), choice]
        choices.insert(0, (choice, best > 0))
        to_gain = sum_by(decisions.node, decisions.probability * best)
        continuation_value = np.stack(
            [
                sum_by(decisions.node, decisions.probability * row)
                for row in probabilities[..., _HONEST]
            ]
        )
    first = decisions.probability @ np.where(allowed, advantage, 0)[:, _FIRST_OFFERED:]
    return BestPlan(
        float(to_gain[0]),
        _extract(tree, levels, choices),
        continuation_value[:, 0],
        first,
        (float(least), float(largest)),
    )


def _look_up(keys: Ints, wanted: Ints) -> Ints:
    """The position of each wanted key among sorted keys, or −1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    position = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
    return np.where(keys[position] == wanted, position, -1)


def _expected(edges: Edges, of_child: Floats, actions: int) -> Floats:
    return sum_by(edges.action, edges.probability * of_child[edges.child], actions)


def _grow(
    tree: Tree,
    step: int,
    known: InformationSets,
    plan_round: PlanRound | None,
    menu: Menu | None,
    work_limit: WorkLimit,
) -> tuple[_Level, InformationSets]:
    decisions, branches = tree.decide(step, known, work_limit)
    honest = tree.moves.alike(decisions.belief)
    move, planned = np.full(len(decisions.node), -1), honest
    if plan_round is not None:
        keys = known.memory[decisions.node] * tree.seats + decisions.selected
        move = _look_up(plan_round.keys, keys)
        planned = np.where(move[:, None] < 0, honest, plan_round.report[move])
    options = [honest[:, None], planned[:, None]]
    if menu is not None:
        _, offered, width = menu(planned[:1]).shape
        work_limit.require(
            offered * max(decisions.counts[branches.decision].sum(), len(planned) * width)
        )
        options.append(menu(planned))
    reports = np.concatenate(options, axis=1)
    allowed = np.repeat(decisions.counts[:, None], reports.shape[1], axis=1)
    allowed[:, _HONEST], allowed[:, _PLANNED] = True, move >= 0

    selected, results = tree.play(
        step, known.particles.state, branches, reports, allowed, work_limit
    )
    if not results:
        none = np.zeros(0, np.int64)
        edges = Edges(none, none, np.zeros(0), none)
        return _Level(decisions, reports, allowed, selected, edges), known

    table = tree.tables[step]
    action, branch, probability, state = join(results)
    keys = action * table.observations + table.code(branches.case, branches.selection)[branch]
    keys, example, owner = np.unique(keys, return_index=True, return_inverse=True)
    action, observation = np.divmod(keys, table.observations)
    memory = np.full(len(keys), -1)
    if plan_round is not None and len(plan_round.links):
        decision, option = np.divmod(action, reports.shape[1])
        link = _look_up(plan_round.links, move[decision] * table.observations + observation)
        memory = np.where((link < 0) | (option == _HONEST), -1, plan_round.link_memory[link])
    after, child = merged(
        branches.posterior[branch[example]], memory, Particles(owner, probability, state)
    )
    edges = Edges(action, observation, sum_by(owner, probability), child)
    return _Level(decisions, reports, allowed, selected, edges), after


def _extract(tree: Tree, levels: list[_Level], choices: list[tuple[Ints, Bools]]) -> Plan:
    """The decisions that the best play reaches while it still has something to gain."""
    plan, reached = HONESTY, np.zeros(1, np.int64)
    for table, level, (choice, gains) in zip(tree.tables, levels, choices, strict=True):
        decisions, options = level.decisions, level.allowed.shape[1]
        moves = np.flatnonzero(gains & np.isin(decisions.node, reached))
        if not len(moves):
            break
        move = _look_up(moves * options + choice[moves], level.edges.action)
        move, edges = take((move, level.edges), np.flatnonzero(move >= 0))
        plan_round = PlanRound(
            decisions.node[moves] * tree.seats + decisions.selected[moves],
            decisions.probability[moves],
            decisions.belief[moves],
            level.reports[moves, choice[moves]],
            move * table.observations + edges.observation,
            edges.probability,
            edges.child,
        )
        plan, reached = (*plan, plan_round), edges.child
    return plan
