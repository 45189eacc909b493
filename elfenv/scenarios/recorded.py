"""Scenarios made of recorded forecasts, as one of their authors sees them."""

import copy
from typing import Any, NamedTuple, Self, cast

import numpy as np

from elfenv import kernels
from elfenv.scenarios import cases
from elfenv.scenarios.base import Episode, Scenario, draw
from elfenv.scenarios.urn import Urn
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
    rows = np.moveaxis(table.take(events, axis=0), events.ndim - 1, -1)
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
            self.notes += ("Each forecaster skips the events that they really skipped.",)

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
            "and even `leader` looks safe. --resample keeps its real skill instead.",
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


class DrawnScenario(_FromForecasts):
    """Each round is an independent draw from one list of cases: the rows of `reports`."""

    outcomes: Ints

    def draw(self, shape: tuple[int, int], rng: np.random.Generator) -> Ints:
        raise NotImplementedError

    def episode_of(self, events: Ints) -> Episode:
        """From cases [rounds, games]."""
        return self._episode(events, self.outcomes[events])

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        return self.episode_of(self.draw((self.rounds, games), rng))


class Dealt(Scenario):
    """One batch of games, whose cases [rounds, games] have been drawn already."""

    def __init__(self, source: DrawnScenario, events: Ints) -> None:
        self.source, self.events = source, np.ascontiguousarray(events)
        self.experts, self.rounds, self.classes = source.experts, len(events), source.classes

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        return self.source.episode_of(self.events)

    def answered(self, episode: Episode) -> Bools | None:
        return self.source.answered(episode)

    def rivals_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Floats:
        return self.source.rivals_given(episode, step, outcome, rng)

    def answered_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Bools | None:
        return self.source.answered_given(episode, step, outcome, rng)


class Bootstrap(DrawnScenario):
    """Each round is a real event, drawn with replacement, with its outcome and all its reports."""

    def __init__(self, forecasts: Forecasts, probe: str, name: str) -> None:
        super().__init__(forecasts, probe, name)
        self.outcomes = forecasts.outcomes

    def is_calibrated(self, expert: int) -> bool:
        return False

    def draw(self, shape: tuple[int, int], rng: np.random.Generator) -> Ints:
        return rng.integers(len(self.outcomes), size=shape)


class ResampledScenario(DrawnScenario):
    """Each round is one of the `cases` made of the record, so the probe is exactly calibrated.

    Its `reports` and `outcomes` have a row for each case, and an episode's `events` count those.
    """

    def __init__(self, forecasts: Forecasts, probe: str, name: str) -> None:
        super().__init__(forecasts, probe, name)
        self.record = Bootstrap(forecasts, probe, name)
        """The seasons in which the probe has its recorded skill, but is not calibrated."""
        answered = np.ones(self.reports.shape[:2], bool) if self.answers is None else self.answers
        if not answered[:, 0].any():
            raise InputError(f"{probe} answered no event of {name}, so it has no report to change.")
        self._real = cases.Events(self.reports, forecasts.outcomes, answered)
        self._cases = cases.possible_cases(self._real, self.classes)
        self.reports = self._cases.reports.reshape(-1, *self.reports.shape[1:])
        self.outcomes = self._cases.outcomes.ravel()
        if self.answers is not None:
            self.answers = self._cases.answered.reshape(-1, self.experts)
        self._match_record(brier)
        self.notes += (
            f"Each round is made of the {len(forecasts.events):,} events, drawn with replacement. "
            "The expert who may lie believes a forecast that it really made, and the outcome is "
            "drawn from it. Its rivals differ from it as they did in a similar event with that "
            "outcome, chosen so as to keep its recorded skill.",
        )

    def under(self, loss: cases.Scoring) -> Self:
        """A copy whose probe has its recorded skill by this loss, and not by Brier's."""
        other = copy.copy(self)
        other._match_record(loss)
        return other

    def _match_record(self, loss: cases.Scoring) -> None:
        given_forecast = cases.outcome_probabilities(self._real, self.classes)
        self._weights = cases.donor_weights(self._cases, given_forecast, self._real, loss)
        joint = given_forecast[..., None] * self._weights
        self.probabilities: Floats = joint.ravel() / len(joint)
        """Of each case."""
        self._urn = Urn(self.probabilities)

    def draw(self, shape: tuple[int, int], rng: np.random.Generator) -> Ints:
        return self._urn.draw(shape, rng)

    def _events_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Ints:
        """A case with the same forecast by the probe, and this outcome."""
        shape = self._weights.shape
        forecasts, _, _ = np.unravel_index(cast(RecordedEpisode, episode).events[:, step], shape)
        donors = draw(self._weights[forecasts, outcome], rng)
        return np.asarray((forecasts * shape[1] + outcome) * shape[2] + donors)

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
