"""A mean over independent episodes, and its interval."""

import math
from dataclasses import dataclass

import numpy as np

from elfenv.support.arrays import Floats

CONFIDENCE = 0.99
ZERO = 1e-12
"""A gain this close to zero is rounding, and counts as zero. It scales with the largest weight."""
_STAKES = 0.9 / 2.0 ** np.arange(10)[:, None]
_DISTANCES = np.geomspace(1e-8, 0.999, 4000)


def snapped(gain: float, unit: float = 1.0) -> float:
    return 0.0 if abs(gain) <= ZERO * unit else float(gain)


def unseen_share(episodes: int) -> float:
    """The most often that something can plausibly happen, if none of these episodes showed it."""
    return -math.log((1 - CONFIDENCE) / 2) / episodes


@dataclass(frozen=True)
class Estimate:
    mean: float
    standard_error: float
    episodes: int
    unit: float = 1.0
    unseen: float = 0.0
    """The most that cases too rare to be sampled could add or take away."""

    @classmethod
    def of(cls, samples: Floats, unit: float = 1.0, unseen: float = 0.0) -> "Estimate":
        error = float(np.std(samples, ddof=1)) / math.sqrt(len(samples))
        return cls(snapped(float(samples.mean()), unit), error, len(samples), unit, unseen)

    def interval(self, jointly: int = 1) -> tuple[float, float]:
        """Student's interval, widened by Bonferroni to hold together with `jointly` − 1 others."""
        from scipy.special import stdtrit

        quantile = stdtrit(self.episodes - 1, 1 - (1 - CONFIDENCE) / (2 * jointly))
        margin = quantile * self.standard_error + self.unseen
        return snapped(self.mean - margin, self.unit), snapped(self.mean + margin, self.unit)


@dataclass(frozen=True)
class BoundedEstimate(Estimate):
    """A mean of samples that lie within ±`bound`, with an interval that holds however skewed.

    Student's does not, where nearly all samples are 0 and a few are whole prizes. This one bets
    against each candidate mean at several stakes, and rejects those that would have made it rich
    (Waudby-Smith and Ramdas's empirical Bernstein bound, with fixed stakes).
    """

    bound: float = 1.0

    def interval(self, jointly: int = 1) -> tuple[float, float]:
        below, above = (self._margin(self.bound + sign * self.mean, jointly) for sign in (1, -1))
        low, high = self.mean - below - self.unseen, self.mean + above + self.unseen
        return snapped(low, self.unit), snapped(high, self.unit)

    def _margin(self, room: float, jointly: int) -> float:
        """The least distance at which a mean is rejected. The bound lies `room` away."""
        if room <= 0:
            return 0.0
        count, distances = self.episodes, room * _DISTANCES
        squares = self.standard_error**2 * (count - 1) + distances**2
        most_lost = room - distances
        # For x ≥ −1, ln(1 + c·x) ≥ c·x + (c + ln(1 − c))·x².
        growth = _STAKES * distances / most_lost
        growth += (_STAKES + np.log1p(-_STAKES)) * squares / most_lost**2
        wealth = np.logaddexp.reduce(count * growth, axis=0) - math.log(len(_STAKES))
        rejected = wealth >= math.log(2 * jointly / (1 - CONFIDENCE))
        return float(distances[rejected].min(initial=room))
