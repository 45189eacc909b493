"""`elfenv train`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from elfenv.cli import options, runs
from elfenv.cli.output import print_table, say
from elfenv.cli.phrases import describe_run, explain_policy, interval, signed
from elfenv.cli.table_flags import with_table_flags

if TYPE_CHECKING:
    from elfenv.studies.train.best_response import Training


@with_table_flags
def train(
    mechanism: runs.Mechanism = None,
    scenario: options.Scenario = None,
    experts: options.Experts = None,
    rounds: options.Rounds = None,
    incentive: options.Incentive = None,
    loss: options.Loss = None,
    rivals: options.Rivals = None,
    probe: options.Probe = None,
    data: options.Data = None,
    algorithm: Annotated[str, typer.Option(help="`ppo`, `sac` or `tilt`.")] = "ppo",
    start: runs.Start = "honest",
    steps: runs.Steps = None,
    budget: options.Budget = "default",
    seed: options.Seed = 0,
    json: options.Json = False,
    out: runs.Out = None,
    *,
    table: dict[str, Any],
) -> None:
    """Train one adversary and save it. The same command resumes a run that was cut short."""
    from elfenv.studies.train import best_response

    game = {"experts": experts, "rounds": rounds, "incentive": incentive, "loss": loss}
    run = {"algorithm": algorithm, "start": start, "steps": steps, "budget": budget, "seed": seed}
    seat = {"scenario": scenario, "rivals": options.all_or_each(rivals), "probe": probe}
    settings = {**game, **run, **seat, "data": data, **table}
    runs.run(best_response.train, _show, mechanism, settings, as_json=json, out=out)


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
