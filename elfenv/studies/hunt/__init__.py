"""Search belief-independent games for one in which a mechanism is manipulable."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Unpack

from elfenv.exact.counterexamples.confirming import example_rules, find_counterexample
from elfenv.exact.counterexamples.coverage import Coverage
from elfenv.exact.counterexamples.search import Improvement, Search
from elfenv.exact.counterexamples.sizes import EXPERTS, MOST_EXPERTS, MOST_ROUNDS, ROUNDS
from elfenv.exact.solver.solution import Solution
from elfenv.game.settings import (
    GameSettings,
    IncentiveKeyword,
    LossKeyword,
    ObservationKeywords,
    TeamKeywords,
    game_with,
)
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import make_seat
from elfenv.studies.hunt.saving import published, unwritten
from elfenv.studies.result import GameStudy, listed
from elfenv.studies.solve import solver_caveats
from elfenv.support.errors import one_of, whole_number
from elfenv.support.files import make_folder
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, part, shows_progress
from elfenv.support.specs import number
from elfenv.support.verdicts import MANIPULABLE, NONE_FOUND

_EFFORTS = {"quick": 0.2, "default": 1.0, "thorough": 5.0}


@dataclass(frozen=True)
class Finding:
    mechanism: str
    verdict: str
    gain: float
    """What `solve` finds in the file."""
    game: str | None
    """The path of the file."""
    games_tried: int
    search: list[Improvement]
    """Each new best of the search. The game that is kept may trade some gain for simplicity."""
    command: str | None = None
    """The command that confirms it, unless the hunt was given Python objects."""
    cases: list[list[dict[str, Any]]] = field(default_factory=list)
    """For each round, as in the file. A played round's case has the liar's reports, `played`."""
    solution: Solution | None = None
    probe: int | None = None
    """The seat of the expert who lies."""
    incentive: str | None = None
    """The incentive under which it pays."""
    distortion: float = 0.0
    """The largest distance found between a belief and the best report, at any size. It is a lower
    bound. With accounts or skips, it is that of the game that was kept."""
    coverage: Coverage = field(default_factory=lambda: Coverage([], []))
    informed_rivals: bool | None = None
    """Whether the game's rivals know something of the outcome. If so, none was found without."""


@dataclass(frozen=True)
class Hunt(GameStudy):
    """Its `experts` and `rounds` are the most that were asked for. See each result's `coverage`."""

    study: ClassVar[str] = "hunt"

    effort: float
    """The work done, as a multiple of the default budget's."""
    results: list[Finding]
    accounts: int = 1
    """The seats that the liar holds. `experts` counts people."""
    may_skip: bool = False


class HuntKeywords(IncentiveKeyword, LossKeyword, ObservationKeywords, TeamKeywords):
    pass


@spelled_out()
@shows_progress
def hunt(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    *,
    classes: int = 2,
    experts: int = EXPERTS,
    rounds: int = ROUNDS,
    budget: str = "default",
    effort: float = 1.0,
    out: str | Path | None = None,
    seed: int = 0,
    progress: Progress = automatic,
    **game: Unpack[HuntKeywords],
) -> Hunt:
    """Search belief-independent games for one in which a lie pays, and write it as TOML.

    It tries every size up to 10 experts and 20 rounds, and then each half as large again as the
    last. The first size with a lie gives the counterexample, which is then made smaller and
    rounder. If the lie needs a history with a probability under 0.01, the game opens with that
    history as played rounds, and the gain is conditional on it. The file is `hunt-MECHANISM.toml`,
    with a number added if a different file has that name. A note tells of a lie that `solve` did
    not confirm.

    With several accounts, the rounds before the lie count as played, so the accounts may have any
    standings. It tries lies by one account, and by all of them alike or in opposite ways. With
    `may_skip`, a rule that reads `answered` is also tried with skips, and a game in which a skip
    pays is preferred to any other. The rivals always answer.

    Args:
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, fpl-elf.
        incentive: Which selections pay: a spec or a matrix. By default, final, and then each
            earlier selection alone.
        loss: A spec, or a function of probabilities and outcomes. By default, brier.
        window: Only recorded: the solver's expert remembers every round.
        classes: The number of outcomes in the games tried.
        experts: The most experts to try, up to 200.
        rounds: The most rounds to try, up to 1,000.
        budget: "quick", "default" or "thorough": a fifth of the usual work, or five times it.
        effort: Multiplies the work of the budget.
        out: The folder for the counterexamples. By default, the current one.
        seed: The same seed gives the same result.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.
        **game: The game's settings.

    Returns:
        A `Hunt`. Its `results` hold each mechanism's verdict, gain and the path of its `game`.

    Example:
        >>> import elfenv
        >>> elfenv.hunt("leader", experts=2, rounds=1, effort=0.005, out="games").results[0].verdict
        'manipulable'
    """
    settings, mechanisms = game_with(game), listed(mechanism, ["fpl-elf"])
    effort = number("effort", effort, 0, ends="(]")
    effort *= _EFFORTS[one_of("budget", budget, list(_EFFORTS))]
    experts = whole_number("experts", experts, least=2, most=MOST_EXPERTS)
    rounds = whole_number("rounds", rounds, least=1, most=MOST_ROUNDS)
    sized = game_with(settings, experts=experts, rounds=rounds)
    searches = [Search(one, sized, classes=classes, effort=effort, seed=seed) for one in mechanisms]
    folder, results, doubts = make_folder("." if out is None else out), [], []
    for index, (one, search) in enumerate(zip(mechanisms, searches, strict=True)):
        share = part(progress, index, len(searches), f"{search.mechanism.name}: ")
        results.append(_finding(one, search, settings, folder, share))
        if results[-1].game is None:
            doubts += search.doubts
    seats = [make_seat(example_rules(search, settings)) for search in searches]
    return Hunt.of(
        seats[0],
        float(effort),
        results,
        scenario="random tabular games",
        seed=int(seed),
        notes=solver_caveats(seats) + doubts + unwritten(settings),
        experts=experts,
        rounds=rounds,
    )


def _finding(
    spec: MechanismLike, search: Search, settings: GameSettings, folder: Path, progress: Progress
) -> Finding:
    found = find_counterexample(search, settings, progress, every_size=True)
    nothing = Finding(
        search.mechanism.name,
        NONE_FOUND,
        gain=0.0,
        game=None,
        games_tried=search.coverage.games,
        search=search.improvements,
        coverage=search.coverage,
    )
    if found is None:
        return nothing
    return replace(
        nothing,
        verdict=MANIPULABLE,
        **published(found, spec, settings, folder, "hunt"),
        incentive=None if unwritten(settings) else found.game.incentive,
        distortion=search.distortion() or found.solution.largest_lie,
        informed_rivals=found.informed_rivals,
    )
