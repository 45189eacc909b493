"""How many events a rule needs before the best forecaster nearly always comes out first.

Short seasons are played. A lottery can need millions of events, so where rounds are alike and the
rule only adds them up, a long season's totals are drawn at once.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elfenv.game.dynamics.accelerators.lotteries import Kept
from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.rules import Rules
from elfenv.mechanisms.leaders import share_of_least
from elfenv.scenarios.recorded import Bootstrap
from elfenv.scenarios.signals import Signals
from elfenv.studies.compare.accuracy import at_horizon, first_places, honest_play
from elfenv.support.arrays import Bools, Floats
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress

TARGET = 0.95
_MOST_EVENTS, _LONG, _STRIDE, _HALVINGS = 4**15, 256, 4, 3
_GAMES, _DRAWN_CELLS, _SAMPLE_CELLS = 4000, 400_000, 2_000_000
_PLAYED_CELLS, _MOST_GAME_CELLS, _MOST_REREAD_CELLS = 1e7, 1e5, 2e6


class Needed(NamedTuple):
    events: int | None
    """To two digits. None if no season that was tried is long enough."""
    most_tried: int | None
    """None if the scenario has only one length."""


def events_needed(rules: Rules, best: Bools, seed: int, progress: Progress) -> Needed:
    """Lengthens the season until it reaches the target, and then interpolates."""
    seasons, short, tried = _Seasons(rules, best, seed), (0, 0.0), None
    for power in range(round(math.log(_MOST_EVENTS, _STRIDE)) + 1):
        rounds = _STRIDE**power
        progress(f"trying {rounds:,} events", min(power / 10, 0.9))
        if (accuracy := seasons.accuracy(rounds)) is None:
            continue
        if accuracy >= TARGET:
            return Needed(_crossing(seasons, short, (rounds, accuracy)), rounds)
        short, tried = (rounds, accuracy), rounds
    return Needed(None, tried)


def _crossing(seasons: "_Seasons", short: tuple[int, float], long: tuple[int, float]) -> int:
    for _ in range(_HALVINGS):
        rounds = round(math.sqrt(short[0] * long[0]))
        if not short[0] < rounds < long[0] or (accuracy := seasons.accuracy(rounds)) is None:
            break
        if accuracy >= TARGET:
            long = (rounds, accuracy)
        else:
            short = (rounds, accuracy)
    events = math.ceil(np.interp(TARGET, [short[1], long[1]], [short[0], long[0]]))
    return round(events, 2 - len(str(events)))


class _Seasons:
    """One rule in one scenario, at any number of rounds."""

    def __init__(self, rules: Rules, best: Bools, seed: int) -> None:
        self.rules, self.scenario, self.best, self.seed = rules, rules.scenario, best, [seed, 2]
        alike = isinstance(self.scenario, Bootstrap) or type(self.scenario).sample is Signals.sample
        self.adds_up = alike and isinstance(rules.dynamics, Summed | Kept)

    def accuracy(self, rounds: int) -> float | None:
        """None if the rule or the scenario refuses that length, or it would take too long."""
        cells = rounds * self.scenario.experts * self.rules.layout.width
        drawn, dynamics = self.adds_up and rounds >= _LONG, self.rules.dynamics
        rereads = dynamics.rereads and dynamics.selections_inform
        too_slow = cells > _MOST_GAME_CELLS or (rereads and cells * rounds > _MOST_REREAD_CELLS)
        if too_slow and not drawn:
            return None
        try:
            dynamics = at_horizon(self.rules, self.scenario, rounds)
            scenario = self.scenario.sized(experts=None, rounds=None if drawn else rounds)
        except InputError:
            return None
        if drawn:
            return float(self._drawn_ends(dynamics, rounds)[:, self.best].sum(axis=1).mean())
        layout = replace(self.rules.layout, rounds=rounds)
        rules = replace(self.rules, dynamics=dynamics, scenario=scenario, layout=layout)
        work = min(_PLAYED_CELLS, _GAMES * cells)
        return honest_play(rules, self.best, work, self.seed).accuracy.mean

    @cached_property
    def _events(self) -> Floats:
        """What the rule reads [1, events, columns] of each recorded event, or of a sample."""
        scenario, answered = self.scenario, None
        if isinstance(scenario, Bootstrap):
            reports, outcomes, answered = scenario.reports, scenario.outcomes, scenario.answers
        else:
            games = max(_GAMES, _SAMPLE_CELLS // scenario.experts // self.rules.layout.width)
            one_round = scenario.sized(experts=None, rounds=1)
            episode = one_round.sample(games, np.random.default_rng(self.seed))
            reports, outcomes = episode.beliefs[:, 0], episode.outcomes[:, 0]
        losses = self.rules.loss(reports, outcomes[:, None])
        return self.rules.dynamics.inputs(losses, reports, outcomes, answered)[None]

    def _drawn_ends(self, dynamics: Dynamics, rounds: int) -> Floats:
        """First places [games, experts], with the totals drawn by the central limit theorem."""
        if isinstance(dynamics, Summed):
            increments = dynamics.increments(self._events)[:, 0].T
            totals = self._sums(increments.mean(axis=0), increments, rounds)
            return first_places(dynamics, dynamics.law(totals))
        assert isinstance(dynamics, Kept)
        lottery, probabilities = dynamics.mechanism, dynamics.lotteries(self._events)[0]
        mean = probabilities.mean(axis=0).clip(0, 1)
        if lottery.independent:
            own_draws = (probabilities * (1 - probabilities)).mean(axis=0)
            points = self._sums(mean, probabilities, rounds, own_draws)
        else:  # With at most one point a round, the counts are exactly multinomial.
            shares = np.append(mean, max(0, 1 - mean.sum()))
            rng = np.random.default_rng(self.seed)
            counts = rng.multinomial(rounds, shares / shares.sum(), self._games)
            points = counts[:, :-1].astype(float)
        return lottery.with_exploration(share_of_least(lottery.point * points))

    @property
    def _games(self) -> int:
        return max(_GAMES, _DRAWN_CELLS // self.scenario.experts)

    def _sums(
        self, mean: Floats, terms: Floats, rounds: int, variance: Floats | float = 0
    ) -> Floats:
        covariance = np.cov(terms.T, ddof=0) + variance * np.eye(len(mean))
        noise = np.random.default_rng(self.seed).multivariate_normal(
            np.zeros(len(mean)), covariance, self._games, method="eigh", check_valid="ignore"
        )
        # Within what a total can be, since a rule may check its range.
        ends = (0, 1) if np.any(variance) else (terms.min(axis=0), terms.max(axis=0))
        sums: Floats = rounds * np.clip(mean + noise / math.sqrt(rounds), *ends)
        return sums
