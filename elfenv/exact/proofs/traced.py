"""Numbers that stay exact polynomials through a user's NumPy code, or else end the proof.

A false proof is the worst fault there is. So a traced value allows sums, products, and comparisons
that come out the same for all losses. Anything else is recorded, and a plug-in cannot catch it.

A float within two rounding errors of a simple fraction stands for that fraction.
"""

import math
import operator
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, NamedTuple, NoReturn

import numpy as np
from flint import fmpq, fmpq_mpoly_ctx

from elfenv.exact.proofs import obstacles
from elfenv.exact.proofs.bounds import Polynomial, Sign, constant_of, sign_on_cube
from elfenv.exact.proofs.footsteps import Footsteps, package_of
from elfenv.exact.proofs.obstacles import (
    ONLY_POLYNOMIALS,
    ConditionError,
    NoProofError,
    Obstacle,
    OutOfWorkError,
    Work,
)
from elfenv.mechanisms import arose_in_users_rule, fault_of
from elfenv.mechanisms.base import Mechanism
from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError

MOST_VARIABLES = 600
Blame = Callable[[Exception], bool]
"""Whether an error is the doing of the user's code."""
_MOST_TERMS = 20_000
_SIMPLE, _ROUNDING = 10**6, 2.0**-51
_REORDERING = 16
"""How much more the floats may err than a trace reckons, as NumPy adds in another order."""
_MOST_RELATIVE_ERROR = 1e-8
_WORK_AN_OPERATION = 7


class _Untraceable(BaseException):
    """Not an `Exception`, so that a plug-in's `except Exception` lets it through."""


class Reading(NamedTuple):
    """What traced code returned."""

    polynomials: list[Polynomial]
    values: Floats
    """At the test points, [points, polynomials]."""
    error: float
    """The most that float64's own rounding can move any of them."""


class Trace:
    """Variables in [0, 1]. Each also has a value at every test point, to check the code by."""

    def __init__(self, points: Floats, work: Work, is_users: Blame) -> None:
        """`points` is [points, variables]."""
        if points.shape[1] > MOST_VARIABLES:
            raise too_many_variables()
        self.context = fmpq_mpoly_ctx.get(("x", points.shape[1]))
        self.work, self.is_users = work, is_users
        self.footsteps = Footsteps()
        self.ending: Exception | None = None
        """The first thing that a polynomial could not follow, or else an error of our own."""
        self.has_hidden_losses = False
        """Whether play puts NaN for some of the variables, which no comparison may then see."""
        self._work_a_term = 0.03 + points.shape[1] / 4000
        self.variables = np.empty(points.shape[1], object)
        for index, values in enumerate(points.T.astype(np.longdouble)):
            self.variables[index] = Traced(self, self.context.gen(index), values, 1.0, 0.0)
        self.zero = Traced(self, self.context.constant(0), 0 * self.variables[0].values, 0.0, 0.0)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Raise what ended the trace, even if the traced code caught that."""
        try:
            yield
        except (Exception, _Untraceable):  # NumPy turns some refusals into errors of its own.
            if self.ending is None:
                raise
        if self.ending is not None:
            raise self.ending from None

    def blame(self, error: Exception) -> NoReturn:
        """End the trace for an error on exact numbers. One of elfenv's own comes through."""
        place = self.footsteps.place_of(error)
        if isinstance(error, InputError):
            said = Obstacle("its code cannot be followed exactly", str(error).rstrip("."))
            self.end(NoProofError(said.at(place)))
        if self.is_users(error) and not arose_in_prover(error):
            self.end(NoProofError(obstacles.UNSUPPORTED.at(place)))
        self.end(error)

    def refuse(self, obstacle: Obstacle) -> NoReturn:
        if place := self.footsteps.place_now():
            self.end(NoProofError(obstacle.at(place)))
        self.end(ConditionError(*obstacle))

    def end(self, error: Exception) -> NoReturn:
        """Carry an error out past the user's code."""
        self.ending = self.ending or error
        raise _Untraceable

    def spend_on(self, terms: int) -> None:
        if terms > _MOST_TERMS:
            raise OutOfWorkError("its polynomials grow too large")
        self.work.spend(_WORK_AN_OPERATION + terms * self._work_a_term)

    def read(self, result: Any, shape: tuple[int, ...]) -> Reading:
        cells = np.asarray(result, dtype=object)
        if cells.shape != shape:
            cause = f"its code returns the shape {cells.shape} for one game, not {shape}"
            self.refuse(Obstacle(cause, "Keep the axis of games, even where there is only one"))
        traced = [self.zero + cell for cell in cells.flat]
        values = np.stack([one.values for one in traced], axis=1).astype(np.float64)
        error = max(one.error for one in traced)
        return Reading([one.polynomial for one in traced], values, _REORDERING * error)


