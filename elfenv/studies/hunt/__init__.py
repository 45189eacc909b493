"""Search small belief-independent games for one in which a mechanism is manipulable."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

from elfenv.files import make_folder
from elfenv.game.settings import WINDOW, GameSettings
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import make_seat
from elfenv.progress import Progress, part, silent
from elfenv.specs import names_code
from elfenv.studies.hunt.hunter import Hunter
from elfenv.studies.hunt.saving import save
from elfenv.studies.hunt.variants import rounds_of
from elfenv.studies.result import MANIPULABLE, NONE_FOUND, GameStudy, listed
from elfenv.studies.solve import Solution, solve_game, solver_caveats


@dataclass(frozen=True)
class Improvement:
    games_tried: int
    gain: float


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
    """For each round, as in the file."""
    solution: Solution | None = None


@dataclass(frozen=True)
class Hunt(GameStudy):
    """Its `experts` and `rounds` are the most that were tried."""

    study: ClassVar[str] = "hunt"

    effort: float
    results: list[Finding]


def hunt(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    *,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    window: int = WINDOW,
    show_exploration: bool = False,
    classes: int = 2,
    experts: int = 4,
    rounds: int = 4,
    effort: float = 1.0,
    out: str | Path | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Hunt:
    """Search small belief-independent games for one in which a lie pays, and write it as TOML.

    Args:
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, fpl-elf.
        incentive: Which selections pay: a spec or a matrix. By default, final.
        loss: A spec, or a function of probabilities and outcomes. By default, brier.
        window: Only recorded: the solver's expert remembers every round, which covers any window.
        show_exploration: Whether experts see which past rounds explored.
        classes: The number of outcomes in the games tried.
        experts: The most experts to try.
        rounds: The most rounds to try.
        effort: Multiplies the work of the search.
        out: The folder for the counterexamples. By default, the current one.
        seed: The same seed gives the same result.
        progress: Called with the task at hand and the share that is done.

    Returns:
        A `Hunt`. Its `results` hold each mechanism's verdict, gain and the path of its `game`.

    Example:
        >>> import elfenv
        >>> elfenv.hunt("leader", experts=2, rounds=1, effort=0.005, out="games").results[0].verdict
        'manipulable'
    """
    settings, mechanisms = GameSettings.of(locals()), listed(mechanism, ["fpl-elf"])
    hunters = [Hunter(one, settings, classes, effort, seed) for one in mechanisms]
    unwritten, flags = [], []
    for word, spec in (("incentive", incentive), ("loss", loss)):
        if not isinstance(spec, str | None):
            unwritten.append(f"A game file cannot hold this {word}, so pass it to `solve` too.")
        elif spec and names_code(spec):  # A game file runs no code by itself.
            flags += [f"--{word}", spec]
    flags += ["--show-exploration"] * bool(show_exploration)
    folder, results = make_folder("." if out is None else out), []
    for index, (one, hunter) in enumerate(zip(mechanisms, hunters, strict=True)):
        name = hunter.example.mechanism.name
        game = hunter.run(part(progress, index, len(hunters), f"{name}: "))
        search = [Improvement(*step) for step in hunter.improvements]
        finding = Finding(name, NONE_FOUND, 0.0, None, hunter.tried, search)
        if game is not None:
            path = save(game, name, folder)
            solution = solve_game([one], replace(hunter.settings, scenario=path)).results[0]
            if solution.verdict == MANIPULABLE:
                words = ["elfenv", "solve", "-m", name, "--scenario", str(path), *flags]
                finding = replace(
                    finding,
                    verdict=MANIPULABLE,
                    gain=solution.gain,
                    game=str(path),
                    command=shlex.join(words) if isinstance(one, str) and not unwritten else None,
                    cases=[[case.model_dump() for case in cases] for cases in rounds_of(game)],
                    solution=solution,
                )
        results.append(finding)
    seats = [make_seat(hunter.example) for hunter in hunters]
    notes, most = (
        solver_caveats(seats) + unwritten,
        {"experts": int(experts), "rounds": int(rounds)},
    )
    return Hunt.of(
        seats[0],
        float(effort),
        results,
        scenario="random tabular games",
        seed=int(seed),
        notes=notes,
        **most,
    )
