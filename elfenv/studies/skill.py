"""Whether a resampled probe plays at its recorded skill. If not, its gain is nobody's.

The record is the same game with the real events, drawn with replacement. The honest probe must earn
about the same in both: under the rule that is studied, and under `leader`, which is the most
sensitive to skill. The seeds are fixed, so that no study's seed decides what is withheld.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from elfenv.gain import measure
from elfenv.gain.branches import HONEST
from elfenv.gain.estimate import Estimate
from elfenv.game.rules import make_rules
from elfenv.policies.seat import Seat, make_seat
from elfenv.scenarios.recorded import ResampledScenario
from elfenv.support.progress import Progress, silent
from elfenv.support.threads import one_thread

TOLERANCE = 0.05
"""As a share of all that is at stake."""
_FIRST_GAMES, _MOST_GAMES = 500, 32_000
_CLEARLY = 3.0
"""Standard errors between a gap and the tolerance, after which no more games are needed."""


class Mismatch(NamedTuple):
    cause: str
    """A sentence that says why the gain is withheld."""
    recorded_payoff: Estimate
    """The probe's honest payoff in seasons of the real events."""


def mismatch_of(seat: Seat) -> Mismatch | None:
    """None if the probe's gain can be given."""
    return mismatch_given(seat, under_leader(seat, silent), silent)


def under_leader(seat: Seat, progress: Progress) -> str | None:
    """The difference under `leader`, if it is too large. It is the same whatever the rule."""
    people = seat.rules.people
    if not isinstance(people, ResampledScenario):
        return None
    progress(f"checking the skill of {seat.name}", 0)
    leader = make_seat(make_rules("leader", people, loss=seat.rules.loss))
    with one_thread():
        return _difference(leader, "its chance of finishing first", _CLEARLY)


def mismatch_given(seat: Seat, difference: str | None, progress: Progress) -> Mismatch | None:
    """`mismatch_of`, once the `difference` is known from `under_leader`."""
    if difference is None and isinstance(seat.rules.people, ResampledScenario):
        progress(f"{seat.rules.mechanism.name}: checking the skill of {seat.name}", 0)
        # Once the standings agree, a rule's payoff seldom differs, and is dear to sample.
        with one_thread():
            difference = _difference(seat, "its honest payoff", 1.0)
    if difference is None:
        return None
    cause = (
        f"{seat.name} cannot be played at its recorded skill: if events happened as often as it "
        f"says, {difference}."
    )
    samples = measure.payoffs(_on_record(seat), HONEST, 4 * _FIRST_GAMES, 0, branched=False)
    return Mismatch(cause, measure.estimate_of(seat, HONEST, samples))


def _difference(seat: Seat, what: str, sure_within: float) -> str | None:
    """In words, if it is too large. The games double until that is settled."""
    pair = replace(seat, rivals={}), _on_record(seat)
    allowed = TOLERANCE * float(seat.incentive.paid.sum()) * max(1.0, seat.incentive.span)
    samples = np.zeros((2, 0))
    while True:
        done = samples.shape[1]
        more = [
            measure.payoffs(one, HONEST, max(done, _FIRST_GAMES), [side, done], branched=False)
            for side, one in enumerate(pair)
        ]
        samples = np.hstack([samples, more])
        played, recorded = samples.mean(axis=1)
        gap, error = abs(played - recorded), math.sqrt(samples.var(axis=1).sum() / len(samples.T))
        if gap + sure_within * error <= allowed:
            return None
        if gap - _CLEARLY * error > allowed or samples.shape[1] >= _MOST_GAMES:
            return f"{what} would be {played:.2f}, and by the record it is {recorded:.2f}"


def _on_record(seat: Seat) -> Seat:
    people = seat.rules.people
    assert isinstance(people, ResampledScenario)
    record = people.record.sized(experts=None, rounds=people.rounds)
    return replace(seat, rules=replace(seat.rules, scenario=record).held_by(seat.owner), rivals={})
