"""What the results of `hunt` and `prove` say of a counterexample."""

from pathlib import Path
from typing import Any

from elfenv.exact.counterexamples.confirming import Counterexample
from elfenv.exact.counterexamples.game import save
from elfenv.game.settings import GameSettings
from elfenv.mechanisms import MechanismLike
from elfenv.scenarios.game_file import GameFile
from elfenv.support import shell
from elfenv.support.specs import names_code


def published(
    found: Counterexample, spec: MechanismLike, settings: GameSettings, folder: Path, study: str
) -> dict[str, Any]:
    """Write a counterexample's game, and return the fields that a result gives for it."""
    path = save(found.game, found.solution.mechanism, folder, study)
    runnable = isinstance(spec, str) and not unwritten(settings)
    return {
        "gain": found.solution.gain,
        "game": str(path),
        "probe": found.solution.probe,
        "command": _command(found, path, settings) if runnable else None,
        "cases": _cases(found.game),
        "solution": found.solution,
    }


def unwritten(settings: GameSettings) -> list[str]:
    return [
        f"A game file cannot hold this {word}, so pass it to `solve` too."
        for word in ("incentive", "loss")
        if not isinstance(settings.get(word), str | None)
    ]


def _cases(game: GameFile) -> list[list[dict[str, Any]]]:
    rounds = []
    for played in game.played:
        own, *others = played.reports
        rivals, added = others[: game.rivals], others[game.rivals :]
        case = {"p": 1.0, "outcome": played.outcome, "rivals": rivals, "played": [own, *added]}
        rounds += [[case]] * played.repeat
    return rounds + [block.model_dump()["cases"] for block in game.regime[0].round]


def _command(found: Counterexample, path: Path, settings: GameSettings) -> str:
    words = ["elfenv", "solve", "-m", _from_any_folder(found.solution.mechanism)]
    words += ["--scenario", str(path), "--probe", str(found.solution.probe)]
    for field in ("incentive", "loss"):
        spec = settings.get(field)
        if isinstance(spec, str) and names_code(spec):  # A game file runs no code by itself.
            words += [f"--{field}", _from_any_folder(spec)]
    if settings.get("show_exploration"):
        words.append("--show-exploration")
    if found.moves.accounts > 1:
        words += ["--accounts", str(found.moves.accounts)]
    if found.moves.may_skip:
        words.append("--may-skip")
    if found.lie:
        words += ["--lie", found.lie]
    return shell.command(words)


def _from_any_folder(spec: str) -> str:
    """A plug-in by its full path, since a page's command is run in the page's folder."""
    if not names_code(spec):
        return spec
    file, suffix, rest = spec.strip().partition(".py:")
    return f"{Path(file).absolute()}{suffix}{rest}"
