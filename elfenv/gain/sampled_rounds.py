"""Advantages in a random sample of each game's rounds, at a cost in step with the game's length.

A game looks ahead in every `stride`-th round from a random first one, and counts each advantage
`stride` times. Every round has the same chance, so the sum is still unbiased.
"""

import math

import numpy as np

from elfenv.gain import seasons
from elfenv.gain.branches import advantage, future_is_fixed, round_inputs
from elfenv.gain.measure import Seed, batches
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.engine import Game
from elfenv.mechanisms.base import State
from elfenv.mechanisms.dice import CommonRandomNumbers
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats, Ints, join, take, tile
from elfenv.support.forecasts import all_classes
from elfenv.support.progress import Progress, part

_LONGEST_IN_FULL, _LOOKS = 30, 16


def stride_of(seat: Seat, looks: int = _LOOKS) -> int:
    """1 where every round is affordable. Otherwise it gives a game about so many looks ahead."""
    if len(seat.incentive.weights(0)) <= _LONGEST_IN_FULL:
        return 1
    return math.ceil(seat.rules.scenario.rounds / looks)


def travels_together(seat: Seat) -> bool:
    """Whether all of a batch's look-aheads can be one `_Convoy`."""
    dynamics = seat.rules.dynamics
    stepwise = type(dynamics).continuation_value is Dynamics.continuation_value
    plain = stepwise and not dynamics.description.keeps_history
    return plain and future_is_fixed(seat) and seat.incentive.consistent


def advantages(
    seat: Seat, policy: Policy, episodes: int, seed: Seed, progress: Progress, *, alike: bool
) -> Floats:
    """Each game's estimate. With `alike`, a batch shares its rounds if that is quicker."""
    samples: list[Floats] = []
    if seasons.can_be_summed(seat):
        summed = seasons.Seasons(seat)
        for cases, rng in summed.batches(episodes, seed):
            progress(f"measuring {policy.name}", sum(map(len, samples)) / episodes)
            samples.append(summed.advantages(policy, cases, rng))
        return np.concatenate(samples)
    shared = alike and not travels_together(seat)
    for game, rng in batches(seat, episodes, seed, branched=False):
        first = rng.integers(stride_of(seat), size=1 if shared else game.games)
        done = sum(map(len, samples))
        told = part(progress, done / game.games, episodes / game.games)
        samples.append(_play_out(seat, game, policy, first, rng, told))
    return np.concatenate(samples)


def _play_out(
    seat: Seat, game: Game, policy: Policy, first: Ints, rng: np.random.Generator, told: Progress
) -> Floats:
    stride, total = stride_of(seat), np.zeros(game.games)
    convoy = _Convoy(seat, game, rng) if travels_together(seat) else None
    while not game.over:
        told(f"measuring {policy.name}", game.step / seat.rules.scenario.rounds)
        reports = seat.report(game, policy)
        lies = (reports != seat.honest(game)).any(axis=1)
        games = np.flatnonzero(lies & (first == game.step % stride))
        if convoy is not None:
            total += convoy.play_round(games, reports)
        elif len(games):
            if future_is_fixed(seat):
                _ = game.honest_inputs  # Once for all, not for each subset.
            total[games] += advantage(seat, game.subset(games), reports[games], rng)
        seat.play(game, reports)
    return stride * total


class _Convoy:
    """Branches that began in different rounds, played on in step with the game as one batch.

    Its rows lie version after version: for each outcome, the lie and then the honest report.
    """

    def __init__(self, seat: Seat, game: Game, rng: np.random.Generator) -> None:
        self.seat, self.game, self.rng = seat, game, rng
        self.versions = 2 * seat.rules.scenario.classes
        self.dice = CommonRandomNumbers(rng, self.versions, reweigh=True)
        self.state: State = None
        self.games = np.zeros(0, np.int64)
        self.beliefs = np.zeros((self.versions // 2, 0))

    def play_round(self, joining: Ints, reports: Floats) -> Floats:
        """Play a round, in which some games branch; return what it adds to each game's gain."""
        game, dynamics = self.game, self.seat.rules.dynamics
        if len(self.games):
            inputs = tile(take(game.honest_inputs[:, game.step], self.games), self.versions)
            self.state = dynamics.play(self.state, inputs, self.dice)
        if len(joining):
            self._branch(joining, reports)
        weight = self.seat.incentive.paid[game.step]
        if not (len(self.games) and weight):
            return np.zeros(game.games)
        payoffs = self.dice.likelihood * self.seat.payoff(dynamics.law(self.state))
        lying, honest = payoffs.reshape(len(self.beliefs), 2, -1).transpose(1, 0, 2)
        gains = weight * (self.beliefs * (lying - honest)).sum(axis=0)
        return np.bincount(self.games, gains, game.games).astype(np.float64)

    def _branch(self, joining: Ints, reports: Floats) -> None:
        game, versions, seed = self.game, self.versions, self.rng.bit_generator.random_raw()
        belief, honest = self.seat.belief(game), self.seat.honest(game)
        inputs = [
            take(one, joining)
            for outcome in range(versions // 2)
            for one in round_inputs(self.seat, game, outcome, [reports, honest], seed)
        ]
        state, selection = tile(take((game.state, game.informative_selection), joining), versions)
        dice = CommonRandomNumbers(self.rng, versions, reweigh=True)
        state = self.seat.rules.dynamics.feed(state, join(inputs), selection, dice)
        old, new = len(self.games) * versions, len(joining) * versions
        likelihood = np.broadcast_to(dice.likelihood, new).copy()
        if old:
            before = self.state, np.broadcast_to(self.dice.likelihood, old)
            rows = np.arange(old), old + np.arange(new)
            order = np.hstack([one.reshape(versions, -1) for one in rows]).ravel()
            state, likelihood = take(join([before, (state, likelihood)]), order)
        self.state, self.dice.likelihood = state, likelihood
        self.games = np.concatenate([self.games, joining])
        self.beliefs = np.hstack([self.beliefs, all_classes(belief[joining]).T])
