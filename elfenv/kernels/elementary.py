"""Elementary functions that vectorise inside a kernel, where a call to the C library would not.

Each moves its argument near 0, and takes a polynomial or a ratio of two there. Those in float32 use
the coefficients of NumPy's AVX2 routines, and round as they do: seeded episodes show every bit.
"""

import math
from typing import Any

import numpy as np

from elfenv.kernels.jit import inlined, intrinsic


def _single(*numbers: float) -> tuple[np.float32, ...]:
    return tuple(map(np.float32, numbers))


# Polynomials list the highest power first.
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
_EXP_ABOVE = _single(0.0005082763, 0.006757897, 0.05114512, 0.24736154, 0.7257665, 1.0)
_EXP_BELOW = _single(0.021595094, -0.27423355, 1.0)
_LOG_ABOVE = _single(0.025899792, 0.38088378, 1.4800006, 2.1126776, 1.0, 0.0)
_LOG_BELOW = _single(0.0058750953, 0.15464763, 0.9864943, 2.453006, 2.6126776, 1.0)
_COSINE = _single(2.4372266e-05, -0.001388652, 0.04166662, -0.5, 1.0)
_SINE = _single(2.8404097e-06, -0.00019856491, 0.008333397, -0.16666667, 0.0)

# Constants as sums of parts, so that taking away a multiple of one loses no digits.
_LN_2_PARTS = (0.6931471805599453, 2.3190468138462996e-17)
_LN_2_PARTS_32 = _single(6.93145752e-1, 1.42860677e-6)
_HALF_PI_PARTS_32 = _single(1.570796, 3.1391647e-07, 5.3903025e-15)

# Adding one of these rounds a number to a whole one, which then stands in the sum's lowest bits.
_ROUNDER, _ROUNDER_32 = 1.5 * 2.0**52, np.float32(1.5 * 2.0**23)


@intrinsic
def _multiply_add(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once, and so the same on every processor."""
    return a(a, a, a), lambda context, builder, signature, values: builder.fma(*values)


@inlined
def _polynomial(coefficients: Any, x: Any) -> Any:
    value = coefficients[0]
    for coefficient in coefficients[1:]:
        value = _multiply_add(value, x, coefficient)
    return value


@inlined
def _remainder(x: Any, multiple: Any, parts: Any) -> Any:
    for part in parts:
        x = _multiply_add(multiple, -part, x)
    return x


@inlined
def exp_of_negative(x: float) -> float:
    """exp(x) for x ≤ 0, to the last bit or so."""
    x = -746.0 if x < -746.0 else x  # The result is 0 from here down.
    rounded = _multiply_add(x, 1 / math.log(2), _ROUNDER)
    series = _polynomial(_EXP_SERIES, _remainder(x, rounded - _ROUNDER, _LN_2_PARTS))
    # The power of 2 is made 2⁶⁴ too large, since a subnormal one has no exponent bits to set.
    power = np.int64((np.float64(rounded).view(np.int64) + (1023 + 64)) << 52).view(np.float64)
    return float(series * power * 2.0**-64)


@inlined
def exp32(x: np.float32) -> np.float32:
    """exp(x) for |x| < 87."""
    rounded = x * np.float32(1 / math.log(2)) + _ROUNDER_32
    near = _remainder(x, rounded - _ROUNDER_32, _LN_2_PARTS_32)
    ratio = np.float32(_polynomial(_EXP_ABOVE, near) / _polynomial(_EXP_BELOW, near))
    exponent = np.float32(rounded).view(np.int32) << 23
    return np.int32(ratio.view(np.int32) + exponent).view(np.float32)


@inlined
def log32(x: np.float32) -> np.float32:
    """log(x) for a positive x that is not subnormal."""
    bits = np.float32(x).view(np.int32)
    exponent = np.int32(bits - 0x3F3504F4) >> 23  # Leaves a mantissa in (√½, √2].
    near = np.int32(bits - (exponent << 23)).view(np.float32) - np.float32(1)
    ratio = _polynomial(_LOG_ABOVE, near) / _polynomial(_LOG_BELOW, near)
    return np.float32(_multiply_add(np.float32(np.int32(exponent)), np.float32(math.log(2)), ratio))


@inlined
def cos_and_sin32(angle: np.float32) -> tuple[np.float32, np.float32]:
    """For an angle of at most a few turns."""
    rounded = _multiply_add(angle, np.float32(2 / math.pi), _ROUNDER_32)
    near = _remainder(angle, rounded - _ROUNDER_32, _HALF_PI_PARTS_32)
    cosine = _polynomial(_COSINE, near * near)
    sine = _multiply_add(_polynomial(_SINE, near * near), near, near)
    quarter_turns = np.float32(rounded).view(np.int32)
    if quarter_turns & 1:
        cosine, sine = -sine, cosine
    if quarter_turns & 2:
        cosine, sine = -cosine, -sine
    return cosine, sine
