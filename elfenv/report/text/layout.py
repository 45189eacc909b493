"""Paragraphs and tables, as text or HTML. Nothing in them is read as markup, or cut short."""

import io
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from elfenv.report import page
from elfenv.support.words import printable

_UNLIMITED = 100_000
_LONGEST_FIGURE, _NARROWEST_PROSE = 40, 24
_GUTTER = 3


class Table(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    keys: int = 1
    """The leading columns that say which row it is."""


class Command(NamedTuple):
    """A line to copy, which never wraps."""

    line: str


Part = str | Table | Command


def as_text(parts: Iterable[Part], width: int | None, color_system: Any = None) -> str:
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
    for part in parts:
        if isinstance(part, Table):
            for grid in _grids(part, console.width):
                console.print(grid)
        elif isinstance(part, Command):
            print(printable(part.line), file=stream)
        else:
            for line in printable(part).split("\n"):
                print(_wrapped(line, width) if width else line, file=stream)
    return stream.getvalue()


def as_html(parts: Iterable[Part]) -> str:
    """A fragment for a notebook. Its classes keep Jupyter from reading two dollar signs as TeX."""
    blocks = []
    for part in parts:
        if isinstance(part, Table):
            blocks.append(page.table(part.headers, part.rows))
        elif isinstance(part, Command):
            blocks.append(page.code(part.line))
        else:
            blocks += [page.paragraph(line) for line in part.split("\n") if line]
    return (
        f"<style>{page.stylesheet()}</style>\n"
        f'<div class="elfenv-output tex2jax_ignore mathjax_ignore">{page.body(blocks)}</div>'
    )


def _wrapped(line: str, width: int) -> str:
    return textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)


def _grids(table: Table, width: int) -> Iterator[Grid]:
    """A table that is too wide comes in pieces, which repeat its keys.

    Squeezing it instead would split figures, and 3.45e-02 would read as 3.45e-0.
    """
    headers, rows, keys = table
    columns = [list(map(printable, column)) for column in zip(headers, *rows, strict=True)]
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
