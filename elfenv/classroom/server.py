"""Serving the notebook to this machine alone."""

import os
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from contextlib import suppress
from importlib import import_module
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from elfenv.errors import InputError, missing_extra, whole_number

_HOST = "127.0.0.1"
_SECONDS_TO_CLOSE = 2


def serve(port: int, *, browser: bool) -> NoReturn:
    """Run until Ctrl-C, and then end the process. Port 0 takes any free one."""
    if find_spec("marimo") is None:
        raise missing_extra("The classroom", "classroom", "marimo")
    with suppress(KeyboardInterrupt), _listen(port) as listener:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        _run(listener, browser)
    # Each page that was opened has a thread that cannot be stopped, which a normal exit waits for.
    sys.stdout.flush()
    os._exit(0)


def _listen(port: int) -> socket.socket:
    port = whole_number("--port", port, least=0, most=65_535)
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0).lower()}. Choose "
            "another with --port, or any free one with --port 0."
        ) from error


def _run(listener: socket.socket, browser: bool) -> None:
    import marimo
    import uvicorn

    import_module("elfenv.classroom.stage")  # Now, or the first page would stay blank meanwhile.
    with tempfile.TemporaryDirectory(prefix="elfenv-classroom-") as folder:
        # marimo may write beside a notebook, so it gets a copy.
        notebook = Path(folder, "classroom.py")
        notebook.write_bytes(files(__package__).joinpath("notebook.py").read_bytes())
        # Unlike marimo's editor, an app served this way makes no update check.
        app = marimo.create_asgi_app(quiet=True).with_app(path="", root=str(notebook)).build()
        config = uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=_SECONDS_TO_CLOSE)
        url = f"http://{_HOST}:{listener.getsockname()[1]}/"
        print(f"The classroom is at {url} (Ctrl-C stops it)", flush=True)
        if browser:
            # The socket already listens, so an early request just waits.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        uvicorn.Server(config).run([listener])
