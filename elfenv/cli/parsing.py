"""What a flag means in every command: `1e3` is a whole number, `a,b` is two specs, Tab completes.

Commands declare plain types. The rules are added here, so that no new flag can miss them.
"""

import copy
import functools
import inspect
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import BadParameter, Context
from typer.models import OptionInfo

from elfenv.cli.listing import catalogue
from elfenv.support.limits import MOST_DIGITS
from elfenv.support.specs import split_specs

_SPEC_LISTS = ("mechanism", "attack", "rivals", "policy")
_PLACEHOLDERS = {
    "NAME": "mechanism attack rivals policy scenario incentive loss budget algorithm start "
    "policies probe fill encoding sheet",
    "COLUMN": "outcome expert time close option",
    "NAMES": "only ignore event forecast",
    "CODE": "missing unresolved",
    "COLUMN=VALUE": "where",
    "ADDRESS": "host",
}
_BY_TYPE = {int: "N", float: "NUMBER", Path: "FILE", str: "TEXT"}
_LISTED = {
    "mechanism": "mechanisms",
    "scenario": "scenarios",
    "attack": "policies",
    "policy": "policies",
    "rivals": "policies",
    "loss": "losses",
    "incentive": "incentives",
}


def with_shared_rules(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def parsed(**arguments: Any) -> None:
        for name in _SPEC_LISTS:
            given = arguments.get(name)
            if isinstance(given, list):
                arguments[name] = [spec for text in given for spec in split_specs(text)]
        command(**arguments)

    slots = [_ruled(slot) for slot in inspect.signature(command).parameters.values()]
    parsed.__signature__ = inspect.Signature(slots)  # type: ignore[attr-defined]
    parsed.__annotations__ = {slot.name: slot.annotation for slot in slots}
    return parsed


def _ruled(slot: inspect.Parameter) -> inspect.Parameter:
    kind, declared = get_args(slot.annotation)
    if not isinstance(declared, OptionInfo):
        return slot
    item, option = kind, copy.copy(declared)
    while get_args(item):  # Inside `list[...]` and `... | None`
        item = get_args(item)[0]
    if item is int:
        option.parser = _whole_number
    named = (word for word, flags in _PLACEHOLDERS.items() if slot.name in flags.split())
    option.metavar = option.metavar or next(named, _BY_TYPE.get(item))
    option.autocompletion = _completer(slot.name)
    return slot.replace(annotation=Annotated[kind, option])


def _completer(flag: str) -> Callable[..., list[str]]:
    """The values that a shell offers for a flag. With none, it offers files."""

    def complete(ctx: Context, incomplete: str) -> list[str]:
        # A flag with a few fixed values quotes each in its help.
        text = next(getattr(one, "help", "") for one in ctx.command.params if one.name == flag)
        names = [word for word in (text or "").split("`")[1::2] if word.isidentifier()]
        if flag in _LISTED:
            names += [entry["name"] for entry in catalogue()[_LISTED[flag]]]
        earlier = incomplete[: incomplete.rfind(",") + 1]
        return [earlier + name for name in dict.fromkeys(names)]

    return complete


def _whole_number(text: str | int) -> int:
    with suppress(ArithmeticError, ValueError):
        number = Decimal(text)  # A float would change a long seed.
        if number.adjusted() < MOST_DIGITS and number == int(number):
            return int(number)
    raise BadParameter(f"{text!r:.60} is not a whole number, such as 1000 or 1e3.")
