"""The exact gain of a single lie, in a belief-independent game of any length.

The lie is told in one round, if every earlier round ended as in its first case. So
only later rounds' cases multiply, and cases that the mechanism cannot tell apart count once.
"""

import itertools
import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from elfenv.exact.judge import Judge, Ways
from elfenv.exact.moves import Moves
from elfenv.exact.solver import menus
from elfenv.game.reports import SKIP, from_report
from elfenv.game.rules import Rules
from elfenv.scenarios.tabular import TabularScenario
from elfenv.support.arrays import Floats, games_first
from elfenv.support.errors import InputError, TooLargeError, whole_number
from elfenv.support.forecasts import all_classes, as_report, report_width

_MOST_HISTORIES = 4096
_SWEEP_CELLS, _FIRST_ROUND_CELLS = 5e7, 4e8
_SAME_LOSS = 1e-15
SKIP_WORD = "skip"


class _Endings(NamedTuple):
    """The distinct ways that a round can end, its first case's first."""

    probabilities: Floats
    losses: Floats
    """With whatever else the mechanism reads."""


class SeatedGame:
    """A game of one regime, with its expert in one seat."""

    def __init__(self, rules: Rules, scenario: TabularScenario, seat: int) -> None:
        self.rules, self.scenario, self.seat = rules, scenario, seat
        self.incentive = rules.incentives[seat]
        self.moves, self.played = Moves.of(rules), len(scenario.played)
        self.judge = Judge(
            rules.dynamics, rules.loss, scenario.classes, self.incentive, moves=self.moves
        )
        self.rolls = rules.dynamics.rolls_a_round()
        self.honest = [self._honest_endings(step) for step in range(scenario.rounds)]

    def belief(self, step: int) -> Floats:
        return as_report(self.scenario.outcome_probabilities(step)[0])

    def honest_move(self, step: int) -> Floats:
        """The belief on every account, or in a played round what was said."""
        if step < self.played:
            return self.scenario.played[step]
        return self.moves.alike(self.belief(step))

    def endings(self, step: int, move: Floats) -> _Endings:
        cases = self.scenario.cases[0][step]
        moves = np.tile(move, (len(cases.outcomes), 1))
        rows = self.moves.seated(self.rules, self.seat, moves, cases.rivals, cases.outcomes)
        return _Endings(cases.probabilities, rows)

    def payoff(self, rounds: list[_Endings], weights: Floats) -> float:
        """A plain sum over all the ways that the rounds can go."""
        probabilities, tables = _histories(rounds)
        law, paid = self.rules.dynamics.marginal_law, np.zeros(len(tables))
        accounts = [self.seat, *self.rules.added]
        for step in np.flatnonzero(weights).tolist():
            paid += weights[step] * law(tables[:, : step + 1])[:, accounts].sum(axis=1)
        return float(probabilities @ paid)

    def honest_payoff(self) -> float | None:
        """None if the game has too many histories to sum over."""
        paid = np.trim_zeros(self.incentive.paid, "b").copy()
        paid[: self.played] = 0
        with suppress(TooLargeError):
            return self.payoff(self.honest[: len(paid)], paid)
        return None

    def _honest_endings(self, step: int) -> _Endings:
        probabilities, losses = self.endings(step, self.honest_move(step))
        first = [(np.abs(losses - row).max(axis=1) <= _SAME_LOSS).argmax() for row in losses]
        kept = np.unique(first)
        return _Endings(np.bincount(first, probabilities)[kept].astype(np.float64), losses[kept])


