"""About how long a round takes, in microseconds a game.

They are formulas and not timings, so that a seed repeats a run on any machine. Only their ratios
matter: they share out a budget, and no figure's truth rests on them.
"""

import numpy as np

from elfenv.gain.branches import HONEST, future_is_fixed
from elfenv.game.dynamics.accelerators.lotteries import Kept
from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.mechanisms.base import keeps_history
from elfenv.policies.base import Policy
from elfenv.policies.network import NetworkPolicy
from elfenv.policies.seat import Seat

NETWORK = 0.12
"""What a network adds to the cost of reading an observation."""
ENGINE_CALL, MECHANISM_CALL = 200.0, 60.0
"""What a round costs a batch, however few its games."""
_DEFAULT_ROUNDS, _DEFAULT_CELLS, _DEFAULT_ROUND = 10, 3, 0.5
_AGAINST_REACTIONS = 0.3
"""Rivals that react can be misled, so gains are larger and fewer games resolve them."""


def work(seat: Seat, rounds: float) -> float:
    """The time that stands for so many rounds of the default game. A larger game gets more."""
    length, field = seat.rules.scenario.rounds / _DEFAULT_ROUNDS, _cells(seat) / _DEFAULT_CELLS
    growth = max(1, length) ** 0.35 * max(1, field) ** 0.04
    share = 1 if seat.belief_independent or not seat.strategic_rivals else _AGAINST_REACTIONS
    return float(rounds * _DEFAULT_ROUND * growth * share)


def episodes(seat: Seat, rounds: float, cost: float) -> int:
    """The games that such `work` pays for at this cost a round, up to the default game's."""
    length = seat.rules.scenario.rounds
    return int(min(work(seat, rounds) / (cost * length), rounds / min(length, _DEFAULT_ROUNDS)))


def reading(seat: Seat) -> float:
    """Building one expert's observation, and finding its standing."""
    return 0.02 + 0.0012 * seat.rules.layout.size


def reporting(seat: Seat, policy: Policy) -> float:
    if policy is HONEST:
        return 0.0
    if isinstance(policy, NetworkPolicy):
        return reading(seat) + NETWORK
    return 0.02 + reading(seat) * policy.reads_history


def playing(seat: Seat) -> float:
    """A round in the engine, with the rivals' reports, and the law if it is paid for."""
    rivals = sum(reporting(seat, rival) for rival in seat.strategic_rivals.values())
    paid = np.count_nonzero(seat.incentive.paid) / seat.rules.scenario.rounds
    return float(0.015 + 0.006 * _cells(seat) + updating(seat) + rivals + paid * _law(seat))


def looking_ahead(seat: Seat, then: float = 0.0, options: int = 2) -> float:
    """One round's branches, on average. `then` is the cost of a later report, if it may lie."""
    weights, dynamics = seat.incentive.weights(0), seat.rules.dynamics
    ahead, laws = (len(weights) - 1) / 2, (np.count_nonzero(weights) + 1) / 2
    branches, experts = options * seat.rules.scenario.classes, seat.rules.scenario.experts
    if then or not future_is_fixed(seat):
        copying = 0.003 * _cells(seat) * seat.rules.scenario.rounds
        each = copying + (1 + ahead) * playing(seat) + ahead * then + laws * _law(seat)
    elif isinstance(dynamics, Kept):
        each = 0.008 * experts * (1 + laws + ahead / branches)
    elif isinstance(dynamics, Summed):
        each = 0.006 * _cells(seat) + 0.001 * experts * ahead / branches + laws * _law(seat)
    else:
        steps = 2 if keeps_history(seat.rules.mechanism) else 1 + ahead
        each = 0.006 * _cells(seat) + steps * updating(seat) + laws * _law(seat)
    return float(branches * each)


def separate_looks(seat: Seat) -> float:
    """What a batch costs, however few its games, if it looks ahead anew from every round."""
    rounds, dynamics = seat.rules.scenario.rounds, seat.rules.dynamics
    if not future_is_fixed(seat):
        return rounds**2 / 2 * ENGINE_CALL
    stepwise = dynamics.selections_inform and not isinstance(dynamics, Kept)
    calls = rounds if stepwise else np.count_nonzero(seat.incentive.weights(0))
    return float(rounds * calls / 2 * MECHANISM_CALL)


def _cells(seat: Seat) -> int:
    return seat.rules.scenario.experts * seat.rules.layout.width


def updating(seat: Seat) -> float:
    """A round in the mechanism alone."""
    rules = seat.rules
    if keeps_history(rules.mechanism):
        return 0.0005 * _cells(seat) * rules.scenario.rounds
    each = 0.001 if isinstance(rules.dynamics, Summed) else 0.004
    return rules.scenario.experts * each * (1 + 2 * rules.dynamics.selections_inform)


def _law(seat: Seat) -> float:
    dynamics, scenario = seat.rules.dynamics, seat.rules.scenario
    exact = 0.0003 * dynamics.mechanism.law_cost(scenario.rounds) * dynamics.law_is_cheap
    return exact + scenario.experts * (0.003 + 0.001 * scenario.rounds * dynamics.rereads)
