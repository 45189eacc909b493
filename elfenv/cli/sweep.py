"""`elfenv sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from elfenv.cli import options
from elfenv.cli.exits import SOME_CELLS_FAILED, Exit
from elfenv.cli.running import run_study


def sweep(
    file: Annotated[Path, Argument(help="A TOML file that lays out the grid.", metavar="FILE")],
    workers: options.Workers = None,
    scheduler: Annotated[
        str | None,
        Option(
            help="Use the Dask cluster at this address.",
            metavar="ADDRESS",
            rich_help_panel=options.EFFORT,
        ),
    ] = None,
    recompute_older: Annotated[
        bool,
        Option(
            "--recompute-older",
            help="Compute again the cells that an older release left. Its files are kept.",
            rich_help_panel=options.EFFORT,
        ),
    ] = False,
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Run `audit` or `regret` over a grid of settings. A rerun does only the missing cells."""
    from elfenv.studies.sweep import sweep as study

    result = run_study(
        lambda progress: study(
            file,
            out=out,
            workers=workers,
            scheduler=scheduler,
            recompute_older=recompute_older,
            progress=progress,
        ),
        as_json=json,
        out=out,
        if_stopped="The same command does only the missing cells.",
    )
    if result.failed:
        raise Exit(SOME_CELLS_FAILED)
