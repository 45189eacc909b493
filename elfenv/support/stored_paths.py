"""The paths in a result, stored so that its folder can be moved.

A result in Python, or on standard output, has paths that open from the current folder. In the
stored JSON, a file within the JSON's folder is written from there, as "./name". No other path
starts that way, so a document of an earlier release reads as it stands. The same goes for the
files that a result's `command` names: its game, and any plug-in. A plug-in moves only with its
game, since an earlier release stored it as it was typed, which may be "./rule.py".
"""

import copy
import re
import shlex
import sys
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

from elfenv.support import shell

_WITHIN = "./"
_CODE_FLAGS = ("-m", "--loss", "--incentive")
_FIELDS = {
    "hunt": ("results", "game"),
    "prove": ("results", "game"),
    "self-play": ("players", "card"),
    "train": (None, "card"),
    "sweep": (None, "summary"),
}
"""For each study that writes files: the list that names them, if any, and the field."""


def as_stored(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The document as it is written into `folder`."""
    home = folder.resolve()

    def from_folder(path: str) -> str:
        file = Path(path).parent.resolve() / Path(path).name
        if path.startswith(_WITHIN) or not file.is_relative_to(home):
            return path
        return _WITHIN + file.relative_to(home).as_posix()

    return _with_paths(document, from_folder)


def as_located(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A document that was read from `folder`, with paths that open from the current one."""
    return _with_paths(
        document, lambda path: str(folder / path) if path.startswith(_WITHIN) else path
    )


def _with_paths(document: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    if document["study"] not in _FIELDS:
        return document
    document = copy.deepcopy(document)
    listed, field = _FIELDS[document["study"]]
    for one in [document] if listed is None else document[listed]:
        if old := one.get(field):
            one[field] = change(old)
            if one.get("command") and one[field] != old:
                before, after = (shell.command(["--scenario", path]) for path in (old, one[field]))
                one["command"] = _with_plug_ins(one["command"].replace(before, after), change)
    return document


def _with_plug_ins(command: str, change: Callable[[str], str]) -> str:
    for flag, spec in pairwise(_words(command)):
        file, suffix, rest = spec.partition(".py:")
        if flag in _CODE_FLAGS and suffix:
            moved = f"{change(file + '.py')}:{rest}"
            command = command.replace(shell.command([flag, spec]), shell.command([flag, moved]))
    return command


def _words(command: str) -> list[str]:
    """A word that is split wrongly is not found in the command again, so it stays as it is."""
    if sys.platform == "win32":
        return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', command)]
    try:
        return shlex.split(command)
    except ValueError:  # It was stored on Windows.
        return []
