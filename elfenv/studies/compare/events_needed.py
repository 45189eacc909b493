"""How many events a rule needs before the best forecaster nearly always comes out first.

A lottery can need millions of events, so where rounds are alike and the rule only adds them up, a
season's end is drawn at once, for up to a billion events. Other seasons are played, up to 100,000
losses a game, or fewer if the rule rereads its past in every round.

The season grows fourfold until it reaches 95%, and the crossing is then narrowed. A default
learning rate is tuned afresh to each length. From 256 events on, running totals and independent
points are drawn from a normal law, which is rough if two forecasters differ on very few events.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elfenv.game.dynamics.base import Dynamics
from elfenv.game.rules import Rules
from elfenv.scenarios.recorded import Bootstrap
from elfenv.scenarios.signals import Signals
from elfenv.studies.compare.accuracy import at_horizon, batch_sizes, honest_play
from elfenv.studies.compare.drawing import DrawnSeasons, can_be_drawn, recorded_events
from elfenv.support.arrays import Bools, Floats
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress

TARGET = 0.95
_MOST_EVENTS, _LONG, _STRIDE, _HALVINGS = 4**15, 256, 4, 3
_GAMES, _SAMPLE_CELLS, _DRAWN_CELLS, _MOST_DRAWN_CELLS = 4000, 2_000_000, 5e6, 1e8
_FIRST_GAMES, _NEAR = 500, (0.9, 0.985)
"""So many games put the target about four standard errors inside that range."""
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
        self.is_drawn = alike and can_be_drawn(rules.dynamics)

    def accuracy(self, rounds: int) -> float | None:
        """None if the rule or the scenario refuses that length, or it would take too long."""
        cells = rounds * self.scenario.experts * self.rules.layout.width
        dynamics = self.rules.dynamics
        rereads = dynamics.rereads and dynamics.selections_inform
        too_slow = cells > _MOST_GAME_CELLS or (rereads and cells * rounds > _MOST_REREAD_CELLS)
        if too_slow and not self.is_drawn:
            return None
        try:
            dynamics = at_horizon(self.rules, self.scenario, rounds)
            scenario = self.scenario.sized(experts=None, rounds=None if self.is_drawn else rounds)
        except InputError:
            return None
        if self.is_drawn:
            return self._drawn_accuracy(dynamics)
        layout = replace(self.rules.layout, rounds=rounds)
        rules = replace(self.rules, dynamics=dynamics, scenario=scenario, layout=layout)
        work = min(_PLAYED_CELLS, _GAMES * cells)
        return honest_play(rules, self.best, work, self.seed).accuracy.mean

    @cached_property
    def _events(self) -> Floats:
        """What the rule reads [events, columns] of each recorded event, or of a sample."""
        scenario = self.scenario
        if isinstance(scenario, Bootstrap):
            return recorded_events(self.rules, scenario)
        games = max(_GAMES, _SAMPLE_CELLS // scenario.experts // self.rules.layout.width)
        one_round = scenario.sized(experts=None, rounds=1)
        episode = one_round.sample(games, np.random.default_rng(self.seed))
        reports, outcomes = episode.beliefs[:, 0], episode.outcomes[:, 0]
        losses = self.rules.loss(reports, outcomes[:, None])
        return self.rules.dynamics.inputs(losses, reports, outcomes)

    def _drawn_accuracy(self, dynamics: Dynamics) -> float:
        """From a few seasons, if those show on which side of the target it lies."""
        seasons = DrawnSeasons(dynamics, self._events, normal=dynamics.mechanism.rounds >= _LONG)
        rng = np.random.default_rng(self.seed)

        def accuracy(work: float) -> float:
            ends = [seasons.ends(games, rng) for games in batch_sizes(seasons.cells, work)]
            places = dynamics.first_places(np.concatenate(ends))
            return float(places[:, self.best].sum(axis=1).mean())

        first = accuracy(_FIRST_GAMES * seasons.cells)
        if not _NEAR[0] < first < _NEAR[1]:
            return first
        return accuracy(max(_DRAWN_CELLS, min(_GAMES * seasons.cells, _MOST_DRAWN_CELLS)))
