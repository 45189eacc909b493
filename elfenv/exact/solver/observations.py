"""What the probed expert can see at the end of a round of a tabular game."""

from typing import NamedTuple

import numpy as np

from elfenv.game.rules import Rules
from elfenv.mechanisms.base import Feedback, Selection
from elfenv.scenarios.tabular import TabularScenario
from elfenv.support.arrays import Bools, Floats, Ints, take


class Observation(NamedTuple):
    case: int
    """The first of the round's cases that look alike."""
    extra: int
    """The unselected expert whose report was revealed, or −1."""
    explored: bool


class RoundTable:
    """One round's distinct cases over all regimes. An `Observation` is coded as one integer."""

    def __init__(
        self, rules: Rules, scenario: TabularScenario, step: int, rival_seats: Ints
    ) -> None:
        self._rival_seats = rival_seats
        self._rules, self._experts = rules, rules.mechanism.experts
        listed = [regime[step] for regime in scenario.cases]
        outcomes = np.concatenate([cases.outcomes for cases in listed])
        rivals = np.concatenate([cases.rivals for cases in listed])
        regimes = np.repeat(np.arange(len(listed)), [len(cases.probabilities) for cases in listed])
        probabilities = np.zeros((len(outcomes), len(listed)))
        probabilities[np.arange(len(outcomes)), regimes] = np.concatenate(
            [c.probabilities for c in listed]
        )
        probabilities = _pooled(probabilities, outcomes, rivals)
        distinct = probabilities.any(axis=1)
        self.outcomes: Ints = outcomes[distinct]
        self.rivals: Floats = rivals[distinct]
        self.rival_losses = rules.loss(self.rivals, self.outcomes[:, None])
        self.outcome_probabilities = scenario.outcome_probabilities(step)
        self.observations = len(self.outcomes) * (self._experts + 1) * 2
        self._probabilities = probabilities[distinct]
        self._by_revealed: dict[bytes, Floats] = {}

    def probabilities(self, selection: Selection | None, rows: int) -> tuple[Floats, Ints]:
        """Tables [tables, cases, regimes] with look-alike cases pooled, and each row's table."""
        if selection is None or self._rules.mechanism.feedback == Feedback.FULL:
            return self._probabilities[None], np.zeros(rows, np.int64)
        pairs = selection.expert * (self._experts + 1) + self._extra(selection) + 1
        _, examples, table = np.unique(pairs, return_index=True, return_inverse=True)
        revealed = self._rules.dynamics.revealed(take(selection, examples))
        assert revealed is not None
        return np.stack([self._seen_through(mask[self._rival_seats]) for mask in revealed]), table

    def code(self, cases: Ints, selection: Selection | None) -> Ints:
        if selection is None:
            return (cases * (self._experts + 1)) * 2
        shown = selection.explored if self._rules.layout.exploration else None
        explored = 0 if shown is None else shown.astype(np.int64)
        codes: Ints = (cases * (self._experts + 1) + self._extra(selection) + 1) * 2 + explored
        return codes

    def decode(self, code: int) -> Observation:
        case, extra = divmod(code // 2, self._experts + 1)
        return Observation(case, extra - 1, bool(code % 2))

    def _extra(self, selection: Selection) -> Ints:
        if self._rules.mechanism.feedback != Feedback.BANDIT_PLUS_ONE or selection.extra is None:
            return np.full(len(selection.expert), -1)
        return np.where(selection.extra == selection.expert, -1, selection.extra)

    def _seen_through(self, revealed: Bools) -> Floats:
        key = revealed.tobytes()
        if key not in self._by_revealed:
            self._by_revealed[key] = _pooled(
                self._probabilities, self.outcomes, self.rivals[:, revealed]
            )
        return self._by_revealed[key]


def _pooled(probabilities: Floats, outcomes: Ints, rivals: Floats) -> Floats:
    """Probabilities [cases, regimes], each moved to the first case with its outcome and reports."""
    pooled = np.zeros_like(probabilities)
    first: dict[tuple[float, ...], int] = {}
    for case, (outcome, reports) in enumerate(zip(outcomes, rivals, strict=True)):
        pooled[first.setdefault((outcome, *reports.ravel()), case)] += probabilities[case]
    return pooled
