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
    probe = _other_ways_without_noise(probe, paid_stakes)
    best = next(one for one in attacks if (one.name, one.gain) == (probe.attack, probe.gain))
    if probe.verdict == MANIPULABLE:
        return replace(probe, movement=best.drift)
    if _is_unmeasured(best.gain, best.high, paid_stakes):
        probe = replace(probe, low=0.0, high=0.0, lied=False)
    elif _holds_zero(probe.low, probe.high):
        probe = replace(probe, gain=0.0)
    bound = 0.0 if proof_applies else _bound(attacks, paid_stakes)
    return replace(probe, movement=0.0, gain_bound=bound)


def _other_ways_without_noise(probe: Probe, paid_stakes: float | None) -> Probe:
    if _holds_zero(probe.second_account_low, probe.second_account_high):
        probe = replace(probe, second_account=0.0)
    if _is_unmeasured(probe.skipping, probe.skipping_high, paid_stakes):
        return replace(probe, skipping_low=0.0, skipping_high=0.0)
    if _holds_zero(probe.skipping_low, probe.skipping_high):
        return replace(probe, skipping=0.0)
    return probe


def _holds_zero(low: float | None, high: float | None) -> bool:
    return low is not None and high is not None and low <= 0 <= high


def _is_unmeasured(gain: float | None, high: float | None, paid_stakes: float | None) -> bool:
    """Whether an attack changed no payoff that was sampled, and its interval says nothing.

    Such an interval allows for a rare game in which the lie swings the whole range of payments.
    Under `wagering` that is twice the rounds, far beyond what first place is really worth.
    """
    if paid_stakes is None or high is None:
        return False
    return gain == 0 and high > _WIDEST_ALLOWANCE * paid_stakes


def _bound(attacks: Sequence[Tried], paid_stakes: float | None) -> float | None:
    highs = []
    for attack in attacks:
        told_a_lie = lied(attack.gain, attack.drift)
        if _is_unmeasured(attack.gain, attack.high, paid_stakes):
            if told_a_lie:
                return None
        elif told_a_lie or attack.high > 0:
            highs.append(max(attack.high, 0.0))
    return max(highs, default=None)
