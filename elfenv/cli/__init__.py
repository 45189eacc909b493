"""The command line. Commands import their work when they run, so that --help is quick."""

import functools
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from elfenv import __version__
from elfenv.cli import (
    audit,
    classroom,
    compare,
    evaluate,
    hunt,
    listing,
    prove,
    regret,
    replay,
    report,
    self_play,
    solve,
    sweep,
    train,
)
from elfenv.cli.exits import BAD_INPUT, Exit, exit_codes
from elfenv.cli.help_pages import Command, Group
from elfenv.cli.parsing import with_shared_rules
from elfenv.support.processes import safe_streams
from elfenv.support.words import PLAINLY

# Each is a function. As `Callable[..., None]`, mypy holds them all to one's signature.
_COMMANDS: dict[str, dict[str, Any]] = {
    "Test a mechanism": {
        "audit": audit.audit,
        "prove": prove.prove,
        "hunt": hunt.hunt,
        "solve": solve.solve,
        "regret": regret.regret,
        "sweep": sweep.sweep,
    },
    "Choose a contest's rule": {
        "compare": compare.compare,
        "replay": replay.replay,
    },
    "Train policies": {
        "train": train.train,
        "self-play": self_play.self_play,
        "evaluate": evaluate.evaluate,
    },
    "Learn, teach and publish": {
        "report": report.report,
        "list": listing.show_names,
        "classroom": classroom.classroom,
    },
}


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Typer would exit 1 for some errors, such as EOFError, so none may reach it."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        with exit_codes():
            try:
                command(**arguments)
            finally:
                sys.stdout.flush()

    return guarded


app = typer.Typer(
    no_args_is_help=True,
    cls=Group,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _group, _commands in _COMMANDS.items():
    for _name, _command in _commands.items():
        _register = app.command(_name, cls=Command, rich_help_panel=_group)
        _register(_guarded(with_shared_rules(_command)))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"elfenv {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Under this forecasting mechanism, does lying ever pay?

    Start with `elfenv audit --budget quick`. For a command's flags, add `--help` to it.
    """


def main() -> None:
    with safe_streams():
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors=PLAINLY)
        try:
            app(prog_name="elfenv")
        except Exit:
            raise
        except SystemExit as stop:  # Typer's own, after help or a refused command line.
            with exit_codes():
                sys.stdout.flush()
            sys.exit(BAD_INPUT if stop.code == 1 else stop.code)
        except Exception:
            with exit_codes():
                raise
