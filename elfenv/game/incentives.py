"""Incentives: what an expert deciding in round t would give for being selected in round t' > t.

These are the weights α(t' | t) of Frongillo et al. (2021). Code counts steps from 0: step s plays
round s + 1 and pays for the selection of round s + 2.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elfenv.support import specs
from elfenv.support.arrays import Bools, Floats
from elfenv.support.errors import InputError, whole_number

_MOST_WEIGHT = 1e100  # A variance squares it.


@dataclass(frozen=True, eq=False)
class Incentive:
    """`paid[s]` is the reward for the selection that follows step s, as valued at that step."""

    name: str
    paid: Floats
    myopic: bool = False
    matrix: Floats | None = None
    span: float = 1.0
    """How far the payoff of one selection can vary: 1, unless the mechanism pays amounts."""

    @property
    def consistent(self) -> bool:
        """Whether every round agrees on the weights, so that one payoff ranks all policies."""
        return not self.myopic and self.matrix is None

    @property
    def _stated(self) -> Floats:
        return self.paid if self.matrix is None else self.matrix

    @property
    def largest(self) -> float:
        """The most that one selection is worth: the unit in which a gain is small or not."""
        return self.span * float(self._stated.max())

    @property
    def most_at_stake(self) -> float:
        """A bound on what one game's reports can win or lose."""
        return self.span * float(self._stated.sum())

    @property
    def paid_for(self) -> Bools:
        """The steps whose selection some round gives a weight."""
        return np.asarray(self.paid > 0 if self.matrix is None else self.matrix.any(axis=0))

    def as_matrix(self, steps: int | None = None) -> Floats:
        """[step of the report, step of the payment], for all steps or up to the last paid."""
        size = steps or len(self.paid)
        matrix = np.zeros((size, size))
        for step in range(size):
            row = self.weights(step)
            matrix[step, step : step + len(row)] = row
        return matrix

    def weights(self, step: int) -> Floats:
        """The weights of steps `step`, `step + 1`, ... as seen from `step`, up to the last paid."""
        if self.myopic:
            return np.ones(1)
        row = (self.paid if self.matrix is None else self.matrix[step])[step:]
        return row[: np.flatnonzero(row).max(initial=-1) + 1]


class _Shape:
    def paid(self, rounds: int) -> Floats:
        return np.ones(rounds)


class Total(_Shape):
    """Every later selection is worth 1."""


class Myopic(_Shape):
    """In each round, only the next selection matters."""


class Final(_Shape):
    """Only the selection after the last round is worth anything."""

    def paid(self, rounds: int) -> Floats:
        return np.eye(1, rounds, rounds - 1).ravel()


class Discounted(_Shape):
    """Each selection is worth gamma times the one before."""

    def __init__(self, gamma: float = 0.9) -> None:
        self.gamma = specs.number("gamma", gamma, 0, 1, "(]")

    def paid(self, rounds: int) -> Floats:
        return np.asarray(self.gamma ** np.arange(rounds), dtype=np.float64)


class Target(_Shape):
    """Only the selection of one round matters, from 2 to T + 1."""

    def __init__(self, round: int) -> None:
        self.round = round

    def paid(self, rounds: int) -> Floats:
        target = whole_number("round", self.round, least=0)
        if not 2 <= target <= rounds + 1:
            raise InputError(
                f"The target round must be from 2 to {rounds + 1}, not {self.round}: the first "
                f"selection comes before any report, and the last follows round {rounds}."
            )
        return np.eye(1, rounds, target - 2).ravel()


INCENTIVES: dict[str, type[_Shape]] = {
    "total": Total,
    "final": Final,
    "myopic": Myopic,
    "discounted": Discounted,
    "target": Target,
}
IncentiveLike = str | Incentive | ArrayLike | dict[Any, Any]


def make_incentives(
    spec: Any, *, experts: int, rounds: int, span: float = 1.0
) -> tuple[Incentive, ...]:
    """One incentive an expert, from one spec or matrix for all, or a list or dict of them."""
    if isinstance(spec, dict):
        agents = [f"expert_{expert}" for expert in range(experts)]
        if set(spec) != set(agents):
            raise InputError(f"Give an incentive for each of {agents}, not for {list(spec)}.")
        spec = [spec[agent] for agent in agents]
    if isinstance(spec, np.ndarray) and spec.ndim == 3:
        spec = list(spec)
    if isinstance(spec, list | tuple) and spec and _is_whole_incentive(spec[0]):
        if len(spec) != experts:
            raise InputError(f"{len(spec)} incentives were given for {experts} experts.")
        return tuple(_spanning(_make_one(one, rounds), span) for one in spec)
    return (_spanning(_make_one(spec, rounds), span),) * experts


def _spanning(incentive: Incentive, span: float) -> Incentive:
    return incentive if incentive.span == span else replace(incentive, span=span)


def _is_whole_incentive(item: Any) -> bool:
    """Tells one expert's incentive from one row of a matrix."""
    if isinstance(item, list | tuple):
        return any(isinstance(row, list | tuple | np.ndarray) for row in item)
    return isinstance(item, str | Incentive) or callable(item) or np.ndim(item) > 1


def _make_one(spec: Any, rounds: int) -> Incentive:
    if isinstance(spec, Incentive):
        if len(spec.paid) != rounds:
            raise InputError(f"The incentive covers {len(spec.paid)} rounds, not {rounds}.")
        return spec
    name = spec if isinstance(spec, str) else "matrix"
    if isinstance(spec, str):
        spec = specs.build("incentive", spec, INCENTIVES)
    if isinstance(spec, _Shape):
        return Incentive(name, spec.paid(rounds), myopic=isinstance(spec, Myopic))
    if callable(spec):
        specs.check_arguments("incentive", spec, "rounds")
        with specs.blamed(f"The incentive {name}"):
            spec = spec(rounds)
    return _from_matrix(name, spec, rounds)


def _from_matrix(name: str, spec: Any, rounds: int) -> Incentive:
    layout = f"{rounds} by {rounds}: row t is round t's weights on selections 2 to {rounds + 1}"
    try:
        matrix = np.array(spec, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"An incentive is a name or a matrix of numbers, {layout}.") from error
    if matrix.shape != (rounds, rounds):
        raise InputError(f"The incentive matrix has shape {matrix.shape}; it must be {layout}.")
    if not ((matrix >= 0) & (matrix <= _MOST_WEIGHT)).all():
        raise InputError(
            f"An incentive needs finite weights, none negative or over {_MOST_WEIGHT:g}."
        )
    # Entries below the diagonal weigh selections already made, which no report can change.
    matrix = np.triu(matrix)
    if not matrix.any():
        raise InputError(f"The incentive matrix pays for no later selection; it must be {layout}.")
    paid = matrix.diagonal().copy()
    same_in_every_round = np.array_equal(matrix, np.triu(np.broadcast_to(paid, matrix.shape)))
    return Incentive(name, paid, matrix=None if same_in_every_round else matrix)
