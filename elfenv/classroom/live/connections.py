"""Keeping abandoned and silent connections from using up the places of a class's phones."""

import asyncio
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from starlette.requests import Request
from uvicorn.protocols.http.h11_impl import H11Protocol

from elfenv.classroom import server
from elfenv.classroom.live import limits


class ImpatientProtocol(H11Protocol):
    """Closes a connection that sends no whole request in time, or sooner if its place is needed.

    uvicorn alone times out only the silence that follows an answer, and any byte ends that.
    """

    _timeout: asyncio.TimerHandle | None = None
    _quiet_since = 0.0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._expect_request()
        if len(self.connections) >= limits.MOST_CONNECTIONS:
            quiet = [
                one for one in self.connections if isinstance(one, ImpatientProtocol) and one.quiet
            ]
            min(quiet, key=lambda one: one._quiet_since, default=self).transport.close()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._timeout:
            self._timeout.cancel()
        super().connection_lost(exc)

    def on_response_complete(self) -> None:
        self._expect_request()
        super().on_response_complete()

    @property
    def quiet(self) -> bool:
        """Whether it is open, and the server is waiting for it and not it for the server."""
        if self.transport.is_closing():
            return False
        return self.cycle is None or self.cycle.response_complete or self.cycle.more_body

    def _expect_request(self) -> None:
        if self._timeout:
            self._timeout.cancel()
        self._quiet_since = time.monotonic()
        self._timeout = self.loop.call_later(server.SECONDS_OF_SILENCE, self._close_if_quiet)

    def _close_if_quiet(self) -> None:
        if self.quiet:
            self.transport.close()


class Poll:
    """A request that waits for its view to change, until it is over."""

    def __init__(self) -> None:
        self.over, self._bell = False, asyncio.Event()

    async def wait(self) -> None:
        await self._bell.wait()
        self._bell.clear()

    def ring(self) -> None:
        self._bell.set()

    def end(self) -> None:
        self.over = True
        self.ring()


class Polls:
    """The polls that are waiting, by who made them."""

    def __init__(self) -> None:
        self._held: dict[Hashable, list[Poll]] = {}

    @contextmanager
    def held(self, request: Request, caller: Hashable) -> Iterator[Poll]:
        """A poll that ends when its screen leaves, time is up, or newer ones take its place.

        A phone that loses its network sends no word, so only its next polls show that it left.
        """
        poll, held = Poll(), self._held.setdefault(caller, [])
        held.append(poll)
        for older in held[: -limits.MOST_POLLS]:
            older.end()
        timeout = asyncio.get_running_loop().call_later(limits.SECONDS_TO_HOLD, poll.end)
        watcher = asyncio.create_task(_end_on_disconnection(request, poll))
        try:
            yield poll
        finally:
            held.remove(poll)
            timeout.cancel()
            watcher.cancel()

    def ring(self, *callers: Hashable) -> None:
        """Have these callers' screens, or else all, look at their views again."""
        for caller in callers or self._held:
            for poll in self._held.get(caller, []):
                poll.ring()

    def end_all(self) -> None:
        for held in self._held.values():
            for poll in held:
                poll.end()


async def _end_on_disconnection(request: Request, poll: Poll) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
    poll.end()
