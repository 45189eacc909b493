"""`elfenv regret`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags
from elfenv.cli.output import print_table, say
from elfenv.cli.running import run_study
from elfenv.errors import InputError
from elfenv.game.settings import what_is_observed
from elfenv.studies.labels import BASELINE

if TYPE_CHECKING:
    from elfenv.studies.regret.results import Point, RegretStudy

_List = list[str] | None


def _game(text: str, metavar: str | None = None) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel=options.GAME)


@with_game_flags("loss")
def regret(
    mechanism: options.Mechanisms = None,
    scenario: Annotated[
        str, _game("`gap`, `drift`, `alternating`, or another from `elfenv list`.")
    ] = "gap",
    experts: Annotated[_List, _game("Numbers of experts, as 2,8,32.", "LIST")] = None,
    rounds: Annotated[_List, _game("Numbers of rounds, as 1e3,1e4.", "LIST")] = None,
    gap: Annotated[
        _List, _game("The best expert's leads in mean loss, as 0.1,0.3. Shows the worst.", "LIST")
    ] = None,
    policy: Annotated[_List, _game("The policy of all experts, or a list of one for each.")] = None,
    average: Annotated[
        bool, Option("--average", help="Average the reports by their chances of selection.")
    ] = False,
    runs: Annotated[
        int, Option(help="The number of games to average over.", rich_help_panel=options.EFFORT)
    ] = 32,
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    *,
    game: dict[str, Any],
) -> None:
    """Measure what a mechanism loses against the best expert, as games grow."""
    from elfenv.studies.regret import regret as study

    run_study(
        lambda progress: study(
            mechanism or None,
            scenario=scenario,
            experts=_numbers("--experts", experts),
            rounds=_numbers("--rounds", rounds),
            gap=_numbers("--gap", gap),
            policy=policy or None,
            average=average,
            runs=runs,
            seed=seed,
            progress=progress,
            **game,
        ),
        _show,
        as_json=json,
        out=out,
    )


def _numbers(flag: str, given: list[str] | None) -> Any:
    if not given:
        return None
    text = ",".join(given)
    items = [item.strip() for item in text.split(",")]
    try:
        # A leading zero is what 10,000 or 0,05 leaves behind, and neither is meant as two numbers.
        if any(item[:1] == "0" and item[1:2].isdigit() for item in items):
            raise ValueError
        return [float(item) for item in items]
    except ValueError:
        raise InputError(
            f"{flag} takes numbers such as 0.05, 10000 or 1e4, with commas only between them, "
            f"not {text!r}."
        ) from None


def _show(study: "RegretStudy") -> None:
    several_gaps = any(len(result.points) > len(result.worst) for result in study.results)
    say(
        f"Scenario {study.scenario}, {study.loss} loss, experts play {', '.join(study.policies)}. "
        f"The mechanism {'averages the reports' if study.average else 'selects one report'}. "
        f"Means of {study.runs:,} runs, with {study.confidence:.0%} intervals."
        f"{what_is_observed(vars(study))}"
    )
    rows = [
        {"mechanism": name, **_cells(point, study, several_gaps)}
        for name, result in [
            *((one.mechanism, one) for one in study.results),
            (BASELINE, study.baseline),
        ]
        for point in result.worst
    ]
    shown = [name for name in rows[0] if any(row[name] for row in rows)]
    print_table(shown, [[row[name] for name in shown] for row in rows], keys=3)
    for result in study.results:
        for fit in result.slopes:
            growing, held = ("T", "N") if fit.over == "rounds" else ("N", "T")
            say(
                f"{result.mechanism}: log-log slope in {growing} at {held} = {fit.at:,} is "
                f"{fit.slope:.3f} ({fit.low:.3f} to {fit.high:.3f})."
            )
    if study.policies == ["honest"]:
        say("All are honest, so belief regret and report regret are the same.")
    say(*study.notes)


def _cells(point: "Point", study: "RegretStudy", several_gaps: bool) -> dict[str, str]:
    belief = _interval(point.belief_regret, point.belief_low, point.belief_high)
    report = _interval(point.report_regret, point.report_low, point.report_high)
    honest = study.policies == ["honest"]
    return {
        "N": f"{point.experts:,}",
        "T": f"{point.rounds:,}",
        "worst gap" if several_gaps else "gap": _optional(point.gap, "g"),
        **({"regret": belief} if honest else {"belief regret": belief, "report regret": report}),
        "bound": _optional(point.bound, ",.0f"),
        "leader changes": _optional(point.leader_changes, ",.1f"),
        "lead pack": _optional(point.lead_pack, ".2f"),
    }


def _interval(mean: float, low: float, high: float) -> str:
    digits = 3 if abs(mean) < 10 else 1
    return f"{mean:,.{digits}f} ({low:,.{digits}f} to {high:,.{digits}f})"


def _optional(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
