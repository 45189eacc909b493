"""Numbers that stay exact polynomials through a user's NumPy code, or else end the proof.

A false proof is the worst fault there is. So a traced value allows sums and products and nothing
else: any comparison, rounding or conversion is recorded, and a plug-in cannot catch it.
"""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, NoReturn

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from numpy.typing import NDArray

from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError
from elfenv.support.specs import place_in_plug_in

Polynomial = fmpq_mpoly
MOST_VARIABLES = 600
Blame = Callable[[Exception], bool]
"""Whether an error is the doing of the user's code."""
_MOST_TERMS = 20_000
_SIMPLE, _ROUNDING = 10**6, 2.0**-51
_KEEPS_A_LOSS = "keeps a loss from one game for another"


class NoProofError(Exception):
    """Why a proof cannot go on. It refutes nothing."""


class OutOfWorkError(NoProofError):
    """The polynomials have outgrown the work allowed."""


class _Untraceable(BaseException):
    """Not an `Exception`, so that a plug-in's `except Exception` lets it through."""


class Trace:
    """Variables in [0, 1]. Each also has a value at every test point, to check the code by."""

    def __init__(self, points: Floats, work: float, is_users: Blame) -> None:
        """`points` is [points, variables]. `work` counts the terms that may be computed."""
        if points.shape[1] > MOST_VARIABLES:
            raise OutOfWorkError(f"it takes more than {MOST_VARIABLES} variables")
        self.context = fmpq_mpoly_ctx.get(("x", points.shape[1]))
        self.work_left, self.is_users = work, is_users
        self.refusal = ""
        """The first thing that the code did which a polynomial cannot follow."""
        self.own_error: Exception | None = None
        self.variables = np.empty(points.shape[1], object)
        for index, values in enumerate(points.T.astype(np.longdouble)):
            self.variables[index] = Traced(self, self.context.gen(index), values)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Turn what the traced code does wrong into a `NoProofError`, even if it caught that.

        An error of elfenv's own comes through as it is.
        """
        stopped: BaseException | None = None
        try:
            with np.errstate(all="ignore"):
                yield
        except (Exception, _Untraceable) as error:
            stopped = error
        if self.own_error:
            raise self.own_error
        if isinstance(stopped, Exception) and not self._is_expected(stopped):
            raise stopped
        if stopped:
            raise self._reason_for(stopped) from None
        if self.refusal:
            raise NoProofError(f"its code {self.refusal}")

    def _is_expected(self, error: Exception) -> bool:
        if self.refusal:  # NumPy turns some refusals into errors of its own.
            return True
        return isinstance(error, NoProofError | InputError) or self.is_users(error)

    def _reason_for(self, error: BaseException) -> Exception:
        if isinstance(error, NoProofError):
            return error
        if self.work_left < 0:
            return OutOfWorkError("its polynomials grow too large")
        what = self.refusal or f"cannot run on exact numbers ({type(error).__name__}: {error})"
        if where := place_in_plug_in(error):
            return NoProofError(f"its code {what}, at {where}")
        return NoProofError(f"its code {what}")

    def refuse(self, what: str) -> NoReturn:
        self.refusal = self.refusal or what
        raise _Untraceable

    def fail(self, error: Exception) -> NoReturn:
        """Carry an error in the arithmetic out past the user's code, which is not to blame."""
        self.own_error = error
        raise _Untraceable

    def read(self, result: Any, shape: tuple[int, ...]) -> tuple[list[Polynomial], Floats]:
        """What traced code returned, as flat polynomials and their values [points, ...]."""
        cells = np.asarray(result, dtype=object)
        if cells.shape != shape:
            self.refuse(f"returns the shape {cells.shape} on exact numbers, not {shape}")
        zero = self.variables[0] * 0
        traced = [zero + cell for cell in cells.flat]
        values = np.stack([one.values for one in traced], axis=1).astype(np.float64)
        return [one.polynomial for one in traced], values


def _refusal(what: str) -> Callable[..., NoReturn]:
    def refuse(self: "Traced", *arguments: Any, **keywords: Any) -> NoReturn:
        self.trace.refuse(what)

    return refuse


