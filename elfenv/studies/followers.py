"""Following a mechanism along losses that its selections cannot change.

A follower is shown one stretch of losses after another, and gives the law of each round's
selection, or an unbiased estimate of it. Its memory does not grow with the rounds, unless the
mechanism's own state does.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from elfenv import kernels, limits
from elfenv.arrays import Floats, one_hot, tile
from elfenv.errors import InputError, TooLargeError
from elfenv.mechanisms.base import Feedback, Mechanism
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.leaders import Totals
from elfenv.mechanisms.lottery import KeptLottery, Lottery

MOST_LOSSES = 10**12
"""Plays × rounds × experts, for one mechanism at one size."""
MOST_REREAD = 2 * 10**10
"""Plays × rounds² × experts / 2, for a mechanism that reads its whole past in every round."""
_STRETCH_CELLS = 2**17  # Small enough to stay in the processor's cache.
_FREE_TO_DEFINE = {"prepare", "sized", "outlook", "estimate_law", "catch_up", "marginal_law"}


class LeadPack(NamedTuple):
    """Totals over the rounds so far, as means over a lottery's draws, each [games]."""

    leader_changes: Floats
    members: Floats
    contested_rounds: Floats


class Follower:
    def advance(self, losses: Floats) -> Floats:
        """The law before each round of losses [games, rounds, experts], in the same shape."""
        raise NotImplementedError


class _Sums(Follower):
    """A whole stretch at once, as a running sum of charges."""

    def __init__(self, mechanism: Totals, games: int) -> None:
        self.mechanism, self.totals = mechanism, np.zeros((mechanism.experts, games))

    def advance(self, losses: Floats) -> Floats:
        charges = self.mechanism.charge(losses).transpose(2, 0, 1)
        before = np.empty(charges.shape)
        before[..., 0], before[..., 1:] = self.totals, charges[..., :-1]
        np.cumsum(before, axis=2, out=before)
        self.totals = before[..., -1] + charges[..., -1]
        laws = self.mechanism.checked_law(before.reshape(len(before), -1).T)
        return laws.T.reshape(before.shape).transpose(1, 2, 0)


class Coupling(Follower):
    """Draws each lottery once and keeps it. Each round's law is still that of the true redraw."""

    def __init__(self, mechanism: Lottery, games: int, draws: int, dice: Dice) -> None:
        self.mechanism, self.dice = mechanism, dice
        ranks = dice.ranks(games * draws, mechanism.experts).reshape(games, draws, -1)
        self.scores = np.ascontiguousarray(ranks.transpose(0, 2, 1), dtype=np.float64)
        self.tallies = np.zeros((games, len(LeadPack._fields), draws))

    @property
    def lead_pack(self) -> LeadPack:
        return LeadPack(*self.tallies.mean(axis=2).T)

    def advance(self, losses: Floats) -> Floats:
        lottery, (games, experts, draws) = self.mechanism, self.scores.shape
        laws = kernels.regret.follow_points(
            checked_chances(lottery, losses),
            self.scores,
            self.dice.streams(games * draws).reshape(games, draws),
            -1.0 if lottery.most_wins else 1.0,
            lottery.independent,
            self.tallies,
        )
        if lottery.exploration:
            laws = (1 - lottery.exploration) * laws + lottery.exploration / experts
        return laws.transpose(1, 2, 0)


class _Steps(Follower):
    """Round by round, through the calls that the engine makes."""

    def __init__(self, mechanism: Mechanism, games: int, draws: int, dice: Dice) -> None:
        self.mechanism, self.draws, self.dice = mechanism, draws, dice
        self.state = mechanism.start(games * draws, dice)
        self.by_law = _law_tells_all(mechanism)

    def advance(self, losses: Floats) -> Floats:
        mechanism, dice, laws = self.mechanism, self.dice, np.empty_like(losses)
        games, rounds, experts = losses.shape
        for step in range(rounds):
            selection = None
            if mechanism.selections_inform or not self.by_law:
                selection = mechanism.select(self.state, dice)
            if selection is None or self.by_law:
                law = mechanism.checked_law(self.state)
            else:
                law = one_hot(selection.expert, experts).astype(np.float64)
            laws[:, step] = law.T.reshape(experts, self.draws, games).sum(axis=1).T
            now = tile(losses[:, step], self.draws)
            self.state = mechanism.feed(self.state, now, selection, dice)
        return laws / self.draws


