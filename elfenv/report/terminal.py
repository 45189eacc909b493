"""A description as text. Nothing in it is read as markup, and no figure or path is split."""

import io
import sys
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from elfenv.report.parts import (
    Advice,
    Answer,
    Brief,
    Bullets,
    Command,
    Finding,
    Notes,
    Part,
    Signpost,
    Table,
    Terms,
    in_brief,
)
from elfenv.support.progress import in_notebook
from elfenv.support.words import encodable, printable

_UNLIMITED, _NOTEBOOK_WIDTH = 100_000, 110
_LONGEST_FIGURE, _NARROWEST_PROSE = 40, 24
_GUTTER = 3
_REASON = "  - "


def show(parts: Iterable[Part]) -> None:
    """They fit a terminal. In a file or a pipe, each row and paragraph stays on one line."""
    console = Console()
    width = console.width if console.is_terminal else None
    print(_as_text(parts, width, None if console.legacy_windows else console.color_system), end="")


def printed(parts: Iterable[Part]) -> str:
    """As `show` would print them here, but with no colour codes and no last line break."""
    console = Console()
    width = console.width if console.is_terminal else None
    return _as_text(parts, _NOTEBOOK_WIDTH if in_notebook() else width).removesuffix("\n")


def _as_text(parts: Iterable[Part], width: int | None, color_system: Any = None) -> str:
    """Lines break only at spaces, so a path can be copied. With no `width`, none breaks."""
    stream = io.StringIO()
    console = Console(
        file=stream,
        width=width or _UNLIMITED,
        height=_UNLIMITED,  # Without one, a dumb terminal overrides the width.
        color_system=color_system,
        force_terminal=bool(color_system),
        force_jupyter=False,
        legacy_windows=False,
    )
    for part in in_brief(parts):
        if isinstance(part, Table):
            for grid in _grids(part, console.width):
                console.print(grid)
        elif isinstance(part, Command):
            print(_plain(f"{part.label}: {part.line}"), file=stream)
        else:
            if isinstance(part, Finding | Signpost) and not _ends_in_a_blank_line(
                stream.getvalue()
            ):
                print(file=stream)
            for paragraph in _paragraphs(part):
                for line in _plain(paragraph).split("\n"):
                    print(_wrapped(line, width) if width else line, file=stream)
    return encodable(stream.getvalue(), sys.stdout)  # The tables' rules too


def _paragraphs(part: Brief) -> list[str]:
    match part:
        case Answer(text):
            return [text, ""]
        case Advice(text, reasons):
            return [text, *(f"{_REASON}{reason}" for reason in reasons), ""]
        case Signpost(text):
            return [text, "=" * len(text)]
        case Finding(subject, text):
            return [f"{subject}: {text}"]
        case Bullets(rows):
            return [f"  {row}" for row in rows]
        case Notes(rows):
            return list(rows)
        case Terms(meanings):
            return [f"{term}: {meaning}" for term, meaning in meanings.items()]
    return [str(part)]


def _ends_in_a_blank_line(text: str) -> bool:
    return not text.removesuffix("\n").rpartition("\n")[2].strip()


def _plain(text: str) -> str:
    """As it will be printed, so that it is measured rightly."""
    return encodable(printable(text), sys.stdout)


def _wrapped(line: str, width: int) -> str:
    indent = " " * len(_REASON) if line.startswith(_REASON) else ""
    return textwrap.fill(
        line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _grids(table: Table, width: int) -> Iterator[Grid]:
    """A table that is too wide comes in pieces, which repeat its keys.

    Squeezing it instead would split figures, and 3.45e-02 would read as 3.45e-0.
    """
    keys = table.keys
    columns = [list(map(_plain, column)) for column in zip(table.headers, *table.rows, strict=True)]
    least = [min(_least_width(*column), width // 2) for column in columns]

    def slack(piece: list[int]) -> int:
        return width + 1 - sum(least[index] + _GUTTER for index in piece)

    pieces = [list(range(min(keys + 1, len(columns))))]
    for index in range(keys + 1, len(columns)):
        if slack([*pieces[-1], index]) < 0:
            pieces.append(list(range(keys)))
        pieces[-1].append(index)
    for piece in pieces:
        grid, spare = Grid(box=box.SIMPLE_HEAD, pad_edge=False), max(0, slack(piece))
        for index in piece:
            room = min(max(map(cell_len, columns[index])), least[index] + spare)
            spare -= room - least[index]
            grid.add_column(Text(columns[index][0]), overflow="fold", max_width=max(1, room))
        for row in zip(*(columns[index][1:] for index in piece), strict=True):
            grid.add_row(*map(Text, row))
        yield grid


def _least_width(header: str, *cells: str) -> int:
    """Headers and prose may wrap between words. A figure stays on one line with its interval."""
    words = [cell_len(word) for text in (header, *cells) for word in text.split()]
    widest = max(map(cell_len, cells), default=0)
    return max([*words, widest if widest <= _LONGEST_FIGURE else _NARROWEST_PROSE])
