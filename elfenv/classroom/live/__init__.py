"""A live game, in which students' phones are the experts.

`app` speaks HTTP, `room` changes the class, `views` says who may see what, `play` runs the
environment, `debrief` sums up the lies, and `store` keeps it all. The store holds everything but
the round's clock, so a restart loses nothing.
"""

import socket
from contextlib import closing, suppress
from importlib.util import find_spec
from ipaddress import ip_address, ip_network
from pathlib import Path

from elfenv.classroom.server import address_of, open_browser
from elfenv.support.errors import InputError, missing_extra

_OPEN_FILES = 4096


def host_class(
    listener: socket.socket,
    path: Path,
    zoo: Path | None,
    *,
    browser: bool,
    proxy: str | None = None,
) -> None:
    """Run the class that is kept in `path`, or a new one, until Ctrl-C."""
    if proxy is not None:
        _check_proxy(proxy)
    for package in ("starlette", "uvicorn", "segno"):
        if find_spec(package) is None:
            raise missing_extra("The live game", "classroom", package)
    from elfenv.classroom.live.app import serve
    from elfenv.classroom.live.bots import find_bots
    from elfenv.classroom.live.play import warm_up
    from elfenv.classroom.live.room import Room
    from elfenv.classroom.live.store import Store
    from elfenv.support.threads import one_thread

    bots = find_bots(zoo)
    with closing(Store(path)) as store, one_thread():
        room, address = Room(store, bots), address_of(listener)
        _allow_a_connection_each()
        warm_up()
        teacher = f"{address}teacher#{store.settings['teacher_key']}"
        print(f"Teacher's link, to keep to yourself: {teacher}")
        print(f"Students join at {address} with the code {store.settings['code']}")
        if ip_address(listener.getsockname()[0]).is_loopback:
            print("Only this computer can reach that. To let phones in, give --host.")
        print(
            f"The class is kept in {path}. Ctrl-C stops it; the same command resumes.", flush=True
        )
        if browser:
            open_browser(teacher)
        serve(room, listener, proxy)


def _check_proxy(proxy: str) -> None:
    try:
        ip_network(proxy)
    except ValueError as error:
        raise InputError(
            f"--proxy must be the proxy's IP address or network, such as 127.0.0.1, not {proxy!r}."
        ) from error


def _allow_a_connection_each() -> None:
    """macOS starts a process with 256 open files, which a lecture hall would use up."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 < soft < _OPEN_FILES:
            wanted = min(_OPEN_FILES, hard) if hard > 0 else _OPEN_FILES
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
