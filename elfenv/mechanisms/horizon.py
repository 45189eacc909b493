"""Noticing whether a rule reads its horizon. One that does not is the same at every horizon."""

import copy
import inspect
from typing import Any

from elfenv.mechanisms.base import Mechanism

_HOUSEKEEPING = ("copy", "copyreg", "functools", "elfenv")


def watch_horizon(mechanism: Mechanism) -> tuple[Mechanism, list[int]]:
    """A copy of the mechanism, and a list that grows whenever it or a copy reads `rounds`."""
    reads: list[int] = []

    def read(self: Mechanism) -> Any:
        reads.append(rounds := vars(self)["rounds"])
        return rounds

    def write(self: Mechanism, rounds: int) -> None:
        vars(self)["rounds"] = rounds

    def attributes(self: Mechanism) -> dict[str, Any]:
        """A rule that takes `vars(self)`, to pass its settings on, has its horizon too."""
        own: dict[str, Any] = vars(Mechanism)["__dict__"].__get__(self)
        caller = getattr(inspect.currentframe(), "f_back", None)
        module = caller.f_globals.get("__name__", "") if caller else ""
        if "rounds" in own and module.partition(".")[0] not in _HOUSEKEEPING:
            reads.append(own["rounds"])
        return own

    watched, rule = copy.copy(mechanism), type(mechanism)
    hooks = {"rounds": property(read, write), "__dict__": property(attributes)}
    watcher = type(rule.__name__, (rule,), hooks)
    object.__setattr__(watched, "__class__", watcher)  # A frozen dataclass refuses assignment.
    return watched, reads
