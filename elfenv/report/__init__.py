"""A study's result as one HTML page, with each figure also as an SVG file.

A page is made from the study's JSON document alone. The module that lays it out has the study's
name, a `TITLE`, the names of its `FIGURES`, and `blocks(document)`.
"""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elfenv.errors import InputError
from elfenv.files import to_json, write_atomically
from elfenv.report.page import Block, Document, code, heading, paragraph, table, whole_page

if TYPE_CHECKING:
    from elfenv.studies.result import Study

REPORTED = ("audit", "hunt", "replay", "regret", "train", "self-play")


def write_report(
    result: "Study | Mapping[str, Any]", out: str | Path, *, command: str | None = None
) -> Path:
    """Write `STUDY.json`, `STUDY.html` and the figures into the folder `out`; return the page.

    `result` is what a study returned, or its JSON document. `command` is shown as the way to
    reproduce it.
    """
    document = _document(result)
    folder, study = Path(out), document["study"]
    # The numbers go first, so that a failure in drawing loses nothing.
    write_atomically(folder / f"{study}.json", to_json(document))
    layout = import_module(f"elfenv.report.{study.replace('-', '_')}")
    path = folder / f"{study}.html"
    # An earlier run's page or figure must not pass for this one's.
    for old in (path, *(folder / f"{study}-{name}.svg" for name in layout.FIGURES)):
        _remove(old)
    blocks = [*layout.blocks(document), *_provenance(document, command)]
    for block in blocks:
        if block.figure:
            write_atomically(folder / f"{study}-{block.figure.name}.svg", block.figure.svg)
    write_atomically(path, whole_page(layout.TITLE, blocks))
    return path


def _document(result: "Study | Mapping[str, Any]") -> Document:
    from elfenv.studies.result import FORMAT, Study

    document = result.to_dict() if isinstance(result, Study) else result
    if not isinstance(document, Mapping) or document.get("study") not in REPORTED:
        raise InputError(
            f"A report is made from the result of {', '.join(REPORTED[:-1])} or {REPORTED[-1]}, "
            "or from its JSON document, loaded as a dict."
        )
    if document.get("format") != FORMAT:
        raise InputError(
            f"The document has format {document.get('format')!r}, and this elfenv reads format "
            f"{FORMAT}. A higher number needs a newer elfenv."
        )
    return dict(document)


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot replace {path}: {error.strerror}.") from error


def _provenance(document: Document, command: str | None) -> list[Block]:
    study = document["study"]
    return [
        heading("Reproduce it"),
        code(command)
        if command
        else paragraph("It was made from Python, with the settings above."),
        paragraph(f"The seed was {document['seed']}. Every number is in {study}.json."),
        table(["software", "version"], document["versions"].items()),
    ]