def too_many_variables() -> OutOfWorkError:
    return OutOfWorkError(f"it takes more than {MOST_VARIABLES} variables")


def call_numpy(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Pass on a user's call. An error in it is then the user's, and not the prover's."""
    return function(*arguments, **keywords)


def is_users_doing(mechanism: Mechanism, error: Exception) -> bool:
    """Whether a user's code ran into an error, or a hook of ours met a limit of exact numbers.

    Any other error in a hook that the user only inherited is a fault of ours.
    """
    if not arose_in_users_rule(mechanism, error):
        return False
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    met_limit = any(
        frame.f_code is call_numpy.__code__ or package_of(frame.f_globals) == "numba"
        for frame in frames
    )
    return met_limit or fault_of(mechanism, error) is not None


def arose_in_prover(error: Exception) -> bool:
    """Whether the prover's code raised it, or a library that this called on its own account."""
    for frame, _ in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_code in (call_numpy.__code__, Traced.__getattr__.__code__):
            return False
        if frame.f_globals.get("__package__") == __package__:
            return True
        if package_of(frame.f_globals) not in ("numpy", *sys.stdlib_module_names):
            return False
    return False


class _Constant(NamedTuple):
    """A plain number, with the attributes of a `Traced`."""

    polynomial: fmpq
    values: np.longdouble
    size: float
    error: float


def _refusal(obstacle: Obstacle) -> Callable[..., NoReturn]:
    def refuse(self: "Traced", *arguments: Any, **keywords: Any) -> NoReturn:
        self.trace.refuse(obstacle)

    return refuse


def _operator(compute: Callable[["Traced", Any], Any]) -> Callable[["Traced", Any], Any]:
    def apply(self: "Traced", other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        try:
            return compute(self, self.operand(other))
        except Exception as error:
            self.trace.end(error)

    return apply


def _sum(combine: Callable[[Any, Any], Any]) -> Callable[["Traced", Any], Any]:
    def compute(own: "Traced", other: Any) -> "Traced":
        polynomial, size = combine(own.polynomial, other.polynomial), own.size + other.size
        own.trace.spend_on(len(polynomial))
        error = own.error + other.error + _ROUNDING * size
        return Traced(own.trace, polynomial, combine(own.values, other.values), size, error)

    return _operator(compute)


def _product(own: "Traced", other: Any) -> "Traced":
    terms = len(other.polynomial) if isinstance(other, Traced) else 1
    own.trace.spend_on(len(own.polynomial) * terms)
    size = own.size * other.size
    error = own.size * other.error + own.error * (other.size + other.error) + _ROUNDING * size
    polynomial = own.polynomial * other.polynomial
    return Traced(own.trace, polynomial, own.values * other.values, size, error)


def _quotient(own: "Traced", other: Any) -> "Traced":
    divisor = other.polynomial
    if isinstance(other, Traced):
        if not divisor.is_constant():
            own.trace.refuse(obstacles.DIVIDES)
        divisor = constant_of(divisor)
    magnitude = float(np.abs(other.values).min())
    if divisor == 0 or magnitude == 0:
        own.trace.refuse(Obstacle("its code divides by zero", "Keep the divisor away from 0"))
    own.trace.spend_on(len(own.polynomial))
    size = own.size / magnitude
    error = (own.error + size * other.error) / magnitude + _ROUNDING * size
    return Traced(own.trace, own.polynomial / divisor, own.values / other.values, size, error)


def _signs(own: "Traced", other: Any, *, with_margin: bool) -> Iterator[Sign]:
    """Those of own − other and of other − own. The margin is what the floats may err by."""
    error = _REORDERING * (own.error + other.error)
    if not math.isfinite(error + own.size + other.size):
        own.trace.refuse(obstacles.COMPARES)
    margin = fmpq(*error.as_integer_ratio()) if with_margin else fmpq(0)
    difference = own.polynomial - other.polynomial
    own.trace.spend_on(3 * len(difference))
    yield sign_on_cube(difference + margin, own.trace.work.spend)
    yield sign_on_cube(margin - difference, own.trace.work.spend)


def _comparison(compare: Callable[[int, int], bool]) -> Callable[["Traced", Any], Any]:
    def compute(own: "Traced", other: Any) -> bool:
        if own.trace.has_hidden_losses:
            own.trace.refuse(obstacles.TESTS_HIDDEN)
        # A branch can jump, so not even the floats' error may reach the other side.
        above, below = _signs(own, other, with_margin=True)
        possible = []
        if not above.never_positive:
            possible.append(1)
        if not below.never_positive:
            possible.append(-1)
        if Sign.NEGATIVE not in (above, below):
            possible.append(0)
        answers = {compare(difference, 0) for difference in possible}
        if len(answers) != 1:
            own.trace.refuse(obstacles.COMPARES)
        return answers.pop()

    return _operator(compute)


def _extreme(*, larger: bool) -> Callable[["Traced", Any], Any]:
    def compute(own: "Traced", other: Any) -> "Traced":
        # A maximum cannot jump, so it may touch its other side.
        signs = _signs(own, other, with_margin=False)
        if next(signs).never_positive:
            chosen = other if larger else own
        elif next(signs).never_positive:
            chosen = own if larger else other
        else:
            own.trace.refuse(obstacles.COMPARES)
        zero, error = own.trace.zero, max(own.error, other.error)
        polynomial, values = zero.polynomial + chosen.polynomial, zero.values + chosen.values
        return Traced(own.trace, polynomial, values, chosen.size, error)

    return _operator(compute)


class Traced:
    """A polynomial with rational coefficients, and its values at the trace's test points.

    `size` bounds its magnitude, and `error` how far the same code on floats can be from it. Both
    are infinite for a value that is not known to be bounded.
    """

    __slots__ = ("error", "polynomial", "size", "trace", "values")

    def __init__(
        self, trace: Trace, polynomial: Polynomial, values: Any, size: float, error: float
    ) -> None:
        self.trace, self.polynomial, self.values = trace, polynomial, values
        self.size, self.error = size, error

    def operand(self, other: Any) -> "Traced | _Constant":
        if isinstance(other, Traced):
            if other.trace is not self.trace:
                kept = ConditionError(*obstacles.KEEPS_A_LOSS)
                other.trace.ending = other.trace.ending or kept
                self.trace.end(kept)
            return other
        try:
            if type(other) is int or (type(other) is float and math.isfinite(other)):
                return _constant(other)  # The abstract classes below are slow to test for.
            if isinstance(other, Integral | np.bool_):
                return _constant(int(other))
            if not (isinstance(other, Real) and math.isfinite(other)):
                self.trace.refuse(_combines(f"{other!r:.40}"))
            return _constant(other if isinstance(other, Fraction) else float(other))
        except OverflowError:
            self.trace.refuse(_combines("a number too large for a float"))

    __add__ = __radd__ = _sum(operator.add)
    __sub__ = _sum(operator.sub)
    __rsub__ = _sum(lambda own, other: other - own)
    __mul__ = __rmul__ = _operator(_product)
    __truediv__ = _operator(_quotient)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__ = _comparison(operator.eq)
    __ne__ = _comparison(operator.ne)
    maximum, minimum = _extreme(larger=True), _extreme(larger=False)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def is_nan(self) -> bool:
        if self.trace.has_hidden_losses:
            self.trace.refuse(obstacles.TESTS_HIDDEN)
        return False

    def __abs__(self) -> Any:
        return self.maximum(-self)

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> "Traced":
        return self

    conjugate = __pos__

    def __rtruediv__(self, other: Any) -> Any:
        return NotImplemented if isinstance(other, np.ndarray) else (self.trace.zero + other) / self

    def __pow__(self, power: Any) -> Any:
        if isinstance(power, np.ndarray):
            return NotImplemented
        if not (isinstance(power, Real) and power in range(65)):
            cause = "its code takes a power of a loss that is no whole number from 0 to 64"
            self.trace.refuse(Obstacle(cause, ONLY_POLYNOMIALS))
        return math.prod([self] * int(float(power)), start=self.trace.zero + 1)

    __round__ = __floor__ = __ceil__ = __trunc__ = rint = _refusal(obstacles.ROUNDS)
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refusal(obstacles.ROUNDS)
    __divmod__ = __rdivmod__ = _refusal(obstacles.ROUNDS)
    __float__ = __int__ = __index__ = __complex__ = _refusal(obstacles.CONVERTS)
    __hash__ = __repr__ = __str__ = __format__ = __reduce_ex__ = _refusal(obstacles.INSPECTS)
    __rpow__ = _refusal(
        Obstacle("its code raises a number to the power of a loss", ONLY_POLYNOMIALS)
    )

    def __copy__(self) -> "Traced":
        return self

    def __deepcopy__(self, memo: Any) -> "Traced":
        return self

    def __getattr__(self, name: str) -> Any:
        # NumPy looks up `exp`, `sqrt` and the like as methods, and its own protocols as dunders.
        if name.startswith("_") or name == "dtype":
            raise AttributeError(name)
        cause = f"its code takes the {name} of a value that depends on the losses"
        self.trace.refuse(Obstacle(cause, ONLY_POLYNOMIALS))


def _combines(what: str) -> Obstacle:
    return Obstacle(f"its code combines a loss with {what}", "Use finite numbers there")


@lru_cache(maxsize=4096, typed=True)
def _constant(number: Any) -> _Constant:
    """A float within rounding of a simple fraction, such as 1 / 3, stands for that fraction."""
    exact = Fraction(number)
    simple = exact.limit_denominator(_SIMPLE)
    if isinstance(number, float) and abs(simple - exact) <= _ROUNDING * abs(exact):
        exact = simple
    size = abs(float(exact))
    error = 0.0 if exact == float(number) else _ROUNDING * size
    rational = fmpq(exact.numerator, exact.denominator)
    return _Constant(rational, np.longdouble(float(exact)), size, error)


def exact_number(number: Any) -> fmpq:
    """The fraction that a plain number stands for."""
    return _constant(float(number)).polynomial


def sample_points(rng: np.random.Generator, *shape: int) -> Floats:
    """Tables [points, ..., experts] in [0, 1]: random ones, and many with ties and extremes."""
    tables = rng.random((6, 8, *shape))
    tables[1] = tables[1].round()
    # A law is likeliest to leave [0, 1] where one expert is always wrong, or always right.
    for index, seat in enumerate((0, -1)):
        alone = np.eye(shape[-1])[seat]
        tables[1, 2 * index], tables[1, 2 * index + 1] = alone, 1 - alone
    tables[2] = (2 * tables[2]).round() / 2
    tables[3] = tables[3, ..., :1]
    tables[4] = np.where(tables[4] < 1 / 2, tables[4] ** 8, 1 - (1 - tables[4]) ** 8)
    tables[5] = np.linspace(0, 1, 8).reshape(-1, *[1] * len(shape))
    return tables.reshape(-1, *shape)


def require_agreement(exact: Floats, computed: Floats, error: float) -> None:
    """The floats must say what the trace does, but for float64's own `error`.

    Even that must be small beside what the losses move, since adding and removing a large number
    is a way to round.
    """
    gap = float(np.abs(exact - computed).max())
    last_digits = _REORDERING * _ROUNDING * np.abs(exact).max()
    negligible = _MOST_RELATIVE_ERROR * np.ptp(exact, axis=0).max()
    if not gap <= last_digits + min(negligible, error):
        raise ConditionError(
            f"its code gives floats that differ by {gap:.1e} from its exact result",
            "Remove what rounds them, such as a library other than NumPy, a type narrower than "
            "float64, or a large number that is added and taken away again. Or else look for a "
            "write through reshape or ravel, which is lost where they make a copy",
        )
