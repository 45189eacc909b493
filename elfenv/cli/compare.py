"""`elfenv compare`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from elfenv.cli import options
from elfenv.cli.flags import GAME_FLAGS, with_game_flags, with_table_flags
from elfenv.cli.output import print_table, say
from elfenv.cli.phrases import describe_run, interval, signed
from elfenv.cli.running import run_study
from elfenv.errors import InputError
from elfenv.studies import compare_words

if TYPE_CHECKING:
    from elfenv.studies.compare.results import Comparison

_PROBE = "An expert who may lie. Repeatable; by default a strong, a middling and a weak one."


@with_table_flags
@with_game_flags(*(name for name in GAME_FLAGS if name != "probe"))
def compare(
    mechanism: options.Mechanisms = None,
    probe: Annotated[list[str] | None, Option(help=_PROBE, rich_help_panel=options.GAME)] = None,
    sample: Annotated[bool, Option("--sample", help="Use the synthetic sample as --data.")] = False,
    attack: Annotated[
        list[str] | None, Option(help=f"By default `scripted` and `tilt`. {options.SEVERAL}")
    ] = None,
    budget: options.Budget = "default",
    workers: options.Workers = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    out: options.Out = None,
    *,
    game: dict[str, Any],
    table: dict[str, Any],
) -> None:
    """Choose a rule: how often each finds the best forecaster, and what lying gains under it."""
    if sample and game.keys() & {"data", "scenario"}:
        raise InputError("Give only one of --sample, --data and --scenario.")
    from elfenv.studies.compare import compare as study
    from elfenv.tables.types import SAMPLE

    run_study(
        lambda progress: study(
            mechanism or None,
            probe=probe or None,
            attack=attack or None,
            budget=budget,
            seed=seed,
            workers=workers,
            progress=progress,
            **(game | {"data": SAMPLE} if sample else game),
            **table,
        ),
        _show,
        as_json=json,
        out=out,
    )


def _show(study: "Comparison") -> None:
    document = study.to_dict()
    say(describe_run(study), compare_words.who_is_best(document))
    print_table(*compare_words.summary(document, signed))
    print_table(
        ["mechanism", "probe", "honest payoff", "gain", f"{study.confidence:.0%} interval"],
        [
            [
                one.mechanism,
                probe.name,
                f"{probe.truthful_payoff:#.3g}",
                signed(probe.gain),
                interval(probe),
            ]
            for one in study.results
            for probe in one.probes
        ],
        keys=2,
    )
    say(*(f"{term.capitalize()}: {text}" for term, text in compare_words.MEANINGS.items()))
    say(*study.notes)
