"""The expected payoff against the first report, with honest play afterwards."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from elfenv.exact.solver import menus
from elfenv.exact.solver.induction import HONESTY, best_plan
from elfenv.exact.solver.search import honest_play, make_tree
from elfenv.exact.solver.tree import Tree, WorkLimit
from elfenv.game.reports import legal
from elfenv.game.rules import make_rules
from elfenv.mechanisms import MechanismLike
from elfenv.scenarios import ScenarioLike
from elfenv.support.arrays import Floats
from elfenv.support.forecasts import all_classes, as_report


@dataclass(frozen=True)
class Curve:
    """Payoffs by the first round's weights. With K classes, the other classes keep their ratio."""

    outcome: int
    """The outcome whose reported probability runs along the curve."""
    belief: float
    honest_payoff: float
    reports: list[float]
    payoffs: list[float]
    round: int = 1
    """The round of the report. It is a later one after played rounds, or for a single lie."""
    account: int = 0
    """The account that makes the report, counted from 0. The others are honest."""


def first_report_curve(
    mechanism: MechanismLike, scenario: ScenarioLike, reports: Floats | None = None, **settings: Any
) -> Curve:
    """The exact payoff of each first report for outcome 1: 0, 0.01, ..., 1 by default."""
    tree = make_tree(make_rules(mechanism, scenario, **settings))
    honest_play(tree)
    return _curve(tree, 1, np.arange(101) / 100 if reports is None else np.clip(reports, 0, 1))


def curve_through(tree: Tree, report: Floats, account: int) -> Curve:
    outcome, probabilities, _ = points_through(first_belief(tree), report)
    return _curve(tree, outcome, probabilities, account)


def points_through(belief: Floats, report: Floats) -> tuple[int, Floats, Floats]:
    """The outcome that a lie misstates most, its probabilities to draw, and their reports."""
    believed, told = all_classes(belief), all_classes(report)
    outcome = 1 if len(believed) == 2 else int(np.abs(told - believed).argmax())
    close = believed[outcome] + (told - believed)[outcome] * np.arange(-4, 13) / 4
    probabilities = np.unique(np.clip([*np.arange(41) / 40, *close], 0, 1))
    return outcome, probabilities, _reports(believed, outcome, probabilities)


def first_belief(tree: Tree) -> Floats:
    return as_report(tree.scenario.regime_probabilities @ tree.tables[0].outcome_probabilities)


def _reports(belief: Floats, outcome: int, probabilities: Floats) -> Floats:
    rest = np.insert(np.delete(belief, outcome), outcome, 0)
    if not rest.any():
        rest = 1.0 - belief
    sure = np.arange(len(belief)) == outcome
    reports = np.outer(probabilities, sure) + np.outer(1 - probabilities, rest / rest.sum())
    return legal(as_report(reports))


def _curve(tree: Tree, outcome: int, probabilities: Floats, account: int = 0) -> Curve:
    belief = all_classes(first_belief(tree))
    menu = menus.for_one_account(_reports(belief, outcome, probabilities), account, tree.moves)
    best = best_plan(tree, HONESTY, {0: menu}, WorkLimit(np.inf))
    honest = float(tree.weights[0] @ best.honest_probabilities)
    payoffs = honest + best.first_advantages
    return Curve(
        outcome,
        float(belief[outcome]),
        honest,
        probabilities.tolist(),
        payoffs.tolist(),
        round=tree.played + 1,
        account=account,
    )
