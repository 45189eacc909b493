"""The live game over HTTP.

A screen asks for its view with the tag of the one that it has, and the answer waits until they
differ. So a reload, a dropped connection and a restart are all mended by asking again.
"""

import asyncio
import hashlib
import json
import re
import secrets
import socket
from collections.abc import AsyncIterator, Callable, Hashable
from contextlib import asynccontextmanager
from functools import partial
from importlib.resources import files
from string import Template
from typing import Annotated, Literal, TypeVar

import segno
import uvicorn
from pydantic import BaseModel, ConfigDict, Field, RootModel, ValidationError
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from elfenv.classroom.live import limits, views
from elfenv.classroom.live.connections import ImpatientProtocol, Polls
from elfenv.classroom.live.limits import RateLimit, RefusedError
from elfenv.classroom.live.play import appraise
from elfenv.classroom.live.room import Room
from elfenv.classroom.live.timer import RoundTimer
from elfenv.support.errors import InputError

_LONGEST_ADDRESS = 300
_SECONDS_FOR_WINNERS = 1
_STAFF = ("teacher", "projector")
_SCREENS = {"/": "student", "/teacher": "teacher", "/projector": "projector"}
_TYPES = {"css": "text/css", "js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}

Form = TypeVar("Form", bound=BaseModel)
Id = Annotated[int, Field(ge=0, lt=2**31)]


class _Form(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")


class _Join(_Form):
    code: str
    name: str


class _Report(_Form):
    game: Id
    round: Id
    percent: int


class _Start(_Form):
    action: Literal["start"]
    mechanism: str
    rounds: int
    size: int
    bots: int
    bot: str
    seconds: int = 0


class _Close(_Form):
    action: Literal["close"]
    game: Id
    round: Id


class _Timer(_Form):
    action: Literal["timer"]
    game: Id
    round: Id
    running: bool


class _Stop(_Form):
    action: Literal["stop"]
    game: Id


class _Remove(_Form):
    action: Literal["remove"]
    student: Id


class _Joining(_Form):
    action: Literal["joining"]
    allowed: bool


class _Order(RootModel[_Start | _Close | _Timer | _Stop | _Remove | _Joining]):
    root: _Start | _Close | _Timer | _Stop | _Remove | _Joining = Field(discriminator="action")


class _Class:
    """The handlers. They use the store from the event loop alone, so changes never interleave."""

    def __init__(self, room: Room) -> None:
        self.room, self.store = room, room.store
        self.polls, self._timer = Polls(), RoundTimer()
        self._game_ended = asyncio.Event()
        self._requests = RateLimit(burst=40, per_second=10)
        # A whole class may share one address, and join all at once.
        self._joins = RateLimit(burst=2 * limits.MOST_STUDENTS, per_second=10)
        self._wrong_codes = RateLimit(burst=60, per_second=1)

    async def join(self, request: Request) -> Response:
        form, secret = await _read(request, _Join), _secret(request)
        address = request.client.host if request.client else ""
        self._joins.spend(address)
        self._wrong_codes.check(address)
        if not self.room.is_code(form.code):
            self._wrong_codes.spend(address)
            raise RefusedError(403, "That is not this class’s code. Look at the projector.")
        self.room.join(secret, form.name)
        self.polls.ring(*_STAFF)
        return _json({})

    async def report(self, request: Request) -> Response:
        form, student = await _read(request, _Report), self._student(request)
        self._requests.spend(student)
        self.room.report(student, **form.model_dump())
        self.polls.ring(student, *_STAFF)
        return _json({})

    async def order(self, request: Request) -> Response:
        self._admit(request, "teacher")
        match (await _read(request, _Order)).root:
            case _Start() as start:
                self.room.start(**start.model_dump(exclude={"action"}))
                self._move_on()
            case _Close(game=game, round=number):
                self._close_round(game, number)
            case _Timer(game=game, round=number, running=running):
                self.room.open_round(game, number)
                if running:
                    self._move_on()
                else:
                    self._timer.stop()
            case _Stop(game=game):
                self.room.stop(game)
                if self.store.game_under_way is None:
                    self._move_on()
            case _Remove(student=student):
                self.room.remove(student)
            case _Joining(allowed=allowed):
                self.room.allow_joining(allowed=allowed)
        self.polls.ring()
        return _json({})

    async def student(self, request: Request) -> Response:
        student = self._student(request)
        self._requests.spend(student)
        # It is looked up again for each view, since the teacher may remove it while it waits.
        return await self._watch(
            request, student, lambda: views.student_view(self.store, self._student(request))
        )

    async def projector(self, request: Request) -> Response:
        self._admit(request, "projector")
        return await self._watch(request, "projector", lambda: views.projector_view(self.store))

    async def teacher(self, request: Request) -> Response:
        self._admit(request, "teacher")
        return await self._watch(request, "teacher", lambda: views.teacher_view(self.room))

    async def record(self, request: Request) -> Response:
        self._admit(request, "teacher")
        number = request.query_params.get("game", "")
        game = self.store.row("SELECT * FROM games WHERE id = ? AND played", number)
        if game is None:
            raise RefusedError(404, "No round of that game has been played.")
        return Response(views.record(self.store, game), media_type="text/csv", headers=_HEADERS)

    async def qr_code(self, request: Request) -> Response:
        """The page gives the address, since only it knows how the server is reached."""
        self._admit(request, "projector")
        address = request.query_params.get("address", "")
        if not 0 < len(address) <= _LONGEST_ADDRESS:
            raise InputError(f"An address has 1 to {_LONGEST_ADDRESS} characters.")
        return _json({"image": segno.make_qr(address).svg_data_uri(light="white", omitsize=True)})

    def _close_round(self, game: int, number: int) -> None:
        self.room.close_round(game=game, round=number)
        self._move_on()
        self.polls.ring()

    def _move_on(self) -> None:
        """Give the open round its whole time, or else have the ended game valued."""
        self._timer.stop()
        game = self.store.game_under_way
        if game is None:
            self._game_ended.set()
        elif game["seconds"]:
            close = partial(self._close_round, game["id"], game["played"] + 1)
            self._timer.start(game["seconds"], close)

    @asynccontextmanager
    async def lifespan(self, app: Starlette) -> AsyncIterator[None]:
        appraiser = asyncio.create_task(self._appraise_ended_games())
        appraiser.add_done_callback(_log_any_fault)
        self._move_on()
        yield
        appraiser.cancel()

    async def _appraise_ended_games(self) -> None:
        """In a thread, and once the winners have been sent, since it slows the event loop."""
        while True:
            self._game_ended.clear()
            while work := self.room.unappraised():
                game, sheet, wanted = work
                valued = await asyncio.to_thread(appraise, sheet, wanted, self.room.rng.spawn(1)[0])
                self.room.keep_worth(game, valued)
                self.polls.ring()
            await self._game_ended.wait()
            await asyncio.sleep(_SECONDS_FOR_WINNERS)

    async def _watch(
        self, request: Request, caller: Hashable, look: Callable[[], views.View]
    ) -> Response:
        view = look()
        with self.polls.held(request, caller) as poll:
            while self._tag(view) == request.query_params.get("has") and not poll.over:
                await poll.wait()
                view = look()
        answer = {"tag": self._tag(view), "view": view, "seconds_left": self._timer.seconds_left}
        return _json(answer)

    def _tag(self, view: views.View) -> str:
        shown = json.dumps([view, self._timer.deadline])
        return hashlib.sha256(shown.encode()).hexdigest()[:16]

    def _student(self, request: Request) -> int:
        if (student := self.room.student_with(_secret(request))) is None:
            raise RefusedError(401, "You are not in this class. Join it first.")
        return student

    def _admit(self, request: Request, role: str) -> None:
        if not secrets.compare_digest(_secret(request), self.store.settings[f"{role}_key"]):
            raise RefusedError(401, f"This needs the {role}’s link.")
        self._requests.spend(role)


def _log_any_fault(task: asyncio.Task[None]) -> None:
    """The event loop logs what a callback raises."""
    if not task.cancelled():
        task.result()


class _Server(uvicorn.Server):
    handlers: _Class

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Answer every waiting screen first, or each would hold up the exit."""
        self.handlers.polls.end_all()
        await super().shutdown(sockets)


def serve(room: Room, listener: socket.socket, proxy: str | None) -> None:
    """Only the `proxy` is believed when it says whose request it is passing on."""
    handlers = _Class(room)
    app = Starlette(
        routes=[
            Route("/api/join", handlers.join, methods=["POST"]),
            Route("/api/report", handlers.report, methods=["POST"]),
            Route("/api/order", handlers.order, methods=["POST"]),
            Route("/api/student", handlers.student),
            Route("/api/projector", handlers.projector),
            Route("/api/teacher", handlers.teacher),
            Route("/api/record", handlers.record),
            Route("/api/qr-code", handlers.qr_code),
            *_file_routes(),
        ],
        exception_handlers=dict.fromkeys((RefusedError, InputError, ClientDisconnect), _refusal),
        lifespan=handlers.lifespan,
    )
    config = uvicorn.Config(
        app,
        log_level="error",
        http=ImpatientProtocol,
        ws="none",
        proxy_headers=proxy is not None,
        forwarded_allow_ips=proxy,
        limit_concurrency=limits.MOST_CONNECTIONS,
        timeout_graceful_shutdown=2,
    )
    server = _Server(config)
    server.handlers = handlers
    server.run([listener])


def _file_routes() -> list[Route]:
    """Read once, so that no request ever names a file."""
    pages, served = files(__package__) / "pages", {}
    for file in (*(files("elfenv.classroom") / "assets").iterdir(), *pages.iterdir()):
        if kind := _TYPES.get(file.name.rpartition(".")[2]):
            served[f"/assets/{file.name}"] = file.read_text("utf-8"), kind
    page = Template((pages / "page.html").read_text("utf-8"))
    for path, screen in _SCREENS.items():
        content = (pages / f"{screen}.html").read_text("utf-8")
        served[path] = page.substitute(screen=screen, content=content), "text/html"
    return [
        Route(path, Response(text, media_type=kind, headers=_HEADERS), methods=["GET"])
        for path, (text, kind) in served.items()
    ]


def _secret(request: Request) -> str:
    """It is in a header and not a cookie, so that no other site can send it."""
    if found := re.fullmatch("Bearer ([0-9a-f]{32})", request.headers.get("authorization", "")):
        return found[1]
    raise RefusedError(401, "This needs a link or a code. Open the whole link again.")


async def _read(request: Request, form: type[Form]) -> Form:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.MOST_BODY_BYTES:
            raise RefusedError(413, f"A request has at most {limits.MOST_BODY_BYTES:,} bytes.")
    try:
        return form.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        field = first["loc"][-1] if first["loc"] else "The request"
        raise InputError(f"{field}: {first['msg']}.") from error


def _json(content: object, status: int = 200) -> Response:
    return JSONResponse(content, status, headers=_HEADERS)


async def _refusal(request: Request, error: Exception) -> Response:
    return _json({"error": str(error)}, error.status if isinstance(error, RefusedError) else 400)
