"""Plug-ins as a user of release 911b87c wrote them. Never edit them to suit a later release."""

from dataclasses import dataclass

import numpy as np

import elfenv
from elfenv.mechanisms.base import Selection
from elfenv.mechanisms.contests import PeerScores, PeerTake, Prizes, RelativeScore, Wagering
from elfenv.mechanisms.elf import ElfX, FplElf, FplSelf, GeneralFplElf, IElf, MultiDraw
from elfenv.mechanisms.elf_bandit import CandidateLottery, FplElfDecoupled, FplElfEps, FplSelfEps
from elfenv.mechanisms.leaders import FplWalk, Hedge, Leader, Mwu, Totals, Uniform
from elfenv.mechanisms.lottery import KeptLottery
from elfenv.mechanisms.weights import Exp3, LbProd, Wsu, WsuUx
from elfenv.scenarios.base import Episode, Scenario


def shares(weights):
    return weights / weights.sum(axis=1, keepdims=True)


class Rebate(elfenv.Mechanism):
    """Pays a proper score, so it is truthful."""

    payment_range = (0, 1)

    def payments(self, losses):
        return 1 - losses.mean(axis=1)


class WinnerTakesAll(elfenv.Mechanism):
    def payments(self, losses):
        totals = losses.sum(axis=1)
        return 10 * shares(totals <= totals.min(axis=1, keepdims=True) + 1e-12)


class LinearScore(elfenv.Mechanism):
    """Pays the probability that was put on the outcome, which rewards exaggeration."""

    def payments(self, reports, outcomes):
        rain = reports[..., 0]
        return np.where(outcomes[..., None] == 1, rain, 1 - rain).sum(axis=1)


class PerAnswer(elfenv.Mechanism):
    def payments(self, losses, answered):
        return (answered * (1 - losses)).sum(axis=1) / np.maximum(answered.sum(axis=1), 1)


class RunningPay(elfenv.Mechanism):
    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice, reports, outcomes, answered):
        return 0.5 * state + answered * (1 - np.abs(reports[..., 0] - outcomes[:, None]))

    def payments(self, state):
        return state


class Boldest(elfenv.Mechanism):
    def law(self, losses, reports, outcomes, answered):
        boldness = (answered * np.abs(reports[..., 0] - 0.5)).sum(axis=1)
        return shares(1 + outcomes.sum(axis=1, keepdims=True) * boldness + losses.sum(axis=1))


class ByHorizon(elfenv.Mechanism):
    def law(self, losses):
        total = losses.sum(axis=1) / self.rounds
        return (1 - total + total.mean(axis=1, keepdims=True)) / self.experts


class Steep(elfenv.Lottery):
    def probabilities(self, losses):
        return (0.1 + 0.8 * losses) / self.experts


class Exploring(Steep):
    exploration = 0.25


class Doubled(Steep):
    def lottery_of(self, losses, selection):
        return super().lottery_of(losses**2, selection)


class Kept(KeptLottery):
    def probabilities(self, losses):
        return (0.1 + 0.8 * losses) / self.experts


class KeptHappy(KeptLottery):
    most_wins = True

    def chances(self, losses):
        return (1 - losses / 2) / self.experts


class KeptElfX(KeptLottery, ElfX):
    pass


class Candidate(CandidateLottery):
    feedback = "bandit+1"

    def select(self, state, dice):
        fewest = self.draw_winner(state, dice)
        return Selection(fewest, self.draw_candidate(len(fewest), dice))


class Squaring:
    def probabilities(self, losses):
        return super().probabilities(losses**2)


class SquaringChances:
    def chances(self, losses):
        return super().chances(losses**2)


class Halving:
    def update(self, state, losses, selection, dice):
        return super().update(state, losses / 2, selection, dice)


class Mixing:
    def law(self, state):
        return 0.5 * super().law(state) + 0.5 / self.experts


class Slowing:
    def prepare(self):
        super().prepare()
        self.rate /= 2


class HappyElf(FplElf):
    most_wins = True


class HappySelf(FplSelf):
    most_wins = True


class ApartElf(FplElf):
    independent = True


class ExploringElf(FplElf):
    exploration = 0.5


class LopsidedElf(FplElf):
    """Its lottery has no uniform candidate: one expert's probability can pass 1/N."""

    def probabilities(self, losses):
        return 0.9 * shares(0.1 + losses)


@dataclass
class TunedElfEps(FplElfEps):
    power: float = 2.0

    def probabilities(self, losses):
        return self.rate / self.experts * (0.25 + losses**self.power / 2)


class FirstCandidate(FplSelfEps):
    def draw_candidate(self, games, dice):
        return np.zeros(games, np.int64)


