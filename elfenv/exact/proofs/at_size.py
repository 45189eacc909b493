"""The proof for any rule with full feedback, at one number of experts and one horizon."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from elfenv.exact.proofs import Strictness, obstacles, weakest
from elfenv.exact.proofs.bounds import Polynomial, Sign, sign_on_cube
from elfenv.exact.proofs.cells import as_cells, as_floats, first_traced
from elfenv.exact.proofs.following import follow
from elfenv.exact.proofs.formulas import MOST_TERMS, Formula, written
from elfenv.exact.proofs.hidden_rounds import Sealed
from elfenv.exact.proofs.obstacles import ConditionError, OutOfWorkError, Work
from elfenv.exact.proofs.rolls import ExactDice
from elfenv.exact.proofs.slopes import Layout, Payoffs, SlopeCheck
from elfenv.exact.proofs.traced import (
    MOST_VARIABLES,
    Blame,
    Trace,
    exact_number,
    require_agreement,
    sample_points,
    too_many_variables,
)
from elfenv.game.dynamics.base import Dynamics
from elfenv.mechanisms.base import History, Mechanism, State, apply_rule
from elfenv.mechanisms.dice import Dice, every_roll
from elfenv.support.arrays import Floats, map_arrays, tile
from elfenv.support.words import counted

_MOST_STATES = 64
_LEAST_PROBABILITY = -1e-12

Outlook = dict[tuple[int, ...], Payoffs]
"""The mean payoffs from some state on, for each sequence of the later outcomes."""


class Task(NamedTuple):
    """What all the sizes of one proof share."""

    accounts: int
    proper: Strictness
    """That of the loss."""
    is_users: Blame


@dataclass(eq=False)
class _Node:
    """A state that the rule may be in: for one game exactly, and in floats at each test point."""

    exact: State
    floats: State
    next: list[list[tuple[Polynomial, "_Node"]]] = field(default_factory=list)
    """For each outcome of the next round, the states that may follow, with their probabilities."""


class SizeProof:
    """Checks the condition one selection after another, so that a failure keeps the earlier ones.

    Selections may betray how the dice fell. So a round must meet the condition in each state that
    the rule may be in before it, on average over the dice that are still to fall. A rule that reads
    who answered is told that everyone did.
    """

    def __init__(self, mechanism: Mechanism, task: Task, work: Work) -> None:
        self.rule, self.task, self.work = Dynamics(mechanism), task, work
        self.layout = Layout(mechanism.experts, "reports" in self.rule.reads)
        self.outcomes = (0, 1) if "outcomes" in self.rule.reads else (0,)
        self.strictness: list[Strictness] = []
        """For each selection that is proved so far."""
        self.payoffs: list[Payoffs] = []
        """Likewise, on average over the dice, and where every outcome is the last one."""

    def run(self, rounds: int) -> None:
        """Prove the selections that follow rounds 1 to `rounds`, or raise a `NoProofError`."""
        if self.rule.limited:
            raise ConditionError(
                "under limited feedback only a lottery's argument is known",
                "Subclass a bandit lottery, such as FplElfEps, and define only probabilities",
            )
        if self.rule.description.has_own_select:
            raise ConditionError(*obstacles.OWN_SELECT)
        self.rounds = min(rounds, max(1, MOST_VARIABLES // self.layout.width))
        points = round_points(self.layout, self.rounds)
        self.trace = Trace(points.reshape(len(points), -1), self.work, self.task.is_users)
        variables = as_cells(self.trace.variables.reshape(1, *points.shape[1:]))
        with self.trace.running():
            starts = self._rolls(partial(self._start, len(points)))
            levels = [[node for _, node in starts]]
            for step in range(self.rounds):
                levels.append(
                    self._next_level(levels[-1], variables[:, step], _as_in_play(points[:, step]))
                )
                strictness, outlooks = self._check(levels)
                self.payoffs.append(self._mean(starts, outlooks)[(self.outcomes[-1],) * (step + 1)])
                self.strictness.append(strictness)
        if self.rounds < rounds:
            raise too_many_variables()

    def formulas(self) -> list[Formula]:
        """That of the first round, and of a later one if it shows more."""
        first = self._formula(1)
        for after, payoffs in enumerate(self.payoffs[1:], 2):
            is_short = max(map(len, payoffs)) <= MOST_TERMS
            if (is_short or first.is_constant) and not all(one.is_constant() for one in payoffs):
                return [first, self._formula(after)]
        return [first]

    def _formula(self, after: int) -> Formula:
        payoffs, seats = self.payoffs[after - 1], self.layout.seats
        moving = [seat for seat, one in enumerate(payoffs) if not one.is_constant()]
        seat = moving[0] if moving else 0
        what = f"the probability that expert_{seat} is selected"
        if self.rule.pays:
            what = f"the payment of expert_{seat}"
        given = " with the outcome 1" if len(self.outcomes) > 1 else ""
        polynomial = written(payoffs[seat], self.layout.names(self.rounds))
        text = (
            f"With {seats} seats, after {counted(after, 'round')}{given}, {what} is {polynomial}."
        )
        if moving and self.layout.has_reports:
            text += " Here loss_j(t) and report_j(t) are those of expert_j in round t."
        elif moving:
            text += " Here loss_j(t) is the loss of expert_j in round t."
        return Formula(seats, after, text, not moving)

    def _start(self, points: int, listed: Dice) -> tuple[Polynomial, _Node]:
        """One game of exact numbers, and the same roll for each of the test points."""
        dice = ExactDice(listed, self.trace)
        state = self.rule.start(1, dice)
        floats = map_arrays(lambda array: array.repeat(points, axis=0), state)
        (probability,) = self.trace.read([dice.probability], (1,)).polynomials
        return probability, _Node(as_cells(state), floats)

    def _next_level(self, nodes: list[_Node], variables: Any, points: Floats) -> list[_Node]:
        level: dict[Any, _Node] = {}
        for node in nodes:
            for outcome in self.outcomes:
                exact, floats = (round_of(self.layout, one, outcome) for one in (variables, points))
                rolls = self._rolls(partial(self._update, node, exact, floats))
                node.next.append([(p, level.setdefault(_key(one), one)) for p, one in rolls])
                if len(level) > _MOST_STATES:
                    raise _too_many_states()
        return list(level.values())

    def _update(
        self, node: _Node, exact: History, floats: History, listed: Any
    ) -> tuple[Polynomial, _Node]:
        rule, trace = self.rule, self.trace
        if rule.description.keeps_history:
            now = (exact, floats)
            if not isinstance(node.exact, History):
                now = (exact.losses, floats.losses)  # type: ignore[assignment]
            states = map_arrays(_appended, (node.exact, node.floats), now)
            return trace.context.constant(1), _Node(*states)
        selection = None
        if rule.selections_inform and not rule.pays:
            selection = Sealed(trace, obstacles.READS_SELECTION)
        dice, again = ExactDice(listed, trace), []

        def on_floats() -> State:
            again.append(listed.again())
            return updated(rule, _as_in_play(node.floats), floats, selection, again[0])

        any_dice = Dice(np.random.default_rng(0))
        state, computed = follow(
            trace,
            lambda: updated(rule, _copy(node.exact), exact, selection, dice),
            on_floats,
            lambda: updated(rule, _as_in_play(node.floats), floats, selection, any_dice),
        )
        probability = trace.read([dice.probability], (1,))
        require_agreement(probability.values, again[0].probability[:, None], probability.error)
        return probability.polynomials[0], _Node(as_cells(state), computed)

    def _rolls(self, run: Callable[[Dice], Any]) -> list[tuple[Polynomial, _Node]]:
        rolls = list(islice(every_roll(run), _MOST_STATES + 1))
        if len(rolls) > _MOST_STATES:
            raise _too_many_states()
        return [roll for _, roll in rolls]

    def _check(self, levels: list[list[_Node]]) -> tuple[Strictness, dict[_Node, Outlook]]:
        """Check each round for the latest selection, from the last back to the first."""
        payoff = "payment" if self.rule.pays else "selection"
        check = SlopeCheck(self.layout, self.task.accounts, payoff, self.task.proper, self.work)
        outlooks: dict[_Node, Outlook] = {node: {(): self._payoffs(node)} for node in levels[-1]}
        found, after = [], len(levels) - 1
        for step in reversed(range(after)):
            earlier, cases = {}, []
            for node in levels[step]:
                on_outcomes = [self._mean(rolls, outlooks) for rolls in node.next]
                cases += [[one[later] for one in on_outcomes] for later in on_outcomes[0]]
                earlier[node] = {
                    (outcome, *later): payoffs
                    for outcome, one in zip(self.outcomes, on_outcomes, strict=True)
                    for later, payoffs in one.items()
                }
            found.append(check.of_round(cases, step, after))
            outlooks = earlier
        return weakest(reversed(found)), outlooks

    def _payoffs(self, node: _Node) -> Payoffs:
        result, computed = follow(
            self.trace,
            lambda: apply_rule(self.rule.description, _copy(node.exact)),
            lambda: self.rule.law(_as_in_play(node.floats)),
        )
        exact = self.trace.read(result, (1, self.layout.seats))
        require_agreement(exact.values, computed, exact.error)
        if not self.rule.pays:
            least = exact_number(_LEAST_PROBABILITY)
            for seat, one in enumerate(exact.polynomials):
                if sign_on_cube(least - one, self.work.spend) is Sign.POSITIVE_SOMEWHERE:
                    raise ConditionError(
                        f"for some losses the probability of expert_{seat} is below 0",
                        "Give the losses a smaller weight",
                    )
        return exact.polynomials

    def _mean(
        self, rolls: list[tuple[Polynomial, _Node]], outlooks: dict[_Node, Outlook]
    ) -> Outlook:
        if len(rolls) == 1 and rolls[0][0].is_one():
            return outlooks[rolls[0][1]]
        mean: Outlook = {}
        for probability, node in rolls:
            for later, payoffs in outlooks[node].items():
                totals = mean.setdefault(later, [self.trace.zero.polynomial] * len(payoffs))
                for seat, payoff in enumerate(payoffs):
                    self.trace.spend_on(len(probability) * len(payoff) + len(totals[seat]))
                    totals[seat] = totals[seat] + probability * payoff
        return mean


def round_points(layout: Layout, rounds: int) -> Floats:
    """Test points [points, rounds, layout.width]."""
    rng = np.random.default_rng(0)
    parts = [sample_points(rng, rounds, layout.seats) for _ in range(layout.width // layout.seats)]
    return np.concatenate(parts, axis=-1)


def round_of(layout: Layout, values: Any, outcome: int) -> History:
    """The round in which everyone answers, from its variables' values [games, layout.width]."""
    losses, reports = values[:, : layout.seats], values[:, layout.seats :, None]
    return History(losses, reports, np.full(len(values), outcome), np.ones(losses.shape, bool))


def updated(rule: Dynamics, state: State, now: History, selection: Any, dice: Dice) -> State:
    details = {part: getattr(now, part).copy("K") for part in rule.reads}
    return rule.mechanism.update(state, now.losses.copy("K"), selection, dice, **details)


def _too_many_states() -> OutOfWorkError:
    return OutOfWorkError(
        "its dice or the outcomes can fall in too many ways",
        "Ask for fewer experts or rounds, or put the mean of a draw in its place",
    )


def _key(node: _Node) -> Any:
    """The same for equal states that no loss has touched, such as counts of points."""
    if first_traced(node.exact) is not None:
        return node
    return pickle.dumps((as_floats(node.exact), node.floats))


def _appended(past: Any, now: Any) -> Any:
    return np.concatenate([past, now[:, None]], axis=1)


def _as_in_play(state: State) -> State:
    """A copy in the engine's memory order, in which a reshape may be a copy and not a view."""
    return tile(state, 1)


def _copy(state: State) -> State:
    return map_arrays(lambda array: array.copy(), state)
