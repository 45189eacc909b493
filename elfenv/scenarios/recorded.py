"""Scenarios made of recorded forecasts, as one of their authors sees them."""

from typing import Any, NamedTuple, Self, cast

import numpy as np

from elfenv import kernels
from elfenv.scenarios.base import Episode, Scenario
from elfenv.scenarios.recalibration import fit_pools, frequencies, held_out_beliefs
from elfenv.support.arrays import Bools, Floats, Ints, games_first, tile
from elfenv.support.errors import InputError, unknown_name, whole_number
from elfenv.support.forecasts import all_classes, brier
from elfenv.tables.types import Forecasts


class RecordedEpisode(NamedTuple):
    """An `Episode` that also knows which event each round is, and who answered it."""

    beliefs: Floats
    outcomes: Ints
    events: Ints
    answered: Bools | None


def rows_of(table: Any, events: Ints) -> Any:
    """[games, ...] from a table [events, ...] and events [..., games], in the engine's order."""
    rows = np.moveaxis(table[events], events.ndim - 1, -1)
    return games_first(np.ascontiguousarray(rows))


class _FromForecasts(Scenario):
    """The probed expert is moved to seat 0. Whoever skipped an event skips it in the game too."""

    def __init__(self, forecasts: Forecasts, probe: str, name: str) -> None:
        if probe not in forecasts.experts:
            raise unknown_name("expert to probe", probe, forecasts.experts)
        seats = sorted(range(len(forecasts.experts)), key=lambda i: forecasts.experts[i] != probe)
        if len(seats) < 2:
            raise InputError(f"{probe} needs at least one rival, but is the only expert in {name}.")
        self.name, self.notes = name, forecasts.notes
        self.names = tuple(forecasts.experts[seat] for seat in seats)
        self.reports = forecasts.reports[:, seats]
        self.answers = None if forecasts.answered.all() else forecasts.answered[:, seats]
        self.experts, self.classes = len(seats), len(forecasts.classes)
        self.rounds = min(self.rounds, len(self.reports))
        if self.answers is not None:
            self.notes += (f"Everyone, {probe} too, skips just the events that it really skipped.",)

    @property
    def expert_names(self) -> tuple[str, ...]:
        return self.names

    def sized(self, *, experts: int | None, rounds: int | None) -> Self:
        if experts is not None and whole_number("experts", experts, least=2) != self.experts:
            raise InputError(
                f"{self.name} has {self.experts} experts, not {experts}. Choose them with --only."
            )
        return super().sized(experts=self.experts, rounds=rounds)

    @property
    def has_skips(self) -> bool:
        return self.answers is not None

    def answered(self, episode: Episode) -> Bools | None:
        return None if self.answers is None else cast(RecordedEpisode, episode).answered

    def _episode(self, events: Ints, outcomes: Ints) -> Episode:
        """From events and outcomes [rounds, games]."""
        answered = None if self.answers is None else rows_of(self.answers, events)
        beliefs = rows_of(self.reports, events)
        return cast(Episode, RecordedEpisode(beliefs, outcomes.T, events.T, answered))


class RecordedScenario(_FromForecasts):
    """A game is a window of consecutive events.

    Everyone believes what they reported. Outcomes are drawn from the probed expert's beliefs and
    not taken from the record, since only then are those beliefs calibrated.
    """

    def __init__(self, forecasts: Forecasts, probe: str, name: str) -> None:
        super().__init__(forecasts, probe, name)
        self.notes += (
            f"Games are windows of the {len(forecasts.events):,} events. Rivals report what they "
            f"really reported, and outcomes are drawn from the beliefs of {probe}.",
            f"That makes {probe} the best forecaster by construction, so over many rounds it wins "
            "and even `leader` looks safe. --resample keeps the real outcomes instead.",
        )

    def sized(self, *, experts: int | None, rounds: int | None) -> Self:
        resized = super().sized(experts=experts, rounds=rounds)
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
        outcomes = kernels.sampling.choose(probabilities, rng.random(events.size))
        episode = self._episode(events, outcomes.reshape(events.shape))
        return Episode(*episode[:2]) if self.answers is None else episode

    def rivals_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Floats:
        return episode.beliefs[:, step]


