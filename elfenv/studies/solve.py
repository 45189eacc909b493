"""The exact answer on a small tabular game: the honest payoff, and the best adaptive policy.

The gain is the exact value of a policy that was found, so it never overstates what lying pays.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Unpack

from elfenv.exact.solver.search import COARSEST_GRID, tabular
from elfenv.exact.solver.seats import MOST_SEATS, distinct_seats, solve_seats
from elfenv.exact.solver.solution import Solution as Solution
from elfenv.game.dynamics.contract import require_sound
from elfenv.game.rules import Rules
from elfenv.game.settings import (
    WINDOW,
    GameSettings,
    IncentiveKeyword,
    LossKeyword,
    ObservationKeywords,
    ProbeKeyword,
    TeamKeywords,
    game_with,
    team_of,
)
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import Seat, make_seat
from elfenv.scenarios import ScenarioLike, unsized_scenario
from elfenv.scenarios.base import Scenario
from elfenv.scenarios.tabular import TabularScenario
from elfenv.studies.checks import caveats
from elfenv.studies.result import GameStudy, listed
from elfenv.support.errors import whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, part, shows_progress, silent
from elfenv.support.verdicts import MANIPULABLE
from elfenv.support.words import no_report_matters

DEFAULT_SCENARIO = "sure-rival"
_FINEST_GRID = 100_000


@dataclass(frozen=True)
class Solve(GameStudy):
    study: ClassVar[str] = "solve"

    results: list[Solution]
    accounts: int = 1
    """The seats that the game's expert holds. `experts` counts people."""
    may_skip: bool = False
    played: int = 0
    """How many of the `rounds` the game opens with."""


class SolveKeywords(IncentiveKeyword, LossKeyword, ObservationKeywords, ProbeKeyword, TeamKeywords):
    """Without a size or rivals, which a tabular game fixes."""


@spelled_out()
@shows_progress
def solve(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    scenario: ScenarioLike | None = None,
    *,
    grid: int | None = None,
    lie: str | tuple[int, Any] | None = None,
    seed: int = 0,
    progress: Progress = automatic,
    **game: Unpack[SolveKeywords],
) -> Solve:
    """Search a tabular game for the best lie, and compute its gain exactly.

    The policy may depend on who is selected before each report, on past outcomes and revealed
    reports, and with `show_exploration` on which past rounds explored. That is all that an
    observation shows, and more. The expert never sees the regime, kept points or random walks.

    The search is limited by a count of work, so a result does not depend on the machine's speed.
    With two cases a round, an exhaustive search reaches 6 rounds under fpl-elf. A search of whole
    policies is limited to 20,000 histories, 2,000 cases in a round, and 16 rounds from the first
    unplayed one to the last paid one.

    In a larger game of one regime, it also tries single lies, with honest play in all other rounds.
    Such a lie is told only if each earlier round ended with the losses of its first case. Its gain
    is exact at any length, provided that the later rounds can end in at most 4,096 ways.

    After played rounds, payoffs count only the selections that follow an unplayed one. The expert
    has seen none of the mechanism's draws in them, so "truthful" says nothing of an expert who has.
    With several regimes, write each `probability` as it stands after the played rounds.

    Args:
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, fpl-elf.
        scenario: A built-in tabular game or a TOML file. By default, sure-rival.
        window: Only recorded: the solver's expert remembers every round.
        probe: The seat of the game's expert. By default, every seat that the rule tells apart.
        grid: The number of steps from 0 to 1, at least 4. By default, as many as the work limit
            allows, up to 100.
        lie: A round and a report, as a pair or as "3:0.6". Only that lie is judged. With
            several accounts it has a report for each, as "3:1,0", and a report may be "skip".
            With more than two outcomes, write "3:0.2/0.5/0.3".
        seed: Only recorded, since nothing is sampled.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.
        **game: The game's settings.

    Returns:
        A `Solve`. Its `results` hold each mechanism's verdict, the best gain found and the lies
        that earn it.

    Example:
        >>> import elfenv
        >>> solved = elfenv.solve(["leader", "fpl-elf"], "underdog", grid=4)
        >>> [one.verdict for one in solved.results]
        ['manipulable', 'truthful']
    """
    return solve_game(
        listed(mechanism, ["fpl-elf"]),
        game_with(game, scenario=scenario),
        grid,
        seed,
        progress,
        lie,
    )


def solve_game(
    mechanisms: Sequence[MechanismLike],
    game: GameSettings,
    grid: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
    lie: Any = None,
) -> Solve:
    seed = whole_number("seed", seed, least=0)
    if grid is not None:
        grid = whole_number("grid", grid, least=COARSEST_GRID, most=_FINEST_GRID)
    spec, probe = game.get("scenario"), game.get("probe")
    scenario = _scenario(DEFAULT_SCENARIO if spec is None else spec, accounts=team_of(game)[0])
    every = [Rules.of(one, game_with(game, scenario=scenario)) for one in mechanisms]
    seats = [make_seat(rules, probe or 0) for rules in every]
    for rules in every:
        tabular(rules)
        require_sound(rules.dynamics)
    results, notes = [], solver_caveats(seats)
    for index, rules in enumerate(every):
        name = rules.mechanism.name
        if probe is None and lie is None:
            wanted = distinct_seats(rules)
        else:
            wanted = [seats[index].owner]
        share = part(progress, index, len(every), f"{name}: ")
        results.append(solve_seats(rules, wanted, grid, lie, share))
        if len(wanted) > MOST_SEATS and results[-1].verdict != MANIPULABLE:
            notes.append(f"Under {name} only {MOST_SEATS} seats were solved. Use --probe.")
        if not results[-1].reports_matter:
            notes.append(no_report_matters(name, "in this game"))
    played = len(tabular(every[0]).played)
    return Solve.of(seats[0], results, played=played, seed=seed, notes=notes)


def _scenario(spec: ScenarioLike, accounts: int) -> Scenario:
    scenario = unsized_scenario(spec)
    if isinstance(scenario, TabularScenario) and scenario.played:
        return scenario.resumed(accounts)
    return scenario


def solver_caveats(seats: Sequence[Seat]) -> list[str]:
    who = "every rival" if seats[0].may_skip else "everyone"
    notes = caveats(seats) + [
        f"{seat.rules.mechanism.name} reads who answered, and in these games {who} does."
        for seat in seats
        if "answered" in seat.rules.dynamics.reads
    ]
    if seats[0].rules.layout.window != WINDOW:
        notes.append("The solver's expert remembers every round, whatever the window.")
    return notes
