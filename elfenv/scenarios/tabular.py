"""Tabular games: expert 0's joint belief about outcomes and rivals' reports, case by case."""

import copy
from typing import NamedTuple, Self

import numpy as np

from elfenv.scenarios.base import DISCLOSURE_NOTE, Episode, RegimeScenario, draw
from elfenv.scenarios.game_file import GameFile, Regime, Round
from elfenv.support import limits
from elfenv.support.arrays import Bools, Floats, Ints, games_first, zeros
from elfenv.support.errors import InputError, whole_number
from elfenv.support.forecasts import as_report, report_width
from elfenv.support.words import counted

_FEWEST_OCCURRENCES = 10


class Cases(NamedTuple):
    """What can happen in one round of one regime."""

    probabilities: Floats
    """[cases]"""
    outcomes: Ints
    """[cases]"""
    rivals: Floats
    """[cases, experts − 1, width]"""


class TabularScenario(RegimeScenario):
    """`cases[regime][step]` lists a round. The reports in the file are the rivals' beliefs.

    Any played rounds come first, with one case each. `played` has the expert's own reports in them.
    """

    def __init__(self, game: GameFile, name: str) -> None:
        self.name, self.incentive, self.loss = name, game.incentive, game.loss
        self.experts, self.classes = game.rivals + 1, game.classes
        self.rounds = whole_number("rounds", game.rounds, least=1, most=limits.MOST_ROUNDS)
        regimes = [regime for regime in game.regime if regime.probability > 0]
        self.regime_probabilities = _normalised(
            np.array([regime.probability for regime in regimes])
        )
        self.notes = () if self.belief_independent else (DISCLOSURE_NOTE,)
        self.played: list[Floats] = []
        """For each played round, the reports [accounts × width] of the expert's accounts."""
        opening: list[Cases] = []
        for block in game.played:
            reports = np.array([_report(one) for one in block.reports])
            rivals = np.arange(1, self.experts)
            self.played += [np.delete(reports, rivals, axis=0).ravel()] * block.repeat
            case = Cases(np.ones(1), np.array([block.outcome]), reports[None, rivals])
            opening += [case] * block.repeat
        self.cases = [opening + _rounds_of(regime) for regime in regimes]
        self._resumed = False

    def resumed(self, accounts: int) -> Self:
        """The game, for a study that starts after its played rounds, with so many accounts."""
        listed = len(self.played[0]) // report_width(self.classes) if self.played else accounts
        if listed != accounts:
            raise InputError(
                f"The played rounds of {self.name} list {self.experts + listed - 1} reports, but "
                f"with {counted(accounts, 'account')} the game has {self.experts + accounts - 1} "
                f"seats. Pass --accounts {listed}, or edit the game."
            )
        resumed = copy.copy(self)
        resumed._resumed = True
        return resumed

    def sized(self, *, experts: int | None, rounds: int | None) -> Self:
        if self.played and not self._resumed:
            raise InputError(
                f"The game {self.name} opens with [[played]] rounds, and only `elfenv solve` can "
                "start from those. Solve it, or leave them out."
            )
        for word, asked, own in (
            ("experts", experts, self.experts),
            ("rounds", rounds, self.rounds),
        ):
            if asked is not None and whole_number(word, asked, least=1) != own:
                raise InputError(
                    f"The tabular game {self.name} has {own} {word}, so it cannot be played with "
                    f"{asked}. Leave {word} out, or edit the game."
                )
        return super().sized(experts=None, rounds=None)

    def probability_of_rare_cases(self, games: int) -> float:
        regimes = zip(self.regime_probabilities, self.cases, strict=True)
        probabilities = np.concatenate(
            [prior * one.probabilities for prior, rounds in regimes for one in rounds]
        )
        return min(1.0, float(probabilities[probabilities * games < _FEWEST_OCCURRENCES].sum()))

    def outcome_probabilities(self, step: int) -> Floats:
        rounds = [regime[step] for regime in self.cases]
        probabilities = [
            np.bincount(one.outcomes, one.probabilities, self.classes) for one in rounds
        ]
        return _normalised(np.stack(probabilities).astype(np.float64))

    def sample_regimes(
        self, regimes: Ints, rng: np.random.Generator, forced: tuple[int, int] | None = None
    ) -> Episode:
        games, width = len(regimes), report_width(self.classes)
        beliefs = zeros(games, self.rounds, self.experts, width)
        outcomes = zeros(games, self.rounds, dtype=np.int64)
        uniforms = rng.random((self.rounds, games))
        for regime, rounds in enumerate(self.cases):
            members = slice(None) if self.belief_independent else np.flatnonzero(regimes == regime)
            for step, cases in enumerate(rounds):
                probabilities = cases.probabilities
                if forced and forced[0] == step:
                    probabilities = _given(cases, forced[1])
                cuts = np.cumsum(probabilities)[:-1]
                drawn = cuts.searchsorted(uniforms[step, members], side="right")
                beliefs[members, step, 1:] = cases.rivals[drawn]
                outcomes[members, step] = cases.outcomes[drawn]
        if self.belief_independent:
            for step in range(self.rounds):
                beliefs[:, step, 0] = as_report(self.outcome_probabilities(step))
        else:  # Expert 0 has no private evidence.
            beliefs[:, :, 0] = 1 / self.classes
        return Episode(beliefs, outcomes)

    def rivals_given(
        self, episode: Episode, step: int, outcome: int, rng: np.random.Generator
    ) -> Floats:
        cases = self.cases[0][step]
        drawn = draw(np.tile(_given(cases, outcome), (len(episode.outcomes), 1)), rng)
        beliefs = episode.beliefs[:, step].copy(order="K")
        beliefs[:, 1:] = games_first(cases.rivals.transpose(1, 2, 0).take(drawn, axis=2))
        return beliefs

    def likelihood(self, episode: Episode, step: int, revealed: Bools) -> Floats:
        rivals, outcomes = episode.beliefs[:, step, 1:], episode.outcomes[:, step]
        likelihood = np.zeros((len(outcomes), len(self.cases)))
        for regime, rounds in enumerate(self.cases):
            for probability, outcome, reports in zip(*rounds[step], strict=True):
                alike = (rivals == reports).all(axis=2) | ~revealed[:, 1:]
                likelihood[:, regime] += probability * (alike.all(axis=1) & (outcomes == outcome))
        return likelihood


def _normalised(probabilities: Floats) -> Floats:
    normalised: Floats = probabilities / probabilities.sum(axis=-1, keepdims=True)
    return normalised


def _given(cases: Cases, outcome: int) -> Floats:
    """The cases' probabilities given the outcome. If it cannot happen, any case will do."""
    joint = cases.probabilities * (cases.outcomes == outcome)
    return _normalised(joint) if joint.any() else cases.probabilities


def _rounds_of(regime: Regime) -> list[Cases]:
    rounds = []
    for block in regime.round:
        rounds += [_tabulate(block)] * block.repeat
    return rounds


def _report(written: float | list[float]) -> Floats:
    if isinstance(written, list):
        return as_report(_normalised(np.array(written, dtype=np.float64)))
    return np.array([written], dtype=np.float64)


def _tabulate(block: Round) -> Cases:
    possible = [case for case in block.cases if case.p > 0]
    return Cases(
        _normalised(np.array([case.p for case in possible])),
        np.array([case.outcome for case in possible]),
        np.array([[_report(rival) for rival in case.rivals] for case in possible]),
    )
