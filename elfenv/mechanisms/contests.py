"""The rules that pay amounts, as real contests do. Each models one forecast for each event."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.elf import mean_of_others
from elfenv.mechanisms.horizon import unwatched_horizon
from elfenv.mechanisms.leaders import TIE, Totals
from elfenv.mechanisms.sources import GOOD_JUDGMENT, KAGGLE, LAMBERT, METACULUS, OURS
from elfenv.support.arrays import Bools, Floats
from elfenv.support.errors import InputError
from elfenv.support.specs import number


@dataclass
class Prizes(Totals):
    """Shares of a pool, by rank of total loss.

    A place that nobody holds is not paid.
    """

    amounts: str | float | Sequence[float] = "10/8/7"

    in_plain_words = "Fixed prizes go to the best total scores, in order of rank."
    claim = "no truthfulness claimed"
    source = KAGGLE

    def prepare(self) -> None:
        given = self.amounts.split("/") if isinstance(self.amounts, str) else self.amounts
        try:
            amounts = np.array(given, dtype=np.float64, ndmin=1)
        except (TypeError, ValueError, OverflowError):
            amounts = np.zeros(1)
        if amounts.ndim > 1 or not ((amounts >= 0).all() and 0 < sum(amounts.tolist()) < np.inf):
            raise InputError(
                "amounts must be the prizes from first place down, as in 10/8/7, none negative "
                f"and not all 0; not {self.amounts!r:.60}."
            )
        self.shares = amounts / amounts.sum()
        self.payment_range = (0, self.shares.max())

    def payments(self, state: Floats) -> Floats:
        paid, by_rank = np.zeros_like(state), np.sort(state, axis=1)
        for share, total in zip(self.shares, by_rank.T, strict=False):
            tied = np.abs(state - total[:, None]) <= TIE
            paid += share * tied / tied.sum(axis=1, keepdims=True)
        return paid


class Shares(Totals):
    """Shares of a pool: (1 + the rivals' mean loss − one's own)/N, as a mean over the rounds."""

    in_plain_words = (
        "Everyone gets an equal share of the pool, raised or cut by how far they beat or trailed "
        "the others' average score."
    )
    claim = "ours; strictly truthful; nobody pays in, but a second account takes a second share"
    source = f"{OURS}. It is wagering with the stakes paid by the organiser"

    def prepare(self) -> None:
        self.payment_range = (0, 2 / self.experts)

    def increment(self, losses: Floats) -> Floats:
        """How this round alone would split the pool."""
        return (1 + mean_of_others(losses) - losses) / self.experts

    def payments(self, state: Floats) -> Floats:
        played = state.sum(axis=1, keepdims=True)  # Each round adds 1.
        return np.where(played > 0, state / np.maximum(played, 1), 1 / self.experts)


class PeerScores(Totals):
    """A mechanism whose state is each expert's total `score`, over the events it answered.

    A lone answerer scores 0. A skipper is never charged the crowd's loss, here or under any other
    rule: one expert's report would then move another's score, which can undo a lottery's
    truthfulness.
    """

    claim = "no truthfulness claimed"

    def prepare(self) -> None:
        rounds = unwatched_horizon(self)  # The range only checks the payments, and sets none.
        self.payment_range = (-rounds, rounds)

    def score(self, losses: Floats, answered: Bools) -> Floats:
        """What one event is worth [games, experts] to those who answered it."""
        raise InputError(f"The mechanism {self.name} must define score(self, losses, answered).")

    def update(  # type: ignore[override]
        self, state: Floats, losses: Floats, selection: Any, dice: Dice, answered: Bools
    ) -> Floats:
        return state + answered * self.score(losses, answered)

    def payments(self, state: Floats) -> Floats:
        return state


class Wagering(PeerScores):
    """Pays, for each event, the answerers' mean loss less one's own."""

    in_plain_words = (
        "On each event, those who score below the average pay those who score above it."
    )
    claim = "strictly truthful"
    source = LAMBERT

    def score(self, losses: Floats, answered: Bools) -> Floats:
        answerers = np.maximum(answered.sum(axis=1, keepdims=True), 1)
        mean: Floats = (answered * losses).sum(axis=1, keepdims=True) / answerers
        return mean - losses


class RelativeScore(PeerScores):
    """Pays, for each event, the answerers' median loss less one's own."""

    in_plain_words = (
        "On each event, an entrant is paid for beating the median score, and charged for trailing "
        "it."
    )
    source = GOOD_JUDGMENT

    def score(self, losses: Floats, answered: Bools) -> Floats:
        ordered = np.sort(np.where(answered, losses, 1), axis=1)  # Skippers go last.
        answerers, games = answered.sum(axis=1), np.arange(len(losses))
        median: Floats = (ordered[games, (answerers - 1) // 2] + ordered[games, answerers // 2]) / 2
        return median[:, None] - losses


@dataclass
class PeerTake(PeerScores):
    """Shares of a pool, in proportion to the square of a positive peer score.

    From the lowest up, a share under `minimum` of what remains is dropped, equal ones together. If
    no score is positive, nobody is paid.
    """

    minimum: float = 0

    in_plain_words = (
        "Those who beat the others' average split the pool, in proportion to the square of their "
        "lead."
    )
    source = METACULUS

    def prepare(self) -> None:
        self.least_share = number("minimum", self.minimum, 0, 1)
        self.payment_range = (0, 1)

    def score(self, losses: Floats, answered: Bools) -> Floats:
        others = answered.sum(axis=1, keepdims=True) - 1
        their_loss = (answered * losses).sum(axis=1, keepdims=True) - losses
        return np.where(others > 0, their_loss / np.maximum(others, 1) - losses, 0)

    def payments(self, state: Floats) -> Floats:
        scores = np.where(state > TIE, state, 0)  # Rounding must not win the pool.
        if self.least_share:
            rising = np.sort(scores, axis=1)
            remaining = np.cumsum(rising[:, ::-1] ** 2, axis=1)[:, ::-1]
            too_small = rising**2 < (self.least_share - TIE) * remaining
            scores *= scores > (rising * too_small).max(axis=1, keepdims=True) + TIE
        takes = scores**2
        pool = takes.sum(axis=1, keepdims=True)
        shares: Floats = takes / np.where(pool > 0, pool, 1)
        return shares
