"""What a forecaster gains without a false report: by a second account, or by skipping."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from elfenv.attacks.base import Budget
from elfenv.gain import costs
from elfenv.gain.estimate import Estimate, unseen_share
from elfenv.gain.estimators import Gauge, honest_payoff, measured_gain
from elfenv.game.settings import GameSettings, game_with
from elfenv.mechanisms import MechanismLike
from elfenv.policies import make_policy
from elfenv.policies.seat import Seat, probed_seat
from elfenv.studies.workers import Job
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress, part
from elfenv.support.threads import one_thread

Fields = dict[str, float]

_PAYOFFS, _TUNING, _MEASURING = 31, 32, 33  # Seed streams that no audit uses.
_MARGINS = 10


def jobs_for(
    spec: MechanismLike, seat: Seat, game: GameSettings, budget: Budget, seed: int
) -> tuple[list[Job[Any]], list[str]]:
    """Jobs that give fields of a `Probe`, and a note on each way that does not fit the game."""
    jobs: list[Job[Any]] = []
    notes = []

    def add(way: str, measure: Callable[..., Fields], **settings: Any) -> None:
        try:
            other = probed_seat(spec, game_with(game, **settings))
        except InputError as error:
            notes.append(f"Under {seat.rules.mechanism.name} {way} was not measured. {error}")
        else:
            jobs.append(partial(measure, other, budget, seed))

    add("a second account", partial(_second_account, seat), accounts=2)
    if "answered" in seat.rules.dynamics.reads:
        add("skipping", _skipping, may_skip=True)
    return jobs, notes


def _second_account(one: Seat, two: Seat, budget: Budget, seed: int, progress: Progress) -> Fields:
    progress(f"{one.rules.mechanism.name}: measuring a second account", 0)
    with one_thread():
        single, both = (
            honest_payoff(seat, budget.measuring / 6, [seed, _PAYOFFS]) for seat in (one, two)
        )
    single_low, single_high = _interval(one, single)
    both_low, both_high = _interval(two, both)
    return {
        "second_account": both.mean - single.mean,
        "second_account_low": both_low - single_high,
        "second_account_high": both_high - single_low,
    }


def _interval(seat: Seat, payoff: Estimate) -> tuple[float, float]:
    """One of two that hold together."""
    low, high = payoff.interval(2)
    if payoff.mean != 0:
        return low, high
    # It was never paid, which shows only that it seldom is.
    unseen = unseen_share(payoff.episodes) * seat.incentive.most_at_stake
    return low - unseen, high + unseen


def _skipping(seat: Seat, budget: Budget, seed: int, progress: Progress) -> Fields:
    """The gain of `selective` at its best margin, measured on other games than chose it."""
    name = seat.rules.mechanism.name
    progress(f"{name}: choosing what to skip", 0)
    margins = np.linspace(0, 1 - 1 / seat.rules.scenario.classes, _MARGINS + 1)
    specs = ["honest", *(f"selective:margin={margin:.3g}" for margin in margins[1:])]
    with one_thread():
        gauge = Gauge(seat, budget.scripted / 2, [seed, _TUNING], reporting=costs.reading(seat))
        best = max((make_policy(spec, seat.rules.layout) for spec in specs), key=gauge)
        told = part(progress, 1, 2, f"{name}: ")
        gain = measured_gain(seat, best, budget.measuring / 3, [seed, _MEASURING], told).gain
    low, high = gain.interval()
    return {"skipping": gain.mean, "skipping_low": low, "skipping_high": high}
