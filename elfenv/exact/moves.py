"""What the probe can do in one round: make a report on each of its accounts, or skip.

A *move* [..., accounts × width] holds each account's report in turn, with `SKIP` throughout a
report that is not made. With one account that answers, a move is just its report.
"""

from dataclasses import dataclass

import numpy as np

from elfenv.game.rules import Rules
from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.errors import TooLargeError

_MOST_ACCOUNTS = 20


@dataclass(frozen=True)
class Moves:
    accounts: int = 1
    may_skip: bool = False

    def __post_init__(self) -> None:
        if self.accounts > _MOST_ACCOUNTS:
            raise TooLargeError(
                f"An exact search takes at most {_MOST_ACCOUNTS} accounts, not {self.accounts:,}. "
                "Use fewer, or `elfenv audit`."
            )

    @classmethod
    def of(cls, rules: Rules) -> "Moves":
        return cls(rules.layout.accounts, rules.layout.may_skip)

    @property
    def is_one_report(self) -> bool:
        return self.accounts == 1 and not self.may_skip

    def added(self, seats: int) -> range:
        """The seats of the accounts after the first, in a game of so many seats."""
        return range(seats - self.accounts + 1, seats)

    def alike(self, report: Floats) -> Floats:
        """The move that makes this report on every account."""
        return np.tile(report, self.accounts)

    def apart(self, moves: Floats) -> Floats:
        """[..., accounts, width]"""
        return moves.reshape(*moves.shape[:-1], self.accounts, moves.shape[-1] // self.accounts)

    def joined(self, reports: Floats) -> Floats:
        """Undoes `apart`."""
        return reports.reshape(*reports.shape[:-2], self.accounts * reports.shape[-1])

    def answered(self, moves: Floats) -> Bools:
        """[..., accounts]"""
        return np.asarray(~np.isnan(self.apart(moves)[..., 0]))

    def scored(self, moves: Floats) -> Floats:
        """The reports [..., accounts, width] that are scored. A skip's is uniform."""
        reports = self.apart(moves)
        if not self.may_skip:
            return reports
        return np.where(np.isnan(reports), 1 / max(2, reports.shape[-1]), reports)

    def gaps(self, moves: Floats, belief: Floats) -> Floats:
        """How far [..., accounts] each scored report lies from the belief, summed over entries."""
        return np.asarray(np.abs(self.scored(moves) - belief[..., None, :]).sum(axis=-1))

    def farthest(self, move: Floats, belief: Floats) -> tuple[int, Floats]:
        """The account whose report lies furthest from the belief in one move, and that report."""
        account = int(self.gaps(move, belief).argmax())
        return account, self.scored(move)[account]

    def with_account(self, moves: Floats, account: int, reports: Floats) -> Floats:
        """The moves with this account's reports replaced. The two broadcast."""
        mine = np.arange(self.accounts)[:, None] == account
        return self.joined(np.where(mine, reports[..., None, :], self.apart(moves)))

    def seated(
        self, rules: Rules, seat: int, moves: Floats, rivals: Floats, outcomes: Ints
    ) -> Floats:
        """All that the mechanism reads [rows, columns] of rounds with these moves and rivals."""
        own = self.scored(moves)
        reports = np.concatenate([rivals[:, :seat], own[:, :1], rivals[:, seat:], own[:, 1:]], 1)
        answered = np.ones(reports.shape[:2], bool)
        answered[:, [seat, *rules.added]] = self.answered(moves)
        losses = rules.loss(reports, outcomes[:, None])
        return rules.dynamics.inputs(losses, reports, outcomes, answered)


ONE_REPORT = Moves()
