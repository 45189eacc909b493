"""Groups of flags that a command receives as one dict: the game's, and the table's."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any

from typer import Option

from elfenv.cli.options import GAME
from elfenv.game.settings import GameSettings

Command = Callable[..., None]
Flags = dict[str, tuple[Any, str]]

GAME_FLAGS: Flags = {one.name: one.metadata["flag"] for one in fields(GameSettings) if one.metadata}
_TABLE_FLAGS: Flags = {
    "outcome": (str | None, "The column that says what happened."),
    "only": (str | None, "The experts to keep, as A,B,C."),
    "ignore": (str | None, "Columns or experts to leave out, as A,B,C."),
    "event": (str | None, "Long tables: the columns that name an event, as A,B."),
    "expert": (str | None, "Long tables: the column that names the expert."),
    "forecast": (str | None, "Long tables: the column of probabilities, or one a class."),
    "missing": (list[str] | None, "A code for no forecast, such as -0.01. Repeatable."),
    "fill": (str | None, "Keep skipped events: `skip`, `uniform`, `mean` or `previous`."),
    "percent": (bool | None, "Whether bare numbers are percentages."),
    "encoding": (str | None, "The text encoding, such as cp1250."),
    "sheet": (str | None, "The sheet of a workbook."),
    "header_row": (int | None, "The row of column names, counted from 1."),
}


def with_game_flags(*only: str) -> Callable[[Command], Command]:
    """For a command's keyword `game`: every game flag, or `only` some and the observation's."""
    names = (*only, "window", "show_exploration") if only else GAME_FLAGS
    return lambda command: _grouped(command, "game", {one: GAME_FLAGS[one] for one in names}, GAME)


def with_table_flags(command: Command) -> Command:
    """For a command's keyword `table`."""
    return _grouped(command, "table", _TABLE_FLAGS, "Reading the table")


def _grouped(command: Command, keyword: str, flags: Flags, panel: str) -> Command:
    """Replace a command's keyword with flags. It receives those that were given, as a dict."""

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        given = {name: value for name in flags if (value := arguments.pop(name)) not in (None, [])}
        if len(given.get("rivals", ())) == 1:  # Given once, it is the policy of them all.
            (given["rivals"],) = given["rivals"]
        command(**arguments, **{keyword: given})

    own = [slot for slot in inspect.signature(command).parameters.values() if slot.name != keyword]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, Option(help=text, rich_help_panel=panel)],
        )
        for name, (kind, text) in flags.items()
    ]
    flagged.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    flagged.__annotations__ = {slot.name: slot.annotation for slot in own + added}
    return flagged
