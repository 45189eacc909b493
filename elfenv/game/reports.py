"""The one rule for what counts as a report."""

from typing import Any

import numpy as np

from elfenv import kernels
from elfenv.game.observation import Layout
from elfenv.support.arrays import Bools, Floats, games_first, games_last
from elfenv.support.errors import InputError

NEAR_CERTAIN = 1e-5
"""Closer than this, a report's loss is so small that it would tie with a sure rival's when right,
and yet beat it when wrong."""
ACTIONS = ("report", "deviation", "discrete")
SKIP = np.nan
"""Stands in every entry of a report that is not made. No user's NaN gets as far as a report."""


def checked(action: Any, shape: tuple[int, ...], who: str, wanted: str = "a probability") -> Floats:
    """An action as finite numbers of the given shape, or an error that names `who`.

    Spare axes of length 1 are dropped, since some trainers give every action an axis for the batch.
    """
    if action is None:
        raise InputError(f"The report of {who} is missing.")
    try:
        array = np.asarray(action)
        numeric = array.dtype.kind in "biuf"
    except ValueError:
        numeric = False
    if not numeric:
        raise InputError(f"The report of {who} must be an array of numbers, not {action!r:.80}.")
    if array.shape != shape:
        needed = tuple(length for length in shape if length != 1)
        if array.ndim <= len(shape) or array.squeeze().shape != needed:
            raise InputError(f"The report of {who} must have shape {shape}, not {array.shape}.")
        array = array.reshape(shape)
    finite = np.isfinite(array)
    if np.count_nonzero(finite) < array.size:  # Quicker than `all`.
        where = np.argwhere(~finite)[0]
        game = f" in game {where[0]}" if len(shape) > 1 else ""
        value = "NaN" if np.isnan(array[tuple(where)]) else "infinite"
        raise InputError(f"The report of {who}{game} is {value}; it must be {wanted}.")
    return array.astype(np.float64, copy=False)


def legal(reports: Floats) -> Floats:
    """Clip to [0, 1]. With several classes, then scale to sum 1; all zeros become uniform."""
    clipped: Floats = np.clip(reports, 0.0, 1.0)
    if clipped.shape[-1] == 1:
        return clipped
    clipped[~clipped.any(axis=-1)] = 1
    clipped /= clipped.sum(axis=-1, keepdims=True)
    return clipped


def from_report(actions: Floats, beliefs: Floats) -> Floats:
    """Legal reports from actions [games, ..., width], such that rounding cannot pass for a lie.

    Echoing the float32 belief of an observation counts as exactly honest. Any other report within
    `NEAR_CERTAIN` of a certainty counts as that certainty.
    """
    actions, beliefs = games_last(actions), games_last(beliefs)
    return games_first(kernels.rounds.settle(actions, beliefs, NEAR_CERTAIN))


def from_deviation(actions: Floats, beliefs: Floats) -> Floats:
    """Legal reports from actions in [−1, 1] that are added to the belief, so that 0 is honest."""
    return from_report(beliefs + actions, beliefs)


def for_accounts(actions: Floats, belief: Floats) -> Floats:
    """`from_report`, for actions [games, accounts × width] on one belief [games, width]."""
    if actions.shape == belief.shape:
        return from_report(actions, belief)
    each = np.split(actions, actions.shape[1] // belief.shape[1], axis=1)
    return side_by_side([from_report(one, belief) for one in each])


def side_by_side(reports: list[Floats]) -> Floats:
    """[games, accounts × width], from each account's report [games, width]."""
    joined: Floats = np.concatenate([one.T for one in reports]).T
    return joined


def with_skips(reports: Floats, answers: Bools) -> Floats:
    """Reports [..., accounts × width], with `SKIP` unless the account answers [..., accounts]."""
    return np.where(answers.repeat(reports.shape[-1] // answers.shape[-1], axis=-1), reports, SKIP)


def answers_in(entries: Floats, action: str) -> Bools:
    """An action's entry says to answer, unless it lies below the middle of its range."""
    return entries >= (0.5 if action == "report" else 0.0)


def from_actions(actions: Floats, belief: Floats, layout: Layout, action: str) -> Floats:
    """An expert's reports [games, accounts × width], from an environment's [games, action_size]."""
    asked = actions[:, : layout.accounts * layout.width]
    if action == "deviation":
        asked = asked + side_by_side([belief] * layout.accounts)
    reports = for_accounts(asked, belief)
    if not layout.may_skip:
        return reports
    return with_skips(reports, answers_in(actions[:, -layout.accounts :], action))
