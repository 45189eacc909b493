"""The sign of a polynomial on the unit cube, in exact arithmetic."""

import math
from enum import Enum

import numpy as np
from flint import fmpq

from elfenv.exact.proofs.traced import Polynomial, constant_of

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


def sign_on_cube(polynomial: Polynomial) -> Sign:
    """What can be shown of its largest value, where every variable lies in [0, 1]."""
    if polynomial.is_constant():
        return _sign_of_largest(constant_of(polynomial))
    terms = [([int(power) for power in powers], value) for powers, value in polynomial.terms()]
    upper = sum((value for powers, value in terms if value > 0 or not any(powers)), fmpq(0))
    if upper < 0 or polynomial.total_degree() == 1:
        return _sign_of_largest(upper)
    degrees = {axis: int(degree) for axis, degree in enumerate(polynomial.degrees()) if degree}
    if math.prod(degree + 1 for degree in degrees.values()) > _MOST_COEFFICIENTS:
        return Sign.AT_MOST_ZERO if upper == 0 else Sign.UNKNOWN
    # A polynomial lies below its largest Bernstein coefficient, and equals those at the corners.
    bernstein = np.full([degree + 1 for degree in degrees.values()], fmpq(0), object)
    for powers, value in terms:
        bernstein[tuple(powers[axis] for axis in degrees)] = value
    for degree in degrees.values():
        span = range(degree + 1)
        change = [[fmpq(math.comb(i, j), math.comb(degree, j)) for i in span] for j in span]
        bernstein = np.tensordot(bernstein, np.array(change, object), axes=(0, 0))
    largest = bernstein.max()
    at_corners = bernstein[np.ix_(*([0, -1] for _ in degrees))].max()
    if at_corners > 0 or largest < 0 or at_corners == largest:
        return _sign_of_largest(at_corners)
    return Sign.AT_MOST_ZERO if largest == 0 else Sign.UNKNOWN


def _sign_of_largest(largest: fmpq) -> Sign:
    if largest == 0:
        return Sign.TOUCHES_ZERO
    return Sign.NEGATIVE if largest < 0 else Sign.POSITIVE_SOMEWHERE
