"""The sign of a polynomial on the unit cube, in exact arithmetic."""

import math
from collections.abc import Callable
from enum import Enum

import numpy as np
from flint import fmpq, fmpq_mpoly

Polynomial = fmpq_mpoly
_MOST_COEFFICIENTS = 2**12


class Sign(Enum):
    NEGATIVE = "below 0 everywhere"
    TOUCHES_ZERO = "at most 0, and 0 at some corner"
    AT_MOST_ZERO = "at most 0"
    POSITIVE_SOMEWHERE = "above 0 at some corner"
    UNKNOWN = "unknown"

    @property
    def never_positive(self) -> bool:
        return self in (Sign.NEGATIVE, Sign.TOUCHES_ZERO, Sign.AT_MOST_ZERO)


def constant_of(polynomial: Polynomial) -> fmpq:
    """The value of a polynomial that is constant."""
    return fmpq(0) if polynomial.is_zero() else polynomial.leading_coefficient()


def variables_of(polynomial: Polynomial) -> list[int]:
    return [axis for axis, degree in enumerate(polynomial.degrees()) if degree > 0]


def sign_on_cube(polynomial: Polynomial, spend: Callable[[float], None] = lambda _: None) -> Sign:
    """What can be shown of its largest value, where every variable lies in [0, 1]."""
    if polynomial.is_constant():
        return _sign_of_largest(constant_of(polynomial))
    width = polynomial.context().nvars()
    spend(20 + width / 2 + 2 * len(polynomial))
    at_zero = polynomial[(0,) * width]
    upper = sum((value for value in (polynomial - at_zero).coeffs() if value > 0), at_zero)
    if upper < 0 or polynomial.total_degree() == 1:
        return _sign_of_largest(upper)
    degrees = {axis: int(degree) for axis, degree in enumerate(polynomial.degrees()) if degree}
    size = math.prod(degree + 1 for degree in degrees.values())
    if size > _MOST_COEFFICIENTS:
        return Sign.AT_MOST_ZERO if upper == 0 else Sign.UNKNOWN
    spend(100 + len(polynomial) * (5 + width / 4) + size * sum(degrees.values()) / 2)
    # A polynomial lies below its largest Bernstein coefficient, and equals those at the corners.
    bernstein = np.full([degree + 1 for degree in degrees.values()], fmpq(0), object)
    for powers, value in polynomial.terms():
        bernstein[tuple(int(powers[axis]) for axis in degrees)] = value
    for axis, degree in enumerate(degrees.values()):
        along = np.moveaxis(bernstein, axis, 0)
        for power in range(1, degree):
            along[power] = along[power] / math.comb(degree, power)
        for first in range(degree):  # Pascal's triangle, one row after another.
            along[first + 1 :] = along[first + 1 :] + along[first:-1]
    largest = bernstein.max()
    at_corners = bernstein[np.ix_(*([0, -1] for _ in degrees))].max()
    if at_corners > 0 or largest < 0 or at_corners == largest:
        return _sign_of_largest(at_corners)
    return Sign.AT_MOST_ZERO if largest == 0 else Sign.UNKNOWN


def _sign_of_largest(largest: fmpq) -> Sign:
    if largest == 0:
        return Sign.TOUCHES_ZERO
    return Sign.NEGATIVE if largest < 0 else Sign.POSITIVE_SOMEWHERE
