"""Flags that several commands share, and the groups that help shows flags in."""

from pathlib import Path
from typing import Annotated

from typer import Option

GAME, TABLE, EFFORT, OUTPUT = "The game", "Reading the table", "Time and randomness", "Output"
A_MECHANISM = "A name from `elfenv list`, with any settings as in `hedge:eta=2`, or `file.py:Name`."
SEVERAL = "For several, repeat the flag or use commas."

Mechanisms = Annotated[
    list[str] | None, Option("--mechanism", "-m", help=f"{A_MECHANISM} {SEVERAL}")
]
Budget = Annotated[
    str, Option(help="How long to work: `quick`, `default` or `thorough`.", rich_help_panel=EFFORT)
]
Workers = Annotated[
    int | None, Option(help="Processes to use; by default one a core.", rich_help_panel=EFFORT)
]
Seed = Annotated[int, Option(help="The same seed gives the same result.", rich_help_panel=EFFORT)]
Json = Annotated[
    bool, Option("--json", help="Print one JSON document, not tables.", rich_help_panel=OUTPUT)
]
Out = Annotated[
    Path | None, Option(help="A folder for the results.", metavar="DIR", rich_help_panel=OUTPUT)
]
FailIfManipulable = Annotated[
    bool,
    Option(
        "--fail-if-manipulable",
        help="Exit 1 if lying pays, or 4 if a verdict is withheld.",
        rich_help_panel=OUTPUT,
    ),
]
