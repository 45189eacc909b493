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

from elfenv.arrays import Floats, one_hot
from elfenv.attacks.base import FEWEST_EPISODES, Budget, episodes_for
from elfenv.gain import measure
from elfenv.gain.branches import HONEST
from elfenv.gain.estimate import Estimate, snapped
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat
from elfenv.progress import Progress, part
from elfenv.studies.train.loop import ATTACKING, MEASURING

_GAMES_FOR_A_BRANCHED_ONE, _BLOCKS = 4, 32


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
    from elfenv.attacks import tilt

    stream, fresh = ([seed, use, seat.expert + 1] for use in (ATTACKING, MEASURING))
    # The experts share one budget, or self-play would take many times as long as an audit.
    share = replace(budget, tilt=budget.tilt // min(3, seat.rules.scenario.experts))
    found = {"tilt": tilt.attack(seat, share, stream, part(progress, 0, 3)).policy}
    if refine:
        games = episodes_for(seat, share.tilt, least=256)
        found["refined"] = refine(seat, games, [*stream, 8], part(progress, 1, 3))
    episodes = episodes_for(seat, budget.measuring / 3, FEWEST_EPISODES)
    # Chosen on other games than it is measured on. A failed attack must not cancel another's gain.
    trials = {"stay": 0.0, "honest": -measure.gain(seat, policy, episodes // 4, [*stream, 9]).mean}
    for name, attacker in found.items():
        if attacker is not HONEST:
            trials[name] = _gain_over(seat, attacker, policy, episodes // 4, [*stream, 9]).mean
    attack = max(trials, key=trials.__getitem__)
    own = measure.gain(seat, policy, episodes, [*fresh, 1], part(progress, 2, 3))
    if attack == "stay":
        return BestResponse(attack, own, replace(own, mean=0.0, standard_error=0.0))
    if attack == "honest":
        return BestResponse(attack, own, replace(own, mean=-own.mean))
    return BestResponse(attack, own, _gain_over(seat, found[attack], policy, episodes, [*fresh, 2]))


def _gain_over(
    seat: Seat, attacker: Policy, policy: Policy, episodes: int, seed: list[int]
) -> Estimate:
    if not seat.incentive.consistent:  # There is no one payoff to compare.
        best = measure.gain(seat, attacker, episodes, [*seed, 0])
        own = measure.gain(seat, policy, episodes, [*seed, 1])
        return total([best, replace(own, mean=-own.mean)])
    # Both play the same games, which takes out most of the noise where they play alike.
    games = math.ceil(_GAMES_FOR_A_BRANCHED_ONE * episodes / _BLOCKS)
    blocks = [
        [measure.payoff(seat, one, games, [*seed, block]) for one in (attacker, policy)]
        for block in range(_BLOCKS)
    ]
    differences = np.array([best.mean - own.mean for best, own in blocks])
    return Estimate.of(differences, blocks[0][0].unit, 2 * blocks[0][0].unseen)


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
            drawn, experts = game.informative_selection, believed.shape[1]
            law = (
                game.law(max(0, game.step - 1)) if drawn is None else one_hot(drawn.expert, experts)
            )
            believed += loss(game.beliefs, game.episode.outcomes[:, game.step, None])
            taken += (law * seat.play(game, seat.report(game, policy))).sum(axis=1)
        regrets.append(taken - believed.min(axis=1))
    return np.concatenate(regrets)
