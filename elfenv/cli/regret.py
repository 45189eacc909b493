"""`elfenv regret`."""

from typing import Annotated, Any

from typer import Option

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags
from elfenv.cli.running import run_study
from elfenv.game.settings import LossKeyword, ObservationKeywords
from elfenv.support.errors import InputError

_List = list[str] | None


def _game(text: str, metavar: str | None = None) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel=options.GAME)


@with_game_flags(LossKeyword, ObservationKeywords)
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
