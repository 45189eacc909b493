"""Pooling one expert's similar forecasts, so that each pool's frequencies can be its belief."""

from collections.abc import Callable

import numpy as np

from elfenv.support.arrays import Floats, Ints
from elfenv.support.forecasts import as_report

Pooling = Callable[[Floats], Ints]
"""From forecasts [events, width] to the number of each one's pool."""

_FOLDS, _SMALLEST_POOL = 10, 10


def fit_pools(forecasts: Floats, outcomes: Ints) -> Pooling:
    """Equal forecasts always share a pool."""
    if forecasts.shape[1] == 1:
        return _isotonic(forecasts[:, 0], outcomes)
    # About as many pools as isotonic regression makes: the cube root of the events.
    return _halved(forecasts, max(_SMALLEST_POOL, len(forecasts) ** (2 / 3) / 2))


def frequencies(pools: Ints, outcomes: Ints, classes: int) -> Floats:
    """Each pool's belief, [pools, width]."""
    counts = np.zeros((pools.max() + 1, classes))
    np.add.at(counts, (pools, outcomes), 1)
    return as_report(counts / counts.sum(axis=1, keepdims=True).clip(1))


def held_out_beliefs(forecasts: Floats, outcomes: Ints, classes: int) -> Floats:
    """Each event's belief when the pools are fitted on other events, by cross-validation."""
    beliefs, folds = forecasts.copy(), np.arange(len(outcomes)) % _FOLDS
    if len(outcomes) < 2:
        return beliefs
    for fold in range(min(_FOLDS, len(outcomes))):
        held, kept = folds == fold, folds != fold
        pool_of = fit_pools(forecasts[kept], outcomes[kept])
        known = frequencies(pool_of(forecasts[kept]), outcomes[kept], classes)
        beliefs[held] = known[pool_of(forecasts[held])]
    return beliefs


def _isotonic(forecasts: Floats, outcomes: Ints) -> Pooling:
    from scipy.optimize import isotonic_regression

    values, which, counts = np.unique(forecasts, return_inverse=True, return_counts=True)
    fit = isotonic_regression(np.bincount(which, outcomes) / counts, weights=counts)
    starts = fit.blocks[1:-1]
    lasts, firsts = values[starts - 1], values[starts]
    cuts = np.maximum((lasts + firsts) / 2, np.nextafter(lasts, 1))
    return lambda others: np.searchsorted(cuts, others[:, 0], side="right")


def _halved(forecasts: Floats, fewest: float, first: int = 0) -> Pooling:
    """Splits at the median of the class that varies most, while both halves stay large enough."""
    for column in np.argsort(-forecasts.var(axis=0), kind="stable"):
        values, counts = np.unique(forecasts[:, column], return_counts=True)
        cut = values[np.abs(counts.cumsum() - len(forecasts) / 2).argmin()]
        low = forecasts[:, column] <= cut
        if min(low.sum(), (~low).sum()) >= fewest:
            break
    else:
        return lambda others: np.full(len(others), first)
    lower = _halved(forecasts[low], fewest, first)
    upper = _halved(forecasts[~low], fewest, int(lower(forecasts[low]).max()) + 1)
    return lambda others: np.where(others[:, column] <= cut, lower(others), upper(others))
