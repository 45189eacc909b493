"""About how long a round takes, in microseconds a game.

They are formulas and not timings, so that a seed repeats a run on any machine. Only their ratios
matter: they share out a budget, and no figure's truth rests on them.

`game_size` is a second quantity, and not a time. It sets how long `train` and `self-play` train,
and for that a time would not do. It would give a slow mechanism fewer steps than a fast one, so
their runs could not be compared. And a checkpoint resumes only with the steps that it began with,
so the size must never change, while the times follow the code.
"""

import math

import numpy as np

from elfenv.gain import seasons
from elfenv.gain.branches import HONEST, future_is_fixed
from elfenv.gain.sampled_rounds import stride_of, travels_together
from elfenv.game.dynamics.accelerators.lotteries import Kept
from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.policies.base import Policy
from elfenv.policies.network import NetworkPolicy
from elfenv.policies.seat import Seat

NETWORK = 0.12
"""What a network adds to the cost of reading an observation."""
LEARNING = 0.5
"""A learner's sweep over one row of slopes."""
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


def episodes_for(seat: Seat, rounds: float, least: int) -> int:
    """The games that stand for a budget of `rounds`, whatever the mechanism.

    A larger game gives up some samples and takes some more time, in equal measure.
    """
    size = max(1, game_size(seat))
    return max(least, int(rounds / math.sqrt(size) / seat.rules.scenario.rounds))


def game_size(seat: Seat) -> float:
    """About how large one round's look ahead is, with the default game's as 1."""
    weights = seat.incentive.weights(0)
    look_ahead = (len(weights) + 4 * np.count_nonzero(weights)) / 2
    branches = _cells(seat) * seat.rules.scenario.classes / 6
    on_a_fixed_future = float(branches * (10 + look_ahead) / 17)
    return on_a_fixed_future if future_is_fixed(seat) else 8 * on_a_fixed_future


def advantages(seat: Seat, report: float) -> float:
    """A round that is measured by its advantage. `report` is the cost of the policy's."""
    return playing(seat) + report + looking_ahead(seat)


def sampled_rounds(seat: Seat, report: float) -> float:
    """`advantages`, where only a sample of the rounds looks ahead."""
    scenario, cells = seat.rules.scenario, _cells(seat)
    looks = scenario.rounds / stride_of(seat)
    if travels_together(seat):
        each = updating(seat) + cells * (0.002 + 0.004 * _share_paid(seat))
        looking = looks * scenario.classes * each
    else:
        looking = looks * (0.01 * cells + looking_ahead(seat) / scenario.rounds)
    return playing(seat) + report + looking


def twin(seat: Seat, report: float) -> float:
    """A round that is played by the policy, and again by its honest twin."""
    return 2 * playing(seat) + report


def summed(seat: Seat, policy: Policy, *, looks: bool) -> float:
    """A round of a season that is added up. Without `looks`, it has an honest twin."""
    rounds, cells = seat.rules.scenario.rounds, _cells(seat)
    played = seasons.rounds_to_play(seat, policy) / rounds
    cost = 0.02 + 0.004 * cells + played * (2 * playing(seat) + reporting(seat, policy))
    if looks:
        cost += seasons.LOOKS * seat.rules.scenario.classes * (0.2 + 0.05 * cells) / rounds
    return cost


def in_hindsight(seat: Seat, stretches: int) -> float:
    """A round that a network plays and learns from, by replays of so many stretches of the game."""
    cells = _cells(seat)
    replays = stretches * (updating(seat) + 0.004 * cells * _share_paid(seat)) + 0.01 * cells
    return playing(seat) + 2 * reading(seat) + 2 * NETWORK + replays


def reading(seat: Seat) -> float:
    """Building one expert's observation, and finding its standing."""
    return 0.02 + 0.0012 * seat.rules.layout.size


def reporting(seat: Seat, policy: Policy) -> float:
    if policy is HONEST:
        return 0.0
    if isinstance(policy, NetworkPolicy):
        return reading(seat) + NETWORK
    return 0.02 + reading(seat) if policy.reads_history else 0.02


def playing(seat: Seat) -> float:
    """A round in the engine, with the rivals' reports, and the law if it is paid for."""
    rivals = sum(reporting(seat, rival) for rival in seat.strategic_rivals.values())
    return 0.015 + 0.006 * _cells(seat) + updating(seat) + rivals + _share_paid(seat) * _law(seat)


def looking_ahead(seat: Seat, then: float = 0.0, options: int = 2) -> float:
    """One round's branches, on average. `then` is the cost of a later report, if it may lie."""
    weights, dynamics = seat.incentive.weights(0), seat.rules.dynamics
    ahead, laws = (len(weights) - 1) / 2, (np.count_nonzero(weights) + 1) / 2
    branches, experts = options * seat.rules.scenario.classes, seat.rules.scenario.experts
    if then or not future_is_fixed(seat):
        copying = 0.003 * _cells(seat) * seat.rules.scenario.rounds
        each = copying + (1 + ahead) * playing(seat) + ahead * then + laws * _law(seat)
        return float(branches * each)
    if isinstance(dynamics, Kept):
        each = 0.008 * experts * (1 + laws + ahead / branches)
    elif isinstance(dynamics, Summed):
        each = 0.006 * _cells(seat) + 0.001 * experts * ahead / branches + laws * _law(seat)
    else:
        steps = 2 if dynamics.description.keeps_history else 1 + ahead
        each = 0.006 * _cells(seat) + steps * updating(seat) + laws * _law(seat)
    return float(branches * each * len(seat.accounts))


def separate_looks(seat: Seat) -> float:
    """What a batch costs, however few its games, if it looks ahead anew from every round."""
    rounds, dynamics = seat.rules.scenario.rounds, seat.rules.dynamics
    if not future_is_fixed(seat):
        return rounds**2 / 2 * ENGINE_CALL
    stepwise = dynamics.selections_inform and not isinstance(dynamics, Kept)
    calls = rounds if stepwise else np.count_nonzero(seat.incentive.weights(0))
    return float(rounds * calls / 2 * MECHANISM_CALL)


def updating(seat: Seat) -> float:
    """A round in the mechanism alone."""
    rules = seat.rules
    if rules.dynamics.description.keeps_history and rules.dynamics.rereads:
        return 0.0005 * _cells(seat) * rules.scenario.rounds
    each = 0.001 if isinstance(rules.dynamics, Summed) else 0.004
    passes = 3 if rules.dynamics.selections_inform else 1
    return rules.scenario.experts * each * passes


def _law(seat: Seat) -> float:
    dynamics, scenario = seat.rules.dynamics, seat.rules.scenario
    exact = 0.0003 * dynamics.mechanism.law_cost(scenario.rounds) if dynamics.law_is_cheap else 0
    rereads = dynamics.rereads or dynamics.description.keeps_history
    rereading = 0.001 * scenario.rounds if rereads else 0
    return exact + scenario.experts * (0.003 + rereading)


def _cells(seat: Seat) -> int:
    return seat.rules.scenario.experts * seat.rules.layout.width


def _share_paid(seat: Seat) -> float:
    """The share of the rounds after which a selection is paid for."""
    return int(np.count_nonzero(seat.incentive.paid)) / seat.rules.scenario.rounds
