"""What an expert sees: one flat, bounded vector, a view of its parts, and the rounds it recalls."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from elfenv.mechanisms.base import Selection
from elfenv.support.arrays import Bools, Floats, Floats32, Ints
from elfenv.support.errors import InputError, unknown_name


@dataclass(frozen=True)
class Layout:
    """The parts of an observation. The observer comes first, then its rivals in order.

    belief     its private belief about this round
    time       the share of the rounds played
    lead       the least of `standings`
    standings  for each rival, g / (1 + |g|), where g is its revealed loss less the observer's
    loss       the observer's revealed loss, over the number of rounds
    selected   1 if the observer is selected in this round
    reveals    with limited feedback, how often each expert was revealed, over the number of rounds
    outcomes, reports, revealed, explored
               the last `window` rounds, newest first, with 0 for whatever was not seen

    `experts` counts seats. Of those the observer holds `accounts`: the first, and the last ones.
    Its other accounts show as rivals do, and a skip shows as the uniform report.
    """

    experts: int
    rounds: int
    width: int
    window: int
    limited: bool
    exploration: bool
    accounts: int = 1
    may_skip: bool = False

    @property
    def action_size(self) -> int:
        """A report for each account, and then with `may_skip` whether each of them answers."""
        return self.accounts * (self.width + 1 if self.may_skip else self.width)

    @cached_property
    def slices(self) -> dict[str, slice]:
        sizes = {
            "belief": self.width,
            "time": 1,
            "lead": 1,
            "standings": self.experts - 1,
            "loss": 1,
            "selected": 1,
            "reveals": self.experts if self.limited else 0,
            "outcomes": self.window * self.width,
            "reports": self.window * self.experts * self.width,
            "revealed": self.window * self.experts if self.limited else 0,
            "explored": self.window if self.exploration else 0,
        }
        ends = accumulate(sizes.values())
        spans = zip(sizes.items(), ends, strict=True)
        return {name: slice(end - size, end) for (name, size), end in spans if size}

    @cached_property
    def size(self) -> int:
        return max(span.stop for span in self.slices.values())  # type: ignore[no-any-return]

    @property
    def low(self) -> Floats32:
        """Each entry's lower bound. Every upper bound is 1."""
        low = np.zeros(self.size, np.float32)
        low[self.slices["lead"]] = low[self.slices["standings"]] = -1
        return low


class View:
    """One expert's observations in a batch of games, built only if a policy asks for them."""

    listed = False
    """Whether the games are listed in order, so that a row's place tells how its game goes on."""

    def __init__(
        self,
        layout: Layout,
        belief: Floats,
        observe: Callable[[], Floats32],
        selected: Callable[[], Ints] | None = None,
    ) -> None:
        self.layout = layout
        self.belief = belief
        """[games, width], in full precision."""
        self._observe, self._selected = observe, selected

    @classmethod
    def of(cls, layout: Layout, observations: Floats32) -> "View":
        """The view of observations [games, size] that an environment returned."""
        return cls(layout, observations[:, : layout.width].astype(np.float64), lambda: observations)

    @cached_property
    def observation(self) -> Floats32:
        """[games, size]"""
        return self._observe()

    @cached_property
    def state(self) -> Any:
        """What the policy keeps from earlier rounds. It is set only for one that keeps state."""
        raise InputError(
            "A policy that reads view.state must define both start(self, games, layout) and "
            "update(self, state, view, report), with just those arguments."
        )

    @property
    def selected_expert(self) -> Ints:
        """[games]: who is selected in this round, which an environment gives in its infos."""
        if self._selected is None:
            raise InputError(
                "Who is selected is no part of an observation, and is not given here. "
                'Read view["selected"], which says whether it is the observer.'
            )
        return self._selected()

    def __getitem__(self, part: str) -> Floats32:
        if part not in self.layout.slices:
            raise unknown_name("part of the observation", part, self.layout.slices)
        return self.observation[:, self.layout.slices[part]]

    @cached_property
    def gaps(self) -> Floats32:
        """[games, experts − 1]: each rival's revealed loss less one's own. Positive is ahead."""
        squashed = self["standings"]
        gaps: Floats32 = squashed / np.maximum(1 - np.abs(squashed), np.float32(1e-7))
        return gaps

    @property
    def lead(self) -> Floats32:
        """[games, 1]: the gap to the best rival."""
        lead: Floats32 = self.gaps.min(axis=1, keepdims=True)
        return lead

    @property
    def rounds_left(self) -> Floats32:
        """[games, 1], counting this round."""
        left: Floats32 = np.rint((1 - self["time"]) * self.layout.rounds)
        return left


class Window(NamedTuple):
    """What the last few rounds revealed, as the observation kernel takes it.

    Each field is a ring [rounds, experts or 1, width or 1, games]. A ring that the layout does not
    show has no rounds.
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
            (layout.window if layout.limited else 0, layout.experts, 1),
            (layout.window if layout.exploration else 0, 1, 1),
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
