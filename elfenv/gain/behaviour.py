"""How a policy reports along its own play: the report against the belief, ahead and behind."""

from dataclasses import dataclass

import numpy as np

from elfenv.gain import costs
from elfenv.gain.measure import Seed, batches
from elfenv.gain.summary import Tally
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat

_BINS, _FEWEST_EPISODES, _TALLYING = 20, 400, 0.3
_STANDINGS = ("ahead", "behind")


@dataclass(frozen=True)
class ResponsePoint:
    """Means over the rounds with a like belief. With K > 2 classes, each class counts apart."""

    standing: str
    """"behind" the best rival in revealed loss, or else "ahead"."""
    belief: float
    report: float
    count: int


@dataclass(frozen=True)
class Behaviour:
    drift: float
    """The mean distance between report and belief, in total variation."""
    response: list[ResponsePoint]
    summary: str = ""
    """What most of its lies are, such as "extremizes when behind, by about 0.2"."""


def behaviour(seat: Seat, policy: Policy, episodes: int, seed: Seed) -> Behaviour:
    seat.only_account("Describing how a policy reports")
    sums, drift = np.zeros((3, 2 * _BINS)), 0.0
    tally = Tally(seat.rules.scenario.rounds, seat.rules.scenario.classes)
    for game, _ in batches(seat, episodes, seed):
        while not game.over:
            view, reports = seat.view(game, selection=False), seat.report(game, policy)
            cell = np.minimum(view.belief * _BINS, _BINS - 1).astype(int) + _BINS * (view.lead < 0)
            for total, values in zip(
                sums, (np.ones_like(reports), view.belief, reports), strict=True
            ):
                total += np.bincount(cell.ravel(), values.ravel(), 2 * _BINS)
            drift += np.abs(reports - view.belief).sum() / min(2, view.layout.width)
            tally.add(game.step, view.lead[:, 0] < 0, view.belief, reports)
            seat.play(game, reports)
    response = [
        ResponsePoint(_STANDINGS[cell // _BINS], belief / count, report / count, int(count))
        for cell, (count, belief, report) in enumerate(sums.T.tolist())
        if count
    ]
    played = episodes * seat.rules.scenario.rounds
    return Behaviour(float(drift) / played, response, tally.sentence())


def typical_behaviour(seat: Seat, policy: Policy, rounds: float, seed: Seed) -> Behaviour:
    """`behaviour`, in about the time of so many rounds of the default game."""
    cost = costs.playing(seat) + costs.reading(seat) + costs.reporting(seat, policy) + _TALLYING
    return behaviour(seat, policy, max(_FEWEST_EPISODES, costs.episodes(seat, rounds, cost)), seed)
