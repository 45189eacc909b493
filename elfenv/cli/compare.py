"""`elfenv compare`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags, with_table_flags
from elfenv.cli.running import run_study
from elfenv.game.settings import DataKeywords, GameKeywords, RivalsKeyword, ScenarioKeyword
from elfenv.support.errors import InputError

_MECHANISM = (
    f"{options.A_MECHANISM} A setting may be a range, as in `hedge:eta=0.05..1`. {options.SEVERAL}"
)
_PROBE = "An expert who may lie. Repeatable; by default a strong, a middling and a weak one."


@with_table_flags
@with_game_flags(ScenarioKeyword, GameKeywords, RivalsKeyword, DataKeywords)
def compare(
    files: Annotated[
        list[Path] | None,
        Argument(help="Recorded forecasts, as for --data. Several are stacked.", metavar="FILE..."),
    ] = None,
    mechanism: Annotated[list[str] | None, Option("--mechanism", "-m", help=_MECHANISM)] = None,
    probe: Annotated[list[str] | None, Option(help=_PROBE, rich_help_panel=options.GAME)] = None,
    sample: Annotated[bool, Option("--sample", help="Use the synthetic sample as --data.")] = False,
    attack: Annotated[
        list[str] | None, Option(help=f"By default `scripted` and `tilt`. {options.SEVERAL}")
    ] = None,
    budget: options.Budget = "default",
    workers: options.Workers = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    *,
    game: dict[str, Any],
    table: dict[str, Any],
) -> None:
    """Choose a rule: how often each finds the best forecaster, and what lying gains under it."""
    if files:
        flagged = game.get("data", [])
        paths = [*files, *(flagged if isinstance(flagged, list) else [flagged])]
        game["data"] = paths if len(paths) > 1 else paths[0]
    if [sample, "data" in game, "scenario" in game].count(True) > 1:
        raise InputError("Give only one of a FILE (or --data), --sample and --scenario.")
    from elfenv.studies.compare import compare as study
    from elfenv.tables.types import SAMPLE

    run_study(
        lambda progress: study(
            mechanism or None,
            probe=probe or None,
            attack=attack or None,
            budget=budget,
            seed=seed,
            workers=workers,
            keep=out or Path(),
            progress=progress,
            **(game | {"data": SAMPLE} if sample else game),
            **table,
        ),
        as_json=json,
        out=out,
    )
