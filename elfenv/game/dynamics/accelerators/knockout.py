"""The accelerator for knockout-elf. Only a small game has an exact law, so it draws knockouts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from elfenv import kernels
from elfenv.game.dynamics.base import Branches, Dynamics, RoundRecord, Tracker
from elfenv.mechanisms.base import Mechanism, Selection, State, append_rounds
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.knockout import stage_bounds
from elfenv.support import limits
from elfenv.support.arrays import Floats, Ints, games_first, games_last, tile, zeros
from elfenv.support.errors import TooLargeError

_MOST_TRACKED_STEPS = 1e12


class Past(NamedTuple):
    """The losses of the rounds played, in a buffer [games, rounds, experts]."""

    buffer: Floats
    played: int

    @property
    def losses(self) -> Floats:
        return self.buffer[:, : self.played]

    def with_rounds(self, losses: Floats) -> "Past":
        """These rounds and some more, in the same memory."""
        played = self.played + losses.shape[1]
        if played > self.buffer.shape[1]:
            return Past(append_rounds(self.losses, losses), played)
        self.buffer[:, self.played : played] = losses
        return Past(self.buffer, played)


class Knockout(Dynamics):
    """Sums over one round's point exactly, and draws the other rounds' in a kernel."""

    sums_over_a_point = True

    def start(self, games: int, dice: Dice) -> State:
        return Past(zeros(games, self.mechanism.rounds, self.mechanism.experts), 0)

    def update(self, state: Past, record: RoundRecord, dice: Dice) -> State:
        return state.with_rounds(record.losses[:, None])

    def rollout(self, state: Past, losses: Floats, dice: Dice) -> State:
        return state.with_rounds(losses if dice.copies == 1 else tile(losses, dice.copies))

    def law(self, state: Past) -> Floats:
        return super().law(state.losses)

    def select(self, state: Past, dice: Dice) -> Selection:
        def redraw() -> Ints:
            return _winners(state.losses, -1, dice)[:, -1]

        return Selection(dice.simulate(redraw, lambda: self.law(state)))

    def estimate_law(self, state: Past, dice: Dice, focus: int) -> Floats:
        if self.law_is_cheap or not state.played:
            return self.law(state)
        experts, winners = self.mechanism.experts, _winners(state.losses, focus, dice)
        options = self._options(state.losses[:, focus], focus, state.played)
        games = len(winners)
        cells = winners.T * games + np.arange(games)
        law = np.bincount(cells.ravel(), options.T.ravel(), experts * games)
        return games_first(law.reshape(experts, games))

    @property
    def continuation_is_exact(self) -> bool:
        # A sampled worth of the point is the same on every outcome's branch, as for a lottery.
        return False

    def continuation_value(self, branches: Branches, rng: np.random.Generator) -> Floats:
        past, future = branches.state.losses, branches.future
        (games, focus, experts), dice = past.shape, Dice(rng)
        table = zeros(games, focus + 1 + future.shape[1], experts)
        table[:, :focus], table[:, focus + 1 :] = past, future
        payoff = np.zeros(len(branches.now))
        for step in np.flatnonzero(branches.weights).tolist():
            rounds = focus + 1 + step
            wins = _winners(table[:, :rounds], focus, dice) == branches.expert
            options = self._options(branches.now, focus, rounds)
            probability = (options * tile(wins, len(payoff) // games)).sum(axis=1)
            payoff += branches.weights[step] * probability
        return payoff

    def _options(self, losses: Floats, step: int, rounds: int) -> Floats:
        """The probabilities [games, experts + 1] that go with `_winners`, for round `step`."""
        experts = self.mechanism.experts
        stage = np.searchsorted(stage_bounds(experts, rounds), step, side="right") - 1
        options = zeros(len(losses), experts + 1)
        options[:, :-1] = losses / (experts - stage)
        # This is negative by as much as those who are out have, whose winners are the same.
        options[:, -1] = 1 - options[:, :-1].sum(axis=1)
        return options

    def _rehearse(self, mechanism: Mechanism) -> Iterator[None]:
        """Only `prepare` is watched. The law is the built-in one, and is slow to rehearse."""
        yield

    def rolls_a_round(self) -> float:
        return 1.0

    @property
    def rereads(self) -> bool:
        return False  # Its tracker does not, and a round is stored in place.

    @property
    def tracking(self) -> str:
        return "exact" if self.law_is_cheap else "sampled"

    def tracker(self, games: int, draws: int, dice: Dice) -> Tracker:
        if self.law_is_cheap:
            return super().tracker(games, draws, dice)
        return _KeptDraws(self, games, draws, dice)


def _winners(losses: Floats, focus: int, dice: Dice) -> Ints:
    """Who wins one draw [games, experts + 1], were the point of round `focus` each expert's.

    In the last column it is nobody's, and a point for one who is out is no point. With a focus of
    −1, all rounds are drawn, and the columns are alike.
    """
    (games, _, experts), stored = losses.shape, games_last(losses)
    streams, nobody = dice.streams(games), np.full(games, -1)
    without, at_risk = kernels.knockout.play(stored, focus, np.arange(games), nobody, streams)
    winners = np.tile(without, (experts + 1, 1)).T
    again, holders = np.divmod(np.flatnonzero(at_risk), experts)
    winners[again, holders], _ = kernels.knockout.play(
        stored, focus, again, holders, streams[again]
    )
    return winners


class _KeptDraws(Tracker):
    """Each round's random number is drawn once. Each round's law is still that of a redraw."""

    def __init__(self, dynamics: Knockout, games: int, draws: int, dice: Dice) -> None:
        rule = dynamics.mechanism
        cells = games * rule.rounds * rule.experts
        if 8 * cells > limits.MOST_GAME_BYTES or cells * draws * rule.experts > _MOST_TRACKED_STEPS:
            raise TooLargeError(
                f"{rule.name} holds a whole knockout in every round, so {games * draws:,} plays of "
                f"{rule.experts:,} experts and {rule.rounds:,} rounds are too many. Use fewer."
            )
        self.past = Past(np.zeros((games, rule.rounds, rule.experts)), 0)
        self.streams = dice.streams(games * draws).reshape(games, draws)

    def advance(self, losses: Floats) -> Floats:
        first = self.past.played
        self.past = self.past.with_rounds(losses)
        laws = [
            kernels.knockout.follow(table, first, self.past.played, streams)
            for table, streams in zip(self.past.buffer, self.streams, strict=True)
        ]
        return np.stack(laws)