class Bootstrap(_FromForecasts):
    """Each round is a real event, drawn with replacement, with its outcome and all its reports."""

    def __init__(self, forecasts: Forecasts, probe: str, name: str) -> None:
        super().__init__(forecasts, probe, name)
        self.outcomes = forecasts.outcomes

    def is_calibrated(self, expert: int) -> bool:
        return False

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        events = rng.integers(len(self.outcomes), size=(self.rounds, games))
        return self._episode(events, self.outcomes[events])


class ResampledScenario(Bootstrap):
    """A bootstrap in which the probe knows only its forecast's pool, and believes its frequencies.

    Given the pool, the round is any of the pool's events, so that belief is exactly calibrated.
    """

    def __init__(self, forecasts: Forecasts, probe: str, name: str) -> None:
        super().__init__(forecasts, probe, name)
        given = forecasts.answered[:, forecasts.experts.index(probe)]
        if not given.any():
            raise InputError(f"{probe} answered no event of {name}, so it has no report to change.")
        own, outcomes = self.reports[given, 0], self.outcomes[given]
        pools = fit_pools(own, outcomes)(own)
        beliefs = frequencies(pools, outcomes, self.classes)[pools]
        self.reports[given, 0] = beliefs
        self.pools = np.full(len(given), pools.max() + 1)  # Its skips are a pool of their own.
        self.pools[given] = pools
        cells = self.pools * self.classes + self.outcomes
        self._by_cell = np.argsort(cells, kind="stable")
        self._counts = np.bincount(cells, minlength=(self.pools.max() + 1) * self.classes)
        self._starts = self._counts.cumsum() - self._counts
        recorded, fitted, held_out = (
            brier(one, outcomes).mean()
            for one in (own, beliefs, held_out_beliefs(own, outcomes, self.classes))
        )
        how = "by isotonic regression" if self.classes == 2 else "by pooling similar ones"
        self.notes += (
            f"Each round is one of the {len(given):,} events, drawn with replacement, with its "
            "real outcome and the rivals' real reports.",
            f"{probe} believes its forecasts as recalibrated {how}, which takes its mean Brier "
            f"loss from {recorded:.4f} to {fitted:.4f}. Fitting on the same events flatters it by "
            f"{held_out - fitted:.4f}: cross-validated, the loss is {held_out:.4f}.",
        )
        if held_out - fitted > np.ptp(brier(forecasts.reports, self.outcomes[:, None]).mean(0)):
            self.notes += (
                "The flattery exceeds every gap between these forecasters, so a probe wins more "
                "often than it really would, and its gain may be far from a real entrant's.",
            )

    def is_calibrated(self, expert: int) -> bool:
        return expert == 0

    def _events_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Ints:
        """An event of the same pool with this outcome. If none has it, any will do."""
        events = cast(RecordedEpisode, episode).events[:, step]
        cells = self.pools[events] * self.classes + outcome
        within = (rng.random(len(cells)) * self._counts[cells]).astype(np.int64)
        others = self._by_cell.take(self._starts[cells] + within, mode="clip")
        return np.where(self._counts[cells] > 0, others, events)

    def rivals_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Floats:
        beliefs: Floats = rows_of(self.reports, self._events_given(episode, step, outcome, rng))
        return beliefs

    def answered_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Bools | None:
        events = self._events_given(episode, step, outcome, rng)
        return None if self.answers is None else rows_of(self.answers, events)

    def sample_given(
        self,
        episode: Episode,
        step: int,
        outcome: int,
        posterior: Floats | None,
        rng: np.random.Generator,
    ) -> Episode:
        events = self._events_given(episode, step, outcome, rng)
        other = cast(RecordedEpisode, tile(episode, 1))
        other.events[:, step], other.outcomes[:, step] = events, outcome
        other.beliefs[:, step] = self.reports[events]
        if self.answers is not None and other.answered is not None:
            other.answered[:, step] = self.answers[events]
        return cast(Episode, other)


def scenario_for(forecasts: Forecasts, probe: str, name: str, *, resample: bool) -> Scenario:
    if resample not in (True, False):
        raise InputError(f"resample must be True or False, not {resample!r}.")
    if resample:
        return ResampledScenario(forecasts, probe, f"{name}, resampled")
    return RecordedScenario(forecasts, probe, name)
