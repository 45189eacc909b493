"""`elfenv solve`."""

from typing import Annotated, Any

from typer import Option

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags
from elfenv.cli.running import exit_if_manipulable, run_study
from elfenv.game.settings import (
    IncentiveKeyword,
    LossKeyword,
    ObservationKeywords,
    ProbeKeyword,
    ScenarioKeyword,
    TeamKeywords,
)


@with_game_flags(
    ScenarioKeyword, IncentiveKeyword, LossKeyword, ProbeKeyword, TeamKeywords, ObservationKeywords
)
def solve(
    mechanism: options.Mechanisms = None,
    grid: Annotated[
        int | None,
        Option(help="Try reports in N steps from 0 to 1. By default, as many as is quick."),
    ] = None,
    lie: Annotated[
        str | None,
        Option(
            help="Judge only this lie, such as `3:0.6`, `3:1,0` or `3:skip`.",
            metavar="ROUND:REPORT",
        ),
    ] = None,
    seed: Annotated[
        int, Option(help="Only recorded, since nothing is sampled.", rich_help_panel=options.EFFORT)
    ] = 0,
    json: options.Json = False,
    out: options.Out = None,
    fail_if_manipulable: options.FailIfManipulable = False,
    *,
    game: dict[str, Any],
) -> None:
    """Search one small game for the best lie, and compute its gain exactly.

    The game is a TOML file that lists each round's cases, or a built-in one. By default, the
    mechanism is fpl-elf and the scenario is sure-rival.
    """
    from elfenv.studies import solve as study

    result = run_study(
        lambda progress: study.solve(
            mechanism, grid=grid, lie=lie, seed=seed, progress=progress, **game
        ),
        as_json=json,
        out=out,
    )
    if fail_if_manipulable:
        exit_if_manipulable(result)
