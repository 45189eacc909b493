"""Groups of flags that a command receives as one dict: the game's, and the table's."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from elfenv.cli.options import GAME, TABLE
from elfenv.game.settings import GameSettings
from elfenv.support.keywords import settings_in
from elfenv.tables.keywords import TableKeywords

Command = Callable[..., None]
Flags = dict[str, tuple[Any, str]]


def _flags_of(group: Any) -> Flags:
    return {name: (one.flag_type | None, one.flag_help) for name, one in settings_in(group).items()}


_TABLE_FLAGS = _flags_of(TableKeywords)
GAME_FLAGS = {
    name: flag for name, flag in _flags_of(GameSettings).items() if name not in _TABLE_FLAGS
}
# A run's usual folder is named after its flags in order, and --ignore has always come third.
_TABLE_FLAGS = {name: _TABLE_FLAGS[name] for name in ("outcome", "only", "ignore")} | _TABLE_FLAGS
_SPELLINGS = {
    "day_first": "--day-first/--month-first",
    "odds": "--odds",
    "transpose": "--transpose",
}


def with_game_flags(*groups: Any) -> Callable[[Command], Command]:
    """For a command's keyword `game`: the settings of these groups in order, less the table's."""
    names = [name for group in groups for name in settings_in(group) if name not in _TABLE_FLAGS]
    return lambda command: _grouped(command, "game", {one: GAME_FLAGS[one] for one in names}, GAME)


def with_table_flags(command: Command) -> Command:
    """For a command's keyword `table`."""
    return _grouped(command, "table", _TABLE_FLAGS, TABLE)


def _grouped(command: Command, keyword: str, flags: Flags, panel: str) -> Command:
    """Replace a command's keyword with flags. It receives those that were given, as a dict."""

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        values = {name: arguments.pop(name) for name in flags}
        given = {name: value for name, value in values.items() if value not in (None, [])}
        for name in ("rivals", "data"):  # Given once, it is all rivals' policy, or the one file.
            if isinstance(given.get(name), list) and len(given[name]) == 1:
                (given[name],) = given[name]
        command(**arguments, **{keyword: given})

    own = [slot for slot in inspect.signature(command).parameters.values() if slot.name != keyword]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                kind, Option(*_SPELLINGS.get(name, "").split(), help=text, rich_help_panel=panel)
            ],
        )
        for name, (kind, text) in flags.items()
    ]
    flagged.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    flagged.__annotations__ = {slot.name: slot.annotation for slot in own + added}
    return flagged
