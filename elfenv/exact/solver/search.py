"""The whole search: the finest grid that the work limit allows, and then a continuous polish.

Backward induction tries every grid report, and the belief, in every information set. The polish
starts from the grid's best policy, and again from honesty, since tiny gains lie between grid
points. It tries steps from 0.25 down to 6e-8, one round at a time. It also tries a grid of up to
1,000 steps in each round, reports at and just past the rivals', and steps in all rounds at once.

For a team, the grid holds every combination of the accounts' reports, and the polish moves one
account, all of them alike, or all in opposite ways. That leaves other joint lies untried.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from elfenv.exact.solver import menus
from elfenv.exact.solver.induction import HONESTY, BestPlan, Menu, best_plan
from elfenv.exact.solver.tree import Tree, WorkLimit, WorkLimitError
from elfenv.gain.estimate import ZERO
from elfenv.game.rules import Rules
from elfenv.scenarios import GAME_FILES
from elfenv.scenarios.tabular import TabularScenario
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.forecasts import as_report
from elfenv.support.progress import Progress, silent

COARSEST_GRID = 4
_GRIDS = (COARSEST_GRID, 5, 6, 8, 10, 12, 16, 20, 25, 30, 40, 50, 100)
_MOST_ROUNDS, _MOST_HISTORIES, _MOST_CASES = 16, 20_000, 2_000
_HONEST_WORK, _GRID_WORK, _POLISH_WORK = 3e5, 8e6, 1.5e7
_ASKED_GRID_WORK = 5 * _GRID_WORK
_SWEEP_WORK, _FINEST_SWEEP = 3e6, 1_000
_QUICK_WORK, _QUICK_RUNGS = 3e6, 14
_JOINT_STEPS = (0.1, 0.02, 0.002)
_MOST_PASSES, _CONVERGED = 40, 1e-9


class Searched(NamedTuple):
    best: BestPlan
    grid: int | None
    """The steps of the finest grid that was searched in full."""
    exhaustive: bool


def tabular(rules: Rules) -> TabularScenario:
    scenario = rules.people
    if not isinstance(scenario, TabularScenario):
        raise InputError(
            f"The scenario {scenario.name} is sampled, so its games cannot be listed and solved. "
            f"Use `elfenv audit` on it, or solve a tabular game: {', '.join(GAME_FILES)} or a TOML "
            "file."
        )
    return scenario


def make_tree(rules: Rules, seat: int = 0) -> Tree:
    """The game's tree, or a refusal if it is sampled or plainly too large."""
    scenario = tabular(rules)
    played = len(scenario.played)
    horizon = int(np.flatnonzero(rules.incentives[seat].paid_for[played:]).max(initial=0)) + 1
    if horizon > _MOST_ROUNDS:
        raise too_large(rules, f"it has {horizon:,} rounds, and the limit is {_MOST_ROUNDS}")
    open_rounds = [regime[played : played + horizon] for regime in scenario.cases]
    cases = [[len(one.probabilities) for one in rounds] for rounds in open_rounds]
    widest, histories = max(map(sum, zip(*cases, strict=True))), sum(map(math.prod, cases))
    if widest > _MOST_CASES:
        raise too_large(rules, f"a round has {widest:,} cases, and the limit is {_MOST_CASES:,}")
    if histories > _MOST_HISTORIES:
        raise too_large(
            rules, f"it has {histories:,} histories, and the limit is {_MOST_HISTORIES:,}"
        )
    return Tree(rules, scenario, horizon, seat)


def too_large(rules: Rules, cause: str) -> TooLargeError:
    advice = "Use `elfenv audit`, which estimates the gain, or fewer rounds, cases or experts."
    if tabular(rules).played:  # An audit refuses such a game.
        advice = "Use fewer rounds, cases or experts."
    return TooLargeError(
        f"The game {rules.scenario.name} is too large to solve under {rules.mechanism.name}: "
        f"{cause}. {advice}"
    )


def honest_play(tree: Tree) -> tuple[BestPlan, float]:
    """Honest play and the work of one pass over it, or a refusal if that is already too much."""
    work_limit = WorkLimit(_HONEST_WORK)
    try:
        return best_plan(tree, HONESTY, {}, work_limit), work_limit.spent
    except WorkLimitError:
        cause = "with the mechanism's own draws, even honest play has too many branches"
        raise too_large(tree.rules, cause) from None


def counts_as_gain(tree: Tree, gain: float) -> bool:
    # Measuring a plug-in's rounding takes some work, which a gain of 0 can spare.
    return bool(gain > ZERO * tree.incentive.largest and gain > tree.zero)


def range_of_lies(tree: Tree) -> tuple[float, float] | None:
    """The least and the largest advantage of a clear lie, wherever honest play can come."""
    menu = menus.both(menus.fixed(as_report(np.eye(tree.scenario.classes))), menus.nearby([0.25]))
    menu = menus.for_accounts(menu, tree.moves)
    try:
        ranges = [
            best_plan(tree, HONESTY, {step: menu}, WorkLimit(_POLISH_WORK)).offered_range
            for step in range(tree.horizon)
        ]
    except WorkLimitError:
        return None
    return min(low for low, _ in ranges), max(high for _, high in ranges)


