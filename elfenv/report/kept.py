"""Where the files of a kept result went, once a later study took their names."""

import copy
from pathlib import Path, PureWindowsPath

from elfenv.policies.saved import cards_in
from elfenv.report.parts import Document

Figures = tuple[float, float, float]
"""A gain, and the ends of its interval."""


def moved_files(document: Document, numbers: Path) -> dict[str, str]:
    """For each path in the document that holds another result's file, the path of its own.

    The document was read from `numbers`, and the new paths lead from that folder.
    """
    if document["study"] == "sweep":
        return _moved_summary(document, numbers)
    moved = {}
    for card, figures in _cards(document).items():
        if name := _set_aside_card(card, figures, numbers.parent):
            moved[card] = f"./{name}"
    return moved


def with_moved_files(document: Document, moved: dict[str, str]) -> Document:
    if not moved:
        return document
    document = copy.deepcopy(document)
    for record in [document, *document.get("players", [])]:
        for field in ("summary", "card"):
            if record.get(field) in moved:
                record[field] = moved[record[field]]
    return document


def _moved_summary(sweep: Document, numbers: Path) -> dict[str, str]:
    """A sweep gives an earlier JSON and its summary the same mark."""
    name = f"summary{numbers.stem.removeprefix('sweep')}.csv"
    if numbers.stem.startswith("sweep-") and numbers.with_name(name).is_file():
        return {sweep["summary"]: f"./{name}"}
    return {}


def _cards(document: Document) -> dict[str, Figures]:
    """Each card that the result names, with the figures that were written on it."""
    cards: dict[str, Figures] = {}
    if document["study"] == "train" and document["card"]:
        cards[document["card"]] = document["gain"], document["low"], document["high"]
    if document["study"] == "self-play":
        for player in document["players"]:
            if player["card"]:
                gain = player["gain"]
                # A shared policy's card has the first player's figures.
                cards.setdefault(player["card"], (gain["mean"], gain["low"], gain["high"]))
    return cards


def _set_aside_card(card: str, figures: Figures, folder: Path) -> str | None:
    """A run that ends at other weights keeps the card that it replaces as NAME-earlier.json."""
    named = PureWindowsPath(card)  # It reads both kinds of separator.
    alike = [
        path.name for path, one in cards_in(folder) if (one.gain, one.low, one.high) == figures
    ]
    if named.name in alike:
        return None
    return next((name for name in alike if name.startswith(f"{named.stem}-earlier")), None)
