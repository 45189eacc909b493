"""A mean over independent episodes, and its interval."""

import math
from dataclasses import dataclass

import numpy as np

from elfenv.arrays import Floats

CONFIDENCE = 0.99
ZERO = 1e-12
"""A gain this close to zero is rounding, and counts as zero. It scales with the largest weight."""


def snapped(gain: float, unit: float = 1.0) -> float:
    return 0.0 if abs(gain) <= ZERO * unit else float(gain)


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
