"""Text and tables for a terminal. Nothing in them is read as markup, or cut short."""

import textwrap
from collections.abc import Iterable, Sequence
from functools import partial

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL_CHARACTERS = dict.fromkeys([*range(10), *range(11, 32), *range(127, 160)], "?")
_UNLIMITED = 100_000  # In a file or a pipe, a row stays on one line.
_LONGEST_FIGURE, _NARROWEST_PROSE = 40, 24
_GUTTER = 3


def printable(text: str) -> str:
    return text.translate(_CONTROL_CHARACTERS)


def say(*paragraphs: str, wrap: bool = True) -> None:
    """Lines break only at spaces, so a path can be copied. For a command, turn `wrap` off."""
    console = Console()
    fill = partial(
        textwrap.fill, width=console.width, break_long_words=False, break_on_hyphens=False
    )
    for paragraph in map(printable, paragraphs):
        lines = paragraph.split("\n")
        print(*(map(fill, lines) if wrap and console.is_terminal else lines), sep="\n")


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], keys: int = 1) -> None:
    """A table too wide for the terminal comes in parts, which repeat the first `keys` columns.

    Squeezing it instead would split figures, and 3.45e-02 would read as 3.45e-0.
    """
    console = Console()
    if not console.is_terminal:
        console.width = _UNLIMITED
    columns = [list(map(printable, column)) for column in zip(headers, *rows, strict=True)]
    least = [min(_least_width(*column), console.width // 2) for column in columns]

    def slack(part: list[int]) -> int:
        return console.width + 1 - sum(least[index] + _GUTTER for index in part)

    parts = [list(range(min(keys + 1, len(columns))))]
    for index in range(keys + 1, len(columns)):
        if slack([*parts[-1], index]) < 0:
            parts.append(list(range(keys)))
        parts[-1].append(index)
    for part in parts:
        table, spare = Table(box=box.SIMPLE_HEAD, pad_edge=False), max(0, slack(part))
        for index in part:
            width = min(max(map(cell_len, columns[index])), least[index] + spare)
            spare -= width - least[index]
            table.add_column(Text(columns[index][0]), overflow="fold", max_width=max(1, width))
        for row in zip(*(columns[index][1:] for index in part), strict=True):
            table.add_row(*map(Text, row))
        console.print(table)


def _least_width(header: str, *cells: str) -> int:
    """Headers and prose may wrap between words. A figure stays on one line with its interval."""
    words = [cell_len(word) for text in (header, *cells) for word in text.split()]
    widest = max(map(cell_len, cells), default=0)
    return max([*words, widest if widest <= _LONGEST_FIGURE else _NARROWEST_PROSE])
