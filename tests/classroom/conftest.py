import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

import pytest

PATIENCE_MS = 60_000  # Only a failure waits this long.
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# Chromium draws its address bar's menus as pages of their own, for a second in each new window.
UNSEEN_PAGES = "InitialWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup"
# That list replaces Playwright's, of which these keep the browser offline and its pages prompt.
AS_PLAYWRIGHT = (
    "AimEnabled,HttpsUpgrades,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,"
    "OptimizationHints,PaintHolding,PreconnectToSearch"
)
QUIET = [
    f"--disable-features={UNSEEN_PAGES},{AS_PLAYWRIGHT}",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Runs the command, and logs each address that it binds, looks up or connects to.
WATCHED = """
import os, sys

def watch(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.getaddrinfo"):
        address = arguments[:2] if event == "socket.getaddrinfo" else arguments[1]
        os.write(2, f"{event} {address[0]}\\n".encode())

sys.addaudithook(watch)
from elfenv.cli import main
main()
"""
# Loading every mechanism's kernels is most of the cost of starting a live game.
NO_WARM_UP = """
from elfenv.classroom.live import play
play.warm_up = lambda: None
"""


class Server(NamedTuple):
    process: subprocess.Popen
    link: str
    """The first address that it prints."""
    log: Path

    @property
    def port(self):
        return int(re.search(r":(\d+)/", self.link)[1])

    @property
    def key(self):
        return self.link.partition("#")[2]

    @property
    def complaints(self):
        """All that it logged, but for listening on this machine alone."""
        return [
            line for line in self.log.read_text().splitlines() if line != "socket.bind 127.0.0.1"
        ]

    def ask(self, secret, path, body=None):
        """The status and content of one request."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_MS / 1000)
        sent = body if body is None or isinstance(body, bytes) else json.dumps(body)
        headers = {"Authorization": f"Bearer {secret}"} if secret else {}
        connection.request("GET" if body is None else "POST", path, sent, headers)
        response = connection.getresponse()
        content = response.read()
        connection.close()
        is_json = response.getheader("content-type") == "application/json"
        return response.status, json.loads(content) if is_json else content


@pytest.fixture
def launch(tmp_path):
    """Starts `elfenv classroom` in a process of its own, after any Python code in `first`."""

    @contextmanager
    def running(words, first):
        log, temporary = tmp_path / "log", tmp_path / "tmp"
        temporary.mkdir(exist_ok=True)
        command = [sys.executable, "-c", first + WATCHED, "classroom", "--no-browser", *words]
        settings = {"cwd": tmp_path, "env": os.environ | {"TMPDIR": str(temporary)}, "text": True}
        with (
            log.open("a") as errors,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, **settings) as process,
        ):
            try:
                link = re.search(r"http://127\.0\.0\.1:\d+/\S*", process.stdout.readline())
                assert link, log.read_text()
                yield Server(process, link[0], log)
            finally:
                process.kill()

    with ExitStack() as stack:
        yield lambda *words, first="": stack.enter_context(running(map(str, words), first))


@pytest.fixture(scope="module")
def browser():
    wanted = [os.environ["ELFENV_BROWSER"]] if os.environ.get("ELFENV_BROWSER") else BROWSERS
    path = next(filter(None, map(shutil.which, wanted)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("ELFENV_REQUIRE_BROWSER") else pytest.skip
        give_up("No browser: install Chromium, or set ELFENV_BROWSER to its path.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def device(browser):
    """Opens a page on a device of its own, a phone by default. A script's error fails the test."""
    errors, contexts = [], []

    def opened(width=390, **settings):
        size = {"width": width, "height": 800}
        contexts.append(browser.new_context(viewport=size, reduced_motion="reduce", **settings))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.context.on("weberror", lambda fault: errors.append(str(fault.error)))
        page.context.on(
            "console", lambda line: "Security Policy" in line.text and errors.append(line.text)
        )
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not errors
