"""A found game as a TOML file, under a name that costs nobody a file."""

import itertools
import json
import re
from contextlib import suppress
from pathlib import Path

from elfenv.files import file_stem, write_atomically
from elfenv.scenarios.game_file import GameFile
from elfenv.studies.hunt.variants import rounds_of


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
    for cases in rounds_of(game):
        rows = [f"  {{ p = {c.p}, outcome = {c.outcome}, rivals = {c.rivals} }}," for c in cases]
        lines += ["[[regime.round]]", "cases = [", *rows, "]"]
    return "\n".join(lines) + "\n"


def save(game: GameFile, mechanism: str, folder: Path) -> Path:
    """Write the game, with a number after its name if another file has that name."""
    content = to_toml(game, mechanism).encode()
    stem = "hunt-" + file_stem(re.split(r"[/\\]", mechanism)[-1], keep=".-", joiner="_")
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
