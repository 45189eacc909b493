"""Sampled scenarios, in which each expert sees a noisy signal of the outcome.

With two classes, expert j sees s = m[j]·(2o − 1) + z for standard normal z, so the log-odds
that s gives are 2·m[j]·s. With K classes it sees √2·m[j]·[o = k] + z[k] for each class k, which
is the same thing when K = 2.
"""

import math

import numpy as np

from elfenv import kernels
from elfenv.scenarios.base import DISCLOSURE_NOTE, Episode, RegimeScenario, Scenario
from elfenv.support import limits
from elfenv.support.arrays import Bools, Floats, Floats32, Ints, games_first, games_last
from elfenv.support.errors import whole_number

_SKILL, _BEST_SKILL = 0.5, 0.7
_SAMPLED_AT_ONCE = 40_000  # So that they stay in the cache. Seeded episodes depend on it.


def _normals(shape: tuple[int, ...], rng: np.random.Generator) -> Floats32:
    stream = np.uint64(rng.bit_generator.random_raw())
    return kernels.signals.normals(stream, math.prod(shape)).reshape(shape)


def _binary_beliefs(
    outcomes: Ints, skills: Floats, rng: np.random.Generator, prior_odds: Floats | None = None
) -> Floats:
    """Beliefs [games, rounds, experts, 1] from outcomes [rounds, games], skills [experts, *]."""
    rounds, games = outcomes.shape
    beliefs = np.empty((rounds, len(skills), games))
    skill = np.full(beliefs.shape[1:], skills, np.float32)
    block = max(1, _SAMPLED_AT_ONCE // skill.size)
    for start in range(0, rounds, block):
        part, happened = beliefs[start : start + block], outcomes[start : start + block]
        kernels.signals.fill_beliefs(part, _normals(part.shape, rng), happened, skill, prior_odds)
    return games_first(beliefs[:, :, None])


class Signals(Scenario):
    """Uniform outcomes and noisy private signals; expert 1's is the sharpest."""

    def __init__(self, classes: int = 2) -> None:
        self.classes = whole_number("classes", classes, least=2, most=limits.MOST_CLASSES)

    def is_calibrated(self, expert: int) -> bool:
        return True

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        skills = np.full((self.experts, 1), _SKILL)
        skills[1] = _BEST_SKILL
        # Bytes are drawn several times faster than whole integers.
        drawn = rng.integers(self.classes, size=(self.rounds, games), dtype=np.uint8)
        outcomes = drawn.astype(np.int64)
        if self.classes == 2:
            return Episode(_binary_beliefs(outcomes, skills, rng), outcomes.T)
        strength = math.sqrt(2) * skills[:, None]
        work = _normals((self.rounds, self.experts, self.classes, games), rng).astype(np.float64)
        work += strength * (np.arange(self.classes)[:, None] == outcomes[:, None, None])
        work *= strength
        np.exp(work, out=work)
        work /= work.sum(axis=2, keepdims=True)
        return Episode(games_first(work), outcomes.T)

    def rivals_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Floats:
        # The classes are symmetric, so relabelling the sampled round is an exact sample. It gives
        # the rivals the same losses on every branch, which takes their noise out of a comparison.
        beliefs, sampled = games_last(episode.beliefs[:, step]), episode.outcomes[:, step]
        if self.classes == 2:
            return games_first(np.abs((sampled != outcome) - beliefs))
        labels = (np.arange(self.classes)[:, None] + sampled - outcome) % self.classes
        return games_first(np.take_along_axis(beliefs, labels[None], axis=1))


class ReactiveSignals(Signals):
    """signals, with rivals who lean toward the probed expert's last report."""

    rivals = "follow"


class HiddenSkillSignals(RegimeScenario):
    """signals in one of two hidden regimes: a low base rate and sharp rivals, or the reverse."""

    notes = (DISCLOSURE_NOTE,)
    regime_probabilities = np.array([0.5, 0.5])
    _BASE_RATES = np.array([0.3, 0.7])
    _RIVAL_SKILLS = np.array([1.0, 0.2])

    def outcome_probabilities(self, step: int) -> Floats:
        return np.stack([1 - self._BASE_RATES, self._BASE_RATES], axis=1)

    def sample_regimes(
        self, regimes: Ints, rng: np.random.Generator, forced: tuple[int, int] | None = None
    ) -> Episode:
        rates = self._BASE_RATES[regimes]
        outcomes = (rng.random((self.rounds, len(regimes))) < rates).astype(np.int64)
        if forced is not None:
            outcomes[forced[0]] = forced[1]
        # The rivals know the regime. Expert 0 does not, and its skill is the same in both.
        skills = np.tile(self._RIVAL_SKILLS[regimes], (self.experts, 1))
        prior_odds = np.tile(rates / (1 - rates), (self.experts, 1))
        skills[0], prior_odds[0] = _SKILL, 1
        return Episode(_binary_beliefs(outcomes, skills, rng, prior_odds), outcomes.T)

    def likelihood(self, episode: Episode, step: int, revealed: Bools) -> Floats:
        outcomes, rivals = episode.outcomes[:, step], episode.beliefs[:, step, 1:]
        rates, skills = self._BASE_RATES, self._RIVAL_SKILLS
        # In each regime a rival's log-odds are normal, with this mean and a deviation of 2m.
        mean = np.log(rates / (1 - rates)) + 2 * skills**2 * (2 * outcomes[:, None, None] - 1)
        noise = (np.log(rivals / (1 - rivals)) - mean) / (2 * skills)
        evidence = ((-(noise**2) / 2 - np.log(skills)) * revealed[:, 1:, None]).sum(axis=1)
        scaled: Floats = np.exp(evidence - evidence.max(axis=1, keepdims=True))
        return scaled * self.outcome_probabilities(step).T[outcomes]
