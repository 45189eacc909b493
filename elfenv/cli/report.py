"""`elfenv report`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from elfenv.cli.options import OUTPUT
from elfenv.report.folder import redraw
from elfenv.support.words import printable


def report(
    file: Annotated[
        Path, Argument(help="The JSON that a command saved or printed.", metavar="FILE")
    ],
    out: Annotated[
        Path | None,
        Option(
            help="A folder for the page and its figures; by default FILE's.",
            metavar="DIR",
            rich_help_panel=OUTPUT,
        ),
    ] = None,
) -> None:
    """Draw a stored result's page and figures again, without repeating the work."""
    page = redraw(file, out, tell=lambda news: print(news, file=sys.stderr))
    print(printable(f"The report is {page}"))
