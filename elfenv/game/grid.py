"""The deviations that `action="discrete"` chooses among."""

from typing import Any

import numpy as np

from elfenv.game import reports
from elfenv.game.observation import Layout
from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.forecasts import as_report

SHARES = (0.05, 0.1, 0.25, 0.5, 1.0)
"""How far a move takes the belief toward a certainty. Under a smooth rule only small lies pay."""
MOST_ACTIONS = 100_000


class Grid:
    """Numbers an expert's actions, from 0 for honesty.

    One account's moves are: honesty; each of `SHARES` toward outcome 0; the same toward each other
    outcome in turn; and last, with `may_skip`, a skip. With several accounts, the digits of an
    action in base `moves` are their moves, and the first account has the leading digit.
    """

    def __init__(self, layout: Layout) -> None:
        classes = max(2, layout.width)
        self._accounts = layout.accounts
        shares, outcomes = [0.0], [0]
        for outcome in range(classes):
            shares += SHARES
            outcomes += [outcome] * len(SHARES)
        self._skip = len(shares)
        if layout.may_skip:
            shares.append(0.0)
            outcomes.append(0)
        self._shares = np.array(shares)[:, None]
        self._certainties = as_report(np.eye(classes)[outcomes])
        self.moves = len(shares)
        self.size: int = self.moves**layout.accounts
        if self.size > MOST_ACTIONS:
            raise TooLargeError(
                f'With action="discrete", {layout.accounts:,} accounts of {self.moves} moves each '
                f"make over {MOST_ACTIONS:,} actions, which is the limit. Use fewer accounts, or "
                'action="deviation".'
            )

    def checked(self, action: Any, shape: tuple[int, ...], who: str) -> Floats:
        """`reports.checked`, for numbers that must be actions of the grid."""
        wanted = f"a whole number from 0 to {self.size - 1:,}"
        numbers = reports.checked(action, shape, who, wanted)
        off_grid = (numbers < 0) | (numbers >= self.size) | (numbers != numbers.round())
        if off_grid.any():
            raise InputError(
                f'With action="discrete", the action of {who} must be {wanted}, not '
                f"{numbers[off_grid][0]:.15g}."
            )
        return numbers

    def to_reports(self, actions: Floats, beliefs: Floats) -> Floats:
        """Reports [..., accounts × width], from a checked action for each belief [..., width]."""
        numbers = actions.astype(np.int64).reshape(beliefs.shape[:-1])
        each = []
        for move in np.unravel_index(numbers, [self.moves] * self._accounts):
            shift = self._shares[move] * (self._certainties[move] - beliefs)
            made = reports.from_deviation(shift, beliefs)
            made[move == self._skip] = reports.SKIP
            each.append(made)
        return np.concatenate(each, axis=-1)
