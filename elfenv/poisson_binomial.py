"""The Poisson binomial distribution, and the bounds on it of Komiyama, Mehta and Mortazavi.

Y counts the successes of t independent coins with the given `chances`, as an expert's lottery
points do. Its mean is m, and the least chance is `least`. A bound refuses any argument outside
the domain on which it holds. There may be up to a million coins.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError, TooLargeError, whole_number
from elfenv.support.limits import MOST_ROUNDS

__all__ = [
    "binomial_lower_bound",
    "distribution",
    "hoeffding_bound",
    "kl_upper_bound",
    "lower_tail",
    "quadratic_upper_bound",
    "ratio",
    "ratio_lower_bound",
    "separate",
    "tail_lower_bound",
    "upper_tail",
]

_SCIPY_COINS = 128  # SciPy's cost grows as t squared, so longer lists are split and convolved
_NEGLIGIBLE = 1e-307  # floats lose digits, and speed, below this
_ROUNDOFF = 1e-9  # so that k = m - 1 is in a domain even when the sum m is not exact


def distribution(chances: ArrayLike) -> Floats:
    """P[Y = k] for k from 0 to t, with full relative precision down to about 1e-290.

    Args:
        chances: Each coin's probability of success.

    Returns:
        The t + 1 probabilities.

    Example:
        >>> from elfenv.poisson_binomial import distribution
        >>> distribution([0.5, 0.2]).round(6).tolist()
        [0.4, 0.5, 0.1]
    """
    coins = _exact_coins(chances)
    start, masses = _masses(coins)
    return np.pad(masses, (start, len(coins) + 1 - start - len(masses)))


def lower_tail(chances: ArrayLike, k: int) -> float:
    """P[Y <= k].

    Args:
        chances: Each coin's probability of success.
        k: A number of successes.

    Returns:
        The exact probability.

    Example:
        >>> from elfenv.poisson_binomial import lower_tail
        >>> round(lower_tail([0.5, 0.2], 1), 6)
        0.9
    """
    return min(1.0, float(distribution(chances)[: _count(k) + 1].sum()))


def upper_tail(chances: ArrayLike, k: int) -> float:
    """P[Y >= k]. Summed directly, since SciPy's `sf` is 1 - cdf and so is noise below 1e-14.

    Args:
        chances: Each coin's probability of success.
        k: A number of successes.

    Returns:
        The exact probability.

    Example:
        >>> from elfenv.poisson_binomial import upper_tail
        >>> round(upper_tail([0.5, 0.2], 1), 6)
        0.6
    """
    return min(1.0, float(distribution(chances)[_count(k) :].sum()))


def ratio(chances: ArrayLike, k: int) -> float:
    """P[Y = k - 1] / P[Y = k], even where both are too small for a float.

    Args:
        chances: Each coin's probability of success.
        k: A number of successes with P[Y = k] > 0.

    Returns:
        The exact ratio.

    Example:
        >>> from elfenv.poisson_binomial import ratio
        >>> round(ratio([0.5, 0.2], 1), 6)
        0.8
    """
    coins = _exact_coins(chances)
    sure = int((coins == 1).sum())
    _require_k(k, sure, int((coins > 0).sum()), "ratio", "where P[Y = k] > 0")
    if k == sure:
        return 0.0
    # Multiplying all odds by e^s multiplies P[Y = k] by a constant times e^(sk): centre Y on k.
    log_odds = special.logit(coins)
    shift = optimize.brentq(lambda s: special.expit(log_odds + s).sum() - (k - 0.5), -800, 800)
    centred = distribution(special.expit(log_odds + shift))
    return float(centred[k - 1] / centred[k] * np.exp(shift))


def separate(chances: ArrayLike, *, low: float, high: float) -> Floats:
    """One step: the outermost two chances inside (low, high) part until one is on an end.

    The mean stays, and the tails thin: P[Y <= k] does not rise for k <= m - 2, and does not fall
    for k >= m + 1. The paper claims the first up to m - 1, which fails for (0.4, 0.8, 0.8).

    Args:
        chances: Each coin's probability of success.
        low: A lower limit on every chance.
        high: An upper limit on every chance.

    Returns:
        The new chances, in the same order.

    Example:
        >>> from elfenv.poisson_binomial import separate
        >>> separate([0.25, 0.5], low=0, high=1).tolist()
        [0.0, 0.75]
    """
    coins = _coins(chances).copy()
    if not 0 <= low <= coins.min() <= coins.max() <= high <= 1:
        raise InputError(
            f"separate needs 0 <= low <= every chance <= high <= 1, but low is {low}, high is "
            f"{high}, and the chances run from {coins.min():g} to {coins.max():g}."
        )
    inside = np.flatnonzero((coins > low) & (coins < high))
    if len(inside) < 2:
        raise InputError(
            f"separate needs two chances strictly between low and high, not {len(inside)}."
        )
    rising = inside[np.argsort(coins[inside], kind="stable")]
    down, up = rising[0], rising[-1]
    total = coins[down] + coins[up]
    if coins[down] - low >= high - coins[up]:
        coins[down], coins[up] = max(low, total - high), high
    else:
        coins[down], coins[up] = low, min(high, total - low)
    return coins


def hoeffding_bound(chances: ArrayLike, distance: float) -> float:
    """At least P[Y >= m + distance], and at least P[Y <= m - distance].

    Args:
        chances: Each coin's probability of success.
        distance: From the mean, above 0.

    Returns:
        exp(-2 distance² / t).

    Example:
        >>> from elfenv.poisson_binomial import hoeffding_bound
        >>> round(hoeffding_bound([0.5] * 100, 10), 4)
        0.1353
    """
    if not distance > 0:
        raise InputError(f"hoeffding_bound needs a distance above 0, not {distance}.")
    return math.exp(-2 * distance * distance / len(_coins(chances)))


def kl_upper_bound(chances: ArrayLike, k: int) -> float:
    """At least P[Y <= k] for k <= m - 1, and at least P[Y >= k] for k >= m + 1.

    Args:
        chances: Each coin's probability of success. Their average is at most 1/2.
        k: A number of successes.

    Returns:
        exp(-t KL(k/t, m/t)).

    Example:
        >>> from elfenv.poisson_binomial import kl_upper_bound
        >>> round(kl_upper_bound([0.5] * 10, 0) * 2**10, 6)
        1.0
    """
    t, mean = _size_and_mean(chances, "kl_upper_bound")
    low, high = (0, mean - 1) if _count(k) <= mean else (mean + 1, t)
    _require_k(k, low, high, "kl_upper_bound", f"at least 1 from the mean {mean:g}, on that side")
    return math.exp(-t * _divergence(k / t, mean / t))


def quadratic_upper_bound(chances: ArrayLike, k: int) -> float:
    """At least P[Y <= k], for k <= m - 1. The paper's claim for the upper tail is false.

    Args:
        chances: Each coin's probability of success. Their average is at most 1/2.
        k: A number of successes.

    Returns:
        exp(-(k - m)² / 2m).

    Example:
        >>> from elfenv.poisson_binomial import quadratic_upper_bound
        >>> round(quadratic_upper_bound([0.5] * 100, 40), 4)
        0.3679
    """
    _, mean = _size_and_mean(chances, "quadratic_upper_bound")
    why = "it fails for the upper tail, where kl_upper_bound holds"
    _require_k(k, 0, mean - 1, "quadratic_upper_bound", why)
    return math.exp(-((k - mean) ** 2) / (2 * mean))


def binomial_lower_bound(*, trials: int, chance: float, k: int) -> float:
    """At most P[Y <= k], when all chances are the same (Ash 1990, Lemma 4.7.2).

    Args:
        trials: The number of coins, t.
        chance: Their probability of success.
        k: A number of successes.

    Returns:
        exp(-t KL(k/t, chance)) / √(2t).

    Example:
        >>> from elfenv.poisson_binomial import binomial_lower_bound
        >>> binomial_lower_bound(trials=8, chance=0.5, k=4)
        0.25
    """
    t = whole_number("trials", trials, least=1)
    _require_k(k, 0, t, "binomial_lower_bound", "0 to trials")
    return math.exp(-t * _divergence(k / t, _coins([chance])[0])) / math.sqrt(2 * t)


def tail_lower_bound(chances: ArrayLike, k: int) -> float:
    """At most P[Y <= k], for k from m + 1 - least·t/8 to m - 1. It is very loose.

    Args:
        chances: Each coin's probability of success, at most 1/2, with least·t at least 16.
        k: A number of successes.

    Returns:
        exp(-36 (m - k + 1)² / (least·t)) / √(2t).

    Example:
        >>> from elfenv.poisson_binomial import tail_lower_bound
        >>> round(tail_lower_bound([0.5] * 288, 143), 4)
        0.0153
    """
    # The range of k is empty below least·t = 16, which covers the paper's t >= 6.
    t, mean, scale = _size_mean_and_scale(chances, "tail_lower_bound", least_scale=16)
    _require_k(k, mean + 1 - scale / 8, mean - 1, "tail_lower_bound", "just below the mean")
    return math.exp(-36 * (mean - (k - 1)) ** 2 / scale) / math.sqrt(2 * t)


def ratio_lower_bound(chances: ArrayLike, k: int) -> float:
    """At most `ratio`, for k within least·t/24 - 2 of m. The constants come from the proof.

    Args:
        chances: Each coin's probability of success, at most 1/2, with least·t at least 576.
        k: A number of successes.

    Returns:
        A bound that says something only for very many coins. With the proof's constants, 362
        and 864, it is negative for every t up to 87 million.

    Example:
        >>> from elfenv.poisson_binomial import ratio_lower_bound
        >>> round(ratio_lower_bound([0.5] * 1152, 576))
        -105
    """
    t, mean, scale = _size_mean_and_scale(chances, "ratio_lower_bound", least_scale=24**2)
    reach = scale / 24 - 2
    _require_k(k, mean - reach, mean + reach, "ratio_lower_bound", "near the mean")
    return 1 - 362 * math.log(t) / math.sqrt(scale) - 864 * abs(k - mean) / scale


def _masses(coins: Floats) -> tuple[int, Floats]:
    """The first count whose chance a float can hold, and the chances from there on.

    A direct convolution only adds positive terms, so far tails keep the digits an FFT would lose.
    """
    if len(coins) <= _SCIPY_COINS:
        start, masses = 0, stats.poisson_binom.pmf(np.arange(len(coins) + 1), coins)
    else:
        half = len(coins) // 2
        left_start, left = _masses(coins[:half])
        right_start, right = _masses(coins[half:])
        start, masses = left_start + right_start, np.convolve(left, right)
    held = np.flatnonzero(masses > _NEGLIGIBLE)
    return start + int(held[0]), masses[held[0] : held[-1] + 1]


def _divergence(p: float, q: float) -> float:
    return float(special.rel_entr(p, q) + special.rel_entr(1 - p, 1 - q))


def _coins(chances: ArrayLike) -> Floats:
    try:
        coins = np.asarray(chances, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"chances must be a list of numbers: {error}.") from error
    if coins.ndim != 1 or not len(coins):
        raise InputError(f"chances must be a flat list of one or more, not of shape {coins.shape}.")
    valid = (coins >= 0) & (coins <= 1)
    if not valid.all():
        raise InputError(f"Every chance must be from 0 to 1, not {coins[~valid][0]}.")
    return coins


def _exact_coins(chances: ArrayLike) -> Floats:
    coins = _coins(chances)
    if len(coins) > MOST_ROUNDS:
        raise TooLargeError(
            f"Exact values take at most {MOST_ROUNDS:,} chances, not {len(coins):,}."
        )
    return coins


def _size_and_mean(chances: ArrayLike, bound: str) -> tuple[int, float]:
    coins = _coins(chances)
    t, mean = len(coins), float(coins.sum())
    if mean > t / 2 + _ROUNDOFF:
        raise InputError(
            f"{bound} needs an average chance of at most 1/2, not {mean / t:g}. "
            "Count the failures instead: use 1 - chances and t - k."
        )
    return t, mean


def _size_mean_and_scale(
    chances: ArrayLike, bound: str, *, least_scale: int
) -> tuple[int, float, float]:
    """t, m and least·t, for the bounds that need every chance to be at most 1/2."""
    coins = _coins(chances)
    if coins.max() > 0.5:
        raise InputError(f"{bound} needs every chance to be at most 1/2, not {coins.max():g}.")
    scale = float(coins.min()) * len(coins)
    if scale < least_scale - _ROUNDOFF:
        raise InputError(
            f"{bound} needs the least chance times the number of chances to be at least "
            f"{least_scale}, not {scale:g}."
        )
    return len(coins), float(coins.sum()), scale


def _count(k: int) -> int:
    return whole_number("k", k, least=0)


def _require_k(k: int, low: float, high: float, name: str, why: str) -> None:
    least, most = math.ceil(low - _ROUNDOFF), math.floor(high + _ROUNDOFF)
    if not least <= _count(k) <= most:
        domain = f"k from {least} to {most}" if least <= most else "a k that these chances lack"
        raise InputError(f"{name} needs {domain} ({why}), not {k}.")
