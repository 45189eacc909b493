"""A trace sees a few dozen games at once. A study plays thousands, which must change nothing."""

import math
from collections.abc import Callable

import numpy as np

from elfenv.exact.proofs.footsteps import Footsteps
from elfenv.exact.proofs.obstacles import LARGE_BATCH, ConditionError, NoProofError
from elfenv.exact.proofs.traced import require_agreement, sample_points
from elfenv.game.dynamics.base import Dynamics
from elfenv.mechanisms.base import Mechanism
from elfenv.mechanisms.dice import CommonRandomNumbers
from elfenv.mechanisms.lottery import Lottery
from elfenv.support.arrays import Floats, tile

_MOST_LOSSES_A_ROUND, _MOST_STEPS, _ROUNDS = 2**17, 200_000, 2

Play = Callable[[int], Floats]
"""Runs the code on this many copies of the same few games, laid end to end."""


def require_same_in_large_batch(play: Play) -> None:
    """Many copies of some games must run the instructions, and give the results, that one does."""
    small, steps = _recorded(play, 1)
    copies = _MOST_LOSSES_A_ROUND // small.size
    # A loop over the games is slow, and gets fewer of them.
    steps_a_copy = _recorded(play, 2)[1].count - steps.count
    if steps_a_copy > 0:
        copies = min(copies, _MOST_STEPS // steps_a_copy)
    large, other_steps = _recorded(play, max(copies, 2))
    if (place := other_steps.place_of_parting(steps)) is not None:
        raise NoProofError(LARGE_BATCH.at(place))
    try:
        require_agreement(small, large.reshape(-1, *small.shape), math.inf)
    except ConditionError:
        raise ConditionError(*LARGE_BATCH) from None


def _recorded(play: Play, copies: int) -> tuple[Floats, Footsteps]:
    play(copies)  # A cache may fill anew for each size of batch.
    footsteps = Footsteps()
    with footsteps.recorded():
        return play(copies), footsteps


def play_copies(mechanism: Mechanism, copies: int) -> Floats:
    """What the rule's own code gives [games, experts], for copies of the same few games."""
    rng = np.random.default_rng(0)
    losses = sample_points(rng, min(mechanism.rounds, _ROUNDS), mechanism.experts)
    if isinstance(mechanism, Lottery):
        return np.asarray(mechanism.chances(tile(losses[:, 0], copies)), np.float64)
    rule, dice = Dynamics(mechanism), CommonRandomNumbers(rng, copies, reweigh=False)
    if rule.reads:
        reports, outcomes = rng.random((*losses.shape, 1)), rng.integers(2, size=losses.shape[:2])
        losses = rule.inputs(losses, reports, outcomes, np.ones(losses.shape, bool))
    return rule.law(rule.rollout(rule.start(len(losses) * copies, dice), losses, dice))
