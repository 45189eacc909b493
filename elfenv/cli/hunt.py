"""`elfenv hunt`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags
from elfenv.cli.output import print_table, say
from elfenv.cli.phrases import signed
from elfenv.cli.running import exit_if_manipulable, run_study
from elfenv.game.settings import what_is_observed

if TYPE_CHECKING:
    from elfenv.studies.hunt import Finding, Hunt
    from elfenv.studies.prove import Decision

_GAMES = "The games to try"


@with_game_flags("incentive", "loss")
def hunt(
    mechanism: options.Mechanisms = None,
    classes: Annotated[int, Option(help="The number of outcomes.", rich_help_panel=_GAMES)] = 2,
    experts: Annotated[int, Option(help="The most experts.", rich_help_panel=_GAMES)] = 10,
    rounds: Annotated[int, Option(help="The most rounds.", rich_help_panel=_GAMES)] = 20,
    budget: options.Budget = "default",
    effort: Annotated[
        float, Option(help="Multiplies the work of --budget.", rich_help_panel=options.EFFORT)
    ] = 1.0,
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    fail_if_manipulable: options.FailIfManipulable = False,
    *,
    game: dict[str, Any],
) -> None:
    """Search for a game where lying pays, and write it as a TOML file.

    In the games that it tries, nothing in one round bears on the beliefs of another.
    """
    from elfenv.studies import hunt as study

    game |= {"classes": classes, "experts": experts, "rounds": rounds}
    result = run_study(
        lambda progress: study.hunt(
            mechanism, budget=budget, effort=effort, out=out, seed=seed, progress=progress, **game
        ),
        _show,
        as_json=json,
        out=out,
    )
    if fail_if_manipulable:
        exit_if_manipulable(result)


def _show(result: "Hunt") -> None:
    say(
        f"Belief-independent games with {result.classes} outcomes and {result.loss} loss."
        f"{what_is_observed(vars(result))}"
    )
    print_table(
        ["mechanism", "verdict", "gain", "distortion", "games tried"],
        [
            [
                one.mechanism,
                one.verdict,
                signed(one.gain),
                f"{one.distortion:.3g}",
                f"{one.games_tried:,}",
            ]
            for one in result.results
        ],
    )
    for one in result.results:
        if one.solution is None:
            say(f"{one.mechanism}: no lie paid. This is no proof; `elfenv prove` tries for one.")
            say(one.coverage.summary, "")
            continue
        paid = f", under the incentive {one.incentive}" if one.incentive else ""
        say(f"{one.mechanism}: a lie gains expert_{one.probe} {one.gain:.7g} in this game{paid}.")
        show_counterexample(one, one.coverage.summary)
    say("Distortion: the largest distance found between a belief and the best report.")
    say(*result.notes)


def show_counterexample(found: "Finding | Decision", *remarks: str) -> None:
    from elfenv.studies.solve.lies import rows_of_game

    assert found.solution is not None
    print_table(["round", "probability", "outcome", "rivals' reports"], rows_of_game(found.cases))
    say(*(f"  {line}" for line in found.solution.deviation), *remarks)
    say(f"To check it: {found.command}", "", wrap=False)
