"""The exact answer on a small tabular game: the honest payoff, and the best adaptive policy.

The gain is the exact value of a policy that was found, so it never overstates what lying pays.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from elfenv.dynamics.contract import require_sound
from elfenv.errors import whole_number
from elfenv.game.rules import Rules
from elfenv.game.settings import WINDOW, GameSettings
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import Seat, make_seat
from elfenv.progress import Progress, part, silent
from elfenv.scenarios import ScenarioLike, make_scenario
from elfenv.studies.checks import caveats
from elfenv.studies.result import MANIPULABLE, NONE_FOUND, TRUTHFUL, GameStudy, listed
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
class Solve(GameStudy):
    study: ClassVar[str] = "solve"

    results: list[Solution]


def solve(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    scenario: ScenarioLike | None = None,
    *,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    window: int = WINDOW,
    show_exploration: bool = False,
    grid: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Solve:
    """Solve a tabular game for expert 0, exactly, under each mechanism.

    Args:
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, fpl-elf.
        scenario: A built-in tabular game or a TOML file. By default, sure-rival.
        incentive: Which selections pay: a spec or a matrix, or one for each expert. By default, the
            scenario's.
        loss: A spec, or a function of probabilities and outcomes. By default, the scenario's.
        window: Only recorded: the solver's expert remembers every round, which covers any window.
        show_exploration: Whether experts see which past rounds explored.
        grid: The number of steps from 0 to 1. By default, as many as the work limit allows.
        seed: Only recorded, since nothing is sampled.
        progress: Called with the task at hand and the share that is done.

    Returns:
        A `Solve`. Its `results` hold each mechanism's verdict, best gain and the lies that earn it.

    Example:
        >>> import elfenv
        >>> solved = elfenv.solve(["leader", "fpl-elf"], "underdog", grid=4)
        >>> [one.verdict for one in solved.results]
        ['manipulable', 'truthful']
    """
    return solve_game(
        listed(mechanism, ["fpl-elf"]), GameSettings.of(locals()), grid, seed, progress
    )


def solve_game(
    mechanisms: Sequence[MechanismLike],
    game: GameSettings,
    grid: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Solve:
    seed = whole_number("seed", seed, least=0)
    if grid is not None:
        grid = whole_number("grid", grid, least=COARSEST_GRID, most=_FINEST_GRID)
    scenario = make_scenario(DEFAULT_SCENARIO if game.scenario is None else game.scenario)
    trees = [make_tree(Rules.of(one, replace(game, scenario=scenario))) for one in mechanisms]
    for tree in trees:
        # Every refusal comes before any long work.
        require_sound(tree.rules.dynamics)
        honest_play(tree)
    results = [
        _solution(tree, grid, part(progress, index, len(trees), f"{tree.rules.mechanism.name}: "))
        for index, tree in enumerate(trees)
    ]
    seats = [make_seat(tree.rules) for tree in trees]
    return Solve.of(seats[0], results, seed=seed, notes=solver_caveats(seats))


def solver_caveats(seats: Sequence[Seat]) -> list[str]:
    recall = (
        "The solver's expert remembers every round, whatever the window. So its best gain also "
        "bounds that of an expert who sees less."
    )
    return caveats(seats) + [recall] * (seats[0].rules.layout.window != WINDOW)


def _solution(tree: Tree, grid: int | None, progress: Progress) -> Solution:
    best, steps, exhaustive = search(tree, grid, progress)
    lies, complete = lies_of(tree, best.plan)
    belief = first_belief(tree)
    first_reports = [belief, *(best.plan[0].report if best.plan else [])]
    first_report = plain(max(first_reports, key=lambda report: np.abs(report - belief).max()))
    return Solution(
        mechanism=tree.rules.mechanism.name,
        verdict=MANIPULABLE if best.gain > 0 else TRUTHFUL if exhaustive else NONE_FOUND,
        truthful_payoff=float(tree.incentive.paid[: tree.horizon] @ best.honest_probabilities),
        gain=best.gain,
        first_report=first_report,
        exhaustive=exhaustive,
        first_belief=plain(belief),
        grid=steps,
        deviation=in_words(lies, complete),
        lies=lies,
        lies_complete=complete,
        curve=curve_through(tree, first_report),
    )
