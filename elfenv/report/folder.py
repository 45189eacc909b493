"""A report's files in a folder: writing them, drawing them again, and keeping earlier ones."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from elfenv.report import page
from elfenv.report.descriptions import describe, description_of
from elfenv.report.documents import read_document
from elfenv.report.kept import moved_files, with_moved_files
from elfenv.report.parts import Command, Document, Heading, Part, Picture, Table
from elfenv.support.errors import InputError
from elfenv.support.files import make_folder, short_digest, to_json, write_atomically
from elfenv.support.stored_paths import as_located, as_stored
from elfenv.support.words import printable

Tell = Callable[[str], object]
"""Called with a line that says where an earlier result went."""

_MISSHAPEN = (ArithmeticError, AttributeError, LookupError, StopIteration, TypeError, ValueError)
_SOURCE = "Every number is in {}."
_KEPT_ALONE = "A different result took this page's place. Files named here may be that one's."


def save(document: Document, folder: Path, command: str | None, tell: Tell) -> Path:
    """Write a result with its page and figures, and return the page."""
    document = as_stored(document, folder)
    stem, numbers = document["study"], to_json(document)
    _make_way(document, make_folder(folder), stem, tell)
    # The numbers go first, so that a failure in drawing loses nothing.
    write_atomically(folder / f"{stem}.json", numbers)
    origin: Part = "It was made from Python, with the settings above."
    if command:
        origin = Command("It was made with", command)
    for name, content in _report(document, stem, f"{stem}.json", origin, _mark(document)).items():
        write_atomically(folder / name, content)
    return folder / f"{stem}.html"


def redraw(path: Path, out: Path | None, tell: Tell) -> Path:
    """Write the page and figures of a stored result, under its name. The result is only read."""
    document, stem = read_document(path), path.name.removesuffix(".json")
    folder = out or (path.parent if path.is_file() else Path())  # A pipe has no folder.
    drawn = "This page was drawn from a stored result"
    origin: Part = f"{drawn}, with the settings above."
    # The JSON does not hold the command, so replacing the page would lose it.
    if command := page.command_on(_text_of(path.with_name(f"{stem}.html"))):
        origin = Command(f"{drawn}. The page beside it gave this command", command)
    try:
        to_json(document)  # No result holds a NaN.
        own = with_moved_files(document, moved_files(document, path))
        located = as_located(own, path.absolute().parent)
        shown = as_stored(located, folder)
        files = _report(shown, stem, path.name, origin, _mark(document))
    except _MISSHAPEN as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else "a value does not fit"
        raise InputError(
            f"{path} is not a whole result of {document['study']}: {fault}. Was it edited?"
        ) from error
    _make_way(document, make_folder(folder), stem, tell)
    for name, content in files.items():
        write_atomically(folder / name, content)
    return folder / f"{stem}.html"


def _report(document: Document, stem: str, source: str, origin: Part, mark: str) -> dict[str, str]:
    """Each file's name and content, the page last."""
    seed = f"The seed was {document['seed']}. " if "seed" in document else ""
    parts = describe(document)
    if as_located(document, Path()) != document:
        parts.append("A path that starts with ./ leads from the folder of this page.")
    parts += [
        Heading("Reproduce it"),
        origin,
        seed + _SOURCE.format(source),
        Table(["software", "version"], list(document["versions"].items())),
    ]
    files = {f"{stem}-{one.name}.svg": one.plot.svg for one in parts if isinstance(one, Picture)}
    title = description_of(document).TITLE
    return files | {f"{stem}.html": page.whole_page(title, parts, mark)}


def _make_way(document: Document, folder: Path, stem: str, tell: Tell) -> None:
    """Rename the files of a different result. Any other page or figure must not pass for ours."""
    figures = list(description_of(document).FIGURES)
    if earlier := _stored(folder / f"{stem}.json"):
        figures += description_of(earlier).FIGURES
    endings = [".html", *(f"-{name}.svg" for name in dict.fromkeys(figures))]
    try:
        if kept := _name_to_keep(document, earlier, folder, stem):
            tell(printable(_keep(folder, stem, kept, [".json", *endings])))
        for ending in endings:
            (folder / f"{stem}{ending}").unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot replace {error.filename}: {error.strerror}.") from error


def _name_to_keep(
    document: Document, earlier: Document | None, folder: Path, stem: str
) -> str | None:
    """The name for what the folder holds under `stem`, unless replacing that loses nothing.

    It depends on the content alone, so a result that is kept twice stands once.
    """
    if earlier:
        return None if _supersedes(document, earlier) else f"{stem}-{_mark(earlier)}"
    numbers = folder / f"{stem}.json"
    # An empty file is what `--json > FILE` has just made.
    if numbers.is_file() and numbers.stat().st_size:
        return f"{stem}-{short_digest(numbers.read_bytes())}"
    # A page stands alone if it was drawn from a file elsewhere, or if a sweep renamed its JSON.
    alone = _text_of(folder / f"{stem}.html")
    mark = page.mark_on(alone)
    if not alone or mark == _mark(document):
        return None
    for path in sorted(folder.glob("*-????????.json")):
        if path.stem[:-9] == stem and (renamed := _stored(path)) and _mark(renamed) == mark:
            return path.stem
    return f"{stem}-{mark or short_digest(alone.encode())}"


def _supersedes(document: Document, earlier: Document) -> bool:
    if _mark(earlier) == _mark(document):
        return True
    continues = getattr(description_of(document), "continues", None)
    if continues and earlier["study"] == document["study"]:
        with suppress(*_MISSHAPEN):
            return bool(continues(document, earlier))
    return False


def _keep(folder: Path, stem: str, kept: str, endings: list[str]) -> str:
    """Within the folder, so that the paths which the result holds still lead somewhere."""
    for ending in endings:
        if (path := folder / f"{stem}{ending}").is_file():
            path.replace(folder / f"{kept}{ending}")
    numbers, shown = folder / f"{kept}.json", folder / f"{kept}.html"
    moved = _point_at_own_files(numbers)
    if text := _text_of(shown):
        write_atomically(shown, _naming_kept_files(text, stem, numbers, moved))
    where = " and ".join(str(path) for path in (numbers, shown) if path.is_file())
    return f"The folder held a different result. It is kept as {where}"


def _point_at_own_files(numbers: Path) -> dict[str, str]:
    """Make a kept JSON name its own summary or policies. Returns each old path's new one."""
    with suppress(*_MISSHAPEN):
        document = _stored(numbers)
        if document and (moved := moved_files(document, numbers)):
            write_atomically(numbers, to_json(with_moved_files(document, moved)))
            return moved
    return {}


def _naming_kept_files(text: str, stem: str, numbers: Path, moved: dict[str, str]) -> str:
    """A kept page, which must not send its reader to the files of the result that replaced it."""
    if not numbers.is_file():
        return page.with_note(text, _KEPT_ALONE)
    changes = moved | {_SOURCE.format(f"{stem}.json"): _SOURCE.format(numbers.name)}
    for old, new in changes.items():
        # A path ends its paragraph, or stands in a list.
        pieces = re.split(f"{re.escape(page.escaped(old))}(?=</p>|, )", text)
        text = page.escaped(new).join(pieces)
    return text


def _mark(document: Document) -> str:
    return short_digest(json.dumps(document, sort_keys=True).encode())


def _stored(path: Path) -> Document | None:
    with suppress(InputError, OSError):
        if path.is_file():
            return read_document(path)
    return None


def _text_of(path: Path) -> str:
    with suppress(OSError, UnicodeError):
        if path.is_file():
            return path.read_text("utf-8")
    return ""
