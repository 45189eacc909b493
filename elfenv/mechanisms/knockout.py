"""The knockout lottery, and its exact law."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from elfenv.mechanisms.base import Mechanism
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.lottery import one_winner
from elfenv.mechanisms.points import standings_after
from elfenv.mechanisms.sources import OURS
from elfenv.support.arrays import Floats, Ints
from elfenv.support.errors import TooLargeError
from elfenv.support.words import counted

_MOST_MOVES, _FAR_TOO_MANY = 5e5, 1e9
_OPERATIONS_A_MOVE = 8  # NumPy's, in units of a kernel's.


class KnockoutElf(Mechanism):
    """steep-elf among those still in. After each of N − 1 stages, the most points leave.

    With n still in, each gets a round's sad point with probability loss/n. Points carry over, one
    random order breaks all ties, and each selection redraws the whole knockout.

    It is truthful because a point is affine in one's own loss, and can only put its holder out
    sooner: while the holder stays in, the same rivals leave.

    Of t rounds played, stage k holds those from ⌊t·k/(N − 1)⌋ up to, but not including, ⌊t·(k +
    1)/(N − 1)⌋, all counted from 0. So early rounds count for more.
    """

    in_plain_words = (
        "Errors earn penalty points by lottery, and after each stage of the contest whoever has "
        "the most drops out, until one is left."
    )
    claim = "ours; truthful, but a team can game a long contest; regret can be linear"
    source = OURS

    def redraw(self, losses: Floats, dice: Dice) -> Ints:
        """Who wins one knockout over losses [games, rounds, experts], as a public draw holds it."""
        games, rounds, experts = losses.shape
        points = dice.ranks(games, experts) / experts  # Less than a point, so it only breaks ties.
        still_in = np.ones((games, experts), dtype=bool)
        for stage, (start, stop) in enumerate(pairwise(stage_bounds(experts, rounds))):
            for step in range(start, stop):
                points += one_winner(still_in * losses[:, step] / (experts - stage), dice)
            leaver = np.where(still_in, points, -1).argmax(axis=1)
            still_in[np.arange(games), leaver] = False
        winner: Ints = still_in.argmax(axis=1)
        return winner

    def law(self, losses: Floats) -> Floats:
        """The exact law of `redraw`."""
        games, rounds, experts = losses.shape
        if self.law_cost(rounds) > _MOST_MOVES * _OPERATIONS_A_MOVE:
            raise TooLargeError(
                f"The exact law of this knockout is out of reach for {experts} experts and "
                f"{counted(rounds, 'round')}. Use a smaller game, or `audit` or `replay`, which "
                "sample knockout-elf unless a subclass changes it."
            )
        mass = np.ones((1, games))  # The probability of each standing.
        for stage in _stages(experts, rounds):
            for step, moves in stage.rounds:
                point = losses[:, step].T / stage.still_in
                no_point = 1 - stage.fields @ point
                mass = moves.made(mass, np.concatenate([point, no_point]))
            mass = stage.exits.made(mass, stage.exit_probabilities)
        law: Floats = mass.T
        return law

    def law_cost(self, rounds: int) -> float:
        return _OPERATIONS_A_MOVE * _most_moves(self.experts, rounds)


def stage_bounds(experts: int, rounds: int) -> list[int]:
    """Stage k holds the rounds from entry k up to entry k + 1, counted from 0."""
    return [rounds * stage // (experts - 1) for stage in range(experts)]


class _Standing(NamedTuple):
    field: tuple[int, ...]
    """The experts who are still in."""
    points: tuple[int, ...]
    """Theirs, less the fewest."""
    order: tuple[int, ...] = ()
    """Who leaves first in a tie. The random order is drawn only as far as ties have needed it."""

    def with_point(self, holder: int) -> "_Standing":
        points = [held + (one == holder) for one, held in zip(self.field, self.points, strict=True)]
        return _Standing(self.field, _less_fewest(points), self.order)

    def exits(self) -> Iterator[tuple[Fraction, "_Standing"]]:
        """Each standing that can follow the end of a stage, with its probability."""
        most = max(self.points)
        worst = [one for one, held in zip(self.field, self.points, strict=True) if held == most]
        leaving = worst if len(worst) == 1 else [one for one in self.order if one in worst]
        if leaving:
            yield Fraction(1), self._without(leaving[0])
            return
        unordered = [one for one in self.field if one not in self.order]
        for following in unordered:
            for probability, after in self._replace(order=(*self.order, following)).exits():
                yield probability / len(unordered), after

    def _without(self, leaver: int) -> "_Standing":
        place = self.field.index(leaver)
        field = self.field[:place] + self.field[place + 1 :]
        points = [*self.points[:place], *self.points[place + 1 :]]
        order = [one for one in self.order if one != leaver]
        # The place of the last in the order goes without saying.
        return _Standing(field, _less_fewest(points), tuple(order[: len(field) - 1]))


def _less_fewest(points: list[int]) -> tuple[int, ...]:
    fewest = min(points)
    return tuple(held - fewest for held in points)


class _Moves(NamedTuple):
    """The ways from one list of standings to the next, grouped by where they lead."""

    sources: Ints
    options: Ints
    group_starts: Ints

    @classmethod
    def of(cls, ways: list[tuple[int, int, _Standing]]) -> tuple["_Moves", list[_Standing]]:
        """From each way's source, option and result. Also the sorted list of the results."""
        standings = sorted({result for _, _, result in ways})
        number = {standing: index for index, standing in enumerate(standings)}
        rows = sorted((number[result], source, option) for source, option, result in ways)
        targets, sources, options = np.array(rows).T
        return cls(sources, options, np.searchsorted(targets, range(len(standings)))), standings

    def made(self, mass: Floats, probabilities: Floats) -> Floats:
        """The next mass [standings, games], given the probabilities [options, games or 1]."""
        flows = mass[self.sources] * probabilities[self.options]
        after: Floats = np.add.reduceat(flows, self.group_starts)
        return after