class RootTotals(Totals):
    def increment(self, losses):
        return np.sqrt(losses)

    def law(self, state):
        return shares(1 / (1 + state))


class CappedLeader(Leader):
    def increment(self, losses):
        return np.minimum(losses, 0.35)


class SquaredHedge(Hedge):
    def increment(self, losses):
        return losses**2


class AgainstTheWorst(PeerScores):
    def score(self, losses, answered):
        return (answered * losses).max(axis=1, keepdims=True) - losses


class HalfWagers(Wagering):
    def score(self, losses, answered):
        return super().score(losses, answered) / 2


class NoDebts(RelativeScore):
    def payments(self, state):
        return np.maximum(super().payments(state), 0)


class RootTake(PeerTake):
    def score(self, losses, answered):
        return super().score(np.sqrt(losses), answered)


class SquaredPrizes(Prizes):
    def increment(self, losses):
        return losses**2


def mixed(change, rules):
    return [type(change.__name__ + rule.__name__, (change, rule), {}) for rule in rules]


PAPER = [FplElf, FplSelf, FplElfEps, FplSelfEps, FplElfDecoupled]
SELECTING = [
    *(Boldest, ByHorizon, Steep, Exploring, Doubled, Kept, KeptHappy, KeptElfX, Candidate),
    *(HappyElf, HappySelf, ApartElf, ExploringElf, LopsidedElf, TunedElfEps, FirstCandidate),
    *(RootTotals, CappedLeader, SquaredHedge),
    *mixed(Squaring, [*PAPER, GeneralFplElf, IElf, ElfX, MultiDraw]),
    *mixed(SquaringChances, PAPER),
    *mixed(Halving, [*PAPER, FplWalk, Mwu, Wsu, Exp3, WsuUx, LbProd]),
    *mixed(Mixing, [FplElf, FplSelf, FplSelfEps, FplElfDecoupled, Leader, Uniform, Wsu, WsuUx]),
    *mixed(Slowing, [FplSelfEps, Hedge, Mwu, Wsu, Exp3, LbProd]),
]
PAYING = [
    *(Rebate, WinnerTakesAll, LinearScore, PerAnswer, RunningPay),
    *(AgainstTheWorst, HalfWagers, NoDebts, RootTake, SquaredPrizes),
]
HOOKS = [
    *("start", "update", "law", "select"),
    *("probabilities", "chances", "lottery_of", "draw_candidate"),
]
REDRAW_HOOKS = ["redraw", "winner", "law_of_redraw", "draw_winner"]


def logging(rule, hook, calls):
    """A subclass that overrides one hook, only to note that it was called."""

    def override(self, *arguments):
        calls.append(hook)
        return getattr(super(subclass, self), hook)(*arguments)

    subclass = type(rule.__name__, (rule,), {hook: override})
    return subclass


class Smooth(elfenv.Policy):
    def start(self, games, layout):
        return np.full((games, layout.width), 0.5)

    def update(self, state, view, report):
        return report

    def report(self, view):
        return (view.belief + view.state) / 2


class Tiring(elfenv.Policy):
    name = "tiring"
    reads_selection = False

    def start(self, games, layout):
        return {"said": [np.zeros((games, layout.width))], "rate": 0.25}

    def update(self, state, view, report):
        state["said"][0] += report
        return state

    def report(self, view):
        return view.belief / (1 + view.state["rate"] * view.state["said"][0])


class Drizzle(Scenario):
    """Expert 0 knows the chance of rain. Its rivals always say 0.4 and 0.7."""

    name = "drizzle"
    experts = 3
    rounds = 2
    incentive = "total"
    notes = ("The drizzle is made up.",)

    def is_calibrated(self, expert):
        return expert == 0

    def sample(self, games, rng):
        beliefs = np.zeros((games, self.rounds, self.experts, 1))
        beliefs[..., 0] = [0.25, 0.4, 0.7]
        outcomes = (rng.random((games, self.rounds)) < 0.25).astype(np.int64)
        return Episode(beliefs=beliefs, outcomes=outcomes)

    def rivals_given(self, episode, step, outcome, rng):
        return episode.beliefs[:, step].copy()


class Downpour(Drizzle):
    """It always rains, and the last expert skips the first round."""

    def sample(self, games, rng):
        beliefs = np.zeros((games, self.rounds, self.experts, 1))
        beliefs[..., 0] = [1, 0.4, 0.7]
        beliefs[:, 0, 2] = 0.5
        return Episode(beliefs, np.ones((games, self.rounds), np.int64))

    def answered(self, episode):
        answered = np.ones(episode.beliefs.shape[:3], bool)
        answered[:, 0, 2] = False
        return answered
