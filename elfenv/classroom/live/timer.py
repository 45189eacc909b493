"""The clock of the open round. It is not stored, so a restart gives the round its time afresh."""

import asyncio
from collections.abc import Callable


class RoundTimer:
    def __init__(self) -> None:
        self._alarm: asyncio.TimerHandle | None = None

    def start(self, seconds: float, expire: Callable[[], None]) -> None:
        self.stop()
        self._alarm = asyncio.get_running_loop().call_later(seconds, expire)

    def stop(self) -> None:
        if self._alarm:
            self._alarm.cancel()
        self._alarm = None

    @property
    def deadline(self) -> float | None:
        """By the event loop's clock, or None while it is stopped."""
        return self._alarm.when() if self._alarm else None

    @property
    def seconds_left(self) -> float | None:
        if self.deadline is None:
            return None
        return max(0.0, self.deadline - asyncio.get_running_loop().time())
