"""The exact gain of a single lie, in a belief-independent game of any length.

The lie is told in one round, if every earlier round ended as in its first case. So
only later rounds' cases multiply, and cases that the mechanism cannot tell apart count once.
"""

import itertools
import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from elfenv.exact.solver import menus
from elfenv.gain.estimate import ZERO
from elfenv.gain.rounding import lines_of_reports, rounding_along
from elfenv.game.reports import from_report
from elfenv.game.rules import Rules
from elfenv.scenarios.tabular import TabularScenario
from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError, TooLargeError, whole_number
from elfenv.support.forecasts import all_classes, as_report

_MOST_HISTORIES, _BATCH_CELLS = 4096, 2_000_000
_SWEEP_CELLS, _FIRST_ROUND_CELLS = 5e7, 4e8
_SAME_LOSS = 1e-15


class ToldLie(NamedTuple):
    step: int
    report: Floats
    gain: float


class _Round(NamedTuple):
    """The distinct ways that a round can end for an honest expert, its first case's first."""

    probabilities: Floats
    losses: Floats
    """With whatever else the mechanism reads."""


class OneLie:
    def __init__(self, rules: Rules, scenario: TabularScenario, seat: int) -> None:
        self.rules, self.scenario, self.seat = rules, scenario, seat
        self.incentive = rules.incentives[seat]
        self._rolls = rules.dynamics.rolls_a_round()
        self._rounds = [self._distinct(step) for step in range(scenario.rounds)]

    def belief(self, step: int) -> Floats:
        return as_report(self.scenario.outcome_probabilities(step)[0])

    def history_probability(self, step: int) -> float:
        return math.prod(float(one.probabilities[0]) for one in self._rounds[:step])

    def advantages(self, step: int, reports: Floats) -> Floats:
        """What each of reports [count, width] adds to the payoff, given the history."""
        payoffs = self._payoffs(step, np.vstack([self.belief(step), reports]))
        worth: Floats = payoffs[1:] - payoffs[0]
        return worth

    def told(self, step: int, report: Floats) -> ToldLie:
        """The lie with its gain, which is 0 unless it stands clear of rounding."""
        worth, zero = float(self.advantages(step, report[None])[0]), ZERO * self.incentive.largest
        if abs(worth) > zero:
            anchors = all_classes(np.stack([self.belief(step), report]))
            lines = lines_of_reports(self.scenario.classes, np.random.default_rng(0), anchors)
            payoffs = self._payoffs(step, as_report(lines.reshape(-1, lines.shape[-1])))
            unit = self.incentive.span * float(self.incentive.weights(step).sum())
            zero += rounding_along(payoffs.reshape(lines.shape[:-1]), unit)
        return ToldLie(step, report, worth * self.history_probability(step) * (abs(worth) > zero))

    def best(self) -> ToldLie | None:
        """The best paying lie within a work limit. Uncertain rounds are tried first."""
        steps = [step for step in range(self.scenario.rounds) if len(self.incentive.weights(step))]
        steps.sort(key=lambda step: (len(self._rounds[step].losses) == 1, -step))
        found, left, allowed = [], _SWEEP_CELLS, _FIRST_ROUND_CELLS
        for step in steps:
            cells, classes = self.cells(step), self.scenario.classes
            rivals = self.scenario.cases[0][step].rivals[:, :8]
            fitting = [n for n in (1, 20, 1000) if menus.grid_size(n, classes) * cells < left / 4]
            menu = np.vstack(
                [
                    menus.nearby(menus.LADDER[::2])(self.belief(step)[None])[0],
                    menus.grid(max(fitting, default=1), classes),
                    menus.beside_rivals(rivals),
                ]
            )
            if len(menu) * cells > allowed:
                continue
            left = allowed = left - len(menu) * cells
            with suppress(TooLargeError):
                found += [lie] if (lie := self._climb(step, menu)).gain > 0 else []
        return max(found, key=lambda lie: lie.gain, default=None)

    def honest_payoff(self) -> float | None:
        """None if the game has too many histories to sum over."""
        with suppress(TooLargeError):
            paid = np.trim_zeros(self.incentive.paid, "b")
            probabilities, tables = _histories(self._rounds[: len(paid)])
            return float(probabilities @ self._paid(tables, paid))
        return None

    def cells(self, step: int) -> float:
        """The work of judging one report."""
        weights = self.incentive.weights(step)
        futures = math.prod(float(len(r.losses)) for r in self._rounds[step:][1 : len(weights)])
        one_law = self.rules.dynamics.marginal_cost(step + len(weights), self._rolls)
        cases = len(self.scenario.cases[0][step].outcomes)
        return float(cases * futures * np.count_nonzero(weights) * (one_law + 30))

    def _climb(self, step: int, menu: Floats) -> ToldLie:
        worth = self.advantages(step, menu)
        report, best = menu[worth.argmax()], worth.max()
        if best <= ZERO * self.incentive.largest:
            return ToldLie(step, report, 0.0)
        for rung in menus.LADDER[: int(_FIRST_ROUND_CELLS / 4 / self.cells(step))]:
            near = menus.nearby([rung])(report[None])[0]
            if (worth := self.advantages(step, near)).max() > best:
                report, best = near[worth.argmax()], worth.max()
        return self.told(step, report)

    def _payoffs(self, step: int, reports: Floats) -> Floats:
        weights, cases = self.incentive.weights(step), self.scenario.cases[0][step]
        if not len(weights):
            return np.zeros(len(reports))
        past = [_Round(np.ones(1), one.losses[:1]) for one in self._rounds[:step]]
        now = _Round(cases.probabilities, self._losses(step, self.belief(step)))
        rounds = [*past, now, *self._rounds[step:][1 : len(weights)]]
        probabilities, tables = _histories(rounds)
        happens = np.repeat(cases.outcomes, len(tables) // len(cases.outcomes))
        size, payoffs = max(1, _BATCH_CELLS // tables.size), []
        for start in range(0, len(reports), size):
            own = self.rules.loss(reports[start : start + size, None], happens)
            versions = np.tile(tables, (len(own), 1, 1))
            versions[:, step, self.seat] = own.ravel()
            if (told := self.rules.dynamics.columns.unpack(versions[:, step]).reports) is not None:
                told[:, self.seat] = reports[start : start + size].repeat(len(tables), axis=0)
            paid = self._paid(versions, np.concatenate([np.zeros(step), weights]))
            payoffs.append(paid.reshape(own.shape) @ probabilities)
        return np.concatenate(payoffs)

    def _paid(self, tables: Floats, weights: Floats) -> Floats:
        law, payoffs = self.rules.dynamics.marginal_law, np.zeros(len(tables))
        for step in np.flatnonzero(weights).tolist():
            payoffs += weights[step] * law(tables[:, : step + 1])[:, self.seat]
        return payoffs

    def _losses(self, step: int, report: Floats) -> Floats:
        cases = self.scenario.cases[0][step]
        reports = np.insert(cases.rivals, self.seat, report, axis=1)
        losses = self.rules.loss(reports, cases.outcomes[:, None])
        return self.rules.dynamics.inputs(losses, reports, cases.outcomes)

    def _distinct(self, step: int) -> _Round:
        losses = self._losses(step, self.belief(step))
        first = [(np.abs(losses - row).max(axis=1) <= _SAME_LOSS).argmax() for row in losses]
        kept = np.unique(first)
        pooled = np.bincount(first, self.scenario.cases[0][step].probabilities)
        return _Round(pooled[kept].astype(np.float64), losses[kept])


def _histories(rounds: list[_Round]) -> tuple[Floats, Floats]:
    """Each way that the rounds can go: its probability, and its table of losses."""
    if math.prod(len(one.losses) for one in rounds) > _MOST_HISTORIES:
        raise TooLargeError(
            f"The rounds after the lie can end in more than {_MOST_HISTORIES:,} ways, too many to "
            "sum over. Use `elfenv audit`, which samples them."
        )
    choices = np.array(list(itertools.product(*(range(len(one.losses)) for one in rounds))))
    columns = rounds[0].losses.shape[1] if rounds else 0
    probabilities, tables = np.ones(len(choices)), np.empty((len(choices), len(rounds), columns))
    for step, one in enumerate(rounds):
        probabilities *= one.probabilities[choices[:, step]]
        tables[:, step] = one.losses[choices[:, step]]
    return probabilities, tables


def stated_lie(lie: Any, game: OneLie) -> ToldLie:
    """The lie that `--lie ROUND:REPORT`, or a pair of the two, stands for."""
    classes = game.scenario.classes
    form = "3:0.6" if classes == 2 else f"3:{'/'.join(['1'] + ['0'] * (classes - 1))}"
    try:
        if isinstance(lie, str):
            written, numbers = lie.split(":")
            lie = int(written), numbers.split("/")
        round_, report = lie[0], np.array(lie[1], np.float64).reshape(game.belief(0).shape)
    except (TypeError, ValueError, IndexError):
        raise InputError(
            f"Write a lie as its round and report, as in {form}, not {lie!r}."
        ) from None
    step = whole_number("The round of the lie", round_, least=1, most=game.scenario.rounds) - 1
    if not ((report >= 0) & (report <= 1)).all() or abs(all_classes(report).sum() - 1) > 1e-6:
        raise InputError(f"The report of a lie must be a probability, not {report.tolist()}.")
    return game.told(step, from_report(report[None], np.full((1, len(report)), np.nan))[0])
