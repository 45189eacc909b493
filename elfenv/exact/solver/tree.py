"""One round of the game tree for a batch of information sets, by the mechanism's own code."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from elfenv.exact.moves import Moves
from elfenv.exact.solver.information_sets import (
    InformationSets,
    Particles,
    merged,
    sum_by,
)
from elfenv.exact.solver.observations import RoundTable
from elfenv.gain.estimate import ZERO
from elfenv.gain.rounding import rounding_after
from elfenv.game.dynamics.paths import list_paths
from elfenv.game.dynamics.states import arrays_in
from elfenv.game.rules import Rules
from elfenv.mechanisms.base import Selection, State
from elfenv.mechanisms.dice import Dice, every_roll
from elfenv.scenarios.tabular import TabularScenario
from elfenv.support.arrays import Bools, Floats, Ints, join, take, zeros
from elfenv.support.forecasts import as_report

Result = TypeVar("Result")
_CHUNK_WORK, _KEPT_SHARE = 30_000, 0.3
_IMPOSSIBLE = 1e-100
"""A branch this unlikely changes no digit, and dividing by its probability could overflow."""
# In units of `WorkLimit`: a call of the mechanism, a round's bookkeeping, and a row that is kept.
_CALL_WORK, _ROUND_WORK, _KEPT_WORK = 400, 2_000, 4


class WorkLimitError(Exception):
    """A search was stopped before a step that it could not pay for."""


@dataclass
class WorkLimit:
    """Work is counted, not timed, so that a result is the same on every machine.

    A unit is about one round of one small game.
    """

    limit: float
    spent: float = 0.0

    @property
    def left(self) -> float:
        return self.limit - self.spent

    def require(self, work: float) -> None:
        if work > self.left:
            raise WorkLimitError

    def spend(self, work: float) -> None:
        self.require(work)
        self.spent += work

    @contextmanager
    def share(self, fraction: float) -> Iterator["WorkLimit"]:
        """Part of what is left, for a step that is given up if it needs more."""
        part = WorkLimit(self.left * fraction)
        with suppress(WorkLimitError):
            yield part
        self.spent += part.spent


class Decisions(NamedTuple):
    """The moments at which the expert reports: an information set, and the selection it sees."""

    node: Ints
    selected: Ints
    """0 throughout where selections tell nothing."""
    probability: Floats
    belief: Floats
    counts: Bools
    """Whether the mechanism may read the report."""


class ChanceBranches(NamedTuple):
    """Each way in which a decision's round can go, apart from the report and the last draws."""

    decision: Ints
    probability: Floats
    particle: Ints
    selection: Selection | None
    case: Ints
    posterior: Floats


class Results(NamedTuple):
    action: Ints
    branch: Ints
    probability: Floats
    state: State


class Edges(NamedTuple):
    """From an action (decision × options + option), by a sight, to an information set."""

    action: Ints
    observation: Ints
    probability: Floats
    child: Ints


