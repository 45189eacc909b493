"""`elfenv evaluate`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags, with_table_flags
from elfenv.cli.output import print_table, say
from elfenv.cli.phrases import describe_run, explain_policy, interval, signed
from elfenv.cli.running import exit_if_manipulable, run_study
from elfenv.errors import InputError
from elfenv.words import how_gains_were_measured

if TYPE_CHECKING:
    from elfenv.studies.evaluate import Evaluation, MechanismEvaluation

_POLICY = "A card, a run's folder, a built-in policy or `file.py:Name`."


@with_table_flags
@with_game_flags()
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
        _show,
        as_json=json,
        out=out,
    )
    if fail_if_manipulable:
        exit_if_manipulable(result)


def _show(result: "Evaluation") -> None:
    say(f"Does {result.policy} pay for {result.probe}? {describe_run(result)}")
    bounds = f"{result.confidence:.0%} interval"
    headers = ["mechanism", "verdict", "gain", bounds, "honest twin", "drift"]
    print_table(headers, map(_row, result.results))
    twin = (
        "Honest twin: a second interval for the same gain, from playing each game honestly too."
        if result.results[0].twin
        else "There is no honest twin, since this incentive changes from round to round."
    )
    say(
        f"Under {result.results[0].mechanism} it {result.results[0].behaviour.summary}.",
        how_gains_were_measured([(one.mechanism, one.estimator) for one in result.results]),
        twin,
        *explain_policy(result.results),
        *result.notes,
    )


def _row(one: "MechanismEvaluation") -> list[str]:
    twin, drift = interval(one.twin) if one.twin else "", f"{one.behaviour.drift:.3f}"
    return [one.mechanism, one.verdict, signed(one.gain), interval(one), twin, drift]
