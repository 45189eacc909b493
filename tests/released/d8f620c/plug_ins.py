"""Plug-ins as a user of release d8f620c wrote them. Never edit them to suit a later release."""

from dataclasses import dataclass

import numpy as np

import elfenv
from elfenv.mechanisms.base import Selection
from elfenv.mechanisms.elf import FplElf
from elfenv.mechanisms.leaders import Hedge
from elfenv.mechanisms.lottery import Lottery
from elfenv.worlds.base import Deal, World


def shares(weights):
    return weights / weights.sum(axis=1, keepdims=True)


def plain(losses):
    return shares(np.exp(-2 * losses.sum(axis=1)))


@dataclass
class Fading(elfenv.Mechanism):
    memory: float = 0.8

    claim = "truthful"

    def prepare(self):
        if not 0 <= self.memory < 1:
            raise ValueError("memory must lie in [0, 1).")
        self.ages = np.arange(self.rounds)

    def law(self, losses):
        weights = (1 - self.memory) * self.memory ** self.ages[: losses.shape[1]][::-1]
        recent = np.einsum("gte,t->ge", losses, weights)
        return (1 - recent + recent.mean(axis=1, keepdims=True)) / self.experts


class Greedy(elfenv.Mechanism):
    feedback = "bandit"

    def start(self, games, dice):
        zeros = np.zeros((games, self.experts))
        return {"total": zeros, "count": zeros.copy()}

    def update(self, state, losses, selection, dice):
        seen = ~np.isnan(losses)
        assert seen[np.arange(len(losses)), selection.expert].all()
        return {"total": state["total"] + np.where(seen, losses, 0), "count": state["count"] + seen}

    def law(self, state):
        mean = (state["total"] + 0.5) / (state["count"] + 1)
        return 0.8 * shares(mean <= mean.min(axis=1, keepdims=True) + 1e-12) + 0.2 / self.experts


class Peeking(Greedy):
    feedback = "bandit+1"

    def select(self, state, dice):
        expert = dice.choose(chances=self.law(state))
        step = 1 + dice.pick(games=len(expert), options=self.experts - 1)
        return Selection(expert=expert, extra=(expert + step) % self.experts)


class Summing(elfenv.Mechanism):
    feedback = "full"
    selections_inform = False

    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        assert selection is None
        state += losses
        return state

    def law(self, state):
        return shares(1 / (1 + state))

    def select(self, state, dice):
        return Selection(dice.choose(self.law(state)))


class Ranked(elfenv.Mechanism):
    def start(self, games, dice):
        return (dice.ranks(games, self.experts), [np.zeros((games, self.experts))], "constant")

    def update(self, state, losses, selection, dice):
        ranks, [total], constant = state
        return (ranks, [total + losses], constant)

    def law(self, state):
        return shares(np.exp(-state[1][0] * (1 + state[0])))


class RankedByKeyword(Ranked):
    def start(self, games, dice):
        ranks = dice.ranks(games=games, count=self.experts)
        return (ranks, [np.zeros((games, self.experts))], "constant")


class Coins(elfenv.Mechanism):
    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        return state + losses * dice.coins(len(losses), self.experts)

    def law(self, state):
        return shares(np.exp(-state))


class CoinsByKeyword(Coins):
    def update(self, state, losses, selection, dice):
        return state + losses * dice.coins(games=len(losses), count=self.experts)


class Picking(Coins):
    def update(self, state, losses, selection, dice):
        return state + losses * np.eye(self.experts)[dice.pick(len(losses), self.experts)]


class Choosing(Coins):
    def update(self, state, losses, selection, dice):
        return state + np.eye(self.experts)[dice.choose(chances=shares(1 + losses))]


class Sad(Lottery):
    def chances(self, losses):
        return (0.25 + losses / 2) / self.experts


class Happy(Lottery):
    most_wins = True

    def chances(self, losses):
        return (1 - losses / 2) / self.experts


class Apart(Lottery):
    independent = True

    def chances(self, losses):
        return 0.25 + losses / 2


class HappyApart(Lottery):
    most_wins = True
    independent = True

    def chances(self, losses):
        return 0.75 - losses / 2


class SteeperElf(FplElf):
    def chances(self, losses):
        return super().chances(losses**2)


class MixedElf(FplElf):
    def law(self, state):
        return 0.5 * super().law(state) + 0.5 / self.experts


class MixedHedge(Hedge):
    def law(self, state):
        return 0.5 * super().law(state) + 0.5 / self.experts


class ForgetfulHedge(Hedge):
    def update(self, state, losses, selection, dice):
        return super().update(0.5 * state, losses, selection, dice)


class LateGambler(elfenv.Policy):
    reads_history = True
    reads_selection = True

    def check_fit(self, layout):
        if layout.experts > 3 or layout.width != 1 or layout.rounds < 1 or layout.window < 1:
            raise elfenv.InputError("LateGambler plays small games only.")
        assert layout.size == max(span.stop for span in layout.slices.values())

    def report(self, view):
        names = ("belief", "time", "lead", "standings", "loss", "selected", "outcomes", "reports")
        assert all(len(view[name]) == len(view.observation) for name in names)
        assert np.array_equal(view.lead, view.gaps.min(axis=1, keepdims=True))
        desperate = (view.lead < 0) & (view.rounds_left <= 2)
        return np.where(desperate, view.belief.round(), view.belief)


class Timid(elfenv.Policy):
    reads_history = False
    reads_selection = False

    def report(self, view):
        return 0.25 + view.belief / 2


def timid(observations):
    return 0.25 + observations[:, :1] / 2


def quartic(probabilities, outcomes):
    return (1 - probabilities[np.arange(len(outcomes)), outcomes]) ** 4


class Weather(World):
    """Expert 0 knows the chance of rain, and its rivals always say a half."""

    name = "weather"
    experts = 2
    rounds = 2
    classes = 2
    notes = ("The weather is made up.",)
    incentive = "final"
    loss = "brier"
    rivals = "honest"

    def is_calibrated(self, expert):
        return expert == 0

    def deal(self, games, rng):
        beliefs = np.full((games, self.rounds, self.experts, 1), 0.5)
        beliefs[:, :, 0, 0] = rng.choice([0.25, 0.75], (games, self.rounds))
        outcomes = (rng.random((games, self.rounds)) < beliefs[:, :, 0, 0]).astype(np.int64)
        return Deal(beliefs=beliefs, outcomes=outcomes)

    def rivals_given(self, deal, step, outcome, rng):
        return deal.beliefs[:, step].copy()
