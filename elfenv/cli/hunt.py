"""`elfenv hunt`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags
from elfenv.cli.output import print_table, say
from elfenv.cli.phrases import signed
from elfenv.cli.running import exit_if_manipulable, run_study
from elfenv.game.settings import what_is_observed
from elfenv.words import counted

if TYPE_CHECKING:
    from elfenv.studies.hunt import Hunt

_GAMES = "The games to try"


@with_game_flags("incentive", "loss")
def hunt(
    mechanism: options.Mechanisms = None,
    classes: Annotated[int, Option(help="The number of outcomes.", rich_help_panel=_GAMES)] = 2,
    experts: Annotated[int, Option(help="The most experts.", rich_help_panel=_GAMES)] = 4,
    rounds: Annotated[int, Option(help="The most rounds.", rich_help_panel=_GAMES)] = 4,
    effort: Annotated[float, Option(help="Multiplies the work spent on the search.")] = 1.0,
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    fail_if_manipulable: options.FailIfManipulable = False,
    *,
    game: dict[str, Any],
) -> None:
    """Search small belief-independent games for one where lying pays, and write it as TOML."""
    from elfenv.studies import hunt as study

    game |= {"classes": classes, "experts": experts, "rounds": rounds}
    result = run_study(
        lambda progress: study.hunt(
            mechanism, effort=effort, out=out, seed=seed, progress=progress, **game
        ),
        _show,
        as_json=json,
        out=out,
    )
    if fail_if_manipulable:
        exit_if_manipulable(result)


def _show(result: "Hunt") -> None:
    from elfenv.studies.solve.lies import written

    say(
        f"Belief-independent games of up to {result.experts} experts and "
        f"{counted(result.rounds, 'round')}: {result.classes} outcomes, {result.loss} loss, "
        f"{result.incentive} incentive.{what_is_observed(vars(result))}"
    )
    print_table(
        ["mechanism", "verdict", "gain", "games tried"],
        [
            [one.mechanism, one.verdict, signed(one.gain), f"{one.games_tried:,}"]
            for one in result.results
        ],
    )
    for one in result.results:
        if one.solution is None:
            say(f"{one.mechanism}: no lie paid in the games tried. This is no proof.", "")
            continue
        say(f"{one.mechanism}: a lie gains {one.gain:.7g} in this game.")
        print_table(
            ["round", "chance", "outcome", "rivals' reports"],
            [
                [str(round_), f"{case['p']:g}", str(case["outcome"]), reports]
                for round_, cases in enumerate(one.cases, start=1)
                for case in cases
                for reports in [", ".join(map(written, case["rivals"]))]
            ],
        )
        say(*(f"  {line}" for line in one.solution.deviation))
        say(f"To check it: {one.command}", "", wrap=False)
    say(*result.notes)