class Tree:
    """A tabular game under a mechanism, up to the last round that anyone is paid for.

    Its steps, and its `horizon`, are counted from the first round that is not yet played.
    """

    def __init__(self, rules: Rules, scenario: TabularScenario, horizon: int, seat: int) -> None:
        self.rules, self.scenario, self.horizon, self.seat = rules, scenario, horizon, seat
        self.rival_seats = np.delete(np.arange(scenario.experts), seat)
        self.incentive = rules.incentives[seat]
        self.moves, self.played = Moves.of(rules), len(scenario.played)
        self.seats, self.accounts = rules.mechanism.experts, [seat, *rules.added]
        steps = range(self.played, self.played + horizon)
        self.tables = [RoundTable(rules, scenario, step, self.rival_seats) for step in steps]
        self.weights = np.zeros((horizon, horizon))
        for row, weights in enumerate(map(self.incentive.weights, steps)):
            self.weights[row, row : row + len(weights)] = weights

    @cached_property
    def zero(self) -> float:
        """The largest gain that may be rounding. It scales with the weights and the accounts."""
        rules, rounds = self.rules, self.played + self.horizon
        rounding = rounding_after(rounds, rules.dynamics, rules.loss, self.scenario.classes)
        at_stake = self.incentive.span * float(self.weights.sum()) * len(self.accounts)
        return ZERO * self.incentive.largest + rounding * at_stake

    def root(self, work_limit: WorkLimit) -> InformationSets:
        if self.played:
            probabilities, state = self._standings
        else:
            starts = _rolls(partial(self.rules.dynamics.start, 1), work_limit, _CALL_WORK)
            probabilities, state = join(list(starts))
        particles = Particles(np.zeros(len(probabilities), np.int64), probabilities, state)
        return merged(self.scenario.regime_probabilities[None], np.zeros(1, np.int64), particles)[0]

    @cached_property
    def _standings(self) -> tuple[Floats, State]:
        """The states that the played rounds may leave. The expert has seen none of their draws."""
        rounds = self.scenario.cases[0][: self.played]
        rivals = np.concatenate([cases.rivals for cases in rounds])
        outcomes = np.concatenate([cases.outcomes for cases in rounds])
        own = np.array(self.scenario.played)
        rows = self.moves.seated(self.rules, self.seat, own, rivals, outcomes)
        _, probabilities, state = list_paths(self.rules.dynamics, rows[None])
        return probabilities, state

    def decide(
        self, step: int, known: InformationSets, work_limit: WorkLimit
    ) -> tuple[Decisions, ChanceBranches]:
        """Draw the round's selection in every way, where that can matter."""
        dynamics, table, experts = self.rules.dynamics, self.tables[step], self.seats
        owner, weight, state = known.particles
        work_limit.spend(_ROUND_WORK)
        particle, selection, keys = np.arange(len(owner)), None, owner * experts
        if dynamics.selections_inform and not dynamics.pays:
            work = _CALL_WORK + len(owner) * self._row_work(state)
            draws = []
            for probability, drawn in _rolls(partial(dynamics.select, state), work_limit, work):
                joint = weight * probability
                draws.append(take((particle, joint, drawn), np.flatnonzero(joint > _IMPOSSIBLE)))
            particle, weight, selection = join(draws)
            keys = owner[particle] * experts + selection.expert
        keys, decision = np.unique(keys, return_inverse=True)
        node, probability = keys // experts, sum_by(decision, weight)
        revealed = dynamics.revealed(selection)
        read = None if revealed is None else revealed[:, self.accounts].any(axis=1)
        counts = np.bincount(decision, read) > 0
        belief = as_report(known.posterior[node] @ table.outcome_probabilities)

        work_limit.require(len(particle) * len(table.outcomes))
        tables, which = table.probabilities(selection, len(particle))
        joint = tables[which] * known.posterior[owner[particle], None]
        likely = joint.sum(axis=2)
        row, case = np.nonzero(likely)
        branches = ChanceBranches(
            decision[row],
            (weight / probability[decision])[row] * likely[row, case],
            particle[row],
            take(selection, row),
            case,
            joint[row, case] / likely[row, case, None],
        )
        return Decisions(node, keys % experts, probability, belief, counts), branches

    def play(
        self,
        step: int,
        state: State,
        branches: ChanceBranches,
        reports: Floats,
        allowed: Bools,
        work_limit: WorkLimit,
    ) -> tuple[Floats, list[Results]]:
        """Play the allowed of moves [decisions, options, accounts × width].

        Returns each action's probability of the next selection and, unless the game ends here,
        every way in which the round ends.
        """
        dynamics, table = self.rules.dynamics, self.tables[step]
        goes_on, paid = step + 1 < self.horizon, self.weights[:, step].any()
        row_work = self._row_work(state) + (_KEPT_WORK if goes_on else 0)
        # Results that are kept fill memory, so one round of them gets only part of the work limit.
        memory = WorkLimit(work_limit.limit * _KEPT_SHARE if goes_on else np.inf)
        for limit in (work_limit, memory):
            limit.require(allowed.sum(axis=1)[branches.decision].sum() * row_work)
        every_branch, every_option = np.nonzero(allowed[branches.decision])
        selected, results = np.zeros(allowed.size), []
        size = max(1, int(_CHUNK_WORK / row_work))
        for start in range(0, len(every_branch), size):
            branch, option = every_branch[start : start + size], every_option[start : start + size]
            decision, case = branches.decision[branch], branches.case[branch]
            action = decision * allowed.shape[1] + option
            losses = self._inputs(table, case, reports[decision, option])
            feed = partial(
                self._feed,
                state,
                branches.particle[branch],
                losses,
                take(branches.selection, branch),
            )
            for randomness, after in _rolls(feed, work_limit, _CALL_WORK + len(branch) * row_work):
                result = Results(action, branch, branches.probability[branch] * randomness, after)
                possible = result.probability > _IMPOSSIBLE
                if not possible.all():
                    result = take(result, np.flatnonzero(possible))
                if paid and len(result.action):
                    own = dynamics.law(result.state)[:, self.accounts].sum(axis=1)
                    np.add.at(selected, result.action, result.probability * own)
                if goes_on:
                    memory.spend(len(result.action) * row_work)
                    results.append(result)
        return selected, results

    def _inputs(self, table: RoundTable, case: Ints, moves: Floats) -> Floats:
        outcomes = table.outcomes[case]
        if self.rules.dynamics.reads:
            return self.moves.seated(self.rules, self.seat, moves, table.rivals[case], outcomes)
        losses = zeros(len(case), self.seats)
        losses[:, self.accounts] = self.rules.loss(self.moves.scored(moves), outcomes[:, None])
        losses[:, self.rival_seats] = table.rival_losses[case]
        return losses

    def _feed(
        self, state: State, particle: Ints, losses: Floats, selection: Selection | None, dice: Dice
    ) -> State:
        # A copy, since an update may write to its state and is run once for each roll.
        return self.rules.dynamics.feed(take(state, particle), losses, selection, dice)

    def _row_work(self, state: State) -> float:
        cells = self.seats + sum(array[:1].size for array in arrays_in(state))
        return 1 + cells / 30 + self.rules.mechanism.law_cost(self.played + self.horizon) / 500


def _rolls(
    run: Callable[[Dice], Result], work_limit: WorkLimit, work: float
) -> Iterator[tuple[Floats, Result]]:
    work_limit.require(work)
    for roll in every_roll(run):
        work_limit.spend(work)
        yield roll
