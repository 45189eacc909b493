"""A study's result as one HTML page, with each figure also as an SVG file.

A page is made from the study's JSON document alone. The module that lays it out has the study's
name, a `TITLE`, the names of its `FIGURES`, and `blocks(document)`.
"""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elfenv.errors import InputError
from elfenv.files import check_format, to_json, write_atomically
from elfenv.report.page import Block, Document, code, heading, paragraph, table, whole_page

if TYPE_CHECKING:
    from elfenv.studies.result import Study

REPORTED = ("audit", "compare", "hunt", "prove", "replay", "regret", "train", "self-play")


def write_report(
    result: "Study | Mapping[str, Any]", out: str | Path, *, command: str | None = None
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
    check_format("The document", document.get("format"), FORMAT)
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
