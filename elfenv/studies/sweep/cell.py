"""A cell of a sweep: what identifies it, and how its result is stored.

A cell's name is a hash of its study, settings and seed, the elfenv version, and the content of each
file that it names. Its file holds a format version, a checksum, that identity and the result. A
newer release's cells are never reused, and a newer format is refused.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from elfenv import __version__
from elfenv.support.errors import InputError
from elfenv.support.files import check_format, parse_json, read_bytes, to_json, write_atomically
from elfenv.support.specs import split_specs

CELL_FORMAT = 1
_MOST_BYTES = 64 * 2**20
_POLICY_SETTINGS = ("policy", "rivals", "attack")
_FILE_SETTINGS = (
    "mechanism",
    "scenario",
    "loss",
    "incentive",
    "data",
    "outcomes",
    *_POLICY_SETTINGS,
)


@dataclass(frozen=True)
class Cell:
    """Everything that a result depends on."""

    study: str
    settings: dict[str, Any]
    files: dict[str, str]
    """The SHA-256 of each file that the settings name."""
    elfenv: str = __version__
    """The release that computes it."""

    @property
    def is_older(self) -> bool:
        return self.elfenv != __version__

    @property
    def name(self) -> str:
        return _checksum(asdict(self))[:20]

    def path(self, out: Path) -> Path:
        return out / "cells" / f"{self.name}.json"

    def save(self, out: Path, result: dict[str, Any]) -> None:
        body = {"cell": asdict(self), "result": result}
        document = {"format": CELL_FORMAT, "checksum": _checksum(body), **body}
        write_atomically(self.path(out), to_json(document))

    def load(self, out: Path) -> dict[str, Any] | None:
        """The saved result, or None if it is missing, damaged or past the limits."""
        try:
            document = parse_json(read_bytes(self.path(out), "cell", _MOST_BYTES), self.name)
            newer = document["format"] > CELL_FORMAT
            body = {"cell": asdict(self), "result": document.get("result")}
            intact = document.get("checksum") == _checksum(body)
        except (ValueError, TypeError, KeyError):
            return None
        if newer:
            check_format(self.path(out), document["format"], CELL_FORMAT)
        return body["result"] if intact else None


def find_older(cells: Sequence[Cell], out: Path) -> dict[str, tuple[Cell, dict[str, Any]]]:
    """By each cell's name, the same cell and its result from the latest older release in `out`."""
    found = {}
    for version in _older_versions(out):
        for cell in cells:
            older = replace(cell, elfenv=version)
            result = older.load(out)
            if result is not None:
                found[cell.name] = older, result
    return found


def _older_versions(out: Path) -> list[str]:
    """The releases before this one that left cells in `out`, the earliest first."""
    versions = set()
    for path in out.glob("cells/*.json"):
        # A damaged cell counts as missing.
        with suppress(ValueError, TypeError, KeyError, AttributeError):
            document = parse_json(read_bytes(path, "cell", _MOST_BYTES), path)
            version = document["cell"]["elfenv"]
            if _release_number(version) < _release_number(__version__):
                versions.add(version)
    return sorted(versions, key=_release_number)


def _release_number(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in version.split("."))


def file_digests(settings: Mapping[str, Any], folder: Path) -> dict[str, str]:
    """The digest of every file that the settings name, relative to `folder`."""
    digests = {}
    for key in _FILE_SETTINGS:
        for name in _possible_paths(settings.get(key)):
            path = folder / os.path.expanduser(name)  # noqa: PTH111 (it never raises)
            # The os forms answer False for a spec that is too long to be a path.
            if os.path.isfile(path):  # noqa: PTH113
                digests[name] = _digest(path)
            elif key in _POLICY_SETTINGS and os.path.isdir(path):  # noqa: PTH112
                inside = (one for one in sorted(path.iterdir()) if one.is_file())
                digests |= {f"{name}/{one.name}": _digest(one) for one in inside}
    return digests


def _possible_paths(value: Any) -> Iterator[str]:
    """A spec can be a path, start with one, or have one as a setting."""
    if isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _possible_paths(item)
    elif isinstance(value, str):
        for spec in dict.fromkeys([value, *split_specs(value)]):
            starts = [spec[: colon.start()] for colon in re.finditer(":", spec)]
            names = [spec, *starts, *re.findall(r"=([^,]+)", spec)]
            yield from filter(None, map(str.strip, names))


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
