"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

GAME, OUTPUT = "The game", "Output"

Mechanisms = Annotated[
    list[str] | None,
    Option("--mechanism", "-m", help="`name`, `name:key=value` or `file.py:Name`. Repeatable."),
]
Scenario = Annotated[
    str | None, Option(help="A built-in name or a TOML game.", rich_help_panel=GAME)
]
Experts = Annotated[int | None, Option(help="The number of experts.", rich_help_panel=GAME)]
Rounds = Annotated[int | None, Option(help="The number of rounds.", rich_help_panel=GAME)]
Incentive = Annotated[
    str | None,
    Option(
        help="`total`, `final`, `myopic`, `discounted:gamma=G` or `target:round=R`.",
        rich_help_panel=GAME,
    ),
]
Loss = Annotated[
    str | None,
    Option(help="`brier`, `spherical`, `absolute` or `file.py:function`.", rich_help_panel=GAME),
]
Rivals = Annotated[
    list[str] | None,
    Option(help="The policy of all rivals, or repeated, of each.", rich_help_panel=GAME),
]
Probe = Annotated[
    str | None, Option(help="The expert who may lie, by name or number.", rich_help_panel=GAME)
]
Data = Annotated[
    Path | None, Option(help="Recorded forecasts to make the game of.", rich_help_panel=GAME)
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


def all_or_each(rivals: list[str] | None) -> str | list[str] | None:
    """--rivals as a keyword: given once, it is the policy of them all."""
    return rivals[0] if rivals and len(rivals) == 1 else rivals or None