class LieRound:
    """The round of such a game in which the expert lies."""

    def __init__(self, game: SeatedGame, step: int) -> None:
        self.game, self.step, self.belief = game, step, game.belief(step)
        self.honest = game.honest_move(step)
        self.cases = game.scenario.cases[0][step]
        self.weights = np.concatenate([np.zeros(step), game.incentive.weights(step)])
        self._later = game.honest[step + 1 : len(self.weights)]

    @property
    def history_probability(self) -> float:
        return math.prod(float(one.probabilities[0]) for one in self.game.honest[: self.step])

    @property
    def cells(self) -> float:
        """The work of judging one report."""
        futures = math.prod(float(len(one.losses)) for one in self._later)
        one_law = self.game.rules.dynamics.marginal_cost(len(self.weights), self.game.rolls)
        laws = len(self.cases.outcomes) * futures * np.count_nonzero(self.weights)
        return float(laws * (one_law + 30))

    def ways(self, judge: Judge) -> Ways:
        probabilities, tables = _histories(self._rounds(self.honest))
        return Ways(
            seat=np.array([self.game.seat]),
            step=np.array([self.step]),
            belief=all_classes(self.belief)[None],
            weights=self.weights[None],
            probability=probabilities[:, None],
            outcome=np.repeat(self.cases.outcomes, len(tables) // len(self.cases.outcomes)),
            tables=tables,
        )

    def advantages(self, reports: Floats) -> Floats:
        """What each of moves [count, accounts × width] adds to the payoff, given the history."""
        worth: Floats = self.game.judge.advantages(self, self._in_full(reports)[None])[0]
        return worth

    def gain(self, report: Floats) -> float:
        """The gain of a lie, which is 0 unless it stands clear of rounding.

        The game is summed afresh with the lie in it. The judge, which finds lies here and in the
        search for a counterexample, has no part in that sum, so it cannot confirm its own mistake.
        """
        game, judge = self.game, self.game.judge
        honest = game.payoff(self._rounds(self.honest), self.weights)
        worth = game.payoff(self._rounds(report), self.weights) - honest
        if abs(worth) <= judge.zero or abs(worth) <= judge.threshold(self, self._in_full(report)):
            return 0.0
        return worth * self.history_probability

    def _in_full(self, moves: Floats) -> Floats:
        """With a probability for every class, as the judge takes them."""
        return self.game.moves.joined(all_classes(self.game.moves.apart(moves)))

    def _rounds(self, report: Floats) -> list[_Endings]:
        past = [_Endings(np.ones(1), one.losses[:1]) for one in self.game.honest[: self.step]]
        return [*past, self.game.endings(self.step, report), *self._later]


class ToldLie(NamedTuple):
    round: LieRound
    report: Floats
    gain: float


def best_lie(game: SeatedGame) -> ToldLie | None:
    """The best paying lie within a work limit. Uncertain rounds are tried first."""
    open_rounds = range(game.played, game.scenario.rounds)
    steps = [step for step in open_rounds if len(game.incentive.weights(step))]
    steps.sort(key=lambda step: (len(game.honest[step].losses) == 1, -step))
    found, left, allowed = [], _SWEEP_CELLS, _FIRST_ROUND_CELLS
    for step in steps:
        round_ = LieRound(game, step)
        cells = round_.cells
        menu = _first_menu(round_, left / 4 / cells)
        if len(menu) * cells > allowed:
            continue
        left = allowed = left - len(menu) * cells
        with suppress(TooLargeError):
            found.append(_climb(round_, menu))
    return max((lie for lie in found if lie.gain > 0), key=lambda lie: lie.gain, default=None)


def stated_lie(game: SeatedGame, lie: Any) -> ToldLie:
    """The lie that `--lie ROUND:REPORT`, or a pair of the two, stands for."""
    classes, accounts = game.scenario.classes, game.moves.accounts
    example = "0.6" if classes == 2 else "1" + "/0" * (classes - 1)
    form = "3:" + ",".join([example] * accounts)
    try:
        if isinstance(lie, str):
            written, said = lie.split(":")
            number = int(written)
        else:
            number, said = lie[0], lie[1]
        stated = _one_an_account(said, accounts)
        if len(stated) != accounts:
            raise ValueError
        reports = [_read_report(one, report_width(classes)) for one in stated]
    except (TypeError, ValueError, LookupError):
        what = "report" if accounts == 1 else "each account's report"
        raise InputError(
            f"Write a lie as its round and {what}, as in {form}, not {lie!r}."
        ) from None
    least, most = game.played + 1, game.scenario.rounds
    round_ = LieRound(
        game, whole_number("The round of the lie", number, least=least, most=most) - 1
    )
    move = np.concatenate([_checked_report(one, game) for one in reports])
    return ToldLie(round_, move, round_.gain(move))


def _one_an_account(said: Any, accounts: int) -> list[Any]:
    if isinstance(said, str):
        return said.split(",")
    return [said] if accounts == 1 else list(said)


def _read_report(stated: Any, width: int) -> Floats | None:
    """None for a skip, as in a solution's `reports`."""
    if stated is None:
        return None
    if isinstance(stated, str):
        if stated.strip() == SKIP_WORD:
            return None
        stated = stated.split("/")
    return np.array(stated, np.float64).reshape(width)


def _checked_report(report: Floats | None, game: SeatedGame) -> Floats:
    if report is None:
        if not game.moves.may_skip:
            raise InputError("A lie that skips needs --may-skip.")
        return np.full(report_width(game.scenario.classes), SKIP)
    if not ((report >= 0) & (report <= 1)).all() or abs(all_classes(report).sum() - 1) > 1e-6:
        raise InputError(f"The report of a lie must be a probability, not {report.tolist()}.")
    played: Floats = from_report(report[None], np.full((1, len(report)), np.nan))[0]
    return played


def _first_menu(round_: LieRound, room: float) -> Floats:
    """Steps from the belief, a grid of fewer reports than `room`, and what rivals say."""
    classes, moves = round_.game.scenario.classes, round_.game.moves
    room /= moves.accounts**2
    fitting = [steps for steps in (1, 20, 1000) if menus.grid_size(steps, classes) < room]
    grid = menus.grid(max(fitting, default=1), classes)
    far = menus.fixed(np.vstack([grid, menus.beside_rivals(round_.cases.rivals[:, :8])]))
    menu = menus.for_accounts(menus.both(menus.nearby(menus.LADDER[::2]), far), moves)
    offered: Floats = menu(round_.honest[None])[0]
    return offered


def _climb(round_: LieRound, menu: Floats) -> ToldLie:
    worth = round_.advantages(menu)
    report, best = menu[worth.argmax()], worth.max()
    if best <= round_.game.judge.zero:
        return ToldLie(round_, report, 0.0)
    for rung in menus.LADDER[: int(_FIRST_ROUND_CELLS / 4 / round_.cells)]:
        near = menus.for_accounts(menus.nearby([rung]), round_.game.moves)(report[None])[0]
        worth = round_.advantages(near)
        if worth.max() > best:
            report, best = near[worth.argmax()], worth.max()
    return ToldLie(round_, report, round_.gain(report))


def _histories(rounds: list[_Endings]) -> tuple[Floats, Floats]:
    """Each way that the rounds can go: its probability, and its table of losses."""
    if math.prod(len(one.losses) for one in rounds) > _MOST_HISTORIES:
        raise TooLargeError(
            f"The rounds after the lie can end in more than {_MOST_HISTORIES:,} ways, too many to "
            "sum over. Use `elfenv audit`, which samples them."
        )
    choices = np.array(list(itertools.product(*(range(len(one.losses)) for one in rounds))))
    columns = rounds[0].losses.shape[1] if rounds else 0
    probabilities = np.ones(len(choices))
    tables = games_first(np.empty((len(rounds), columns, len(choices))))
    for step, one in enumerate(rounds):
        probabilities *= one.probabilities[choices[:, step]]
        tables[:, step] = one.losses[choices[:, step]]
    return probabilities, tables
