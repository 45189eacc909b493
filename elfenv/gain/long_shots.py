"""The gain of a probe that is seldom paid, from seasons that are drawn to go well for it.

Under some rules the probe is paid only if certain *deficits* all end at or below 0: under `leader`,
its total loss less each rival's. For each such way to be paid, lying or honest, the cases are
tilted exponentially until those deficits have mean 0. A season is drawn from a mixture of the tilts
and weighted by its likelihood ratio, so the estimate is unbiased (Sadowsky and Bucklew 1990).

A tilt's share of the mixture is in proportion to Chernoff's bound on its way. Then no season that
pays has a weight above the sum of those bounds, and an interval can rest on that alone.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np

from elfenv.gain.branches import HONEST
from elfenv.gain.estimate import BoundedEstimate, Estimate
from elfenv.gain.seasons import Increments, Seasons, can_be_summed, rounds_to_play, sums
from elfenv.mechanisms.contests import PeerTake, Prizes
from elfenv.mechanisms.leaders import Leader
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat
from elfenv.scenarios.recorded import ResampledScenario
from elfenv.scenarios.urn import Urn
from elfenv.support.arrays import Floats
from elfenv.support.progress import Progress, silent

_MOST_CHANCE = 0.15
"""Above this bound on the chance of being paid, plain seasons do as well."""
_MOST_WAYS = 20
_STEEPEST = 3.0
"""For each standard deviation of a deficit. It keeps a tilt finite where no season can pay."""


class _Tilt:
    def __init__(self, probabilities: Floats, deficits: Floats, rounds: int) -> None:
        """`deficits` is what each case adds to them, [cases, deficits]."""
        from scipy.optimize import minimize

        spreads = np.sqrt(probabilities @ (deficits - probabilities @ deficits) ** 2)
        scaled = deficits / np.maximum(spreads, 1e-3 * np.abs(deficits).max(axis=0) + 1e-6)

        def log_mean(slopes: Floats) -> tuple[float, Floats]:
            exponents = -(scaled @ slopes)
            most = exponents[probabilities > 0].max()
            weights = probabilities * np.exp(np.minimum(exponents - most, 0))
            total = weights.sum()
            return math.log(total) + most, -(weights @ scaled) / total

        count = deficits.shape[1]
        fit = minimize(log_mean, np.zeros(count), jac=True, bounds=[(0, _STEEPEST)] * count)
        self.exponents: Floats = -(scaled @ fit.x)
        self._probabilities, self._log_mean = probabilities, log_mean(fit.x)[0]
        self.chance = math.exp(rounds * self._log_mean)
        """Chernoff's bound on the chance that every deficit ends at or below 0."""

    @cached_property
    def urn(self) -> Urn:
        possible = self._probabilities > 0
        ratios = np.exp(np.where(possible, self.exponents - self._log_mean, 0))
        return Urn(self._probabilities * ratios)


class LongShots:
    """Gives a `LongShot` for each policy that has one."""

    def __init__(self, seat: Seat) -> None:
        self.seat = seat

    @cached_property
    def seasons(self) -> Seasons:
        return Seasons(self.seat)

    def of(self, policy: Policy) -> "LongShot | None":
        """Of the policy's gain."""
        if policy is HONEST or rounds_to_play(self.seat, policy) or not self._honest:
            return None
        added = self.seasons.increments(policy)
        tilts = self._tilts(added)
        if not tilts:
            return None
        return LongShot(self.seasons, self._honest + tilts, added, less=self.seasons.honest)

    def of_honest_payoff(self) -> "LongShot | None":
        if not self._honest:
            return None
        return LongShot(self.seasons, self._honest, self.seasons.honest, less=None)

    @cached_property
    def _honest(self) -> list[_Tilt]:
        if isinstance(self.seat.rules.people, ResampledScenario) and can_be_summed(self.seat):
            return self._tilts(self.seasons.honest)
        return []

    def _tilts(self, added: Increments) -> list[_Tilt]:
        """One for each way to be paid, or none unless all of them together are unlikely."""
        scenario = cast(ResampledScenario, self.seasons.scenario)
        tilts: list[_Tilt] = []
        for deficits in _ways_to_be_paid(self.seat, added.state):
            tilts.append(_Tilt(scenario.probabilities, deficits, scenario.rounds))
            if sum(tilt.chance for tilt in tilts) > _MOST_CHANCE:
                return []
        return tilts


class LongShot:
    """The payoff of one way to play, `less` that of another in the same seasons, if any."""

    def __init__(
        self, seasons: Seasons, tilts: list[_Tilt], added: Increments, *, less: Increments | None
    ) -> None:
        self.seasons, self.tilts, self.added, self.less = seasons, tilts, added, less
        # The floor keeps the shares defined, and is far below any gain that counts.
        self._chances = np.array([max(tilt.chance, 1e-300) for tilt in tilts])
        self.bound = float(self._chances.sum()) * seasons.seat.incentive.most_at_stake
        """No sample lies further from 0."""

    def estimate(self, games: int, seed: Sequence[int], progress: Progress = silent) -> Estimate:
        samples = self.samples(games, seed, progress)
        plain = Estimate.of(samples, self.seasons.seat.incentive.largest)
        return BoundedEstimate(**vars(plain), bound=self.bound)

    def samples(self, games: int, seed: Sequence[int], progress: Progress = silent) -> Floats:
        """Each season's figure, weighted back to its real chance."""
        from scipy.special import logsumexp

        seasons, rng, total = self.seasons, np.random.default_rng(seed), self._chances.sum()
        exponents = np.stack([tilt.exponents for tilt in self.tilts], axis=1)
        samples: list[Floats] = []
        for size in seasons.batch_sizes(games):
            progress("measuring a long shot", sum(map(len, samples)) / games)
            counts = rng.multinomial(size, self._chances / total)
            drawn = [
                tilt.urn.draw((count, seasons.scenario.rounds), rng)
                for tilt, count in zip(self.tilts, counts, strict=True)
                if count
            ]
            cases = np.concatenate(drawn)
            paid = seasons.paid(sums(self.added.state, cases))
            if self.less is not None:
                paid = paid - seasons.paid(sums(self.less.state, cases))
            # Only a season that pays neither can have a greater weight, which might overflow.
            weights = total * np.exp(-np.maximum(logsumexp(sums(exponents, cases), axis=1), 0))
            samples.append(weights * paid)
        return np.concatenate(samples)


def _ways_to_be_paid(seat: Seat, added: Floats) -> list[Floats]:
    """Deficits [cases, deficits] for each way. There are none for a rule that is not known here."""
    mechanism, own = seat.rules.mechanism, added[:, [seat.owner]]
    if seat.added:
        return []
    if type(mechanism) is PeerTake:
        return [-own]
    if type(mechanism) is Leader:
        places = 1
    elif type(mechanism) is Prizes:
        places = int(np.flatnonzero(mechanism.shares).max()) + 1
    else:
        return []
    behind = own - np.delete(added, seat.owner, axis=1)
    rivals = behind.shape[1]
    to_beat = rivals - places + 1
    if to_beat < 1 or math.comb(rivals, to_beat) > _MOST_WAYS:
        return []
    return [behind[:, beaten] for beaten in itertools.combinations(range(rivals), to_beat)]
