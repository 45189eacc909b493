"""Writing files so that a crash leaves the old content or the new, never a part."""

import json
import os
import uuid
from pathlib import Path
from typing import Any

from elfenv.errors import InputError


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
