"""`elfenv hunt`."""

from typing import Annotated, Any

from typer import Option

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags
from elfenv.cli.running import exit_if_manipulable, run_study
from elfenv.game.settings import IncentiveKeyword, LossKeyword, ObservationKeywords, TeamKeywords


@with_game_flags(IncentiveKeyword, LossKeyword, TeamKeywords, ObservationKeywords)
def hunt(
    mechanism: options.Mechanisms = None,
    classes: Annotated[
        int, Option(help="The number of outcomes.", rich_help_panel=options.GAME)
    ] = 2,
    experts: Annotated[int, Option(help="The most experts.", rich_help_panel=options.GAME)] = 10,
    rounds: Annotated[int, Option(help="The most rounds.", rich_help_panel=options.GAME)] = 20,
    budget: options.Budget = "default",
    effort: Annotated[
        float, Option(help="Multiplies the work of --budget.", rich_help_panel=options.EFFORT)
    ] = 1.0,
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    fail_if_manipulable: options.FailIfManipulable = False,
    *,
    game: dict[str, Any],
) -> None:
    """Search for a game where lying pays, and write it as a TOML file.

    In the games that it tries, nothing in one round bears on the beliefs of another.
    """
    from elfenv.studies import hunt as study

    game |= {"classes": classes, "experts": experts, "rounds": rounds}
    result = run_study(
        lambda progress: study.hunt(
            mechanism, budget=budget, effort=effort, out=out, seed=seed, progress=progress, **game
        ),
        as_json=json,
        out=out,
    )
    if fail_if_manipulable:
        exit_if_manipulable(result)
