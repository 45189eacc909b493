"""`elfenv train` and `elfenv self-play`."""

import os
import re
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from elfenv.cli import options
from elfenv.cli.evaluate import Budget, Data, describe_game, explanations, interval, seat_flags
from elfenv.cli.output import print_table, run_study, say, signed
from elfenv.cli.table_flags import with_table_flags
from elfenv.errors import InputError

if TYPE_CHECKING:
    from elfenv.studies.train.best_response import Training
    from elfenv.studies.train.self_play import Figure, SelfPlay

Start = Annotated[str, typer.Option(help="`honest`, or `dishonest`: the belief plus 0.3.")]
Steps = Annotated[int | None, typer.Option(help="Rounds to train on; by default the budget's.")]
RunOut = Annotated[
    Path | None,
    typer.Option(
        help="The run's folder; by default one under `runs/`, named after the settings.",
        metavar="DIR",
        rich_help_panel="Output",
    ),
]


@with_table_flags
def train(
    mechanism: options.Mechanism = "fpl-elf",
    scenario: options.Scenario = None,
    experts: options.Experts = None,
    rounds: options.Rounds = None,
    incentive: options.Incentive = None,
    loss: options.Loss = None,
    rivals: options.Rivals = None,
    probe: options.Probe = None,
    data: Data = None,
    algorithm: Annotated[str, typer.Option(help="`ppo`, `sac` or `tilt`.")] = "ppo",
    start: Start = "honest",
    steps: Steps = None,
    budget: Budget = "default",
    seed: options.Seed = 0,
    json: options.Json = False,
    out: RunOut = None,
    *,
    table: dict[str, Any],
) -> None:
    """Train one adversary and save it. The same command resumes a run that was cut short."""
    from elfenv.studies.train import best_response

    game = {"experts": experts, "rounds": rounds, "incentive": incentive, "loss": loss}
    run = {"algorithm": algorithm, "start": start, "steps": steps, "budget": budget, "seed": seed}
    out = out or _folder(mechanism, algorithm, [scenario, game, rivals, probe, data, table, run])
    settings = game | run | seat_flags(scenario, rivals, probe, data, table)
    _run(partial(best_response.train, mechanism, **settings), _show_training, json, out)  # type: ignore[arg-type]


def self_play(
    mechanism: options.Mechanism = "fpl-elf",
    scenario: options.Scenario = "signals",
    experts: options.Experts = None,
    rounds: options.Rounds = None,
    incentive: options.Incentive = None,
    loss: options.Loss = None,
    policies: Annotated[str, typer.Option(help="`separate`, or one `shared`.")] = "separate",
    start: Start = "honest",
    steps: Steps = None,
    budget: Budget = "default",
    seed: options.Seed = 0,
    json: options.Json = False,
    out: RunOut = None,
) -> None:
    """Let every expert learn at once, and say how far from honesty and equilibrium they end."""
    from elfenv.studies.train import self_play as study

    game = {"experts": experts, "rounds": rounds, "incentive": incentive, "loss": loss}
    run = {"policies": policies, "start": start, "steps": steps, "budget": budget, "seed": seed}
    settings: dict[str, Any] = {"scenario": scenario, **game, **run}
    out = out or _folder(mechanism, "self-play", settings)
    _run(partial(study.self_play, mechanism, **settings), _show_self_play, json, out)


def _folder(mechanism: str, method: str, settings: object) -> Path:
    """The same for the same command, so that repeating one resumes it."""
    name = re.sub(r"[^A-Za-z0-9]+", "-", f"{mechanism[-40:]} {method[:20]}").strip("-")
    return Path("runs", f"{name}-{zlib.crc32(ascii([mechanism, settings]).encode()):08x}")


def _run(study: Callable[..., Any], show: Callable[[Any], None], as_json: bool, out: Path) -> None:
    new = [folder for folder in (out, *out.parents) if not os.path.lexists(folder)]
    try:
        run_study(
            lambda progress: study(out=out, progress=progress), show, as_json=as_json, out=out
        )
    except InputError:
        for folder in new:  # A refused command leaves no empty folders.
            with suppress(OSError):
                folder.rmdir()
        raise
    except KeyboardInterrupt:
        print(f"\nStopped. The same command resumes from {out}.", file=sys.stderr)
        raise typer.Exit(130) from None


def _show_training(result: "Training") -> None:
    say(
        f"Trained {result.probe} with {result.algorithm} for {result.steps:,} steps, from "
        f"{'an' if result.start == 'honest' else 'a'} {result.start} start. {describe_game(result)}"
    )
    row = [signed(result.gain), interval(result), f"{result.behaviour.drift:.3f}"]
    print_table(
        ["mechanism", "verdict", "gain", f"{result.confidence:.0%} interval", "drift"],
        [[result.mechanism, result.verdict, *row]],
    )
    say(*explanations([result]), *result.notes, f"The policy is {result.card}")


def _show_self_play(result: "SelfPlay") -> None:
    def shown(figure: "Figure") -> str:
        return f"{signed(figure.mean)} ({interval(figure)})"

    say(
        f"Self-play under {result.mechanism} with {result.policies} policies, {result.steps:,} "
        f"steps each. Scenario {result.scenario}: {result.experts} experts, "
        f"{result.rounds} rounds, {result.loss} loss, {result.incentives[0]} incentive. "
        f"Seed {result.seed}."
    )
    rows = [
        [one.expert, f"{one.behaviour.drift:.3f}", shown(one.gain), shown(one.remaining_gain)]
        for one in result.players
    ]
    print_table(
        ["expert", "drift", "gain over honesty", "remaining gain"],
        [*rows, ["sum", "", "", shown(result.remaining_gain)]],
    )
    cards = dict.fromkeys(str(one.card) for one in result.players)
    say(
        f"Belief regret: {result.honest_regret.mean:.4f} with honest experts and "
        f"{result.strategic_regret.mean:.4f} with these. Strategic play costs the mechanism "
        f"{shown(result.regret_cost)}.",
        "Drift: the mean distance between report and belief.",
        "Remaining gain: what a fresh attacker adds against the others' frozen policies. It is a "
        "lower bound, so 0 is no proof of an equilibrium. Where the gain over honesty is "
        "negative, honesty alone recovers that much.",
        f"The intervals hold together at {result.confidence:.0%}.",
        *result.notes,
        f"Saved policies: {', '.join(cards)}",
    )