def _arithmetic(combine: Callable[[Any, Any], Any]) -> Callable[["Traced", Any], Any]:
    def apply(self: "Traced", other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        try:
            polynomial, values = self.operand(other)
            if combine is operator.mul and isinstance(polynomial, Polynomial):
                self.spend(len(self.polynomial) * len(polynomial))
            result = combine(self.polynomial, polynomial)
            self.spend(len(result))
            return Traced(self.trace, result, combine(self.values, values))
        except Exception as error:
            self.trace.fail(error)

    return apply


class Traced:
    """A polynomial with rational coefficients, and its values at the trace's test points."""

    __slots__ = ("polynomial", "trace", "values")

    def __init__(self, trace: Trace, polynomial: Polynomial, values: NDArray[Any]) -> None:
        self.trace, self.polynomial, self.values = trace, polynomial, values

    def operand(self, other: Any) -> tuple[Any, Any]:
        if isinstance(other, Traced):
            if other.trace is not self.trace:
                other.trace.refusal = other.trace.refusal or _KEEPS_A_LOSS
                self.trace.refuse(_KEEPS_A_LOSS)
            return other.polynomial, other.values
        try:
            if type(other) is int or (type(other) is float and math.isfinite(other)):
                return _constant(other)  # The abstract classes below are slow to test for.
            if isinstance(other, Integral | np.bool_):
                return _constant(int(other))
            if not (isinstance(other, Real) and math.isfinite(other)):
                self.trace.refuse(f"combines a loss with {other!r:.40}")
            return _constant(other if isinstance(other, Fraction) else float(other))
        except OverflowError:
            self.trace.refuse("combines a loss with a number too large for a float")

    def spend(self, terms: int) -> None:
        self.trace.work_left = -1 if terms > _MOST_TERMS else self.trace.work_left - terms
        if self.trace.work_left < 0:
            self.trace.refuse("grows too large")

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__ = _arithmetic(operator.sub)
    __rsub__ = _arithmetic(lambda own, other: other - own)

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> "Traced":
        return self

    conjugate = __pos__

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        try:
            divisor, values = self.operand(other)
            if isinstance(divisor, Polynomial):
                if not divisor.is_constant():
                    self.trace.refuse("divides by a value that depends on the losses")
                divisor = constant_of(divisor)
            if divisor == 0:
                self.trace.refuse("divides by zero")
            return Traced(self.trace, self.polynomial / divisor, self.values / values)
        except Exception as error:
            self.trace.fail(error)

    def __rtruediv__(self, other: Any) -> Any:
        return NotImplemented if isinstance(other, np.ndarray) else (self * 0 + other) / self

    def __pow__(self, power: Any) -> Any:
        if isinstance(power, np.ndarray):
            return NotImplemented
        if not (isinstance(power, Real) and power in range(65)):
            self.trace.refuse("takes a power that is no whole number")
        return math.prod([self] * int(float(power)), start=self * 0 + 1)

    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __bool__ = __abs__ = _refusal(
        "compares values that depend on the losses"
    )
    __round__ = __floor__ = __ceil__ = __trunc__ = __mod__ = __rmod__ = _refusal("rounds a loss")
    __floordiv__ = __rfloordiv__ = __divmod__ = __rdivmod__ = _refusal("rounds a loss")
    __float__ = __int__ = __index__ = __complex__ = _refusal("converts a loss to a float")
    __hash__ = __repr__ = __str__ = __format__ = __reduce_ex__ = _refusal("inspects a loss")
    __rpow__ = _refusal("raises a number to the power of a loss")

    def __copy__(self) -> "Traced":
        return self

    def __deepcopy__(self, memo: Any) -> "Traced":
        return self

    def __getattr__(self, name: str) -> Any:
        # NumPy looks up `exp`, `sqrt` and the like as methods, and its own protocols as dunders.
        if name.startswith("_") or name == "dtype":
            raise AttributeError(name)
        self.trace.refuse(f"takes the {name} of a value that depends on the losses")


@lru_cache(maxsize=4096, typed=True)
def _constant(number: Any) -> tuple[fmpq, np.longdouble]:
    """A float within rounding of a simple fraction, such as 1 / 3, stands for that fraction."""
    exact = Fraction(number)
    simple = exact.limit_denominator(_SIMPLE)
    if isinstance(number, float) and abs(simple - exact) <= _ROUNDING * abs(exact):
        exact = simple
    return fmpq(exact.numerator, exact.denominator), np.longdouble(float(exact))


def constant_of(polynomial: Polynomial) -> fmpq:
    """The value of a polynomial that is constant."""
    return fmpq(0) if polynomial.is_zero() else polynomial.leading_coefficient()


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


def require_agreement(
    exact: Floats, computed: Floats, rounding: Callable[[], float], unit: float = 1.0
) -> None:
    """Code can behave differently on exact numbers, so the floats must say the same."""
    gap = float(np.abs(exact - computed).max())
    if not (gap <= 1e-13 * unit or gap <= rounding()):
        raise NoProofError(f"its code gives floats that differ by {gap:.1e} from its exact result")
