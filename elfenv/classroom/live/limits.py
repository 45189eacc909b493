"""The stated limits of a live class, and the refusals that its pages show.

`app` also limits rates. A student, the teacher or the projector may make 10 requests a second,
after a burst of 40. One address may try to join 10 times a second, after 1,000 tries, since a whole
class may share it. It may give one wrong code a second, after 60. Past that it must wait to join.
"""

import time
from collections.abc import Hashable

MOST_STUDENTS, MOST_SEATS, MOST_GAMES = 500, 1_000, 50
MOST_ROUNDS, MOST_IN_GROUP = 20, 6
"""The exact law of a lottery stays quick at this size."""
LONGEST_NAME, MOST_BODY_BYTES, MOST_CONNECTIONS = 24, 1_024, 2_000
MOST_POLLS = 8
"""That one student, or the teacher or the projector, may have waiting."""
MOST_SECONDS = 600
"""On a round's timer."""
SECONDS_TO_HOLD = 20
"""A poll is answered by then, which is before a proxy would drop it."""
_MOST_CALLERS = 10_000


class RefusedError(Exception):
    """A request that is not carried out, with its HTTP status and the reason for a person."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class RateLimit:
    """A token bucket for each caller."""

    def __init__(self, *, burst: int, per_second: float) -> None:
        self.burst, self.per_second = burst, per_second
        self._buckets: dict[Hashable, tuple[float, float]] = {}

    def check(self, caller: Hashable) -> None:
        if self._tokens(caller) < 1:
            raise RefusedError(429, "Too many requests. Wait a moment, and try again.")

    def spend(self, caller: Hashable) -> None:
        self.check(caller)
        if len(self._buckets) >= _MOST_CALLERS and caller not in self._buckets:
            del self._buckets[next(iter(self._buckets))]
        self._buckets[caller] = self._tokens(caller) - 1, time.monotonic()

    def _tokens(self, caller: Hashable) -> float:
        tokens, then = self._buckets.get(caller, (self.burst, time.monotonic()))
        return min(self.burst, tokens + (time.monotonic() - then) * self.per_second)