def search(tree: Tree, grid: int | None = None, progress: Progress = silent) -> Searched:
    honest, pass_work = honest_play(tree)
    progress("searching the grid", 0.05)
    on_grid, steps = _finest_grid(tree, honest) if grid is None else _asked_grid(tree, grid)
    # So that `solve` confirms whatever `hunt` found with a quick search.
    on_grid = max(on_grid, quick_search(tree, honest), key=lambda plan: plan.gain)
    # Tiny gains lie between grid points, and may be far from the grid's best plan.
    starts = [honest, on_grid] if on_grid.plan else [honest]
    polishes = [_Polish(tree, start, pass_work, _POLISH_WORK / len(starts)) for start in starts]
    for index, polish in enumerate(polishes):
        progress("polishing", 0.4 + 0.6 * index / len(polishes))
        with suppress(WorkLimitError):
            polish.run()
    best = max((polish.best for polish in reversed(polishes)), key=lambda plan: plan.gain)
    if not counts_as_gain(tree, best.gain):
        best = honest
    # The polish tries only a few of the directions in which several accounts can lie at once.
    exhaustive = steps is not None and polishes[0].swept and tree.moves.accounts == 1
    return Searched(best, steps, exhaustive)


def quick_search(tree: Tree, best: BestPlan) -> BestPlan:
    """A good plan for little work: a rough grid, then one short polish."""
    work_limit, classes, rounds = WorkLimit(_QUICK_WORK), tree.scenario.classes, range(tree.horizon)
    rough = menus.both(menus.fixed(as_report(np.eye(classes))), menus.nearby([0.15]))
    fine = menus.nearby(menus.LADDER[:_QUICK_RUNGS])
    rough, fine = (menus.for_accounts(menu, tree.moves) for menu in (rough, fine))
    for offered in [dict.fromkeys(rounds, rough), *({step: fine} for step in reversed(rounds))]:
        with work_limit.share(1 / 2) as share:
            best = best_plan(tree, best.plan, offered, share)
    return best


def _grid_size(tree: Tree, steps: int) -> int:
    return menus.joint_grid_size(steps, tree.scenario.classes, tree.moves)


def _on_grid(tree: Tree, steps: int, work_limit: WorkLimit) -> BestPlan:
    work_limit.require(_grid_size(tree, steps) * tree.scenario.classes * tree.moves.accounts * 10)
    menu = menus.joint_grid(steps, tree.scenario.classes, tree.moves)
    return best_plan(tree, HONESTY, dict.fromkeys(range(tree.horizon), menu), work_limit)


def _asked_grid(tree: Tree, steps: int) -> tuple[BestPlan, int]:
    try:
        return _on_grid(tree, steps, WorkLimit(_ASKED_GRID_WORK)), steps
    except WorkLimitError:
        cause = f"a grid of {steps:,} steps is past the budget (leave it out to get one that fits)"
        raise too_large(tree.rules, cause) from None


def _finest_grid(tree: Tree, best: BestPlan) -> tuple[BestPlan, int | None]:
    """Each grid's cost bounds the next one's: every round multiplies it by the added reports."""
    done, fitting = None, [COARSEST_GRID]
    while fitting:
        steps, work_limit = fitting.pop(), WorkLimit(_GRID_WORK * (2 if done is None else 1))
        try:
            best = max(best, _on_grid(tree, steps, work_limit), key=lambda plan: plan.gain)
        except WorkLimitError:
            continue
        done, size = steps, _grid_size(tree, steps)
        room = size * (_GRID_WORK / work_limit.spent) ** (1 / tree.horizon)
        fitting = [one for one in _GRIDS if 1.2 * size < _grid_size(tree, one) <= room]
    return best, done


class _Polish:
    """Improves a plan one round at a time, and then in all rounds at once, until nothing helps."""

    def __init__(self, tree: Tree, start: BestPlan, pass_work: float, work: float) -> None:
        self.tree, self.best, self.work_limit = tree, start, WorkLimit(work)
        self.swept = False
        """Whether steps of every size were tried in every round."""
        room = _SWEEP_WORK / pass_work / tree.moves.accounts**2
        classes = tree.scenario.classes
        fitting = [n for n in (*_GRIDS, 200, _FINEST_SWEEP) if menus.grid_size(n, classes) <= room]
        self.sweep = menus.grid(max(fitting, default=1), classes)

    def run(self) -> None:
        self._climb()
        for _ in range(_MOST_PASSES):
            before = self.best.gain
            self._try_far_reports()
            if not self._rose(before):
                return
            self._climb()

    def _climb(self) -> None:
        for _ in range(_MOST_PASSES):
            before = self.best.gain
            for step in reversed(range(self.tree.horizon)):
                self._try({step: menus.nearby(menus.LADDER)}, self.work_limit)
            self.swept = True
            if not self._rose(before):
                return

    def _try_far_reports(self) -> None:
        """Far reports, and changes in several rounds that pay only together."""
        rounds = range(self.tree.horizon)
        beside = [menus.beside_rivals(table.rivals) for table in self.tree.tables]
        for offered in [
            *({t: menus.fixed(np.concatenate([self.sweep, beside[t]]))} for t in reversed(rounds)),
            *(dict.fromkeys(rounds, menus.nearby([distance])) for distance in _JOINT_STEPS),
            {step: menus.fixed(beside[step]) for step in rounds},
        ]:
            with self.work_limit.share(1 / 3) as work_limit:
                self._try(offered, work_limit)

    def _try(self, offered: dict[int, Menu], work_limit: WorkLimit) -> None:
        joint = {step: menus.for_accounts(menu, self.tree.moves) for step, menu in offered.items()}
        candidate = best_plan(self.tree, self.best.plan, joint, work_limit)
        if candidate.gain > self.best.gain:
            self.best = candidate

    def _rose(self, before: float) -> bool:
        return self.best.gain > before * (1 + _CONVERGED)
