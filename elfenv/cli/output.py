"""Paragraphs and tables on standard output."""

from collections.abc import Iterable

from rich.console import Console

from elfenv.report.text.layout import Part, as_text


def show(parts: Iterable[Part]) -> None:
    """They fit a terminal. In a file or a pipe, each row and paragraph stays on one line."""
    console = Console()
    width = console.width if console.is_terminal else None
    print(as_text(parts, width, None if console.legacy_windows else console.color_system), end="")
