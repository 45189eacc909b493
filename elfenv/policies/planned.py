"""A policy given as tables: what to report after each thing that an environment can show."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from elfenv.game.dynamics.states import Hashes, hash_rows
from elfenv.game.observation import Layout, View
from elfenv.policies.base import Policy
from elfenv.support.arrays import Floats, Floats32, Ints


class Table(NamedTuple):
    """One round of a plan, by `situation`. In any other, the expert is honest from then on."""

    situations: Hashes
    """Sorted."""
    reports: Floats


def situation(before: Hashes, shown: Floats32, selected: Ints) -> Hashes:
    """A key for all that an expert has seen: its last key, `last_round`, and who is selected."""
    return hash_rows((before, shown, selected), len(before))


def last_round(view: View) -> Floats32:
    """The newest round of the window, without the expert's own report, which its plan implies."""
    layout, width = view.layout, view.layout.width
    if not layout.window:
        return np.zeros((len(view.belief), 0), np.float32)
    parts = [view["outcomes"][:, :width], view["reports"][:, width : layout.experts * width]]
    if layout.limited:
        parts.append(view["revealed"][:, : layout.experts])
    if layout.exploration:
        parts.append(view["explored"][:, :1])
    return np.concatenate(parts, axis=1)


@dataclass(eq=False)
class Planned(Policy):
    """It remembers the whole game in one key, so a window of one round is enough."""

    tables: list[Table]
    reads_selection: bool = False
    name: str = "plan"

    def start(self, games: int, layout: Layout) -> Any:
        return np.zeros(games, np.uint64)

    def update(self, state: Hashes, view: View, report: Floats) -> Hashes:
        selected = view.selected_expert if self.reads_selection else np.zeros(len(state), np.int64)
        return situation(state, last_round(view), selected)

    def report(self, view: View) -> Floats:
        step = view.layout.rounds - int(view.rounds_left[0, 0])
        if step >= len(self.tables) or not len(self.tables[step].situations):
            return view.belief
        situations, reports = self.tables[step]
        now = self.update(view.state, view, view.belief)
        place = np.minimum(situations.searchsorted(now), len(situations) - 1)
        return np.where(situations[place, None] == now[:, None], reports[place], view.belief)
