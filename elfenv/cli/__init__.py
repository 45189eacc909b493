"""The command line. Commands import their work when they run, so that --help is quick."""

import sys
import traceback
from collections.abc import Callable
from typing import Annotated

import typer

from elfenv import __version__
from elfenv.cli import (
    audit,
    classroom,
    evaluate,
    hunt,
    listing,
    prove,
    regret,
    replay,
    self_play,
    solve,
    sweep,
    train,
)
from elfenv.errors import InputError
from elfenv.specs import fault_in_plug_in

_COMMANDS: dict[str, Callable[..., None]] = {
    "audit": audit.audit,
    "prove": prove.prove,
    "regret": regret.regret,
    "replay": replay.replay,
    "solve": solve.solve,
    "hunt": hunt.hunt,
    "sweep": sweep.sweep,
    "classroom": classroom.classroom,
    "train": train.train,
    "self-play": self_play.self_play,
    "evaluate": evaluate.evaluate,
    "list": listing.show_names,
}
_BAD_INPUT, _OUR_FAULT = 2, 70  # Exit code 1 is kept for --fail-if-manipulable.

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name, _command in _COMMANDS.items():
    app.command(_name)(_command)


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
    """Under this forecasting mechanism, does lying ever pay?"""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A legacy console encoding must not lose a finished result over one symbol.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="elfenv")
    except Exception as error:
        message = str(error) if isinstance(error, InputError) else fault_in_plug_in(error)
        if message is None:
            traceback.print_exc()
            sys.exit(_OUR_FAULT)
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
