"""Choosing how to measure a gain, and on how many games, by the precision for the time.

The choice is made on games of its own, so it cannot bias the figure or its interval.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elfenv.gain import costs, exact, measure, sampled_rounds, seasons
from elfenv.gain.branches import HONEST, future_is_fixed
from elfenv.gain.estimate import BoundedEstimate, Estimate, snapped
from elfenv.gain.long_shots import LongShots
from elfenv.policies.base import Policy
from elfenv.policies.scripted import Extremize
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats
from elfenv.support.progress import Progress, silent

ADVANTAGES, SAMPLED_ROUNDS, TWIN, EXACT = "advantages", "sampled-rounds", "twin", "exact"

FEWEST_EPISODES = 400
"""For a figure that is reported."""
_PILOT_SHARE, _FEWEST_IN_PILOT, _FEWEST_TELLING = 0.03, 64, 30
_FEWEST_ROUGH, _FEWEST_SUMMED, _FEWEST_TILTED = 32, 200, 1200
"""For a search. In a season that is added up, fewer would save no time."""
_LEAST_SHARE = 0.1
_MARGIN_OF_A_GAIN, _MARGIN_OF_A_LOSS = 0.005, 0.02
"""What is narrow enough, as a share of the figure."""
_DEVIATIONS = 3.0
_ROUNDING = 1e-14
_COSTS = {ADVANTAGES: costs.advantages, SAMPLED_ROUNDS: costs.sampled_rounds, TWIN: costs.twin}


class Measured(NamedTuple):
    gain: Estimate
    estimator: str
    probabilities: str
    """Whether it rests on "exact" selection probabilities, or "sampled" ones."""


def measured_gain(
    seat: Seat, policy: Policy, rounds: float, seed: Sequence[int], progress: Progress = silent
) -> Measured:
    """The gain, by the estimator that is most precise for the time of `rounds` default rounds."""
    seat.require_calibrated()
    if (listed := exact.gain(seat, policy)) is not None:
        return Measured(_exactly(seat, policy, *listed), EXACT, "exact")
    if shot := LongShots(seat).of(policy):
        games = affordable_episodes(seat, policy, TWIN, rounds)
        return Measured(shot.estimate(games, seed, progress), TWIN, "exact")
    pilots = {}
    for name in _usable(seat, costs.work(seat, rounds)):
        most = affordable_episodes(seat, policy, name, rounds)
        trial = max(_FEWEST_IN_PILOT, round(_PILOT_SHARE * most))
        pilots[name] = most, _samples(seat, policy, name, trial, [*seed, 1])
    name = _most_precise(seat, pilots)
    episodes = _enough(seat, *pilots[name])
    if name == TWIN:
        gain = measure.twin_gain(seat, policy, episodes, seed, progress)
        return Measured(gain, name, measure.probabilities_in_play(seat))
    gain = measure.estimate_of(seat, policy, _samples(seat, policy, name, episodes, seed, progress))
    return Measured(gain, name, measure.probabilities_used(seat))


def honest_payoff(seat: Seat, rounds: float, seed: Sequence[int]) -> Estimate:
    """In about the time of so many rounds of the default game."""
    length = seat.rules.scenario.rounds
    affordable = min(rounds, costs.work(seat, rounds) / costs.playing(seat) / length)
    games = max(FEWEST_EPISODES, int(affordable))
    if shot := LongShots(seat).of_honest_payoff():
        return shot.estimate(max(games, _FEWEST_TILTED), seed)
    samples = measure.payoffs(seat, HONEST, games, seed, branched=False)
    return measure.estimate_of(seat, HONEST, samples)


def affordable_episodes(seat: Seat, policy: Policy, estimator: str, rounds: float) -> int:
    """The games that an estimator can measure in the time of so many rounds of the default game."""
    if seasons.can_be_summed(seat):
        cost = costs.summed(seat, policy, looks=estimator != TWIN)
    else:
        cost = _COSTS[estimator](seat, costs.reporting(seat, policy))
    return max(FEWEST_EPISODES, costs.episodes(seat, rounds, cost))


class Gauge:
    """Rough gains for a search to compare policies by, all on the same games."""

    def __init__(self, seat: Seat, rounds: float, seed: Sequence[int], *, reporting: float) -> None:
        """`reporting` is the cost of a typical policy's report."""
        seat.require_calibrated()
        self.seat, self.rounds, self.seed, self.reporting = seat, rounds, seed, reporting
        self._honest: dict[int, Floats] = {}
        self._long_shots = LongShots(seat)

    def __call__(self, policy: Policy, effort: int = 1) -> float:
        """A greater effort uses that many times the games, and other ones."""
        return float(self._gains(policy, effort).mean())

    def with_interval(self, policy: Policy) -> tuple[float, float | None, float | None]:
        """The gain, and the ends of Student's interval.

        There are none if the games share their sampled rounds, whose luck no spread would show.
        """
        gains = self._gains(policy, 1)
        if self._estimator == SAMPLED_ROUNDS and not sampled_rounds.travels_together(self.seat):
            return float(gains.mean()), None, None
        return float(gains.mean()), *Estimate.of(gains, self.seat.incentive.largest).interval()

    def _gains(self, policy: Policy, effort: int) -> Floats:
        seat, seed = self.seat, [*self.seed, effort]
        episodes = effort * self._episodes(self._estimator)
        if shot := self._long_shots.of(policy):
            return shot.samples(effort * max(_FEWEST_TILTED, self._episodes(TWIN)), seed)
        if self._estimator != TWIN:
            return _samples(seat, policy, self._estimator, episodes, seed, rough=True)
        if effort not in self._honest:
            self._honest[effort] = measure.payoffs(seat, HONEST, episodes, seed, branched=False)
        lying = measure.payoffs(seat, policy, episodes, seed, branched=False)
        return lying - self._honest[effort]

    def _episodes(self, name: str) -> int:
        if seasons.can_be_summed(self.seat):
            cost = costs.summed(self.seat, HONEST, looks=name != TWIN) + self.reporting
            fewest = 2 * _FEWEST_SUMMED if name == TWIN else _FEWEST_SUMMED
            return max(fewest, costs.episodes(self.seat, self.rounds, cost))
        cost = _COSTS[name](self.seat, self.reporting)
        if name == TWIN:  # All policies share the honest twin's games.
            cost -= costs.playing(self.seat)
        return max(_FEWEST_ROUGH, costs.episodes(self.seat, self.rounds, cost))

    @cached_property
    def _estimator(self) -> str:
        """The one that best resolves a slight lie."""
        seat, lie, seed = self.seat, Extremize(1.3), [*self.seed, 0]
        names = _usable(seat, math.inf if future_is_fixed(seat) else costs.work(seat, self.rounds))
        if len(names) == 1:
            return names[0]
        pilots = {}
        for name in names:
            episodes = self._episodes(name)
            pilots[name] = episodes, _samples(seat, lie, name, episodes, seed, rough=True)
        return _most_precise(seat, pilots)


