"""Work is counted, not timed, so that a result is the same on every machine."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass


class WorkLimitError(Exception):
    """A search was stopped before a step that it could not pay for."""


@dataclass
class WorkLimit:
    """A unit is about one round of one small game."""

    limit: float
    spent: float = 0.0

    @property
    def left(self) -> float:
        return self.limit - self.spent

    def require(self, work: float) -> None:
        if work > self.left:
            raise WorkLimitError

    def spend(self, work: float) -> None:
        self.require(work)
        self.spent += work

    @contextmanager
    def share(self, fraction: float) -> Iterator["WorkLimit"]:
        """Part of what is left, for a step that is given up if it needs more."""
        part = WorkLimit(self.left * fraction)
        with suppress(WorkLimitError):
            yield part
        self.spent += part.spent
