"""`elfenv audit`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags, with_table_flags
from elfenv.cli.output import print_table, say
from elfenv.cli.phrases import describe_probabilities, describe_run, interval, signed
from elfenv.cli.running import exit_if_manipulable, run_study
from elfenv.files import file_stem
from elfenv.words import how_gains_were_measured, meanings_in_any_game

if TYPE_CHECKING:
    from elfenv.studies.audit import AttackResult, Audit, MechanismAudit


@with_table_flags
@with_game_flags()
def audit(
    mechanism: options.Mechanisms = None,
    attack: Annotated[
        list[str] | None,
        typer.Option(help=f"`scripted`, `tilt`, `ppo`, `plan` or any policy. {options.SEVERAL}"),
    ] = None,
    budget: options.Budget = "default",
    workers: options.Workers = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    fail_if_manipulable: options.FailIfManipulable = False,
    *,
    game: dict[str, Any],
    table: dict[str, Any],
) -> None:
    """Train adversaries, and say for each mechanism whether lying pays."""
    from elfenv.studies import audit as study

    result = run_study(
        lambda progress: study.audit(
            mechanism or None,
            attack=attack or None,
            budget=budget,
            seed=seed,
            workers=workers,
            progress=progress,
            **game,
            **table,
        ),
        _show,
        as_json=json,
        out=out,
        save_more=_save_adversaries,
    )
    if fail_if_manipulable:
        exit_if_manipulable(result)


def _save_adversaries(result: "Audit", out: Path) -> Iterator[str]:
    """Keep each learned policy that paid, so that the finding can be checked with `evaluate`."""
    from elfenv.policies.saved import SavedPolicy
    from elfenv.studies.audit import SEARCHES

    for one in result.results:
        name = file_stem(one.mechanism, keep=".=")
        for attack in one.attacks:
            learned = attack.name in SEARCHES
            if learned and attack.low > 0 and isinstance(attack.policy, SavedPolicy):
                card = attack.policy.save(out / "adversaries" / f"{name}-{attack.name}.json")
                # A used folder keeps its older cards, so say which are this audit's.
                yield f"Kept an adversary: {card}"


def _show(result: "Audit") -> None:
    from elfenv.studies.result import NONE_FOUND

    say(f"Does lying pay for {result.probe}? {describe_run(result)}")
    bounds = f"{result.confidence:.0%} interval"
    print_table(
        [
            *("mechanism", "verdict", "in any game", "gain", bounds, "best attack"),
            *("honest payoff", "cost of lying"),
        ],
        map(_row, result.results),
    )
    bests = [(one.mechanism, _best(one)) for one in result.results]
    say(
        *(f"Under {name} the best lie {best.summary}." for name, best in bests if best.low > 0),
        "Gain: the best attack's expected payoff over honesty's. Any games sampled are fresh ones.",
        "Cost of lying: the payoff lost by always reporting the belief plus 0.05. It and the "
        "honest payoff are estimates too; --json gives their intervals.",
    )
    if any(one.verdict == NONE_FOUND for one in result.results):
        say("none-found: no attack paid in this game. That alone is no proof that none can.")
    say(f"In any game: {meanings_in_any_game([one.in_any_game for one in result.results])}")
    if lies := [(name, best.estimator) for name, best in bests if best.drift]:
        say(how_gains_were_measured(lies))
    say(describe_probabilities(result.results), *result.notes)


def _best(one: "MechanismAudit") -> "AttackResult":
    return next(attack for attack in one.attacks if attack.name == one.attack)


def _row(one: "MechanismAudit") -> list[str]:
    best = _best(one)
    bounds = "exact" if best.estimator == "exact" else interval(one)
    strategy = {best.name: best.name, "honest": "stay honest"}.get(best.strategy, best.strategy)
    return [
        one.mechanism,
        one.verdict,
        one.in_any_game,
        signed(one.gain),
        bounds if best.drift else "no lie to measure",
        strategy,
        f"{one.truthful_payoff:#.3g}",
        f"{one.cost_of_lying:.2e}",
    ]
