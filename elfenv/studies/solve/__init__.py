"""The exact answer on a small tabular game: the honest payoff, and the best adaptive policy.

The gain is the exact value of a policy that was found, so it never overstates what lying pays.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from elfenv.dynamics.contract import require_sound
from elfenv.errors import whole_number
from elfenv.game.rules import make_rules
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import make_seat
from elfenv.progress import Progress, part, silent
from elfenv.scenarios import ScenarioLike, make_scenario
from elfenv.studies.result import MANIPULABLE, NONE_FOUND, TRUTHFUL, Study, caveats, listed
from elfenv.studies.solve.curve import Curve, curve_through, first_belief
from elfenv.studies.solve.lies import Lie, Report, in_words, lies_of, plain
from elfenv.studies.solve.search import COARSEST_GRID, honest_play, make_tree, search
from elfenv.studies.solve.tree import Tree

DEFAULT_SCENARIO = "sure-rival"
_FINEST_GRID = 100_000


@dataclass(frozen=True)
class Solution:
    mechanism: str
    verdict: str
    truthful_payoff: float
    gain: float
    first_report: Report
    """Where it depends on the first selection, the one furthest from the belief."""
    exhaustive: bool
    first_belief: Report
    grid: int | None
    """The grid's reports are multiples of 1 / grid. None if not even the coarsest one fits."""
    deviation: list[str]
    lies: list[Lie]
    lies_complete: bool
    curve: Curve


@dataclass(frozen=True)
class Solve(Study):
    study: ClassVar[str] = "solve"

    scenario: str
    experts: int
    rounds: int
    classes: int
    incentive: str
    loss: str
    show_exploration: bool
    belief_independent: bool
    seed: int
    notes: list[str]
    results: list[Solution]


def solve(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    scenario: ScenarioLike | None = None,
    *,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    grid: int | None = None,
    show_exploration: bool = False,
    seed: int = 0,
    progress: Progress = silent,
) -> Solve:
    """Solve a tabular game for expert 0 under each mechanism.

    `grid` is the number of steps from 0 to 1; by default, as many as the budget allows. Nothing is
    sampled, so `seed` is only recorded.
    """
    seed = whole_number("seed", seed, least=0)
    if grid is not None:
        grid = whole_number("grid", grid, least=COARSEST_GRID, most=_FINEST_GRID)
    scenario = make_scenario(DEFAULT_SCENARIO if scenario is None else scenario)
    trees = [
        make_tree(
            make_rules(
                one, scenario, incentive=incentive, loss=loss, show_exploration=show_exploration
            )
        )
        for one in listed(mechanism, ["fpl-elf"])
    ]
    for tree in trees:
        # Every refusal comes before any long work.
        require_sound(tree.rules.dynamics)
        honest_play(tree)
    results = [
        _solution(tree, grid, part(progress, index, len(trees), f"{tree.rules.mechanism.name}: "))
        for index, tree in enumerate(trees)
    ]
    seat = make_seat(trees[0].rules)
    return Solve(
        scenario=scenario.name,
        experts=scenario.experts,
        rounds=scenario.rounds,
        classes=scenario.classes,
        incentive=seat.incentive.name,
        loss=seat.rules.loss.name,
        show_exploration=bool(show_exploration),
        belief_independent=seat.belief_independent,
        seed=seed,
        notes=caveats(*(make_seat(tree.rules) for tree in trees)),
        results=results,
    )


def _solution(tree: Tree, grid: int | None, progress: Progress) -> Solution:
    found, steps, exhaustive = search(tree, grid, progress)
    lies, complete = lies_of(tree, found.plan)
    belief = first_belief(tree)
    first_reports = [belief, *(found.plan[0].report if found.plan else [])]
    first_report = plain(max(first_reports, key=lambda report: np.abs(report - belief).max()))
    return Solution(
        mechanism=tree.rules.mechanism.name,
        verdict=MANIPULABLE if found.gain > 0 else TRUTHFUL if exhaustive else NONE_FOUND,
        truthful_payoff=float(tree.incentive.paid[: tree.horizon] @ found.honest_probabilities),
        gain=found.gain,
        first_report=first_report,
        exhaustive=exhaustive,
        first_belief=plain(belief),
        grid=steps,
        deviation=in_words(lies, complete),
        lies=lies,
        lies_complete=complete,
        curve=curve_through(tree, first_report),
    )
