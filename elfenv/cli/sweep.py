"""`elfenv sweep`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from elfenv.cli import options
from elfenv.cli.exits import SOME_CELLS_FAILED, Exit
from elfenv.cli.output import print_table, say
from elfenv.cli.running import run_study

if TYPE_CHECKING:
    from elfenv.studies.sweep import Sweep

_MOST_LINES = 40
_SIZES = {"audit": (), "regret": ("experts", "rounds", "gap")}
_FIGURES = {
    "audit": ("verdict", "gain", "low", "high", "cost_of_lying"),
    "regret": ("belief_regret", "belief_low", "belief_high"),
}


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
    json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Run `audit` or `regret` over a grid of settings. A rerun does only the missing cells."""
    from elfenv.studies.sweep import sweep as study

    result = run_study(
        lambda progress: study(
            file, out=out, workers=workers, scheduler=scheduler, progress=progress
        ),
        _show,
        as_json=json,
        out=out,
        if_stopped="The same command does only the missing cells.",
    )
    if result.failed:
        raise Exit(SOME_CELLS_FAILED)


def _show(study: "Sweep") -> None:
    from elfenv.studies.sweep.sweep_file import label

    rows = [row for row in study.results if row["error"] is None]
    keys = list(dict.fromkeys(["mechanism", *study.axes, *_SIZES[study.swept]]))
    columns = [*keys, *_FIGURES[study.swept]]
    if rows:
        cells = [[_text(row[name]) for name in columns] for row in rows[:_MOST_LINES]]
        print_table([name.replace("_", " ") for name in columns], cells, len(keys))
    if len(rows) > _MOST_LINES:
        say(f"These are the first {_MOST_LINES} of {len(rows):,} rows.")
    if any(row.get("verdict") == "none-found" for row in rows):
        say("none-found means that no attack paid. It is no proof of truthfulness.")
    say(*dict.fromkeys(row["notes"] for row in rows[:_MOST_LINES] if row["notes"]))
    failed = [cell for cell in study.cells if cell.error is not None]
    say(
        *(f"Failed, {label(one.settings, study.axes)}: {one.error}" for one in failed[:_MOST_LINES])
    )
    counts = Counter(cell.status for cell in study.cells)
    tally = ", ".join(f"{counts[name]:,} {name}" for name in ("computed", "reused", "failed"))
    again = " Run it again to retry the failed ones." if failed else ""
    say(f"Cells: {tally}.{again} The summary is {study.summary}", *study.notes)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "" if value is None else str(value)
