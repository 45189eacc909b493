"""Listening on an address, and serving the lessons' files there."""

import signal
import socket
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import Any

from elfenv.support.errors import InputError, whole_number

SECONDS_OF_SILENCE = 10
"""How long a connection may take to send a request."""
_BACKLOG = 1024  # A whole class reconnects at once after a restart.


@contextmanager
def listening(host: str, port: int) -> Iterator[socket.socket]:
    """A bound socket, for a block that Ctrl-C or SIGTERM ends quietly. Port 0 is any free one."""
    port = whole_number("--port", port, least=0, most=65_535)
    if not host:
        raise InputError("--host is empty. To listen on every network, give 0.0.0.0.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (while")[0].lower()
        raise InputError(
            f"Cannot listen on port {port} of {host}: {reason}. --host must be an address of this "
            "computer. Choose another port with --port, or any free one with --port 0."
        ) from error
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with listener, suppress(KeyboardInterrupt):
            yield listener
    finally:
        signal.signal(signal.SIGTERM, earlier)


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if host in ("0.0.0.0", "::"):
        host = socket.gethostname()
    if ":" in host:
        host = f"[{host}]"
    return f"http://{host}:{port}/"


def open_browser(address: str) -> None:
    """The socket already listens, so an early request just waits."""
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


class _Files(SimpleHTTPRequestHandler):
    timeout = SECONDS_OF_SILENCE

    def log_message(self, format: str, *args: Any) -> None:
        """A line for each request would bury the address."""


def serve_files(folder: Path, listener: socket.socket) -> None:
    handler = partial(_Files, directory=str(folder))
    with ThreadingTCPServer(listener.getsockname(), handler, bind_and_activate=False) as server:
        server.socket.close()
        server.socket, server.daemon_threads = listener, True
        server.serve_forever()
