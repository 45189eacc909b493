"""`elfenv self-play`."""

from typing import Annotated, Any

import typer

from elfenv.cli import options, runs
from elfenv.cli.flags import GAME_FLAGS, with_game_flags
from elfenv.game.settings import GameKeywords


@with_game_flags(GameKeywords)
def self_play(
    mechanism: runs.Mechanism = None,
    scenario: Annotated[
        str, typer.Option(help=GAME_FLAGS["scenario"][1], rich_help_panel=options.GAME)
    ] = "signals",
    algorithm: Annotated[
        str, typer.Option(help="`ppo`, or `tilt`, which ends nearer to an equilibrium.")
    ] = "ppo",
    policies: Annotated[
        str, typer.Option(help="A `separate` policy for each expert, or a `shared` one.")
    ] = "separate",
    start: runs.Start = "honest",
    steps: runs.Steps = None,
    budget: options.Budget = "default",
    seed: options.Seed = 0,
    json: options.Json = False,
    out: runs.Out = None,
    *,
    game: dict[str, Any],
) -> None:
    """Let every expert learn at once, and say how far from honesty and equilibrium they end."""
    from elfenv.studies.train import self_play as study

    run = {"policies": policies, "start": start, "steps": steps, "budget": budget, "seed": seed}
    settings = {"scenario": scenario, **runs.LEADING, **run, **game}
    if algorithm != "ppo":  # The settings name the folder, and PPO's runs must keep theirs.
        settings["algorithm"] = algorithm
    runs.run(study.self_play, mechanism, settings, as_json=json, out=out)
