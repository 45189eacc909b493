"""How much of a file's ranking may be luck, since its events are only one season's."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from elfenv.gain.estimate import Estimate
from elfenv.game.rules import Rules
from elfenv.mechanisms.leaders import TIE
from elfenv.scenarios.recorded import Bootstrap
from elfenv.studies.compare.accuracy import Ranking
from elfenv.studies.compare.events_needed import events_needed
from elfenv.studies.compare.probing import in_order
from elfenv.support.arrays import Floats, Ints
from elfenv.support.progress import Progress, part
from elfenv.tables.types import Forecasts

_SEASONS, _FEWEST_SEASONS, _MOST_CELLS = 1000, 100, 2e8
_CLEAR, _CLOSE = 0.95, 0.05
"""Quantiles of the winner's lead, over seasons."""
_SEASON_STREAM = 34  # A seed stream that no audit uses.


@dataclass(frozen=True)
class Luck:
    tied_with_best: list[str]
    standard_errors_behind: dict[str, float | None] = field(default_factory=dict)
    seasons: tuple[Bootstrap, Bootstrap] | None = None
    """A clear season and a close one that the file could have been."""

    @classmethod
    def of(cls, rules: Rules, ranking: Ranking, seed: int) -> "Luck":
        scenario, names = rules.scenario, rules.scenario.expert_names
        first, *others = in_order(ranking)
        if not isinstance(scenario, Bootstrap):
            return cls([names[one] for one in others if ranking.best[one]])
        if len(scenario.outcomes) == 1:  # One event tells nobody apart.
            return cls([names[one] for one in others])
        losses = rules.loss(scenario.reports, scenario.outcomes[:, None])
        gaps = {names[one]: Estimate.of(losses[:, one] - losses[:, first]) for one in others}
        clear, close = (_season(scenario, events) for events in _clear_and_close(losses, seed))
        return cls(
            [name for name, gap in gaps.items() if gap.interval()[0] <= 0],
            {name: _in_standard_errors(gap) for name, gap in gaps.items()},
            (clear, close),
        )

    def events_range(
        self, rules: Rules, needed: int | None, seed: int, progress: Progress
    ) -> tuple[int | None, int | None]:
        """The events needed in the two seasons, widened to hold those `needed` in the file's."""
        if self.seasons is None:
            return None, None
        clear, close = self.seasons
        low = _events_in(clear, rules, seed, part(progress, 0, 2))
        if needed is None:
            return low, None
        high = _events_in(close, rules, seed, part(progress, 1, 2))
        reached = [events for events in (low, needed, high) if events is not None]
        return min(reached), None if None in (low, high) else max(reached)


def _in_standard_errors(gap: Estimate) -> float | None:
    return gap.mean / gap.standard_error if gap.standard_error > TIE else None


def _clear_and_close(losses: Floats, seed: int) -> list[Ints]:
    """The events of two bootstrapped seasons, at the two quantiles of the winner's lead.

    The events that a rule needs fall as that lead grows, so two seasons give their range. To a
    lottery the lead itself counts, and to `leader` the lead over its spread. So each season is the
    nearest to its quantile by both.
    """
    count = int(np.clip(_MOST_CELLS / losses.size, _FEWEST_SEASONS, _SEASONS))

    def events(season: int) -> Ints:
        rng = np.random.default_rng([seed, _SEASON_STREAM, season])
        return rng.integers(len(losses), size=len(losses))

    leads = np.array([_lead(losses[events(season)]) for season in range(count)])
    places = leads.argsort(axis=0, kind="stable").argsort(axis=0) / (count - 1)
    return [events(int(np.abs(places - one).max(axis=1).argmin())) for one in (_CLEAR, _CLOSE)]


def _lead(losses: Floats) -> tuple[float, float]:
    """The winner's mean lead over the nearest who does not tie, and that over its spread."""
    means = losses.mean(axis=0)
    behind = np.flatnonzero(means > means.min() + TIE)
    if not len(behind):
        return math.inf, math.inf
    gaps = losses[:, behind[means[behind].argmin()]] - losses[:, means.argmin()]
    return float(gaps.mean()), float(gaps.mean() / max(gaps.std(), TIE))


def _season(file: Bootstrap, events: Ints) -> Bootstrap:
    names, labels = file.expert_names, [str(event) for event in events]
    classes = tuple(map(str, range(file.classes)))
    forecasts = Forecasts(names, labels, classes, file.reports[events], file.outcomes[events])
    if file.answers is not None:
        forecasts = replace(forecasts, answered=file.answers[events])
    return Bootstrap(forecasts, names[0], file.name).sized(experts=None, rounds=file.rounds)


def _events_in(season: Bootstrap, rules: Rules, seed: int, progress: Progress) -> int | None:
    best = Ranking.of(season, rules.loss, seed).best
    return events_needed(replace(rules, scenario=season), best, seed, progress).events
