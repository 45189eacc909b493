"""`elfenv evaluate`, and the flags and wording that `elfenv train` shares with it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from elfenv.cli import options
from elfenv.cli.output import print_table, run_study, say, signed
from elfenv.cli.table_flags import with_table_flags
from elfenv.errors import InputError

if TYPE_CHECKING:
    from elfenv.studies.evaluate import Evaluation, MechanismEvaluation
    from elfenv.studies.train.best_response import Training

Budget = Annotated[str, typer.Option(help="`quick`, `default` or `thorough`.")]
Data = Annotated[
    Path | None,
    typer.Option(help="Recorded forecasts to make the game of.", rich_help_panel="The game"),
]
_POLICY = "A card, a run's folder, a scripted policy or `file.py:Name`."


@with_table_flags
def evaluate(
    named: Annotated[str | None, typer.Argument(help=_POLICY, metavar="POLICY")] = None,
    policy: Annotated[str | None, typer.Option(help="The same as POLICY.")] = None,
    mechanism: options.Mechanisms = None,
    scenario: options.Scenario = None,
    experts: options.Experts = None,
    rounds: options.Rounds = None,
    incentive: options.Incentive = None,
    loss: options.Loss = None,
    rivals: options.Rivals = None,
    probe: options.Probe = None,
    data: Data = None,
    budget: Budget = "default",
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    fail_if_manipulable: options.FailIfManipulable = False,
    *,
    table: dict[str, Any],
) -> None:
    """Measure what one policy gains over honesty. A saved one plays its card's game by default."""
    from elfenv.studies import evaluate as study
    from elfenv.studies.result import MANIPULABLE

    spec = named or policy
    if not spec or (named and policy):
        raise InputError("Give one policy, as in: elfenv evaluate runs/leader/policy.json")
    result = run_study(
        lambda progress: study.evaluate(
            spec,
            mechanism or None,
            experts=experts,
            rounds=rounds,
            incentive=incentive,
            loss=loss,
            budget=budget,
            seed=seed,
            progress=progress,
            **seat_flags(scenario, rivals, probe, data, table),
        ),
        _show,
        as_json=json,
        out=out,
    )
    if fail_if_manipulable and any(one.verdict == MANIPULABLE for one in result.results):
        raise typer.Exit(1)


def seat_flags(
    scenario: str | None,
    rivals: list[str] | None,
    probe: str | None,
    data: Path | None,
    table: dict[str, Any],
) -> dict[str, Any]:
    """The keywords that these flags stand for, without those that were not given."""
    from elfenv.studies.scenario_or_data import scenario_or_data

    given = {
        "scenario": scenario_or_data(scenario, data, probe, table) if data or table else scenario,
        "rivals": rivals[0] if rivals and len(rivals) == 1 else rivals or None,
        "probe": probe,
    }
    return {key: value for key, value in given.items() if value is not None}


def describe_game(result: "Evaluation | Training") -> str:
    return (
        f"Scenario {result.scenario}: {result.experts} experts, {result.rounds} rounds, "
        f"{result.loss} loss, {result.incentive} incentive. Rivals: "
        f"{', '.join(dict.fromkeys(result.rivals))}. Seed {result.seed}."
    )


def interval(figure: Any) -> str:
    return f"{signed(figure.low)} to {signed(figure.high)}"


def explanations(rows: "Sequence[MechanismEvaluation | Training]") -> list[str]:
    from elfenv.studies.result import NONE_FOUND

    lines = [
        "Gain: the policy's expected payoff over honesty's, measured on fresh seeds.",
        "Drift: the mean distance between report and belief.",
    ]
    if any(row.verdict == NONE_FOUND for row in rows):
        lines.append(
            "none-found: this policy was not shown to pay. That is no proof that none can."
        )
    for kind in dict.fromkeys(row.probabilities for row in rows):
        names = ", ".join(row.mechanism for row in rows if row.probabilities == kind)
        lines.append(f"Selection probabilities were {kind} for {names}.")
    return lines


def _show(result: "Evaluation") -> None:
    say(f"Does {result.policy} pay for {result.probe}? {describe_game(result)}")
    print_table(
        [
            "mechanism",
            "verdict",
            "gain",
            f"{result.confidence:.0%} interval",
            "honest twin",
            "drift",
        ],
        map(_row, result.results),
    )
    twin = (
        "Honest twin: a second interval for the same gain, from playing each game honestly too."
        if result.results[0].twin
        else "There is no honest twin, since this incentive changes from round to round."
    )
    say(twin, *explanations(result.results), *result.notes)


def _row(one: "MechanismEvaluation") -> list[str]:
    twin, drift = interval(one.twin) if one.twin else "", f"{one.behaviour.drift:.3f}"
    return [one.mechanism, one.verdict, signed(one.gain), interval(one), twin, drift]
