"""Ways to change a truthful rule. Which of them do harm is for the brute force to say.

All work on floats and on exact fractions alike, so their constants are integers.
"""

import math
from fractions import Fraction

import numpy as np

# A threshold on the loss is the square of one of these distances from the outcome.
EDGES = tuple(map(Fraction, ("0.001", "0.01", "0.37", "0.83", "0.99", "0.999")))


def like(losses, value):
    """A constant or a mask, in the number type of the losses."""
    value = Fraction(value) if isinstance(value, str) else value
    if isinstance(value, Fraction):
        return (0 * losses + value.numerator) / value.denominator
    return 0 * losses + value


def edge(losses, distance):
    assert Fraction(distance) in EDGES
    return like(losses, Fraction(distance) ** 2)


def root(losses):
    if not isinstance(losses.flat[0], Fraction):
        return np.sqrt(losses)
    unit = 10**60
    return np.frompyfunc(lambda x: Fraction(math.isqrt(int(x * unit**2)), unit), 1, 1)(losses)


def total(values):
    return values.sum(axis=-1, keepdims=True)


def normalised(weights):
    return weights / total(weights)


def linear(score):
    """The truthful share of each expert, for scores in [0, 1] of which the least is best."""
    experts = score.shape[-1]
    return (1 - score + total(score) / experts) / experts


def leaders(score):
    return score <= score.min(axis=-1, keepdims=True)


def first_leader(score):
    tied = leaders(score)
    return like(score, tied & (np.cumsum(tied, axis=-1) == 1))


def near_leaders(score):
    return normalised(like(score, 100 * score <= 100 * score.min(axis=-1, keepdims=True) + 1))


def without_last(score):
    kept = (score < score.max(axis=-1, keepdims=True)) | leaders(score)
    return normalised(linear(score) * kept)


def in_sorted_order(score):
    order = np.argsort(score, axis=-1)
    shares = linear(np.take_along_axis(score, order, axis=-1))
    return np.take_along_axis(shares, np.argsort(order, axis=-1), axis=-1)


def rival(losses):
    return np.roll(losses, 1, axis=-1)


# Each maps a round's losses [games, experts] to others in [0, 1].
OF_LOSSES = {
    "capped at 0.69": lambda x: np.minimum(x, edge(x, "0.83")),
    "capped at 0.98": lambda x: np.minimum(x, edge(x, "0.99")),
    "capped at 0.998": lambda x: np.minimum(x, edge(x, "0.999")),
    "floored at 0.14": lambda x: np.maximum(x, edge(x, "0.37")),
    "floored at 1e-4": lambda x: np.maximum(x, edge(x, "0.01")),
    "squared": lambda x: x * x,
    "rooted": root,
    "saturating": lambda x: 2 * x / (1 + x),
    "S-curved": lambda x: x * x * (3 - 2 * x),
    "weighed by a rival": lambda x: x * (1 + rival(x)) / 2,
    "pass or fail": lambda x: like(x, x > edge(x, "0.37")),
    "forgiven under 1e-4": lambda x: x * (x > edge(x, "0.01")),
    "forgiven under 1e-6": lambda x: x * (x > edge(x, "0.001")),
    "halved over 0.998": lambda x: np.where(x > edge(x, "0.999"), x / 2, x),
    "in hundredths": lambda x: like(x, 100 * x // 1) / 100,
    "fined for a tie": lambda x: (x + (x == rival(x))) / 2,
    "with the wrong sign": lambda x: 1 - x,
    "swapped with a rival's": rival,
    "ignored": lambda x: 0 * x,
    "halved": lambda x: x / 2,
    "less a rival's square": lambda x: (1 + x - rival(x) ** 2) / 2,
    "clipped to [0, 1]": lambda x: np.minimum(np.maximum(x, like(x, 0)), like(x, 1)),
    "tested against 2": lambda x: np.where(x > 2, 0 * x, x),
    "through a bank of 1e6": lambda x: 10**6 - (10**6 - x),
    "through a bank of 1e8": lambda x: (10**8 + x) - 10**8,
    "as a difference of squares": lambda x: ((x + 1000) ** 2 - (x - 1000) ** 2) / 4000,
    "made a quartic score": lambda x: x * (4 * root(x) - 3 * x),
    "made spherical": lambda x: 1 - (1 - root(x)) / root(x + (1 - root(x)) ** 2),
}
# Each maps scores [games, experts] to shares that sum to 1.
OF_SHARES = {
    "to the leaders": lambda s: normalised(like(s, leaders(s))),
    "to the first leader": first_leader,
    "to the last leader": lambda s: first_leader(s[..., ::-1])[..., ::-1],
    "to near leaders": near_leaders,
    "without the last": without_last,
    "normalised": lambda s: normalised(2 - s),
    "by inverse score": lambda s: normalised(1 / (1 + s)),
    "squared": lambda s: normalised(linear(s) ** 2),
    "floored": lambda s: normalised(np.maximum(linear(s) * s.shape[-1], like(s, "0.9"))),
    "with the wrong sign": lambda s: linear(1 - s),
    "renormalised": lambda s: normalised(linear(s)),
    "floored at 0": lambda s: np.maximum(linear(s), like(s, 0)),
    "in reverse order": lambda s: linear(s[..., ::-1])[..., ::-1],
    "in sorted order": in_sorted_order,
    "against one rival": lambda s: (1 - s + rival(s)) / s.shape[-1],
}