class _Stage(NamedTuple):
    still_in: int
    fields: Floats
    """Each set of experts who may be still in, as a row of 0 and 1."""
    rounds: list[tuple[int, _Moves]]
    """The options are a point for each expert, and then no point in each of `fields`."""
    exits: _Moves
    exit_probabilities: Floats


@lru_cache(maxsize=64)
def _stages(experts: int, rounds: int) -> list[_Stage]:
    """All that can happen, whatever the losses. The last standings are the winners, in order."""
    standings, stages = [_Standing(tuple(range(experts)), (0,) * experts)], []
    for start, stop in pairwise(stage_bounds(experts, rounds)):
        fields = sorted({standing.field for standing in standings})
        no_point = {field: experts + index for index, field in enumerate(fields)}
        played = []
        for step in range(start, stop):
            ways = []
            for source, standing in enumerate(standings):
                ways += [(source, one, standing.with_point(one)) for one in standing.field]
                ways.append((source, no_point[standing.field], standing))
            moves, standings = _Moves.of(ways)
            played.append((step, moves))
        ways = []
        probabilities: list[list[float]] = []
        for source, standing in enumerate(standings):
            for probability, after in standing.exits():
                ways.append((source, len(probabilities), after))
                probabilities.append([float(probability)])
        exits, standings = _Moves.of(ways)
        rows = np.array([[one in field for one in range(experts)] for field in fields], np.float64)
        stages.append(_Stage(len(fields[0]), rows, played, exits, np.array(probabilities)))
    return stages


@cache
def _most_moves(experts: int, rounds: int) -> float:
    """About how many moves `_stages` lists. It stops counting once they are far too many."""
    moves = 0
    for stage, (start, stop) in enumerate(pairwise(stage_bounds(experts, rounds))):
        still_in = experts - stage
        # It takes two points to make a tie that leaves part of the order known.
        orders = math.factorial(still_in) if start >= 2 else 1
        ways = math.comb(experts, still_in) * orders * (still_in + 1)
        for step in range(start, stop + 1):
            moves += ways * standings_after(still_in, step)
            if moves > _FAR_TOO_MANY:
                return _FAR_TOO_MANY
    return float(moves)
