"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

_GAME, _OUTPUT = "The game", "Output"

Mechanisms = Annotated[
    list[str] | None,
    Option("--mechanism", "-m", help="`name`, `name:key=value` or `file.py:Name`. Repeatable."),
]
Mechanism = Annotated[
    str, Option("--mechanism", "-m", help="`name`, `name:key=value` or `file.py:Name`.")
]
Scenario = Annotated[
    str | None, Option(help="A built-in name or a TOML game.", rich_help_panel=_GAME)
]
Experts = Annotated[int | None, Option(help="The number of experts.", rich_help_panel=_GAME)]
Rounds = Annotated[int | None, Option(help="The number of rounds.", rich_help_panel=_GAME)]
Incentive = Annotated[
    str | None,
    Option(
        help="`total`, `final`, `myopic`, `discounted:gamma=G` or `target:round=R`.",
        rich_help_panel=_GAME,
    ),
]
Loss = Annotated[
    str | None,
    Option(help="`brier`, `spherical`, `absolute` or `file.py:function`.", rich_help_panel=_GAME),
]
Rivals = Annotated[
    list[str] | None,
    Option(help="The policy of all rivals, or repeated, of each.", rich_help_panel=_GAME),
]
Probe = Annotated[
    str | None, Option(help="The expert who may lie, by name or number.", rich_help_panel=_GAME)
]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Json = Annotated[
    bool, Option("--json", help="Print one JSON document instead.", rich_help_panel=_OUTPUT)
]
Out = Annotated[
    Path | None, Option(help="A folder for the results.", metavar="DIR", rich_help_panel=_OUTPUT)
]
FailIfManipulable = Annotated[
    bool,
    Option("--fail-if-manipulable", help="Exit 1 if lying pays.", rich_help_panel=_OUTPUT),
]
