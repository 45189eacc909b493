"""Stored files: their names and versions, reading them, and writing them whole or not at all."""

import codecs
import hashlib
import json
import os
import platform
import re
import tomllib
import uuid
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from elfenv import __version__
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.limits import MOST_DEPTH, MOST_DIGITS

_LIBRARIES = ("numpy", "numba", "gymnasium", "pettingzoo", "stable-baselines3", "torch")
_LONGEST_STEM = 60
# No closing quote is required, so that the scan is linear on any text.
_TOML_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_DEEP_TOML_KEY = re.compile(rf"\.(?:[^.=,\n]++\.){{{MOST_DEPTH}}}")


def make_folder(folder: str | Path) -> Path:
    """The folder, created if needed. Call it before long work, so a bad path fails early."""
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create the folder {path}: {error.strerror}.") from error
    if not os.access(path, os.W_OK):
        raise InputError(f"Cannot write to the folder {path}: permission denied.")
    return path


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` with `content` in one step. Text is written as UTF-8."""
    draft = make_folder(path.parent) / f".{uuid.uuid4().hex}.tmp"
    try:
        with draft.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        draft.unlink(missing_ok=True)


def to_json(document: Any) -> str:
    """Strict JSON: a NaN is an error here, not a surprise in someone's parser."""
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def file_stem(spec: str, keep: str = "", joiner: str = "-") -> str:
    """A spec as part of a file's name: its letters, its digits and the characters in `keep`."""
    return re.sub(f"[^A-Za-z0-9{re.escape(keep)}]+", joiner, spec).strip("-.")[-_LONGEST_STEM:]


def versions() -> dict[str, str]:
    """What a figure was computed with."""
    return {"elfenv": __version__, "python": platform.python_version(), **_library_versions()}


@cache
def _library_versions() -> dict[str, str]:
    return {library: metadata.version(library) for library in _LIBRARIES}


def check_format(source: object, written: object, newest: int) -> None:
    """Refuse a stored format that is no version number, or that of a later release."""
    if type(written) is not int or written < 1:
        fault = "missing" if written is None else f"{written!r:.40}, not a version number"
        raise InputError(
            f"{source}: format is {fault}. It must be a bare number, such as {newest}."
        )
    if written > newest:
        raise InputError(
            f"{source} has format {written}, which needs a newer elfenv: this one reads up to "
            f"{newest}. Upgrade elfenv."
        )


def read_bytes(path: Path, kind: str, most: int) -> bytes:
    """A file's content, if it is within `most` bytes."""
    try:
        with path.open("rb") as stream:
            size = path.stat().st_size  # A pipe's is 0.
            content = b"" if size > most else stream.read((size or most) + 1)
    except OSError as error:
        raise InputError(f"Cannot read the {kind} {path}: {error.strerror}.") from error
    if max(size, len(content)) > most:
        raise TooLargeError(f"{path} is over the limit of {most >> 20:,} MiB for a {kind}.")
    return content


def parse_json(content: bytes, source: object) -> Any:
    """A JSON document within the limits. Any other fault is the `ValueError` of `json.loads`."""
    try:
        document = json.loads(content)
    except RecursionError:
        raise _too_deep(source) from None
    check_extent(source, document)
    return document


def read_toml(path: Path, kind: str, most: int) -> dict[str, Any]:
    """TOML as editors save it: UTF-8, or UTF-16 with its byte-order mark, and any line ending."""
    content = read_bytes(path, kind, most)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = re.sub("\r\n?", "\n", content.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}, is not in UTF-8. Save it as UTF-8.") from error
    # The parser's time and memory grow with the square of a dotted key's length.
    if _DEEP_TOML_KEY.search(_TOML_STRING_OR_COMMENT.sub("_", text)):
        raise _too_deep(path)
    try:
        document = _parse_toml(text)
    except RecursionError:
        raise _too_deep(path) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error
    except ValueError:  # Python's own limit on digits
        raise _too_long(path) from None
    check_extent(path, document)
    return document


def check_extent(source: object, document: Any) -> None:
    """Refuse a document too deep, or with a number too long, for later code to walk or print."""
    level, too_large = [document], 10**MOST_DIGITS
    for _ in range(MOST_DEPTH + 1):
        if any(type(one) is int and abs(one) >= too_large for one in level):
            raise _too_long(source)
        nests = [one for one in level if isinstance(one, dict | list)]
        if not nests:
            return
        level = [item for one in nests for item in (one.values() if isinstance(one, dict) else one)]
    raise _too_deep(source)


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Text pasted from a web page is often spaced with no-break spaces, which TOML forbids.
        if "\N{NO-BREAK SPACE}" not in text:
            raise
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))


def _too_deep(source: object) -> TooLargeError:
    return TooLargeError(f"{source} is nested deeper than the limit of {MOST_DEPTH} levels.")


def _too_long(source: object) -> TooLargeError:
    return TooLargeError(f"{source} has a number over the limit of {MOST_DIGITS} digits.")


def short_digest(content: bytes) -> str:
    """For a file's name, so that it replaces no file with other content."""
    return hashlib.sha256(content).hexdigest()[:8]
