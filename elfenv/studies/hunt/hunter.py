"""The search for a game: random draws of every shape, a climb from the best, and shrinking."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from elfenv import limits
from elfenv.dynamics.contract import require_sound
from elfenv.errors import InputError, TooLargeError, whole_number
from elfenv.game.rules import Rules
from elfenv.game.settings import GameSettings
from elfenv.mechanisms import MechanismLike
from elfenv.progress import Progress, silent
from elfenv.scenarios.game_file import GameFile
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario
from elfenv.specs import number
from elfenv.studies.hunt import variants
from elfenv.studies.solve.search import counts_as_gain, honest_play, make_tree, quick_search

_WORK = 6e7
_SETUP_WORK, _REFUSAL_WORK = 8e3, 2e5
# Shares of the work: drawing games, climbing from each shape's best, and climbing from the chosen.
_DRAWING, _CLIMBING, _FINISHING = 0.3, 0.45, 0.25
# Shares of the gain that a smaller game, and then one with rounder numbers, must keep.
_SMALLER_KEEPS, _ROUNDER_KEEPS = 0.5, 0.9
_MOST_EXPERTS, _MOST_ROUNDS, _MOST_EFFORT = 10, 10, 1_000

Shape = tuple[int, int]
"""(rounds, experts)"""


class Scored(NamedTuple):
    gain: float
    game: GameFile


def _merit(scored: Scored) -> float:
    """A long number must earn its place, or a climb would end at probabilities such as 0.998."""
    return scored.gain * variants.roundness(scored.game)


class Hunter:
    """Looks at a mechanism only through the solver, so it treats every mechanism alike."""

    def __init__(
        self, mechanism: MechanismLike, game: GameSettings, classes: int, effort: float, seed: int
    ) -> None:
        """The `experts` and `rounds` of `game` are the most to try."""
        self.classes = whole_number("classes", classes, least=2, most=limits.MOST_CLASSES)
        self.work_limit = _WORK * number("effort", effort, 0, _MOST_EFFORT, "(]")
        self.rng = np.random.default_rng(whole_number("seed", seed, least=0))
        self.written = {
            field: spec
            for field, spec in (("incentive", game.incentive), ("loss", game.loss))
            if isinstance(spec, str)
        }
        """What a game file can say of the rules."""
        self.rules: dict[Shape, Rules] = {}
        reasons = set()
        rounds = whole_number("rounds", game.rounds, least=1, most=_MOST_ROUNDS)
        experts = whole_number("experts", game.experts, least=2, most=_MOST_EXPERTS)
        self.settings = replace(game, experts=None, rounds=None)
        for shape in itertools.product(range(1, rounds + 1), range(2, experts + 1)):
            scenario = TabularScenario(self._draw(shape, extra_cases=0), "of the hunt")
            try:  # A setting or an incentive may fit some sizes only.
                self.rules[shape] = Rules.of(mechanism, replace(self.settings, scenario=scenario))
            except InputError as error:
                refusal = str(error)
                reasons.add(refusal)
        if not self.rules:
            hint = f" The hunt tries up to {experts} experts and {rounds} rounds, unless told more."
            raise InputError(refusal + hint * (len(reasons) > 1))
        for rules in self.rules.values():
            require_sound(rules.dynamics)
        self.example = list(self.rules.values())[-1]
        """The largest game, which the notes describe."""
        self.spent, self.tried = 0.0, 0
        self.improvements: list[tuple[int, float]] = []
        """(games tried, gain) at each new best."""
        self._progress: Progress = silent

    def run(self, progress: Progress = silent) -> GameFile | None:
        """A small game in which a lie pays, if one turns up."""
        self._progress = progress
        best: dict[Shape, Scored] = {}
        spent = dict.fromkeys(self.rules, 0.0)
        while not all(spent.values()) or self.spent < self.work_limit * (_DRAWING if best else 1):
            shape, before = min(spent, key=spent.__getitem__), self.spent
            game = self._draw(shape, extra_cases=int(self.rng.integers(2)))
            # Changes bring in what a draw seldom holds: ties, sure rivals and lopsided odds.
            for _ in range(self.rng.integers(2) * self.rng.integers(4 * shape[0] * shape[1])):
                game = variants.mutated(game, self.rng)
            scored = self._score(game)
            spent[shape] += self.spent - before
            if scored.gain > (best[shape].gain if shape in best else 0):
                best[shape] = scored
        if not self.tried:
            raise TooLargeError(
                "Even the smallest games are too large to solve under this mechanism. Use fewer "
                "classes, or `elfenv audit`."
            )
        if not best:
            return None
        climbed = [self._climb(one, _CLIMBING / len(best)) for one in best.values()]
        enough = _SMALLER_KEEPS * max(one.gain for one in climbed)
        chosen = min(
            (one for one in climbed if one.gain >= enough), key=lambda one: variants.size(one.game)
        )
        chosen = self._climb(self._shrink(chosen, enough), _FINISHING)
        return self._round_off(self._shrink(chosen, _ROUNDER_KEEPS * chosen.gain)).game

    def _draw(self, shape: Shape, extra_cases: int) -> GameFile:
        rounds, experts = shape
        return random_game(
            self.rng,
            experts=experts,
            rounds=rounds,
            classes=self.classes,
            extra_cases=extra_cases,
            **self.written,
        )

    def _score(self, game: GameFile) -> Scored:
        """The exact gain of a quickly found plan. It is 0 for a game that cannot be solved."""
        self._progress(f"{self.tried:,} games tried", min(self.spent / self.work_limit, 1))
        scenario = TabularScenario(game, "of the hunt")
        if (rules := self.rules.get((scenario.rounds, scenario.experts))) is None:
            return Scored(0, game)
        try:
            tree = make_tree(replace(rules, scenario=scenario))
            honest, honest_work = honest_play(tree)
        except TooLargeError:
            self.spent += _REFUSAL_WORK
            return Scored(0, game)
        best, work = quick_search(tree, honest)
        self.spent += _SETUP_WORK * scenario.rounds + honest_work + work
        self.tried += 1
        gain = best.gain if counts_as_gain(tree, best.gain) else 0.0
        if gain > (self.improvements[-1][1] if self.improvements else 0):
            self.improvements.append((self.tried, gain))
        return Scored(gain, game)

    def _climb(self, best: Scored, share: float) -> Scored:
        until = self.spent + share * self.work_limit
        while self.spent < until:
            game = best.game
            for _ in range(self.rng.geometric(0.6)):
                game = variants.mutated(game, self.rng)
            best = max(self._score(game), best, key=_merit)
        return best

    def _shrink(self, best: Scored, enough: float) -> Scored:
        while simpler := self._first(variants.smaller(best.game), enough):
            best = simpler
        return best

    def _round_off(self, best: Scored) -> Scored:
        enough = _ROUNDER_KEEPS * best.gain
        for step, cases in enumerate(variants.rounds_of(best.game)):
            best = self._first(variants.rounder_probabilities(best.game, step), enough) or best
            for index, rival in itertools.product(range(len(cases)), range(best.game.rivals)):
                rounder = variants.rounder_report(best.game, step, index, rival)
                best = self._first(rounder, enough) or best
        return best

    def _first(self, games: Iterable[GameFile], enough: float) -> Scored | None:
        return next((one for one in map(self._score, games) if one.gain >= enough), None)
