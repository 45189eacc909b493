"""`elfenv replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from elfenv.cli import options
from elfenv.cli.flags import GAME_FLAGS, with_table_flags
from elfenv.cli.output import print_table, say
from elfenv.cli.running import run_study
from elfenv.errors import InputError
from elfenv.studies.labels import BASELINE, NO_SELECTION, share_or_payment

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
            progress=progress,
            **table,
        ),
        _show,
        as_json=json,
        out=out,
    )


def _show(study: "Replay") -> None:
    say(
        f"{study.events:,} events and {len(study.experts):,} experts in {study.data}, with "
        f"{study.loss} loss.",
        *study.notes,
    )
    rows = [*((one.mechanism, one) for one in study.results), (BASELINE, study.baseline)]
    print_table(
        ["mechanism", "expected loss", "regret", "method"],
        [
            [
                name,
                "n/a" if result.expected_loss is None else f"{result.expected_loss:,.3f}",
                "n/a" if result.regret is None else f"{result.regret:,.3f}",
                "exact"
                if result.method == "exact"
                else f"{study.draws:,} draws, standard error {result.standard_error:.2g}",
            ]
            for name, result in rows
        ],
    )
    paying = any(one.payments for one in study.results)
    say(*[NO_SELECTION] * paying)
    say(
        "Each expert's total loss, and how often each mechanism would select it"
        f"{', or what it would pay' * paying}:"
    )
    skips = min(study.answered.values()) < study.events
    print_table(
        ["expert", "loss", *["answered"] * skips, *(result.mechanism for result in study.results)],
        [
            [
                name,
                f"{total:,.3f}",
                *[f"{study.answered[name]:,}"] * skips,
                *(share_or_payment(vars(one), name) for one in study.results),
            ]
            for name, total in sorted(study.experts.items(), key=lambda item: item[1])
        ],
    )
