"""The mechanisms of an audit or an evaluation that have no gain to show."""

from elfenv.report.parts import Document
from elfenv.report.text.formatting import joined


def set_apart(study: Document) -> tuple[Document, list[str]]:
    """The study without them, and sentences that name them and say why."""
    names_by_reason: dict[str, list[str]] = {}
    measured = []
    for one in study["results"]:
        if one.get("withheld"):
            names_by_reason.setdefault(one["withheld"], []).append(one["mechanism"])
        else:
            measured.append(one)
    sentences = [
        f"The verdict under {joined(names)} is withheld. {reason}"
        for reason, names in names_by_reason.items()
    ]
    return study | {"results": measured}, sentences
