"""`elfenv audit`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from elfenv.cli import options
from elfenv.cli.flags import with_game_flags, with_table_flags
from elfenv.cli.running import exit_if_manipulable, run_study
from elfenv.game.settings import GameSettings
from elfenv.support.files import file_stem

if TYPE_CHECKING:
    from elfenv.studies.audit import Audit


@with_table_flags
@with_game_flags(GameSettings)
def audit(
    mechanism: options.Mechanisms = None,
    attack: Annotated[
        list[str] | None,
        typer.Option(
            help=f"`scripted`, `tilt`, `ppo`, `plan` or any policy. By default the first three, "
            f"and `plan` in a small game. {options.SEVERAL}"
        ),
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
