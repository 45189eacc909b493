"""A mechanism that has already seen one round, so that a solved game can start with a lead."""

from typing import Any

import numpy as np

from elfenv.arrays import Floats
from elfenv.dynamics import make_dynamics
from elfenv.mechanisms.base import Mechanism, Selection, State
from elfenv.mechanisms.dice import Dice


class HeadStart(Mechanism):
    """For two experts. In the earlier round one of them lost |lead|, and the other nothing."""

    def __init__(self, mechanism: str, lead: float) -> None:
        self.name, self.lead = mechanism, lead

    def prepare(self) -> None:
        self.inner = make_dynamics(self.name, experts=self.experts, rounds=self.rounds + 1)
        self.feedback = self.inner.mechanism.feedback
        self.selections_inform = self.inner.selections_inform

    def start(self, games: int, dice: Dice) -> State:
        state = self.inner.start(games, dice)
        selection = self.inner.select(state, dice) if self.selections_inform else None
        losses = np.tile([max(-self.lead, 0.0), max(self.lead, 0.0)], (games, 1))
        return self.inner.feed(state, losses, selection, dice)

    def law(self, state: State) -> Floats:
        return self.inner.law(state)

    def select(self, state: State, dice: Dice) -> Selection:
        return self.inner.select(state, dice)

    def update(self, state: State, losses: Floats, selection: Any, dice: Dice) -> State:
        return self.inner.feed(state, losses, selection, dice)
