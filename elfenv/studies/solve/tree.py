"""One round of the game tree for a batch of information sets, by the mechanism's own code."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from elfenv.arrays import Bools, Floats, Ints, join, take, zeros
from elfenv.game.rules import Rules
from elfenv.losses import as_report
from elfenv.mechanisms import points
from elfenv.mechanisms.base import Selection, State
from elfenv.mechanisms.dice import Dice, every_roll
from elfenv.mechanisms.lottery import KeptLottery, Lottery
from elfenv.studies.solve.budget import Budget
from elfenv.studies.solve.knowledge import Knowledge, Particles, arrays_in, merged, sum_by
from elfenv.studies.solve.sights import RoundTable
from elfenv.worlds.tabled import TabledWorld

Result = TypeVar("Result")
_CHUNK_WORK, _KEPT_SHARE = 30_000, 0.3
_IMPOSSIBLE = 1e-100
"""A branch this unlikely changes no digit, and dividing by its chance could overflow."""
# In units of `Budget`: a call of the mechanism, a round's bookkeeping, and a row that is kept.
_CALL_WORK, _ROUND_WORK, _KEPT_WORK = 400, 2_000, 4


class Decisions(NamedTuple):
    """The moments at which the expert reports: an information set, and the selection it sees."""

    node: Ints
    selected: Ints
    """0 throughout where selections tell nothing."""
    chance: Floats
    belief: Floats
    counts: Bools
    """Whether the mechanism may read the report."""


class Slots(NamedTuple):
    """Each way in which a decision's round can go, apart from the report and the last draws."""

    decision: Ints
    chance: Floats
    particle: Ints
    selection: Selection | None
    case: Ints
    posterior: Floats


class Results(NamedTuple):
    action: Ints
    slot: Ints
    chance: Floats
    state: State


class Edges(NamedTuple):
    """From an action (decision × options + option), by a sight, to an information set."""

    action: Ints
    sight: Ints
    chance: Floats
    child: Ints


class Tree:
    """A tabled game under a mechanism, up to the last round that anyone is paid for."""

    def __init__(self, rules: Rules, world: TabledWorld, horizon: int) -> None:
        self.rules, self.world, self.horizon = rules, world, horizon
        self.incentive = rules.incentives[0]
        self.tables = [RoundTable(rules, world, step) for step in range(horizon)]
        self.weights = np.zeros((horizon, horizon))
        """[step of the report, step of the payment]"""
        for step in range(horizon):
            row = self.incentive.weights(step)
            self.weights[step, step : step + len(row)] = row

    def root(self, budget: Budget) -> Knowledge:
        starts = _rolls(partial(self.rules.mechanism.start, 1), budget, _CALL_WORK)
        chances, state = join(list(starts))
        particles = Particles(np.zeros(len(chances), np.int64), chances, state)
        return merged(self.world.regime_chances[None], np.zeros(1, np.int64), particles)[0]

    def decide(self, step: int, known: Knowledge, budget: Budget) -> tuple[Decisions, Slots]:
        """Draw the round's selection in every way, where that can matter."""
        mechanism, table, experts = self.rules.mechanism, self.tables[step], self.world.experts
        owner, weight, state = known.particles
        budget.spend(_ROUND_WORK)
        particle, selection, keys = np.arange(len(owner)), None, owner * experts
        if mechanism.selections_inform or self.rules.layout.limited:
            work = _CALL_WORK + len(owner) * self._row_work(state)
            draws = [
                take((particle, joint, drawn), np.flatnonzero(joint > _IMPOSSIBLE))
                for chance, drawn in _rolls(partial(mechanism.select, state), budget, work)
                for joint in [weight * chance]
            ]
            particle, weight, selection = join(draws)
            keys = owner[particle] * experts + selection.expert
        keys, decision = np.unique(keys, return_inverse=True)
        node, chance = keys // experts, sum_by(decision, weight)
        revealed = mechanism.revealed(selection)
        counts = np.bincount(decision, None if revealed is None else revealed[:, 0]) > 0
        belief = as_report(known.posterior[node] @ table.outcome_chances)

        budget.require(len(particle) * len(table.outcomes))
        tables, which = table.chances(selection, len(particle))
        joint = tables[which] * known.posterior[owner[particle], None]
        likely = joint.sum(axis=2)
        row, case = np.nonzero(likely)
        slots = Slots(
            decision[row],
            (weight / chance[decision])[row] * likely[row, case],
            particle[row],
            take(selection, row),
            case,
            joint[row, case] / likely[row, case, None],
        )
        return Decisions(node, keys % experts, chance, belief, counts), slots

    def play(
        self,
        step: int,
        state: State,
        slots: Slots,
        reports: Floats,
        allowed: Bools,
        budget: Budget,
    ) -> tuple[Floats, list[Results]]:
        """Play the allowed of reports [decisions, options, width].

        Returns each action's chance of the next selection and, unless the game ends here, every
        way in which the round ends.
        """
        mechanism, table = self.rules.mechanism, self.tables[step]
        goes_on, paid = step + 1 < self.horizon, self.weights[:, step].any()
        row_work = self._row_work(state) + goes_on * _KEPT_WORK
        # Results that are kept fill memory, so one round of them gets only part of the budget.
        memory = Budget(budget.limit * _KEPT_SHARE if goes_on else np.inf)
        for limit in (budget, memory):
            limit.require(allowed.sum(axis=1)[slots.decision].sum() * row_work)
        every_slot, every_option = np.nonzero(allowed[slots.decision])
        selected, results = np.zeros(allowed.size), []
        size = max(1, int(_CHUNK_WORK / row_work))
        for start in range(0, len(every_slot), size):
            slot, option = every_slot[start : start + size], every_option[start : start + size]
            decision, case = slots.decision[slot], slots.case[slot]
            action = decision * allowed.shape[1] + option
            losses = zeros(len(slot), self.world.experts)
            losses[:, 0] = self.rules.loss(reports[decision, option], table.outcomes[case])
            losses[:, 1:] = table.rival_losses[case]
            feed = partial(
                self._feed, state, slots.particle[slot], losses, take(slots.selection, slot)
            )
            for luck, after in _rolls(feed, budget, _CALL_WORK + len(slot) * row_work):
                result = Results(action, slot, slots.chance[slot] * luck, after)
                if not (possible := result.chance > _IMPOSSIBLE).all():
                    result = take(result, np.flatnonzero(possible))
                if paid and len(result.action):
                    law = mechanism.checked_law(result.state)
                    np.add.at(selected, result.action, result.chance * law[:, 0])
                if goes_on:
                    memory.spend(len(result.action) * row_work)
                    results.append(result)
        return selected, results

    def _feed(
        self, state: State, particle: Ints, losses: Floats, selection: Selection | None, dice: Dice
    ) -> State:
        # A copy, since an update may write to its state and is run once for each roll.
        return self.rules.mechanism.feed(take(state, particle), losses, selection, dice)

    def _row_work(self, state: State) -> float:
        mechanism, experts = self.rules.mechanism, self.world.experts
        work = 1 + (experts + sum(array[:1].size for array in arrays_in(state))) / 30
        if isinstance(mechanism, Lottery) and not isinstance(mechanism, KeptLottery):
            independent = mechanism.independent
            work += (
                points.exact_cost(experts=experts, rounds=self.horizon, independent=independent)
                / 500
            )
        return work


def _rolls(
    run: Callable[[Dice], Result], budget: Budget, work: float
) -> Iterator[tuple[Floats, Result]]:
    budget.require(work)
    for roll in every_roll(run):
        budget.spend(work)
        yield roll