def checked_chances(lottery: Lottery, losses: Floats) -> Floats:
    """The chances [experts, games, rounds], refused unless they make lotteries."""
    chances = np.ascontiguousarray(lottery.chances(losses).transpose(2, 0, 1), np.float64)
    most = chances.max() if lottery.independent else chances.sum(axis=0).max()
    if not (chances.min() >= -1e-12 and most <= 1 + 1e-9):
        raise InputError(
            f"The chances of {lottery.name} must lie in [0, 1], and sum to at most 1 unless "
            "its points are independent."
        )
    return chances


def make_follower(
    mechanism: Mechanism, *, games: int, draws: int, rng: np.random.Generator
) -> Follower:
    """The cheapest faithful follower. Each game's law is a mean over `draws` plays of its luck."""
    if isinstance(mechanism, Lottery) and is_coupled(mechanism):
        return Coupling(mechanism, games, draws, Dice(rng))
    if isinstance(mechanism, Totals) and _is_summed(mechanism):
        return _Sums(mechanism, games)
    return _Steps(mechanism, games, 1 if is_exact(mechanism) else draws, Dice(rng))


def is_coupled(mechanism: Mechanism) -> bool:
    """Whether it is a lottery that its `chances` describe in full."""
    if not isinstance(mechanism, Lottery):
        return False
    if isinstance(mechanism, KeptLottery) and (mechanism.independent or mechanism.exploration):
        return False  # A kept lottery plays by neither setting.
    if mechanism.feedback == Feedback.FULL:
        return _redefined(mechanism) <= {"chances"}
    return not _redefined(mechanism)


def is_exact(mechanism: Mechanism) -> bool:
    """Whether the past losses are sure to fix its law, so that one play is enough."""
    if isinstance(mechanism, Lottery) or mechanism.selections_inform:
        return False
    return _law_tells_all(mechanism) and not _redefined(mechanism) & {"start", "update", "feed"}


def require_affordable(mechanism: Mechanism, plays: int, fewer: str, *, stepped: bool) -> None:
    """Refuse hours of work at once. `fewer` names the flag that sets the number of plays."""
    rounds, cells = mechanism.rounds, plays * mechanism.rounds * mechanism.experts
    size = f"{plays:,} plays of {mechanism.experts:,} experts and {rounds:,} rounds"
    if cells > MOST_LOSSES:
        raise TooLargeError(
            f"{size} make {cells:.1e} losses, over the limit of {MOST_LOSSES:.0e}. "
            f"Lower {fewer}, or use fewer experts or rounds."
        )
    redraws = isinstance(mechanism, Lottery) and not isinstance(mechanism, KeptLottery)
    rereads = redraws or type(mechanism).update is Mechanism.update
    too_many = cells * rounds / 2 > MOST_REREAD or 16 * cells > limits.MOST_GAME_BYTES
    if stepped and rereads and too_many:
        cure = "" if redraws else ", or give it a running state with `start` and `update`"
        raise TooLargeError(
            f"Here {mechanism.name} reads its whole past in every round, so {size} are over the "
            f"limit of {MOST_REREAD:.0e} losses read or {limits.MOST_GAME_BYTES >> 30} GiB. "
            f"Use fewer rounds, or lower {fewer}{cure}."
        )


def stretches(rounds: int, cells_a_round: int) -> Iterator[slice]:
    """The rounds, cut into stretches of a bounded size."""
    length = max(1, _STRETCH_CELLS // cells_a_round)
    return (slice(start, min(start + length, rounds)) for start in range(0, rounds, length))


def _is_summed(mechanism: Totals) -> bool:
    return mechanism.feedback == Feedback.FULL and _redefined(mechanism) <= {"charge", "law"}


def _law_tells_all(mechanism: Mechanism) -> bool:
    return mechanism.law_is_cheap and not _redefined(mechanism) & {"select", "scores"}


def _redefined(mechanism: Mechanism) -> set[str]:
    """The parts of its rule that a plug-in has changed from its built-in ancestor's."""
    lineage = type(mechanism).__mro__
    ancestor = next(one for one in lineage if one.__module__.startswith("elfenv.mechanisms"))
    own = [one for one in lineage if not one.__module__.startswith("elfenv.mechanisms")]
    changed = {
        name
        for holder in (mechanism, *own)
        for name in vars(holder)
        if not name.startswith("__") and callable(getattr(ancestor, name, None))
    }
    if mechanism.feedback != getattr(ancestor, "feedback", None):
        changed.add("feedback")
    return changed - _FREE_TO_DEFINE
