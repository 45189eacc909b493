"""A result's JSON document, which is all that a report is made from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from elfenv.report.descriptions import REPORTED
from elfenv.report.parts import Document
from elfenv.support.errors import InputError
from elfenv.support.files import check_extent, check_format, parse_json, read_bytes

FORMAT = 1
_ANY_STUDY = f"{', '.join(REPORTED[:-1])} or {REPORTED[-1]}"
_MOST_BYTES = 256 * 2**20


@runtime_checkable
class Result(Protocol):
    """What a study returns."""

    def to_dict(self) -> Document: ...


def document_of(result: Result | Mapping[str, Any]) -> Document:
    document = result.to_dict() if isinstance(result, Result) else result
    if not isinstance(document, Mapping) or document.get("study") not in REPORTED:
        raise InputError(
            f"A report is made from the result of {_ANY_STUDY}, or from its JSON document, "
            "loaded as a dict."
        )
    check_extent("The document", dict(document))
    check_format("The document", document.get("format"), FORMAT)
    return dict(document)


def read_document(path: Path) -> Document:
    """What `--json` printed or `--out` saved, in any release."""
    content = read_bytes(path, "result", _MOST_BYTES)
    wanted = f"Give the JSON that --out or --json wrote for {_ANY_STUDY}."
    try:
        document = parse_json(content, path)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}. {wanted}") from error
    if isinstance(document, dict) and {"cell", "result"} <= document.keys():  # A sweep's cell
        check_format(path, document.get("format"), FORMAT)
        document = document["result"]
    if not isinstance(document, dict) or "study" not in document:
        raise InputError(f"{path} is not a study's result. {wanted}")
    check_format(path, document.get("format"), FORMAT)
    if document["study"] not in REPORTED:
        raise InputError(f"{path} is from {document['study']!r:.40}, which has no report. {wanted}")
    return document
