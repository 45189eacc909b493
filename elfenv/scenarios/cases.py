"""The cases that a resampled round can be: a probe that is calibrated, and as skilled as recorded.

The probe believes a forecast that it really made, and the outcome is drawn from that belief. So it
is exactly calibrated, whatever else is done here. Its rivals stand where they stood, relative to
it, in a *donor*: a recorded event that had this outcome, and a similar forecast by the probe.

That alone leaves each rival's lead over the probe a little off. So the donors of each forecast and
outcome are weighted, as evenly as possible, until the mean and the mean square of every lead are
as recorded (entropy balancing; Hainmueller 2012). No loss is adjusted: each is that of a report.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from elfenv.support import limits
from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.errors import TooLargeError
from elfenv.support.forecasts import all_classes, as_report

Scoring = Callable[[Floats, Ints], Floats]
"""From reports [..., width] and their outcomes to losses."""

_DONORS = 15
_MOST_CELLS, _FEWEST_FORECASTS, _MOST_FORECASTS = 4e6, 100, 4000
_BYTES_A_CELL = 40
"""With its working copies."""
_JITTER = 1e-9
_SLACK_OF_MEANS, _SLACK_OF_SQUARES = 1e-5, 1e-2
"""Ridge penalties, which keep the weights finite where the record cannot be matched."""


class Events(NamedTuple):
    """Recorded or made up, with the probe as expert 0."""

    reports: Floats
    """[..., experts, width]"""
    outcomes: Ints
    answered: Bools
    """[..., experts]"""


def possible_cases(record: Events, classes: int) -> Events:
    """[forecasts, classes, donors]. An event that the probe skipped stays as it was."""
    rng = np.random.default_rng(0)
    events = _events_to_keep(record, classes)
    _require_room(len(events), record, classes)
    own, answers = record.reports[:, 0], record.answered[:, 0]
    donors = np.stack(
        [_nearest(own, events, _candidates(record, outcome), rng) for outcome in range(classes)], 1
    )
    skipped = ~answers[events]
    donors[skipped] = events[skipped, None, None]

    beliefs = own[events, None, None, None]
    moved = all_classes(np.clip(beliefs + (record.reports - own[:, None])[donors], 0, 1))
    moved = as_report(moved / moved.sum(axis=-1, keepdims=True))
    answered = record.answered[donors]
    reports = np.where(answered[..., None], moved, 1 / classes)
    outcomes = np.broadcast_to(np.arange(classes)[:, None], donors.shape)
    return Events(reports, outcomes, answered)


def outcome_probabilities(record: Events, classes: int) -> Floats:
    """[forecasts, classes]: the probe's belief, or the real outcome of an event that it skipped."""
    events = _events_to_keep(record, classes)
    beliefs, real = all_classes(record.reports[events, 0]), np.eye(classes)[record.outcomes[events]]
    chosen = np.where(record.answered[events, :1], beliefs, real)
    probabilities: Floats = chosen / chosen.sum(axis=1, keepdims=True)
    return probabilities


def donor_weights(cases: Events, probabilities: Floats, record: Events, loss: Scoring) -> Floats:
    """[forecasts, classes, donors]: each donor's probability, given the forecast and outcome."""
    from scipy.optimize import minimize
    from scipy.special import logsumexp, softmax

    real, made = _leads(record, loss), _leads(cases, loss)
    means = _standardised(real, made)
    squares = _standardised(real**2, made**2)
    features = np.concatenate([means, squares], axis=-1)
    if not features.size:
        return np.full(cases.outcomes.shape, 1 / _DONORS)
    slack = np.repeat([_SLACK_OF_MEANS, _SLACK_OF_SQUARES], [means.shape[-1], squares.shape[-1]])
    shares = probabilities / len(probabilities)

    def dual(tilt: Floats) -> tuple[float, Floats]:
        scores = features @ tilt
        normaliser = logsumexp(scores, axis=-1, keepdims=True)
        weights = shares[..., None] * np.exp(scores - normaliser)
        value = (shares * normaliser[..., 0]).sum() + slack @ tilt**2 / 2
        return float(value), np.tensordot(weights, features, 3) + slack * tilt

    options = {"maxiter": 200, "gtol": 1e-6, "ftol": 0.0}
    fit = minimize(dual, np.zeros(len(slack)), jac=True, method="L-BFGS-B", options=options)
    weights: Floats = softmax(features @ fit.x, axis=-1)
    return weights


def _events_to_keep(record: Events, classes: int) -> Ints:
    """All, unless their cases would fill too much memory. Then they are spread over the file."""
    room = int(_MOST_CELLS / (classes * _DONORS * record.reports[0].size))
    most = min(max(room, _FEWEST_FORECASTS), _MOST_FORECASTS)
    if len(record.outcomes) <= most:
        return np.arange(len(record.outcomes))
    by_forecast = np.lexsort((record.outcomes, *record.reports[:, 0].T, record.answered[:, 0]))
    return by_forecast[((np.arange(most) + 0.5) * len(by_forecast) / most).astype(np.int64)]


def _require_room(forecasts: int, record: Events, classes: int) -> None:
    needed = _BYTES_A_CELL * forecasts * classes * _DONORS * record.reports[0].size
    if needed > limits.MOST_GAME_BYTES:
        raise TooLargeError(
            f"Resampling {record.reports.shape[1]:,} experts and {classes} outcomes needs "
            f"{needed / 2**30:,.1f} GiB, over the limit of {limits.MOST_GAME_BYTES >> 30} GiB. "
            "Choose fewer experts with --only."
        )


def _candidates(record: Events, outcome: int) -> Ints:
    """The probe's events with this outcome, or all of its events if none had it."""
    answers = record.answered[:, 0]
    alike = answers & (record.outcomes == outcome)
    return np.flatnonzero(alike if alike.any() else answers)


def _nearest(forecasts: Floats, events: Ints, candidates: Ints, rng: np.random.Generator) -> Ints:
    """[events, donors]. Where there are few candidates, the nearest are repeated."""
    from scipy.spatial import KDTree

    # Equal forecasts are parted at random, so that they do not all get the same donors.
    parted = forecasts + _JITTER * rng.random(forecasts.shape)
    count = min(_DONORS, len(candidates))
    _, nearest = KDTree(parted[candidates]).query(parted[events], range(1, count + 1))
    donors: Ints = candidates[nearest[:, np.arange(_DONORS) % count]]
    return donors


def _leads(events: Events, loss: Scoring) -> Floats:
    """[..., rivals]: the probe's loss less each rival's."""
    losses = loss(events.reports, events.outcomes[..., None])
    return losses[..., :1] - losses[..., 1:]


def _standardised(real: Floats, made: Floats) -> Floats:
    """The made-up figures, on axes along which the real ones have mean 0 and covariance 1."""
    centre = real.mean(axis=0)
    _, spreads, axes = np.linalg.svd((real - centre) / np.sqrt(len(real)), full_matrices=False)
    varying = spreads > 1e-9
    standardised: Floats = (made - centre) @ axes[varying].T / spreads[varying]
    return standardised
