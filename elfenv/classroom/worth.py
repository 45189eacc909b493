"""What a report was worth when it was made, before luck had its say."""

from typing import NamedTuple

import numpy as np

from elfenv.classroom.weather import played
from elfenv.gain.branches import branch_values
from elfenv.gain.estimate import ZERO
from elfenv.game.rules import Rules
from elfenv.policies.seat import make_seat
from elfenv.support.arrays import Floats, Ints

MARGIN = 2.576
"""Standard errors to each side of a 99% interval."""
_BATCH_BRANCHES = 100_000


class Worth(NamedTuple):
    mean: Floats
    """[decisions, options]: the gain in the chance of winning, over the honest report."""
    standard_error: Floats


def worth(
    rules: Rules,
    *,
    expert: int,
    past: Floats,
    outcomes: Ints,
    beliefs: Floats,
    options: Floats,
    futures: int,
    rng: np.random.Generator,
) -> Worth:
    """The advantage of each of `options` [decisions, options], in each of some decisions.

    A decision is a belief, after the reports `past` [decisions, rounds, experts] and `outcomes`,
    which are [decisions, rounds], or [rounds] if all decisions share them.

    It is averaged over all that the expert could not know: exactly over the outcome, and over
    `futures` samples of the rivals' beliefs and of later rounds, in which everyone is honest.
    """
    seat = make_seat(rules, expert)
    outcomes = np.broadcast_to(outcomes, past.shape[:2])
    size = max(1, _BATCH_BRANCHES // (2 * futures * (options.shape[1] + 1)))
    mean, error = np.empty(options.shape), np.empty(options.shape)
    for start in range(0, len(beliefs), size):
        some = slice(start, start + size)
        history = np.repeat(past[some], futures, axis=0)
        weather = np.repeat(outcomes[some], futures, axis=0)
        belief = np.repeat(beliefs[some], futures, axis=0)
        tried = np.repeat(options[some], futures, axis=0)
        reports = [one[:, None] for one in (belief, *tried.T)]
        dry, rain = branch_values(seat, played(rules, history, weather, rng), [reports] * 2, rng)
        values = belief * rain + (1 - belief) * dry
        gains = (values[1:] - values[0]).reshape(options.shape[1], -1, futures)
        mean[some] = gains.mean(axis=2).T
        error[some] = gains.std(axis=2, ddof=1).T / futures**0.5
    return Worth(np.where(np.abs(mean) <= ZERO, 0.0, mean), error)
