"""What every study of a gain refuses before it starts, and what it warns of afterwards."""

from collections.abc import Iterator, Sequence

from elfenv.gain import costs
from elfenv.gain.branches import HONEST
from elfenv.gain.measure import reports_matter
from elfenv.game.dynamics.contract import require_sound
from elfenv.game.settings import GameSettings, loaded
from elfenv.mechanisms import MechanismLike
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat, probed_seat
from elfenv.scenarios.contract import check_scenario
from elfenv.support.errors import TooLargeError
from elfenv.support.words import no_report_matters

_MOST_EPISODE_COST = 1e6
_MOST_PLAYING_COST, _FIXED_ROUND_COST = 5e4, 5.0
"""Of one game, and of the calls that its round takes in a small batch; see `gain.costs`."""


def measurable_seats(
    mechanisms: Sequence[MechanismLike],
    settings: GameSettings,
    policy: Policy = HONEST,
    *,
    any_estimator: bool = False,
) -> list[Seat]:
    """The probed expert's seat under each mechanism, if `policy` fits it."""
    game = loaded(settings)
    seats = [probed_seat(mechanism, game, policy) for mechanism in mechanisms]
    return [measurable(seat, any_estimator=any_estimator) for seat in seats]


def measurable(seat: Seat, *, any_estimator: bool = False) -> Seat:
    """The seat, unless its gain would mean nothing, or would take hours to measure.

    A study that may use `any_estimator` need not look ahead from every round.
    """
    seat.require_calibrated()
    scenario = seat.rules.scenario
    linear = any_estimator and seat.incentive.matrix is None
    a_round = costs.playing(seat) + costs.reading(seat) + _FIXED_ROUND_COST
    affordable = linear and a_round * scenario.rounds <= _MOST_PLAYING_COST
    if not affordable and costs.game_size(seat) * scenario.rounds > _MOST_EPISODE_COST:
        cause = "" if linear else ", since the cost grows with the square of the rounds"
        raise TooLargeError(
            f"Measuring gains with {scenario.experts:,} experts, {scenario.rounds:,} rounds and "
            f"{scenario.classes} classes would take hours{cause}. Use a smaller game; "
            "`elfenv regret` handles long ones."
        )
    check_scenario(scenario, branching=True)
    require_sound(seat.rules.dynamics)
    return seat


def caveats(
    seats: Sequence[Seat], episodes: int | None = None, *, exact: bool = False
) -> list[str]:
    """What could make a verdict mislead. `episodes` is the sample's size, or the `exact` list's."""
    return list(dict.fromkeys(note for seat in seats for note in _caveats(seat, episodes, exact)))


def _caveats(seat: Seat, episodes: int | None, exact: bool) -> Iterator[str]:
    scenario, loss, mechanism = seat.rules.scenario, seat.rules.loss, seat.rules.mechanism
    yield from seat.rules.dynamics.warnings
    yield from scenario.notes
    if not seat.belief_independent:
        cause = ": it has hidden regimes"
        if scenario.belief_independent:
            cause = " if its rivals react to history, as they can"
        yield (
            f"This scenario breaks belief independence{cause}. The truthfulness theorems assume "
            "independence, so a gain here does not refute them."
        )
    if not loss.is_proper(scenario.classes):
        yield (
            f"The loss {loss.name} is not proper: honesty does not minimise it. A gain here may "
            "come from the loss, whatever the mechanism."
        )
    if not seat.incentive.paid.any():
        yield "A payoff counts the incentive matrix's diagonal, which here is all 0."
    if getattr(mechanism, "exploration", 0) == 1:
        yield (
            f"In this game {mechanism.name} always explores, so no report changes anything. "
            "Set eps below 1, or play more rounds than there are experts."
        )
    elif episodes and not reports_matter(seat):
        yield no_report_matters(mechanism.name, "in the games sampled")
    if scenario.has_skips and "answered" in seat.rules.dynamics.reads:
        untried = "" if seat.may_skip else " Choosing what to skip was not tried."
        yield (
            f"{mechanism.name} reads who answered, so no proof covers it here, where some skip. If "
            "who answers tells of the outcome, a lie can pay even under a rule that is otherwise "
            f"truthful.{untried}"
        )
    if seat.may_skip and "answered" not in seat.rules.dynamics.reads:
        yield f"{mechanism.name} does not read who answered, so to it a skip is the uniform report."
    if episodes and seat.rules.dynamics.pays and mechanism.payment_range is None:
        yield (
            f"{mechanism.name} states no payment_range. The allowance for cases too rare to sample "
            f"takes its payments to span {seat.rules.dynamics.span:.3g}, as they do on extreme "
            "tables."
        )
    if episodes and not exact and scenario.probability_of_rare_cases(episodes):
        yield (
            f"Some cases are too rare for {episodes:,} games to sample, so the intervals allow for "
            "the worst in them. `elfenv solve` weighs them exactly."
        )
