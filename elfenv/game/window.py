"""What the last few rounds revealed."""

from typing import NamedTuple

import numpy as np

from elfenv.game.observation import Layout
from elfenv.mechanisms.base import Selection
from elfenv.support.arrays import Bools, Floats, Floats32, Ints


class Window(NamedTuple):
    """Rings [rounds, experts or 1, width or 1, games], as the observation kernel takes them.

    A ring that the layout does not show has no rounds.
    """

    outcomes: Floats32
    reports: Floats32
    revealed: Floats32
    explored: Floats32

    @classmethod
    def empty(cls, games: int, layout: Layout) -> "Window":
        shapes = (
            (layout.window, 1, layout.width),
            (layout.window, layout.experts, layout.width),
            (layout.window * layout.limited, layout.experts, 1),
            (layout.window * layout.exploration, 1, 1),
        )
        return cls(*(np.zeros((*shape, games), np.float32) for shape in shapes))

    def remember(
        self,
        step: int,
        outcomes: Ints,
        reports: Floats,
        revealed: Bools | None,
        selection: Selection | None,
    ) -> None:
        """Write a round over the oldest. The arguments have the game as their first axis."""
        rounds, _, width, _ = self.reports.shape
        if not rounds:
            return
        slot = step % rounds
        self.outcomes[slot] = outcomes if width == 1 else outcomes == np.arange(width)[:, None]
        self.reports[slot] = reports.transpose(1, 2, 0)
        if revealed is not None:
            self.revealed[slot, :, 0] = revealed.T
            self.reports[slot] *= self.revealed[slot]
        if len(self.explored) and selection is not None and selection.explored is not None:
            self.explored[slot] = selection.explored
