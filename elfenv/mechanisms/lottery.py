"""Mechanisms that hand out points by a lottery each round, and select by the count of points."""

from typing import Any

import numpy as np

from elfenv.arrays import Floats, one_hot, tile, zeros
from elfenv.mechanisms import points
from elfenv.mechanisms.base import Feedback, Fork, Mechanism, Selection, State
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.ledger import Ledger


class Lottery(Mechanism):
    """Redraws every past lottery for each selection, which costs O(t) in round t.

    A subclass defines `chances`. By default a round has at most one point, and the fewest win.
    """

    most_wins = False
    independent = False
    """Whether each expert's point is drawn apart from the others'."""
    exploration = 0.0
    """The chance that a selection is uniform, whatever the points."""

    exact_operations = 40_000
    """The most that one game's exact law may cost before an estimate takes its place."""

    def chances(self, losses: Floats) -> Floats:
        """Each expert's chance of a round's point, from losses [..., experts]."""
        raise NotImplementedError

    def chances_given(self, losses: Floats, selection: Any) -> Floats:
        """`chances`, once the round's selection is known. It reads revealed losses only."""
        return self.chances(losses)

    @property
    def selections_inform(self) -> bool:
        return self.feedback != Feedback.FULL

    def start(self, games: int, dice: Dice) -> State:
        return Ledger.empty(games, self.rounds, self.experts)

    def update(self, state: State, losses: Floats, selection: Any, dice: Dice) -> State:
        return state.with_round(self.chances_given(losses, selection))

    def select(self, state: State, dice: Dice) -> Selection:
        return Selection(
            dice.simulate(
                sample=lambda: dice.least(self.scores(state, dice)),
                law=lambda: self._exact_law(state.chances),
            )
        )

    def scores(self, state: State, dice: Dice) -> Floats:
        """One draw of the past rounds' points [games, experts], signed so that the least wins."""
        return self._draw(state, dice)

    def law(self, state: State) -> Floats:
        return self._with_exploration(self._exact_law(state.chances))

    def marginal_law(self, losses: Floats) -> Floats:
        law: Floats = self._with_exploration(self._exact_law(self.chances(losses[None])))[0]
        return law

    @property
    def law_is_cheap(self) -> bool:
        cost = points.exact_cost(
            experts=self.experts, rounds=self.rounds, independent=self.independent
        )
        return cost <= self.exact_operations

    @property
    def outlook_is_exact(self) -> bool:
        # With one point a round, a sampled worth of the point is the same on every outcome's
        # branch, so sampling cannot blur the sign of a gain. Independent points need the exact law.
        return self.independent and super().outlook_is_exact

    def estimate_law(self, state: State, dice: Dice, focus: int) -> Floats:
        if self.law_is_cheap:
            return self.checked_law(state)
        if not state.played:
            return np.full((len(state.buffer), self.experts), 1 / self.experts)
        before = self._draw(state, dice, slice(focus))
        after = self._draw(state, dice, slice(focus + 1, None))
        return self._law_after_round(before + after, state.chances[:, focus])

    def outlook(self, fork: Fork, rng: np.random.Generator) -> Floats:
        if self.outlook_is_exact:
            return super().outlook(fork, rng)
        copies, dice = len(fork.now) // len(fork.future), Dice(rng)
        selection = tile(fork.selection, copies)
        revealed = self.revealed(selection)
        seen = fork.now if revealed is None else np.where(revealed, fork.now, np.nan)
        now = self.chances_given(seen, selection)
        scores, payoff, played = self.scores(fork.state, dice), np.zeros(len(now)), 0
        future = Ledger.of(self.chances(fork.future))
        for step in np.flatnonzero(fork.weights).tolist():
            scores = scores + self._draw(future, dice, slice(played, step))
            played = step
            law = self._law_after_round(tile(scores, copies), now)
            payoff += fork.weights[step] * law[:, fork.expert]
        return payoff

    @property
    def _point(self) -> float:
        return -1.0 if self.most_wins else 1.0

    def _draw(self, ledger: Ledger, dice: Dice, rounds: slice = slice(None)) -> Floats:
        counts = ledger.draw(rounds, dice, independent=self.independent)
        return -counts if self.most_wins else counts

    def _exact_law(self, chances: Floats) -> Floats:
        return points.exact_law(chances, independent=self.independent, point=self._point)

    def _law_after_round(self, scores: Floats, chances: Floats) -> Floats:
        return self._with_exploration(
            points.law_after_round(scores, chances, independent=self.independent, point=self._point)
        )

    def _with_exploration(self, law: Floats) -> Floats:
        if not self.exploration:
            return law
        return (1 - self.exploration) * law + self.exploration / self.experts


class KeptLottery(Lottery):
    """Draws each round's one point once and keeps it. Its state is the hidden score."""

    selections_inform = True
    law_is_cheap = True

    def start(self, games: int, dice: Dice) -> State:
        # The tie-breaking noise is kept too. Only its order matters, so ranks stand for it.
        return dice.ranks(games, self.experts) / self.experts

    def update(self, state: State, losses: Floats, selection: Any, dice: Dice) -> State:
        chances = self.chances_given(losses, selection)
        options = zeros(len(state), self.experts + 1)
        options[:, :-1], options[:, -1] = chances, 1 - chances.sum(axis=1)
        return state + self._point * one_hot(dice.choose(options), self.experts)

    def select(self, state: State, dice: Dice) -> Selection:
        return Selection(state.argmin(axis=1))

    def scores(self, state: State, dice: Dice) -> Floats:
        kept: Floats = state
        return kept

    def law(self, state: State) -> Floats:
        return points.share_of_least(state)
