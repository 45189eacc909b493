"""A found lie's game as a game file, saved under a name that costs nobody a file."""

import itertools
import json
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from elfenv.exact.counterexamples.screening import Lie
from elfenv.scenarios.game_file import FORMAT, PLAIN_FORMAT, Case, GameFile, Played, Regime, Round
from elfenv.support.arrays import Floats, Ints
from elfenv.support.errors import InputError
from elfenv.support.files import file_stem, write_atomically


def game_of(lie: Lie, **fields: str) -> GameFile:
    """Each earlier round is played, or lists first the case after which the lie is told."""
    trial, classes = lie.trial, lie.judge.classes
    mirrored, rounds = trial.is_mirrored(lie.judge.mirrors)[0], []
    first = int(trial.step[0]) if lie.opens_with_played_rounds else 0
    for step in range(first, lie.judge.rounds):
        reports, happens = trial.reports[0, step, : lie.judge.experts], trial.outcomes[0, step]
        outcomes = (happens + np.arange(classes)) % classes
        if step == trial.step[0]:
            belief, outcomes, rivals = trial.belief[0], np.arange(classes), list(trial.rivals[0])
        else:
            shifts = np.arange(classes) if mirrored[step] else np.zeros(classes, np.int64)
            belief, rivals = reports[0], [np.roll(reports[1:], shift, axis=1) for shift in shifts]
        cases = [
            Case(p=_plain(belief[o]), outcome=int(o), rivals=[_written(one) for one in said])
            for o, said in zip(outcomes, rivals, strict=True)
            if belief[o] > 0
        ]
        rounds.append(Round(cases=cases))
    played = _played(trial.reports[0, :first], trial.outcomes[0, :first])
    written = FORMAT if played else PLAIN_FORMAT
    return GameFile(format=written, played=played, regime=[Regime(round=rounds)], **fields)


def _played(reports: Floats, outcomes: Ints) -> list[Played]:
    """Equal rounds in a row make one block."""
    said = [[_written(one) for one in round_] for round_ in reports]
    return [
        Played(outcome=outcome, reports=listed, repeat=len(list(run)))
        for (outcome, listed), run in itertools.groupby(zip(outcomes.tolist(), said, strict=True))
    ]


def with_fixed_rivals(game: GameFile) -> GameFile:
    """The game, with the rivals' reports of each round's first case in all its cases."""
    rounds = []
    for block in game.regime[0].round:
        rivals = block.cases[0].rivals
        cases = [Case(p=case.p, outcome=case.outcome, rivals=rivals) for case in block.cases]
        rounds.append(Round(cases=cases, repeat=block.repeat))
    return game.model_copy(update={"regime": [Regime(round=rounds)]})


def to_toml(game: GameFile, mechanism: str) -> str:
    """A game of one regime as text. JSON's strings, numbers and lists are also TOML's."""
    lines = [
        f"# A belief-independent game in which a lie pays under {json.dumps(mechanism)}.",
        f"format = {game.format}",
        f"incentive = {json.dumps(game.incentive, ensure_ascii=False)}",
        f"loss = {json.dumps(game.loss, ensure_ascii=False)}",
        "",
    ]
    if game.played:
        lines.append("# The reports are the liar's, its rivals', and then its added accounts'.")
    for played in game.played:
        lines.append("[[played]]")
        if played.repeat > 1:
            lines.append(f"repeat = {played.repeat}")
        lines += [f"outcome = {played.outcome}", f"reports = {played.reports}", ""]
    lines.append("[[regime]]")
    for cases, run in itertools.groupby(block.cases for block in game.regime[0].round):
        lines.append("[[regime.round]]")
        repeat = len(list(run))
        if repeat > 1:
            lines.append(f"repeat = {repeat}")
        rows = [f"  {{ p = {c.p}, outcome = {c.outcome}, rivals = {c.rivals} }}," for c in cases]
        lines += ["cases = [", *rows, "]"]
    return "\n".join(lines) + "\n"


def save(game: GameFile, mechanism: str, folder: Path, study: str) -> Path:
    """Write the game, with a number after its name if a different file has that name."""
    content = to_toml(game, mechanism).encode()
    stem = f"{study}-" + file_stem(re.split(r"[/\\]", mechanism)[-1], keep=".-", joiner="_")
    path, number = folder / f"{stem}.toml", 1
    while not (_holds(path, content) or _created(path, content)):
        number += 1
        path = folder / f"{stem}-{number}.toml"
    return path.absolute()


def _holds(path: Path, content: bytes) -> bool:
    with suppress(OSError):
        return path.stat().st_size == len(content) and path.read_bytes() == content
    return False


def _created(path: Path, content: bytes) -> bool:
    """The name is claimed in one step, since another search may be writing to the same folder."""
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    try:
        write_atomically(path, content)
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return True


def _written(report: Floats) -> float | list[float]:
    return _plain(report[1]) if len(report) == 2 else [_plain(one) for one in report]


def _plain(number: float) -> float:
    """0.3 for 0.30000000000000004."""
    short = round(float(number), 9)
    return short if abs(short - number) < 3e-16 else float(number)
