"""Noticing whether a rule reads its horizon. One that does not is the same at every horizon."""

import copy
from typing import Any

from elfenv.mechanisms.base import Mechanism


def watch_horizon(mechanism: Mechanism) -> tuple[Mechanism, list[int]]:
    """A copy of the mechanism, and a list that grows whenever it or a copy reads `rounds`."""
    reads: list[int] = []

    def read(self: Mechanism) -> Any:
        reads.append(rounds := vars(self)["rounds"])
        return rounds

    def write(self: Mechanism, rounds: int) -> None:
        vars(self)["rounds"] = rounds

    watched, rule = copy.copy(mechanism), type(mechanism)
    watcher = type(rule.__name__, (rule,), {"rounds": property(read, write)})
    object.__setattr__(watched, "__class__", watcher)  # A frozen dataclass refuses assignment.
    return watched, reads
