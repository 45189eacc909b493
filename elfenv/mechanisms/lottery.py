"""Mechanisms that hand out points by a lottery each round, and select by the count of points."""

from typing import Any, NamedTuple

import numpy as np

from elfenv.mechanisms import points
from elfenv.mechanisms.base import Feedback, Mechanism, Selection, describe
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.naming import settle_names
from elfenv.support.arrays import Floats, Ints, in_full_precision, one_hot, zeros
from elfenv.support.errors import InputError


class Lotteries(NamedTuple):
    """The lotteries of the rounds played, in a buffer [games, rounds, experts]."""

    buffer: Floats
    played: int

    @property
    def probabilities(self) -> Floats:
        return self.buffer[:, : self.played]

    @property
    def chances(self) -> Floats:
        return self.probabilities

    def with_round(self, probabilities: Floats) -> "Lotteries":
        """These lotteries and one more [games, experts], in the same memory."""
        self.buffer[:, self.played] = probabilities
        return Lotteries(self.buffer, self.played + 1)


class Lottery(Mechanism):
    """Each round has a lottery for a point. Every selection draws all past lotteries afresh.

    A subclass defines `probabilities`. By default a round has at most one point, and the fewest
    points win, with ties split evenly.

    Attributes:
        most_wins: Whether the most points win instead.
        independent: Whether each expert's point is drawn apart from the others'.
        exploration: The probability that a selection is uniform, whatever the points.

    Example:
        >>> import elfenv
        >>> class Steep(elfenv.Lottery):
        ...     def probabilities(self, losses):
        ...         return losses / self.experts
        >>> elfenv.selection_probabilities(Steep, [[0.0, 1.0]]).tolist()
        [0.75, 0.25]
    """

    most_wins = False
    independent = False
    exploration = 0.0

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        settle_names(cls)

    def probabilities(self, losses: Floats) -> Floats:
        """Each expert's probability of a round's point, from its losses. Both [games, experts]."""
        raise InputError(f"The lottery {self.name} must define probabilities(self, losses).")

    def chances(self, losses: Floats) -> Floats:
        """Another name for `probabilities`. The nearest definition of either is played."""
        return self.probabilities(losses)

    def start(self, games: int, dice: Dice) -> Any:
        return Lotteries(zeros(games, self.rounds, self.experts), 0)

    def update(self, state: Any, losses: Floats, selection: Any, dice: Dice) -> Any:
        return state.with_round(self.lottery_of(losses, selection))

    def lottery_of(self, losses: Floats, selection: Any) -> Floats:
        """The round's lottery, once its selection is known."""
        return self.checked(self.chances(losses), losses)

    def redraw(self, state: Lotteries, dice: Dice) -> Ints:
        """Who wins one fresh draw of all the lotteries."""
        draw = dice.bernoulli if self.independent else lambda lottery: one_winner(lottery, dice)
        counts = zeros(len(state.buffer), self.experts)
        for step in range(state.played):
            counts += draw(state.buffer[:, step])
        return self.winner(counts, dice)

    def winner(self, counts: Floats, dice: Dice) -> Ints:
        """The paper breaks ties by noise smaller than a point. Only its order matters."""
        noise = dice.ranks(len(counts), self.experts) / self.experts
        least: Ints = (self.point * counts + noise).argmin(axis=1)
        return least

    def law(self, state: Any) -> Floats:
        return self.with_exploration(self.law_of_redraw(state))

    def with_exploration(self, law: Floats) -> Floats:
        rate = self.exploration
        return (1 - rate) * law + rate / self.experts if rate else law

    def law_of_redraw(self, state: Lotteries) -> Floats:
        return points.exact_law(state.probabilities, independent=self.independent, point=self.point)

    def select(self, state: Any, dice: Dice) -> Selection:
        if self.exploration or describe(self).has_own_law:
            return super().select(state, dice)  # A redraw alone would not follow that law.
        return Selection(self.draw_winner(state, dice))

    def draw_winner(self, state: Lotteries, dice: Dice) -> Ints:
        """`redraw` in play, and its exact law where draws are listed."""
        return dice.simulate(lambda: self.redraw(state, dice), lambda: self.law_of_redraw(state))

    def law_cost(self, rounds: int) -> float:
        if describe(self).has_own_law or isinstance(self, KeptLottery):
            return 0.0
        return points.exact_cost(experts=self.experts, rounds=rounds, independent=self.independent)

    @property
    def point(self) -> float:
        """What a point adds to a score of which the least wins."""
        return -1.0 if self.most_wins else 1.0

    def checked(self, probabilities: Any, losses: Floats) -> Floats:
        """A round's probabilities, refused unless they make a lottery."""
        what = f"The probabilities of {self.name}"
        lottery = in_full_precision(probabilities, what)
        if lottery.shape != losses.shape:
            raise InputError(f"{what} have shape {lottery.shape}, not the losses' {losses.shape}.")
        most = lottery.max(axis=1) if self.independent else lottery.sum(axis=1)
        for game in np.flatnonzero(~((lottery.min(axis=1) >= -1e-12) & (most <= 1 + 1e-9)))[:1]:
            hint = " Unrevealed losses are NaN." if self.feedback != Feedback.FULL else ""
            raise InputError(
                f"{what} are {lottery[game]} for the losses {losses[game]}. They must lie in "
                f"[0, 1], and sum to at most 1 unless its points are independent.{hint}"
            )
        return lottery


class KeptLottery(Lottery):
    """Draws each round's one point once and keeps it. Its state is the hidden score."""

    selections_inform = True

    def start(self, games: int, dice: Dice) -> Floats:
        # The tie-breaking noise is kept too. Only its order matters, so ranks stand for it.
        return dice.ranks(games, self.experts) / self.experts

    def update(self, state: Floats, losses: Floats, selection: Any, dice: Dice) -> Floats:
        return state + self.point * one_winner(self.lottery_of(losses, selection), dice)

    def law(self, state: Floats) -> Floats:
        return points.share_of_least(state)

    def select(self, state: Floats, dice: Dice) -> Selection:
        if describe(self).has_own_law:
            return Mechanism.select(self, state, dice)
        return Selection(state.argmin(axis=1))


def one_winner(probabilities: Floats, dice: Dice) -> Floats:
    """The points [games, experts] from a lottery that at most one expert wins."""
    games, experts = probabilities.shape
    options = zeros(games, experts + 1)
    options[:, :-1], options[:, -1] = probabilities, 1 - probabilities.sum(axis=1)
    return one_hot(dice.choose(options), experts).astype(np.float64)
