"""`elfenv evaluate`."""

from typing import Annotated, Any

import typer

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags, with_table_flags
from elfenv.cli.running import exit_if_manipulable, run_study
from elfenv.game.settings import GameSettings
from elfenv.support.errors import InputError

_POLICY = "A card, a run's folder, a built-in policy or `file.py:Name`."


@with_table_flags
@with_game_flags(GameSettings)
def evaluate(
    named: Annotated[str | None, typer.Argument(help=_POLICY, metavar="POLICY")] = None,
    policy: Annotated[str | None, typer.Option(help="The same as POLICY.")] = None,
    mechanism: options.Mechanisms = None,
    budget: options.Budget = "default",
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    fail_if_manipulable: options.FailIfManipulable = False,
    *,
    game: dict[str, Any],
    table: dict[str, Any],
) -> None:
    """Measure what one policy gains over honesty. A saved one plays its card's game by default."""
    from elfenv.studies import evaluate as study

    spec = named or policy
    if not spec or (named and policy):
        raise InputError("Give one policy, as in: elfenv evaluate runs/leader/policy.json")
    result = run_study(
        lambda progress: study.evaluate(
            spec, mechanism or None, budget=budget, seed=seed, progress=progress, **game, **table
        ),
        as_json=json,
        out=out,
    )
    if fail_if_manipulable:
        exit_if_manipulable(result)
