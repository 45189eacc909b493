"""`elfenv train`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from elfenv.cli import options, runs
from elfenv.cli.flags import with_game_flags, with_table_flags
from elfenv.cli.output import print_table, say
from elfenv.cli.phrases import describe_run, explain_policy, interval, signed

if TYPE_CHECKING:
    from elfenv.studies.train.best_response import Training


@with_table_flags
@with_game_flags()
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
    runs.run(best_response.train, _show, mechanism, settings | game | table, as_json=json, out=out)


def _show(result: "Training") -> None:
    say(
        f"Trained {result.probe} with {result.algorithm} for {result.steps:,} steps, from "
        f"{'an' if result.start == 'honest' else 'a'} {result.start} start. {describe_run(result)}"
    )
    row = [signed(result.gain), interval(result), f"{result.behaviour.drift:.3f}"]
    print_table(
        ["mechanism", "verdict", "gain", f"{result.confidence:.0%} interval", "drift"],
        [[result.mechanism, result.verdict, *row]],
    )
    say(*explain_policy([result]), *result.notes, f"The policy is {result.card}")
