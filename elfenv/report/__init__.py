"""A study's result as a page, a figure, text or a DataFrame, made from its JSON document alone.

The module that lays out a page has the study's name, a `TITLE`, `blocks(document)`, and the names
of its `FIGURES`, the most telling first.
"""

import html
import re
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from elfenv.report.documents import REPORTED as REPORTED
from elfenv.report.documents import Result, document_of, read_document
from elfenv.report.page import Block, Document, code, heading, paragraph, table, whole_page
from elfenv.support.errors import InputError, one_of
from elfenv.support.files import to_json, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MISSHAPEN = (ArithmeticError, AttributeError, LookupError, StopIteration, TypeError, ValueError)
_COMMAND_ON_PAGE = re.compile(r"<h2>Reproduce it</h2>\n(?:<p>.*</p>\n)?<pre>(.*)</pre>")


def write_report(
    result: Result | Mapping[str, Any], out: str | Path, *, command: str | None = None
) -> Path:
    """Write a study's `STUDY.json`, `STUDY.html` and figures.

    Args:
        result: What a study returned, or its JSON document.
        out: The folder to write into.
        command: Shown on the page as the way to reproduce it.

    Returns:
        The path of the page.

    Example:
        >>> import elfenv
        >>> elfenv.write_report(elfenv.regret("hedge", rounds=10), "report").name
        'regret.html'
    """
    document = document_of(result)
    folder, study = Path(out), document["study"]
    # The numbers go first, so that a failure in drawing loses nothing.
    write_atomically(folder / f"{study}.json", to_json(document))
    _remove_report(document, folder, study)
    origin = (
        code(command) if command else paragraph("It was made from Python, with the settings above.")
    )
    for name, content in _files(document, study, f"{study}.json", [origin]).items():
        write_atomically(folder / name, content)
    return folder / f"{study}.html"


def redraw(path: Path, out: Path | None) -> Path:
    """Write the page and figures of a stored result, under its name. The result is only read."""
    document, stem = read_document(path), path.name.removesuffix(".json")
    folder = out or (path.parent if path.is_file() else Path())  # A pipe has no folder.
    origin = [paragraph("This page was drawn from a stored result, with the settings above.")]
    # The JSON does not hold the command, so replacing the page would lose it.
    with suppress(OSError, UnicodeError):
        if found := _COMMAND_ON_PAGE.search(path.with_name(f"{stem}.html").read_text("utf-8")):
            said = "This page was drawn from a stored result. The page beside it gave this command:"
            origin = [paragraph(said), code(html.unescape(found[1]))]
    try:
        to_json(document)  # No result holds a NaN.
        files = _files(document, stem, path.name, origin)
    except _MISSHAPEN as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else "a value does not fit"
        raise InputError(
            f"{path} is not a whole result of {document['study']}: {fault}. Was it edited?"
        ) from error
    _remove_report(document, folder, stem)
    for name, content in files.items():
        write_atomically(folder / name, content)
    return folder / f"{stem}.html"


def plot(document: Document, name: str | None) -> "Figure":
    """One figure of the page, by default the most telling."""
    layout = _layout(document)
    drawn = {block.figure.name: block.figure for block in layout.blocks(document) if block.figure}
    names = [one for one in layout.FIGURES if one in drawn]
    if not names:
        raise InputError(f"This {document['study']} measured nothing, so there is nothing to plot.")
    figure: Figure = drawn[
        names[0] if name is None else one_of("figure", name, names)
    ].plot.figure()
    return figure


def _layout(document: Document) -> ModuleType:
    return import_module(f"{__name__}.{document['study'].replace('-', '_')}")


def _files(document: Document, stem: str, source: str, origin: list[Block]) -> dict[str, str]:
    """Each file's name and content, the page last."""
    layout = _layout(document)
    seed = f"The seed was {document['seed']}. " if "seed" in document else ""
    blocks = [
        *layout.blocks(document),
        heading("Reproduce it"),
        *origin,
        paragraph(f"{seed}Every number is in {source}."),
        table(["software", "version"], document["versions"].items()),
    ]
    figures = {f"{stem}-{one.figure.name}.svg": one.figure.plot.svg for one in blocks if one.figure}
    return figures | {f"{stem}.html": whole_page(layout.TITLE, blocks)}


def _remove_report(document: Document, folder: Path, stem: str) -> None:
    """An earlier run's page or figure must not pass for this one's."""
    for name in (f"{stem}.html", *(f"{stem}-{one}.svg" for one in _layout(document).FIGURES)):
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"Cannot replace {folder / name}: {error.strerror}.") from error
