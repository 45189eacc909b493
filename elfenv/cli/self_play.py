"""`elfenv self-play`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from elfenv.cli import options, runs
from elfenv.cli.flags import GAME_FLAGS, with_game_flags
from elfenv.cli.output import print_table, say
from elfenv.cli.phrases import DRIFT, describe_game, interval, signed
from elfenv.studies.labels import NO_SELECTION

if TYPE_CHECKING:
    from elfenv.studies.train.self_play import Figure, SelfPlay


@with_game_flags("experts", "rounds", "incentive", "loss")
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
    runs.run(study.self_play, _show, mechanism, settings, as_json=json, out=out)


def _show(result: "SelfPlay") -> None:
    def shown(figure: "Figure") -> str:
        return f"{signed(figure.mean)} ({interval(figure)})"

    say(
        f"Self-play by {result.algorithm} under {result.mechanism} with {result.policies} "
        f"policies, {result.steps:,} steps each. {describe_game(result)} "
        f"Budget {result.budget}, seed {result.seed}."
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
        f"{shown(result.regret_cost)}."
        if result.honest_regret and result.strategic_regret and result.regret_cost
        else f"Belief regret is {NO_SELECTION}",
        DRIFT,
        "Remaining gain: what the best attack adds against the others' frozen policies. It is a "
        "lower bound, so 0 is no proof of an equilibrium. Where the gain over honesty is "
        "negative, honesty alone recovers that much.",
        f"The intervals hold together at {result.confidence:.0%}.",
        *result.notes,
        f"Saved policies: {', '.join(cards)}",
    )
