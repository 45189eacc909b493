"""A scenario made of recorded forecasts, as one of their authors sees it."""

from typing import Self

import numpy as np

from elfenv import kernels
from elfenv.arrays import Floats, games_first
from elfenv.errors import InputError, unknown_name, whole_number
from elfenv.losses import all_classes
from elfenv.scenarios.base import Episode, Scenario
from elfenv.tables.types import Forecasts


class RecordedScenario(Scenario):
    """A game is a window of consecutive events, with the probed expert moved to seat 0.

    Everyone believes what they reported. Outcomes are drawn from the probed expert's beliefs and
    not taken from the record, since only then are those beliefs calibrated.
    """

    def __init__(self, forecasts: Forecasts, probe: str, name: str) -> None:
        if probe not in forecasts.experts:
            raise unknown_name("expert to probe", probe, forecasts.experts)
        seats = sorted(range(len(forecasts.experts)), key=lambda i: forecasts.experts[i] != probe)
        if len(seats) < 2:
            raise InputError(f"{probe} needs at least one rival, but is the only expert in {name}.")
        self.name = name
        self.notes = (
            *forecasts.notes,
            f"Games are windows of the {len(forecasts.events):,} events. Rivals report what they "
            f"really reported, and outcomes are drawn from the beliefs of {probe}.",
        )
        self.names = tuple(forecasts.experts[seat] for seat in seats)
        self.reports = forecasts.reports[:, seats]
        self.experts, self.classes = len(seats), len(forecasts.classes)
        self.rounds = min(self.rounds, len(self.reports))

    @property
    def expert_names(self) -> tuple[str, ...]:
        return self.names

    def sized(self, *, experts: int | None, rounds: int | None) -> Self:
        if experts is not None and whole_number("experts", experts, least=2) != self.experts:
            raise InputError(
                f"{self.name} has {self.experts} experts, not {experts}. Choose them with --only."
            )
        resized = super().sized(experts=self.experts, rounds=rounds)
        if resized.rounds > len(self.reports):
            raise InputError(
                f"A game of {rounds} rounds does not fit the {len(self.reports)} usable events of "
                f"{self.name}. Ask for fewer rounds."
            )
        return resized

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        starts = rng.integers(len(self.reports) - self.rounds + 1, size=games)
        events = starts + np.arange(self.rounds)[:, None]
        probabilities = np.ascontiguousarray(all_classes(self.reports[events.ravel(), 0]).T)
        outcomes = kernels.sampling.choose(probabilities, rng.random(events.size)).reshape(
            events.shape
        )
        beliefs = np.ascontiguousarray(self.reports[events].transpose(0, 2, 3, 1))
        return Episode(games_first(beliefs), outcomes.T)

    def rivals_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Floats:
        return episode.beliefs[:, step]