def _usable(seat: Seat, work: float) -> list[str]:
    if sampled_rounds.stride_of(seat) == 1:
        return [ADVANTAGES, TWIN] if seat.incentive.consistent else [ADVANTAGES]
    if not seat.incentive.consistent:
        return [SAMPLED_ROUNDS]
    affordable = sampled_rounds.travels_together(seat) or costs.separate_looks(seat) < 3 * work
    if not affordable:
        return [TWIN]
    return [SAMPLED_ROUNDS] if sums_over_a_point(seat) else [SAMPLED_ROUNDS, TWIN]


def sums_over_a_point(seat: Seat) -> bool:
    """Then a look ahead has none of a lottery's noise, which drowns a twin's differences."""
    dynamics = seat.rules.dynamics
    return dynamics.sums_over_a_point and not dynamics.selections_inform and future_is_fixed(seat)


def _samples(
    seat: Seat,
    policy: Policy,
    name: str,
    episodes: int,
    seed: Sequence[int],
    progress: Progress = silent,
    *,
    rough: bool = False,
) -> Floats:
    """An unbiased sample of the gain from each game. Rough ones need not be independent."""
    if policy is HONEST:
        return np.zeros(episodes)
    if name == ADVANTAGES:
        return measure.advantages(seat, policy, episodes, seed, progress)
    if name == SAMPLED_ROUNDS:
        return sampled_rounds.advantages(seat, policy, episodes, seed, progress, alike=rough)
    return measure.twin_differences(seat, policy, episodes, seed, progress)


def _most_precise(seat: Seat, pilots: dict[str, tuple[int, Floats]]) -> str:
    """From each estimator's affordable games, and its samples in a trial."""
    first, *others = pilots
    if not others:
        return first
    (games, samples), (twins, differences) = pilots[first], pilots[TWIN]
    spread, stake = float(samples.std()), seat.incentive.most_at_stake
    if np.count_nonzero(samples) < _FEWEST_TELLING:  # The trial may have missed its few prizes.
        spread = max(spread, float(differences.std()) * math.sqrt(sampled_rounds.stride_of(seat)))
    twin = BoundedEstimate(0.0, float(differences.std()) / math.sqrt(twins), twins, bound=stake)
    return TWIN if twin.interval()[1] < _DEVIATIONS * spread / math.sqrt(games) else first


def _enough(seat: Seat, most: int, pilot: Floats) -> int:
    """The games to measure on: all that are affordable, unless fewer give a narrow interval."""
    least, mean = max(FEWEST_EPISODES, round(_LEAST_SHARE * most)), float(pilot.mean())
    margin = _MARGIN_OF_A_GAIN * mean if mean > 0 else _MARGIN_OF_A_LOSS * -mean
    sparse = np.count_nonzero(pilot) < _FEWEST_TELLING
    if sparse or not margin or seat.rules.scenario.probability_of_rare_cases(least):
        return most
    return max(least, round(min(most, (_DEVIATIONS * float(pilot.std()) / margin) ** 2)))


def _exactly(seat: Seat, policy: Policy, gain: float, games: int) -> Estimate:
    """Its interval allows only for rounding."""
    unit, rounding = seat.incentive.largest, measure.rounding(seat) + _ROUNDING
    allowance = rounding * seat.incentive.most_at_stake if gain else 0.0
    return Estimate(snapped(gain, unit), 0.0, max(2, games), unit, allowance)
