"""The worst gap at each size, and how regret grows from one size to the next."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elfenv.gain.estimate import Estimate
from elfenv.studies.regret.measure import Measured
from elfenv.studies.regret.results import MechanismRegret, Point, Slope


def summarise(name: str, measured: Sequence[Measured]) -> MechanismRegret:
    by_size = defaultdict(list)
    for one in measured:
        scenario = one.contest.rules.scenario
        by_size[scenario.experts, scenario.rounds].append(one)
    worst = [_worst(gaps) for gaps in by_size.values()]
    slopes = []
    for over, other in (("rounds", "experts"), ("experts", "rounds")):
        for at in sorted({getattr(point, other) for point, _ in worst}):
            line = [(point, regret) for point, regret in worst if getattr(point, other) == at]
            # A regret that may be zero or less has no logarithm.
            if len(line) > 1 and all(point.belief_low > 0 for point, _ in line):
                sizes = [getattr(point, over) for point, _ in line]
                fit = _log_log_slope(sizes, [regret for _, regret in line])
                slopes.append(Slope(over, at, fit.mean, *fit.interval()))
    points = [one.point() for one in measured]
    return MechanismRegret(name, points, [point for point, _ in worst], slopes)


def _worst(gaps: Sequence[Measured]) -> tuple[Point, Estimate]:
    """If all the intervals hold together, the largest mean lies between their largest ends."""
    joint = [one.point(jointly=len(gaps)) for one in gaps]
    index = int(np.argmax([point.belief_regret for point in joint]))
    widened = replace(
        joint[index],
        belief_low=max(point.belief_low for point in joint),
        belief_high=max(point.belief_high for point in joint),
    )
    return widened, gaps[index].belief


def _log_log_slope(sizes: Sequence[int], regrets: Sequence[Estimate]) -> Estimate:
    """Least squares, with the error carried from each size's independent runs."""
    centred = np.log(sizes) - np.log(sizes).mean()
    weights = centred / (centred @ centred)
    means = np.array([regret.mean for regret in regrets])
    errors = np.array([regret.standard_error for regret in regrets])
    error = float(np.linalg.norm(weights * errors / means))
    return Estimate(float(weights @ np.log(means)), error, regrets[0].episodes)
