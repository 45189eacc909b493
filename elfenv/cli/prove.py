"""`elfenv prove`."""

from typing import Annotated, Any

from typer import Option

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags
from elfenv.cli.running import exit_unless_proved, run_study
from elfenv.game.settings import TeamKeywords


def _size(noun: str, default: int) -> object:
    text = f"The most {noun}, which a proof must reach. By default, as many of {default} as it can."
    return Option(help=text, rich_help_panel=options.GAME)


@with_game_flags(TeamKeywords)
def prove(
    mechanism: options.Mechanisms = None,
    experts: Annotated[int | None, _size("experts", 10)] = None,
    rounds: Annotated[int | None, _size("rounds", 20)] = None,
    loss: Annotated[
        str | None,
        Option(help="A built-in loss or `file.py:function`.", rich_help_panel=options.GAME),
    ] = None,
    classes: Annotated[
        int, Option(help="The number of outcomes.", rich_help_panel=options.GAME)
    ] = 2,
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    fail_unless_proved: Annotated[
        bool,
        Option(
            "--fail-unless-proved",
            help="Exit 1 unless every mechanism is proved.",
            rich_help_panel=options.OUTPUT,
        ),
    ] = False,
    *,
    game: dict[str, Any],
) -> None:
    """Decide whether lying ever pays: find a game where it does, or prove that none exists."""
    from elfenv.studies import prove as study

    result = run_study(
        lambda progress: study.prove(
            mechanism or None,
            experts=experts,
            rounds=rounds,
            loss=loss,
            classes=classes,
            out=out,
            seed=seed,
            progress=progress,
            **game,
        ),
        as_json=json,
        out=out,
    )
    if fail_unless_proved:
        exit_unless_proved(result)
