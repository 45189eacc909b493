"""Arithmetic on arrays of forecasts.

A report has width 1 for two classes (the probability of outcome 1) and width K for K > 2.
"""

import numpy as np

from elfenv.support.arrays import Floats, Ints


def report_width(classes: int) -> int:
    return 1 if classes == 2 else classes


def all_classes(reports: Floats) -> Floats:
    """[..., width] -> [..., K]: a probability for every class."""
    return np.concatenate([1 - reports, reports], axis=-1) if reports.shape[-1] == 1 else reports


def as_report(probabilities: Floats) -> Floats:
    """[..., K] -> [..., width]: undoes `all_classes`."""
    return probabilities[..., 1:] if probabilities.shape[-1] == 2 else probabilities


def probability_given(reports: Floats, outcomes: Ints) -> Floats:
    if reports.shape[-1] == 1:
        return np.abs(reports[..., 0] - (1 - outcomes))
    probability: Floats = sum(  # type: ignore[assignment]
        reports[..., outcome] * (outcomes == outcome) for outcome in range(reports.shape[-1])
    )
    return probability


def squared_norm(reports: Floats) -> Floats:
    if reports.shape[-1] == 1:
        return np.square(reports[..., 0]) + np.square(1 - reports[..., 0])
    norm: Floats = np.square(reports).sum(axis=-1)
    return norm


def brier(reports: Floats, outcomes: Ints) -> Floats:
    if reports.shape[-1] == 1:
        error = reports[..., 0] - outcomes.astype(np.float64)
        error *= error
        return error
    return np.clip((squared_norm(reports) + 1) / 2 - probability_given(reports, outcomes), 0, 1)
