"""What a description is made of. Every part holds plain text, which no drawer reads as markup."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from elfenv.report.figures.canvas import Plot

Document = dict[str, Any]
"""A study's JSON document, or a part of one."""


@dataclass(frozen=True)
class Answer:
    """The study's finding in a sentence or two."""

    text: str


@dataclass(frozen=True)
class Advice:
    """What to do, and the reasons."""

    text: str
    reasons: Sequence[str]


@dataclass(frozen=True)
class Finding:
    """What was found about one subject, such as a mechanism. The details follow it."""

    subject: str
    text: str


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    keys: int = 1
    """The leading columns that say which row it is."""
    long: bool = False
    """Whether a drawer may leave out the last rows."""


@dataclass(frozen=True)
class Bullets:
    rows: Sequence[str]
    long: bool = False


@dataclass(frozen=True)
class Notes:
    """Caveats, which stand out."""

    rows: Sequence[str]
    long: bool = False


@dataclass(frozen=True)
class Terms:
    """What a table's words mean."""

    meanings: dict[str, str]


@dataclass(frozen=True)
class Command:
    """A line to copy, which never wraps."""

    label: str
    line: str


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Signpost(Heading):
    """A heading that a terminal shows too, where a report is too long to follow without."""


@dataclass(frozen=True)
class Picture:
    name: str
    plot: Plot
    caption: str
    narrow: bool = False
    """Whether it is drawn for a phone, and must not be stretched across a wide page."""


@dataclass(frozen=True)
class NoPicture:
    """Why a figure that the reader expects is missing."""

    text: str


Brief = str | Answer | Advice | Signpost | Finding | Table | Bullets | Notes | Terms | Command
"""What every drawer shows. A `str` is a paragraph."""
Part = Brief | Heading | Picture | NoPicture

_MOST_BRIEF_ROWS = 40


def in_brief(parts: Iterable[Part]) -> list[Brief]:
    """What a terminal and a notebook show: no plain headings or figures, and long lists cut."""
    return [part for part in shortened(parts, _MOST_BRIEF_ROWS) if isinstance(part, Brief)]


def shortened(parts: Iterable[Part], most: int) -> Iterator[Part]:
    for part in parts:
        if isinstance(part, Table | Bullets | Notes) and part.long and len(part.rows) > most:
            rows: Any = part.rows[:most]
            yield replace(part, rows=rows)
            yield f"These are the first {most:,} of {len(part.rows):,} rows."
        else:
            yield part
