"""`elfenv replay`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from elfenv.cli import options
from elfenv.cli.flags import GAME_FLAGS, with_table_flags
from elfenv.cli.running import run_study
from elfenv.support.errors import InputError
from elfenv.support.files import short_digest, write_atomically

if TYPE_CHECKING:
    from elfenv.studies.replay import Replay


@with_table_flags
def replay(
    files: Annotated[
        list[Path] | None,
        Argument(
            help="Forecasts: CSV, TSV, xlsx, JSON or Parquet. Several are stacked.",
            metavar="FILE...",
        ),
    ] = None,
    data: Annotated[
        list[Path] | None, Option(help="The same as FILE. Repeatable.", metavar="FILE")
    ] = None,
    mechanism: options.Mechanisms = None,
    sample: Annotated[
        bool, Option("--sample", help="Use the synthetic sample instead of a file.")
    ] = False,
    loss: Annotated[
        str | None, Option(help=GAME_FLAGS["loss"][1], rich_help_panel=options.GAME)
    ] = None,
    draws: Annotated[
        int,
        Option(
            help="Plays of a mechanism whose chances have no formula.",
            rich_help_panel=options.EFFORT,
        ),
    ] = 4096,
    draw: Annotated[
        str | None,
        Option(
            help="Draw each rule's winner from this public text, so that entrants can check it.",
            metavar="TEXT",
        ),
    ] = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    *,
    table: dict[str, Any],
) -> None:
    """Run mechanisms on recorded forecasts and outcomes."""
    paths = [*(files or ()), *(data or ())]
    if sample == bool(paths):
        raise InputError("Give either a FILE of forecasts, or --sample to try the synthetic one.")
    from elfenv.studies.replay import replay as study
    from elfenv.tables.types import SAMPLE

    run_study(
        lambda progress: study(
            paths or SAMPLE,
            mechanism or None,
            loss=loss,
            draws=draws,
            seed=seed,
            draw=draw,
            progress=progress,
            **table,
        ),
        as_json=json,
        out=out,
        save_more=_save_drawn_events,
    )


def _save_drawn_events(result: "Replay", out: Path) -> Iterator[str]:
    if result.drawn_from is not None:
        path = out / f"events-{short_digest(result.drawn_from.encode())}.csv"
        write_atomically(path, result.drawn_from)
        yield f"Entrants can check the draw with the events that counted: {path}"
