"""Keeping noise out of a probe's figures: what its attacks showed, and no more."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

from elfenv.gain.estimate import CONFIDENCE
from elfenv.report.text.phrases import lied
from elfenv.studies.compare.results import Probe
from elfenv.support.verdicts import MANIPULABLE

_WIDEST_ALLOWANCE = 0.05
"""As a share of the stakes."""


class Tried(NamedTuple):
    """The figures of one attack."""

    name: str
    gain: float
    high: float
    drift: float


def standard_error(low: float, high: float) -> float:
    """Of a mean with this interval. Any allowance for rare cases counts as error too."""
    return (high - low) / 2 / NormalDist().inv_cdf((1 + CONFIDENCE) / 2)


def without_noise(
    probe: Probe, attacks: Sequence[Tried], *, paid_stakes: float | None, proof_applies: bool
) -> Probe:
    """The probe with its `movement` and `gain_bound`. `paid_stakes` is None if the rule selects."""
    if probe.gain is None:
        return probe
    best = next(one for one in attacks if (one.name, one.gain) == (probe.attack, probe.gain))
    if probe.verdict == MANIPULABLE:
        return replace(probe, movement=best.drift)
    if _is_unmeasured(best, paid_stakes):
        probe = replace(probe, low=0.0, high=0.0, lied=False)
    elif best.high >= 0:
        probe = replace(probe, gain=0.0)
    bound = 0.0 if proof_applies else _bound(attacks, paid_stakes)
    return replace(probe, movement=0.0, gain_bound=bound)


def _is_unmeasured(attack: Tried, paid_stakes: float | None) -> bool:
    """Whether the attack changed no payoff that was sampled, and its interval says nothing.

    Such an interval allows for a rare game in which the lie swings the whole range of payments.
    Under `wagering` that is twice the rounds, far beyond what first place is really worth.
    """
    if paid_stakes is None:
        return False
    return attack.gain == 0 and attack.high > _WIDEST_ALLOWANCE * paid_stakes


def _bound(attacks: Sequence[Tried], paid_stakes: float | None) -> float | None:
    highs = []
    for attack in attacks:
        told_a_lie = lied(attack.gain, attack.drift)
        if _is_unmeasured(attack, paid_stakes):
            if told_a_lie:
                return None
        elif told_a_lie or attack.high > 0:
            highs.append(max(attack.high, 0.0))
    return max(highs, default=None)
