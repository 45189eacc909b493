"""How far a profile of policies is from an equilibrium, and what it costs the mechanism.

An expert's *remaining gain* is what an attacker earns against the others' frozen policies,
less what the expert's own policy earns. Their sum is 0 at a Nash equilibrium. An attacker may
miss a better response, so both are lower bounds.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from elfenv.attacks import tilt
from elfenv.attacks.base import Budget
from elfenv.gain import costs, measure
from elfenv.gain.branches import HONEST
from elfenv.gain.estimate import Estimate, snapped
from elfenv.gain.estimators import FEWEST_EPISODES, measured_gain
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat
from elfenv.studies.train.loop import ATTACKING, MEASURING
from elfenv.support.arrays import Floats, one_hot
from elfenv.support.progress import Progress, part


class BestResponse(NamedTuple):
    attack: str
    gain: Estimate
    """Of the expert's own policy, over honesty."""
    remaining: Estimate


Refine = Callable[[Seat, int, Sequence[int], Progress], Policy]
"""Trains a seat's own policy on, for so many games, from a seed."""


def best_response(
    seat: Seat,
    policy: Policy,
    budget: Budget,
    seed: int,
    progress: Progress,
    refine: Refine | None = None,
) -> BestResponse:
    stream, fresh = [seed, ATTACKING, seat.owner + 1], [seed, MEASURING, seat.owner + 1]
    # Each gets half of an audit's effort, or self-play would take many times as long as one.
    share = replace(budget, tilt=budget.tilt // 2)
    found = {"tilt": tilt.attack(seat, share, stream, part(progress, 0, 3)).policy}
    if refine:
        games = costs.episodes_for(seat, budget.tilt / 3, least=256)
        found["refined"] = refine(seat, games, [*stream, 8], part(progress, 1, 3))
    # Chosen on other games than it is measured on.
    trial = budget.measuring / 4, [*stream, 9]
    trials = {"honest": _negated(measured_gain(seat, policy, *trial).gain)}
    for name, attacker in found.items():
        if attacker is not HONEST:
            trials[name] = _gain_over(seat, attacker, policy, *trial)
    attack = max(trials, key=lambda name: trials[name].mean)
    own = measured_gain(seat, policy, budget.measuring, [*fresh, 1], part(progress, 2, 3)).gain
    # An attack that clearly failed must not cancel another seat's gain. One in doubt is measured.
    if trials[attack].mean + 2 * trials[attack].standard_error <= 0:
        return BestResponse("stay", own, Estimate(0.0, 0.0, own.episodes, own.unit, own.unseen))
    if attack == "honest":
        return BestResponse(attack, own, _negated(own))
    remaining = _gain_over(seat, found[attack], policy, budget.measuring, [*fresh, 2])
    return BestResponse(attack, own, remaining)


def _gain_over(
    seat: Seat, attacker: Policy, policy: Policy, rounds: float, seed: list[int]
) -> Estimate:
    if not seat.incentive.consistent:  # There is no one payoff to compare.
        best = measured_gain(seat, attacker, rounds, [*seed, 0]).gain
        own = measured_gain(seat, policy, rounds, [*seed, 1]).gain
        return total([best, _negated(own)])
    # Both play the same games, which takes out most of the noise where they play alike.
    games = costs.episodes_for(seat, rounds, FEWEST_EPISODES)
    best_earned, earned = (measure.payoffs(seat, one, games, seed) for one in (attacker, policy))
    return measure.estimate_of(seat, attacker, best_earned - earned)


def _negated(estimate: Estimate) -> Estimate:
    return replace(estimate, mean=-estimate.mean or 0.0)


def total(parts: Sequence[Estimate]) -> Estimate:
    """The sum of estimates that were made on separate games."""
    error = math.hypot(*(one.standard_error for one in parts))
    unit, unseen = max(one.unit for one in parts), sum(one.unseen for one in parts)
    mean = snapped(sum(one.mean for one in parts), unit)
    return Estimate(mean, error, min(one.episodes for one in parts), unit, unseen)


def belief_regrets(seat: Seat, policy: Policy, episodes: int, seed: Sequence[int]) -> Floats:
    """In each game, the loss of the selected reports less that of the best expert's beliefs."""
    regrets, loss = [], seat.rules.loss
    for game, _ in measure.batches(seat, episodes, seed):
        taken, believed = np.zeros(game.games), np.zeros((game.games, seat.rules.scenario.experts))
        while not game.over:
            # Where selections bear on nothing, their law takes their randomness out of the figure.
            drawn = game.informative_selection
            if drawn is None:
                law = game.law(max(0, game.step - 1))
            else:
                law = one_hot(drawn.expert, believed.shape[1]).astype(np.float64)
            believed += loss(game.beliefs, game.episode.outcomes[:, game.step, None])
            taken += (law * seat.play(game, seat.report(game, policy))).sum(axis=1)
        regrets.append(taken - believed.min(axis=1))
    return np.concatenate(regrets)
