"""`elfenv solve`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags
from elfenv.cli.output import print_table, say
from elfenv.cli.phrases import describe_game, signed
from elfenv.cli.running import exit_if_manipulable, run_study

if TYPE_CHECKING:
    from elfenv.studies.solve import Solution, Solve


@with_game_flags("scenario", "incentive", "loss", "probe")
def solve(
    mechanism: options.Mechanisms = None,
    grid: Annotated[
        int | None,
        Option(help="Try reports in N steps from 0 to 1. By default, as many as is quick."),
    ] = None,
    lie: Annotated[
        str | None,
        Option(help="Judge only this lie, such as `3:0.6`.", metavar="ROUND:REPORT"),
    ] = None,
    seed: Annotated[
        int, Option(help="Only recorded, since nothing is sampled.", rich_help_panel=options.EFFORT)
    ] = 0,
    json: options.Json = False,
    out: options.Out = None,
    fail_if_manipulable: options.FailIfManipulable = False,
    *,
    game: dict[str, Any],
) -> None:
    """Find the best lie in one small game, exactly.

    The game is a TOML file that lists each round's cases, or a built-in one. By default, the
    mechanism is fpl-elf and the scenario is sure-rival.
    """
    from elfenv.studies import solve as study

    result = run_study(
        lambda progress: study.solve(
            mechanism, grid=grid, lie=lie, seed=seed, progress=progress, **game
        ),
        _show,
        as_json=json,
        out=out,
    )
    if fail_if_manipulable:
        exit_if_manipulable(result)


def _show(result: "Solve") -> None:
    from elfenv.studies.solve.lies import written

    say(describe_game(result))
    print_table(
        ["mechanism", "verdict", "seat", "honest payoff", "gain", "first report", "exhaustive"],
        [
            [
                one.mechanism,
                one.verdict,
                str(one.probe),
                "" if one.truthful_payoff is None else f"{one.truthful_payoff:.9g}",
                signed(one.gain),
                written(one.first_report),
                "yes" if one.exhaustive else "no",
            ]
            for one in result.results
        ],
    )
    for one in result.results:
        say(f"{one.mechanism}: {_finding(one)}", *(f"  {line}" for line in one.deviation))
    say(*result.notes)


def _finding(one: "Solution") -> str:
    from elfenv.counterexamples.coverage import spans

    if one.gain < 0 or (one.lies and not one.gain):
        return f"this lie gains {one.gain:.7g}. No other was tried."
    if one.gain:
        more = "" if one.exhaustive else " Not every policy was tried, so another may gain more."
        return f"in seat {one.probe}, this policy gains {one.gain:.7g} over honesty.{more}"
    if not one.exhaustive:
        return "no lie was found, but the game is too large to search in full. This is no proof."
    strict = {True: " Every clear lie loses.", False: " Some lies cost nothing.", None: ""}
    return (
        f"no lie pays in this game in seat{'s' * (len(one.probes) > 1)} {spans(one.probes)}, on a "
        f"grid of {one.grid} steps or close to the belief.{strict[one.strict]}"
    )
