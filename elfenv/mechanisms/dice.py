"""A mechanism's only source of randomness.

Because a mechanism asks for each random choice with its probabilities, the same code can be played
(`Dice`), run on several branches alike (`CommonRandomNumbers`), or enumerated (`every_roll`).
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from elfenv import kernels
from elfenv.support.arrays import Counts, Floats, Ints, Streams, games_first, games_last, tile
from elfenv.support.errors import InputError, TooLargeError

Result = TypeVar("Result")
_MOST_OPTIONS = 50_000


class UnlistableError(InputError):
    """A draw that `every_roll` cannot enumerate."""


class Dice:
    """Independent random choices for each game of a batch."""

    copies = 1

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def choose(self, chances: Floats) -> Ints:
        """An option for each game, by its row of probabilities [games, options]."""
        return kernels.sampling.choose(games_last(chances), self._uniforms(len(chances)))

    def pick(self, games: int, options: int) -> Ints:
        """A uniform option for each game."""
        return (self._uniforms(games) * options).astype(np.int64)

    def coins(self, games: int, count: int) -> Floats:
        """Fair coins [games, count], each 0 or 1."""
        return (self._uniforms(games, count) < 0.5).astype(np.float64)

    def bernoulli(self, probabilities: Floats) -> Floats:
        """A separate 0 or 1 for each of probabilities [games, count]."""
        return (self._uniforms(*probabilities.shape) < probabilities).astype(np.float64)

    def heads(self, games: int, count: int, flips: int) -> Floats:
        """The sum of `flips` calls of `coins`, in one draw. It cannot be enumerated."""
        heads = self.rng.binomial(flips, 1 / 2, (count, games // self.copies))
        return self._share(heads.T.astype(np.float64))

    def ranks(self, games: int, count: int) -> Ints:
        """A uniform permutation of range(count) for each game."""
        return games_first(games_last(self._uniforms(games, count)).argsort(axis=0))

    def simulate(self, sample: Callable[[], Ints], law: Callable[[], Floats]) -> Ints:
        """A choice that is cheap to `sample`, though its `law` is expensive."""
        return sample()

    def least(self, scores: Floats | Counts) -> Ints:
        """Who has the least of scores [games, experts], with ties split evenly. For `simulate`."""
        return kernels.sampling.choose_least(games_last(scores), self._uniforms(len(scores)))

    def streams(self, games: int) -> Streams:
        """A seed for each game, for a kernel that makes many draws."""
        return self._share(self.rng.bit_generator.random_raw(games // self.copies))

    def _uniforms(self, games: int, *shape: int) -> Floats:
        uniforms = self.rng.random((*shape, games // self.copies))
        return self._share(games_first(uniforms) if shape else uniforms)

    def _share(self, draws: Result) -> Result:
        return draws if self.copies == 1 else tile(draws, self.copies)


class CommonRandomNumbers(Dice):
    """One randomness for `copies` branches of the same games, laid end to end.

    With `reweigh`, all branches make the same choice, drawn from their mixture, and `likelihood`
    corrects each for it. A small change in a report then gives a small change in the estimate,
    where shared uniforms alone would now and then flip a choice and give a large one.

    A game is left to shared uniforms where one branch can make a choice that another cannot, as
    when they have different leaders. Reweighing would drop a branch there, which is far noisier.
    """

    def __init__(self, rng: np.random.Generator, copies: int, *, reweigh: bool) -> None:
        super().__init__(rng)
        self.copies, self.reweigh = copies, reweigh
        self.likelihood: Floats = np.ones(1)

    def choose(self, chances: Floats) -> Ints:
        if not self.reweigh:
            return super().choose(chances)
        if len(self.likelihood) != len(chances):
            self.likelihood = np.ones(len(chances))
        uniforms = self.rng.random(len(chances) // self.copies)
        return kernels.sampling.choose_together(games_last(chances), self.likelihood, uniforms)


class _ScriptedDice(Dice):
    """Follows a script of choices, then takes first options and notes the ones passed over."""

    def __init__(self, script: tuple[int, ...]) -> None:
        self.script, self.made = script, 0
        self.passed_over: list[tuple[int, ...]] = []
        self.probability: Floats = np.ones(1)

    @property
    def rng(self) -> np.random.Generator:  # type: ignore[override]
        raise UnlistableError(
            "The mechanism draws from dice.rng, whose draws cannot be listed for an exact answer. "
            "Use dice.choose, dice.pick, dice.coins, dice.bernoulli or dice.ranks."
        )

    def again(self) -> "_ScriptedDice":
        """Dice that fall as these have."""
        return _ScriptedDice(self.script)

    def choose(self, chances: Floats) -> Ints:
        if self.made == len(self.script):
            possible = (chances * self.probability[:, None] > 0).any(axis=0)
            first, *others = np.flatnonzero(possible).tolist()
            self.passed_over += [(*self.script, option) for option in reversed(others)]
            self.script = (*self.script, first)
        option = self.script[self.made]
        self.made += 1
        self.probability = self.probability * chances[:, option]
        return np.full(len(chances), option)

    def pick(self, games: int, options: int) -> Ints:
        if options > _MOST_OPTIONS:
            raise TooLargeError(
                "With this many experts the mechanism's draws are too many to list one by one. "
                "Use fewer experts, or `elfenv audit`, which samples them."
            )
        return self.choose(np.broadcast_to(1 / options, (games, options)))

    def coins(self, games: int, count: int) -> Floats:
        return (self.pick(games, 2**count)[:, None] >> np.arange(count) & 1).astype(np.float64)

    def bernoulli(self, probabilities: Floats) -> Floats:
        draws = [self.choose(np.stack([1 - one, one], axis=1)) for one in probabilities.T]
        return np.stack(draws, axis=1).astype(np.float64)

    def ranks(self, games: int, count: int) -> Ints:
        index = int(self.pick(games, math.factorial(count))[0])
        order = next(itertools.islice(itertools.permutations(range(count)), index, None))
        return np.tile(order, (games, 1))

    def simulate(self, sample: Callable[[], Ints], law: Callable[[], Floats]) -> Ints:
        return self.choose(law())


def every_roll(run: Callable[[Dice], Result]) -> Iterator[tuple[Floats, Result]]:
    """Each way that the dice can fall in `run`: its probability [games] or [1], and its result.

    `run` is called once a way, so it must not change what it starts from.
    """
    scripts: list[tuple[int, ...]] = [()]
    while scripts:
        dice = _ScriptedDice(scripts.pop())
        result = run(dice)
        scripts += dice.passed_over
        yield dice.probability, result
