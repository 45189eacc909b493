"""`elfenv train`."""

from typing import Annotated, Any

import typer

from elfenv.cli import options, runs
from elfenv.cli.flags import with_game_flags, with_table_flags
from elfenv.game.settings import GameSettings


@with_table_flags
@with_game_flags(GameSettings)
def train(
    mechanism: runs.Mechanism = None,
    algorithm: Annotated[str, typer.Option(help="How it learns: `ppo`, `sac` or `tilt`.")] = "ppo",
    start: runs.Start = "honest",
    steps: runs.Steps = None,
    budget: options.Budget = "default",
    seed: options.Seed = 0,
    json: options.Json = False,
    out: runs.Out = None,
    *,
    game: dict[str, Any],
    table: dict[str, Any],
) -> None:
    """Train one adversary and save it. The same command resumes a run that was cut short."""
    from elfenv.studies.train import best_response

    run = {"algorithm": algorithm, "start": start, "steps": steps, "budget": budget, "seed": seed}
    settings = runs.LEADING | run | dict.fromkeys(("scenario", "rivals", "probe", "data"))
    runs.run(best_response.train, mechanism, settings | game | table, as_json=json, out=out)
