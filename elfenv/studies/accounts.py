"""What honest play earns with the probe's accounts, beside what it earns with one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from elfenv.gain.estimate import Estimate
from elfenv.gain.estimators import honest_payoff
from elfenv.game.settings import GameSettings, game_with
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import Seat, probed_seat
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress, silent
from elfenv.support.threads import one_thread


@dataclass(frozen=True, kw_only=True)
class SinglePayoff:
    """Part of a run's result. Each is None if the game cannot be played with one account."""

    single_payoff: float | None = None
    single_payoff_low: float | None = None
    single_payoff_high: float | None = None


def single_payoff_fields(payoff: Estimate | None) -> dict[str, Any]:
    if payoff is None:
        return {}
    low, high = payoff.interval()
    return {"single_payoff": payoff.mean, "single_payoff_low": low, "single_payoff_high": high}


def with_one_account(
    mechanisms: Sequence[MechanismLike], seats: Sequence[Seat], settings: GameSettings
) -> tuple[list[Seat | None], list[str]]:
    """Each seat without its added accounts, and a note on each that is None for not fitting.

    Both lists are empty if there are no added accounts.
    """
    if not seats[0].added:
        return [], []
    alone: list[Seat | None] = []
    notes = []
    for mechanism, seat in zip(mechanisms, seats, strict=True):
        try:
            alone.append(probed_seat(mechanism, game_with(settings, accounts=1)))
        except InputError as error:
            alone.append(None)
            name = seat.rules.mechanism.name
            notes.append(f"Under {name} the payoff with one account was not measured. {error}")
    return alone, notes


def single_payoff(
    alone: Seat | None, rounds: float, seed: Sequence[int], progress: Progress = silent
) -> Estimate | None:
    """`honest_payoff`, as a job."""
    if alone is None:
        return None
    progress(f"{alone.rules.mechanism.name}: measuring one account", 0)
    with one_thread():
        return honest_payoff(alone, rounds, seed)
