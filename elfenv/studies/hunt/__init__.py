"""Search small belief-independent games for one in which a mechanism is manipulable."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

from elfenv.files import make_folder
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import make_seat
from elfenv.progress import Progress, part, silent
from elfenv.specs import names_code
from elfenv.studies.hunt.hunter import Hunter
from elfenv.studies.hunt.saving import save
from elfenv.studies.hunt.variants import rounds_of
from elfenv.studies.result import MANIPULABLE, NONE_FOUND, Study, caveats, listed
from elfenv.studies.solve import Solution, solve


@dataclass(frozen=True)
class Record:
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
    search: list[Record]
    """Each new best of the search. The game that is kept may trade some gain for simplicity."""
    command: str | None = None
    """The command that confirms it, unless the hunt was given Python objects."""
    cases: list[list[dict[str, Any]]] = field(default_factory=list)
    """For each round, as in the file."""
    solution: Solution | None = None


@dataclass(frozen=True)
class Hunt(Study):
    study: ClassVar[str] = "hunt"

    incentive: str
    loss: str
    classes: int
    experts: int
    rounds: int
    effort: float
    seed: int
    notes: list[str]
    results: list[Finding]


def hunt(
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    *,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    classes: int = 2,
    experts: int = 4,
    rounds: int = 4,
    effort: float = 1.0,
    out: str | Path | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Hunt:
    """Hunt in games of at most `experts` and `rounds`, and write each counterexample into `out`.

    `out` is the current folder unless given. `effort` multiplies the work of the search.
    """
    mechanisms = listed(mechanism, ["fpl-elf"])
    hunters = [
        Hunter(
            one,
            incentive=incentive,
            loss=loss,
            classes=classes,
            experts=experts,
            rounds=rounds,
            effort=effort,
            seed=seed,
        )
        for one in mechanisms
    ]
    unwritten = [
        f"A game file cannot hold this {word}, so pass it to `solve` along with the file."
        for word, spec in (("incentive", incentive), ("loss", loss))
        if not isinstance(spec, str | None)
    ]
    # A game file runs no code by itself, so the command must name it again.
    code_flags = [
        word
        for flag, spec in (("--incentive", incentive), ("--loss", loss))
        if isinstance(spec, str) and names_code(spec)
        for word in (flag, spec)
    ]
    folder, results = make_folder("." if out is None else out), []
    for index, (one, hunter) in enumerate(zip(mechanisms, hunters, strict=True)):
        name = hunter.example.mechanism.name
        game = hunter.run(part(progress, index, len(hunters), f"{name}: "))
        records = [Record(*record) for record in hunter.records]
        finding = Finding(name, NONE_FOUND, 0.0, None, hunter.tried, records)
        if game is not None:
            path = save(game, name, folder)
            solution = solve(one, path, incentive=incentive, loss=loss).results[0]
            if solution.verdict == MANIPULABLE:
                words = ["elfenv", "solve", "-m", name, "--scenario", str(path), *code_flags]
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
    seat = make_seat(hunters[0].example)
    return Hunt(
        incentive=seat.incentive.name,
        loss=seat.rules.loss.name,
        classes=int(classes),
        experts=int(experts),
        rounds=int(rounds),
        effort=float(effort),
        seed=int(seed),
        notes=caveats(seat) + unwritten,
        results=results,
    )
