"""The flags that say how to read a table of forecasts, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

_FLAGS: dict[str, tuple[Any, str]] = {
    "outcome": (str | None, "The column that says what happened."),
    "only": (str | None, "The experts to keep, as A,B,C."),
    "ignore": (str | None, "Columns or experts to leave out, as A,B,C."),
    "event": (str | None, "Long tables: the columns that name an event, as A,B."),
    "expert": (str | None, "Long tables: the column that names the expert."),
    "forecast": (str | None, "Long tables: the column of probabilities, or one a class."),
    "missing": (list[str] | None, "A code for no forecast, such as -0.01. Repeatable."),
    "fill": (str | None, "Fill skipped forecasts: `uniform`, `mean` or `previous`."),
    "percent": (bool | None, "Whether bare numbers are percentages."),
    "encoding": (str | None, "The text encoding, such as cp1250."),
    "sheet": (str | None, "The sheet of a workbook."),
    "header_row": (int | None, "The row of column names, counted from 1."),
}


def with_table_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's keyword `table` with the flags; it receives those given, as a dict."""

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in _FLAGS}
        table = {name: value for name, value in flags.items() if value not in (None, [])}
        command(**arguments, table=table)

    own = [slot for slot in inspect.signature(command).parameters.values() if slot.name != "table"]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, Option(help=text, rich_help_panel="Reading the table")],
        )
        for name, (kind, text) in _FLAGS.items()
    ]
    flagged.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    flagged.__annotations__ = {slot.name: slot.annotation for slot in own + added}
    return flagged
