"""A found game as a TOML file, under a name that costs nobody a file."""

import itertools
import json
import re
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any

from elfenv.exact.counterexamples.confirming import Counterexample
from elfenv.exact.counterexamples.search import Search
from elfenv.game.settings import GameSettings
from elfenv.mechanisms import MechanismLike
from elfenv.scenarios.game_file import GameFile
from elfenv.support.files import file_stem, write_atomically
from elfenv.support.specs import names_code


def published(
    found: Counterexample,
    mechanism: MechanismLike,
    search: Search,
    settings: GameSettings,
    folder: Path,
    study: str,
) -> dict[str, Any]:
    """Write a counterexample's game, and return the fields that a result gives for it."""
    name, solution = search.mechanism.name, found.solution
    path = save(found.game, name, folder, study)
    words = ["elfenv", "solve", "-m", name, "--scenario", str(path), "--probe", str(solution.probe)]
    for flag, spec in (
        ("--incentive", settings.get("incentive")),
        ("--loss", settings.get("loss")),
    ):
        if isinstance(spec, str) and names_code(spec):  # A game file runs no code by itself.
            words += [flag, spec]
    if settings.get("show_exploration"):
        words.append("--show-exploration")
    words += ["--lie", found.lie] if found.lie else []
    runnable = isinstance(mechanism, str) and not unwritten(settings)
    return {
        "gain": solution.gain,
        "game": str(path),
        "probe": solution.probe,
        "command": shlex.join(words) if runnable else None,
        "cases": [block.model_dump()["cases"] for block in found.game.regime[0].round],
        "solution": solution,
    }


def unwritten(settings: GameSettings) -> list[str]:
    return [
        f"A game file cannot hold this {word}, so pass it to `solve` too."
        for word in ("incentive", "loss")
        if not isinstance(settings.get(word), str | None)
    ]


def to_toml(game: GameFile, mechanism: str) -> str:
    """A game of one regime as text. JSON's strings, numbers and lists are also TOML's."""
    lines = [
        f"# A belief-independent game in which a lie pays under {json.dumps(mechanism)}.",
        f"format = {game.format}",
        f"incentive = {json.dumps(game.incentive, ensure_ascii=False)}",
        f"loss = {json.dumps(game.loss, ensure_ascii=False)}",
        "",
        "[[regime]]",
    ]
    for cases, run in itertools.groupby(block.cases for block in game.regime[0].round):
        repeat = [f"repeat = {count}"] if (count := len(list(run))) > 1 else []
        rows = [f"  {{ p = {c.p}, outcome = {c.outcome}, rivals = {c.rivals} }}," for c in cases]
        lines += ["[[regime.round]]", *repeat, "cases = [", *rows, "]"]
    return "\n".join(lines) + "\n"


def save(game: GameFile, mechanism: str, folder: Path, study: str) -> Path:
    """Write the game, with a number after its name if another file has that name."""
    content = to_toml(game, mechanism).encode()
    stem = f"{study}-" + file_stem(re.split(r"[/\\]", mechanism)[-1], keep=".-", joiner="_")
    paths = (folder / f"{stem}{f'-{n}' * (n > 1)}.toml" for n in itertools.count(1))
    path = next(path for path in paths if _is_free(path) or _holds(path, content))
    if _is_free(path):
        write_atomically(path, content)
    return path.absolute()


def _is_free(path: Path) -> bool:
    return not (path.exists() or path.is_symlink())


def _holds(path: Path, content: bytes) -> bool:
    with suppress(OSError):
        return path.stat().st_size == len(content) and path.read_bytes() == content
    return False
