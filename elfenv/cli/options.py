"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

GAME, OUTPUT = "The game", "Output"

Mechanisms = Annotated[
    list[str] | None,
    Option("--mechanism", "-m", help="`name`, `name:key=value` or `file.py:Name`. Repeatable."),
]
Budget = Annotated[str, Option(help="`quick`, `default` or `thorough`.")]
Workers = Annotated[int | None, Option(help="Local processes; by default one a core.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Json = Annotated[
    bool, Option("--json", help="Print one JSON document instead.", rich_help_panel=OUTPUT)
]
Out = Annotated[
    Path | None, Option(help="A folder for the results.", metavar="DIR", rich_help_panel=OUTPUT)
]
FailIfManipulable = Annotated[
    bool,
    Option("--fail-if-manipulable", help="Exit 1 if lying pays.", rich_help_panel=OUTPUT),
]
