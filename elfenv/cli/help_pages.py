"""`--help`. Typer's own page shows Python's types, and cuts long flags short."""

import inspect
import sys
import textwrap
from typing import Any, get_args

from rich.console import Console
from rich.panel import Panel
from rich.text import Text
from typer.core import TyperCommand, TyperGroup

from elfenv.cli.options import EFFORT, GAME, OUTPUT, TABLE
from elfenv.cli.terms import terms_in
from elfenv.support.words import encodable

Row = tuple[str, str]
_MAIN, _HELP = "What to run", "Help"
_LAST_GROUPS = [GAME, TABLE, EFFORT, OUTPUT, _HELP]
_BORDERS, _WIDEST_LABEL = 4, 22


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[Row]] = {}
        usage = [ctx.command_path]
        for one in self.get_params(ctx):
            group = _HELP if "--help" in one.opts else getattr(one, "rich_help_panel", None)
            if one.param_type_name == "argument":
                row = _argument(self.callback, one)
                usage.append(row[0] if one.required else f"[{row[0]}]")
            else:
                row = _flag(one)
            groups.setdefault(group or _MAIN, []).append(row)
        order = [name for name in groups if name not in _LAST_GROUPS] + _LAST_GROUPS
        shown = {name: groups[name] for name in order if name in groups}
        _print_page(" ".join([*usage, "[FLAGS]"]), self.help or "", shown)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[Row]] = {}
        for name, command in self.commands.items():
            summary = (command.help or "").split("\n\n")[0]
            groups.setdefault(getattr(command, "rich_help_panel", ""), []).append((name, summary))
        groups[_HELP] = [_flag(one) for one in self.get_params(ctx)]
        _print_page(f"{ctx.command_path} COMMAND [FLAGS]", self.help or "", groups)


def _argument(command: Any, parameter: Any) -> Row:
    """As the command declares it, since click 8.5 erases the help that Typer 0.16 gives it."""
    _, declared = get_args(inspect.signature(command).parameters[parameter.name].annotation)
    return declared.metavar, declared.help


def _flag(parameter: Any) -> Row:
    names = sorted(parameter.opts, key=len, reverse=True) + parameter.secondary_opts
    if parameter.is_flag:
        return " ".join(names), parameter.help
    default = "" if parameter.default is None else f" [default:\0{parameter.default}]"
    return " ".join([*names, parameter.metavar or "TEXT"]), parameter.help + default


def _print_page(usage: str, about: str, groups: dict[str, list[Row]]) -> None:
    console = Console()
    rows = [row for group in groups.values() for row in group]
    used = terms_in(" ".join([usage, about, *(text for row in rows for text in row)]))
    for paragraph in (f"Usage: {usage}", *about.split("\n\n")):
        print(*_wrapped(paragraph, console.width), "", sep="\n")
    words = {"Words": [(one.name, one.meaning) for one in used]} if used else {}
    for title, group in (words | groups).items():
        lines = _lines(group, console.width - _BORDERS)
        console.print(Panel(lines, title=title, title_align="left", border_style="dim"))


def _lines(rows: list[Row], width: int) -> Text:
    """Each label with its text beside it. A long label has its text below."""
    most = min(_WIDEST_LABEL, width // 3)
    indent = 2 + max((len(label) for label, _ in rows if len(label) <= most), default=most)
    lines = []
    for label, text in rows:
        labels, body = _wrapped(label, width), _wrapped(text, width - indent)
        # A word that is too long for its column sticks out to the left.
        body = [line.rjust(min(width, len(line) + indent)) for line in body]
        lines += [Text(one, style="bold cyan") for one in labels]
        if body and not body[0][: len(label) + 2].strip():
            lines[-1] = Text.assemble(lines[-1], body.pop(0)[len(label) :])
        lines += map(Text, body)
    return Text("\n").join(lines)


def _wrapped(text: str, width: int) -> list[str]:
    """Lines that break only between words. A NUL stands for a space that does not break."""
    plain = " ".join(encodable(text, sys.stdout).replace("`", "").split())
    lines = textwrap.wrap(plain, max(1, width), break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]
