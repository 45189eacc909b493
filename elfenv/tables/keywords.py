"""The table flags as the keywords of a public function."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from os import PathLike, fspath
from typing import Any, TypeVar

import numpy as np

from elfenv.tables.types import TableOptions, data_name

Function = TypeVar("Function", bound=Callable[..., Any])


def with_table_keywords(function: Function) -> Function:
    """Spell out a function's `**table` in its signature and its docstring, for `help()`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(one.name, keyword, default=one.default) for one in fields(TableOptions)
    ]
    vars(function)["__signature__"] = signature.replace(parameters=own + added)
    lines = [f"{one.name}: {one.metadata['flag'][1]}" for one in fields(TableOptions)]
    function.__doc__ = re.sub(
        r"(?m)^( *)\*\*table: .*",
        lambda match: "\n".join(match[1] + line for line in lines),
        function.__doc__ or "",
    )
    return function


def given(table: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that differ from their defaults, as plain values that a result can store."""
    plain = {key: _plain(key, value) for key, value in table.items()}
    return {key: value for key, value in plain.items() if value not in (None, [])}


def _plain(key: str, value: Any) -> Any:
    if isinstance(value, PathLike):
        return fspath(value)
    if key == "outcomes" and value is not None:
        return data_name(value)
    if isinstance(value, Mapping):
        return {str(name): _plain("", item) for name, item in value.items()}
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, np.generic):
        return value.item()
    return [_plain("", item) for item in value] if np.iterable(value) else str(value)
