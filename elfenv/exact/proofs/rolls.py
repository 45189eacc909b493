"""Every way that a rule's dice can fall, each with its probability as a polynomial."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from elfenv.exact.proofs.bounds import sign_on_cube
from elfenv.exact.proofs.cells import as_floats, first_traced
from elfenv.exact.proofs.obstacles import Obstacle
from elfenv.exact.proofs.traced import Trace, call_numpy
from elfenv.mechanisms.dice import Dice
from elfenv.support.arrays import Floats, Ints

_NO_LOTTERY = Obstacle(
    "its code gives the dice probabilities that were not shown to be at least 0 and to sum to 1",
    "Make them so for all losses from 0 to 1",
)
_ONE_ROW = Obstacle(
    "its code makes several draws for a game in one call of the dice",
    "Give each call one row for each game",
)


class ExactDice(Dice):
    """Falls as the dice of `every_roll` do, for one game whose probabilities may be traced."""

    def __init__(self, listed: Any, trace: Trace) -> None:
        self.listed, self.trace = listed, trace
        self.chosen: Any = 1
        """The product of the probabilities of what `choose` chose."""

    @property
    def probability(self) -> Any:
        """Of this roll. The listed dice know only its uniform draws."""
        return self.chosen * Fraction(1, round(1 / self.listed.probability[0]))

    @property
    def rng(self) -> np.random.Generator:  # type: ignore[override]
        rng: np.random.Generator = self.listed.rng
        return rng

    def choose(self, chances: Floats) -> Ints:
        if np.ndim(chances) != 2 or len(chances) != 1:
            self.trace.refuse(_ONE_ROW)
        options = self.trace.read(chances, np.shape(chances)).polynomials
        if first_traced(chances) is None:
            row = np.asarray(as_floats(chances), np.float64)[0]
            is_valid = row.min() >= -1e-12 and abs(row.sum() - 1) <= 1e-9
            possible = row > 0
        else:
            signs = [sign_on_cube(-one, self.trace.work.spend) for one in options]
            total = sum(options, self.trace.zero.polynomial)
            is_valid = all(sign.never_positive for sign in signs) and total.is_one()
            possible = np.array([not one.is_zero() for one in options])
        if not is_valid:
            self.trace.refuse(_NO_LOTTERY)
        choice: Ints = self.listed.choose(possible[None].astype(np.float64))
        self.chosen = self.chosen * np.asarray(chances, object)[0, choice[0]]
        return choice

    def bernoulli(self, probabilities: Floats) -> Floats:
        draws = [self.choose(np.stack([1 - one, one], axis=1)) for one in probabilities.T]
        return np.stack(draws, axis=1).astype(np.float64)

    def simulate(self, sample: Callable[[], Ints], law: Callable[[], Floats]) -> Ints:
        cause = "its update draws by dice.simulate, whose sample might not follow its law"
        self.trace.refuse(Obstacle(cause, "Draw by dice.choose"))

    def pick(self, games: int, options: int) -> Any:
        return call_numpy(self.listed.pick, self._one(games), options)

    def coins(self, games: int, count: int) -> Any:
        return call_numpy(self.listed.coins, self._one(games), count)

    def ranks(self, games: int, count: int) -> Any:
        return call_numpy(self.listed.ranks, self._one(games), count)

    def _one(self, games: int) -> int:
        """Listed dice give all rows the same result, which would hide the other combinations."""
        if games != 1:
            self.trace.refuse(_ONE_ROW)
        return games
