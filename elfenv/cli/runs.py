"""What `train` and `self-play` share: their flags, and a folder that a run resumes from."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from elfenv.cli.options import A_MECHANISM, EFFORT, OUTPUT
from elfenv.cli.running import run_study
from elfenv.support.errors import InputError
from elfenv.support.files import file_stem

LEADING: dict[str, Any] = dict.fromkeys(("experts", "rounds", "incentive", "loss"))
"""A folder is named after its settings in order, given or not. Reordering them orphans old runs."""

Mechanism = Annotated[
    list[str] | None,  # As plain text, a repeated flag would keep only its last value, in silence.
    Option("--mechanism", "-m", help=f"{A_MECHANISM} By default, fpl-elf."),
]
Start = Annotated[
    str, Option(help="Start `honest`, or `dishonest`: at the belief plus 0.3. Not for `tilt`.")
]
Steps = Annotated[
    int | None,
    Option(help="Rounds to train on; by default, --budget decides.", rich_help_panel=EFFORT),
]
Out = Annotated[
    Path | None,
    Option(
        help="The run's folder; by default one under `runs/`, named after the settings.",
        metavar="DIR",
        rich_help_panel=OUTPUT,
    ),
]


def run(
    study: Callable[..., Any],
    mechanisms: list[str] | None,
    settings: dict[str, Any],
    *,
    as_json: bool,
    out: Path | None,
) -> None:
    mechanism, *others = mechanisms or ["fpl-elf"]
    if others:
        raise InputError("A run trains under one mechanism. Run the command once for each.")
    folder = out or _usual_folder(mechanism, settings)
    run_study(
        lambda progress: study(mechanism, **settings, out=folder, progress=progress),
        as_json=as_json,
        out=folder,
        if_stopped=f"The same command resumes from {folder}.",
    )


def _usual_folder(mechanism: str, settings: dict[str, Any]) -> Path:
    """The same for the same command, so that repeating one resumes it."""
    method = settings.get("algorithm", "self-play")
    name = file_stem(f"{mechanism[-40:]} {method[:20]}")
    return Path("runs", f"{name}-{zlib.crc32(ascii([mechanism, settings]).encode()):08x}")
