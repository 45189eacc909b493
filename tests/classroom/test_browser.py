"""The classroom as a student meets it: the real command, in headless Chromium."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from playwright.sync_api import expect, sync_playwright

import elfenv

PATIENCE_MS = 240_000  # Only a failure waits this long. A fresh install compiles its kernels.
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Runs the command, and prints each address that the server binds, looks up or connects to.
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


class Server(NamedTuple):
    process: subprocess.Popen
    url: str
    log: Path
    temporary: Path


@pytest.fixture
def page():
    wanted = [os.environ["ELFENV_BROWSER"]] if os.environ.get("ELFENV_BROWSER") else BROWSERS
    path = next(filter(None, map(shutil.which, wanted)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("ELFENV_REQUIRE_BROWSER") else pytest.skip
        give_up("No browser: install Chromium, or set ELFENV_BROWSER to its path.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        opened = playwright.chromium.launch(executable_path=path, args=QUIET).new_page()
        opened.set_default_timeout(PATIENCE_MS)
        yield opened


@pytest.fixture
def server(tmp_path):
    log, temporary = tmp_path / "log", tmp_path / "tmp"
    temporary.mkdir()
    with log.open("w") as errors:
        process = subprocess.Popen(
            [sys.executable, "-c", WATCHED, "classroom", "--port", "0", "--no-browser"],
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            cwd=tmp_path,
            env=os.environ | {"TMPDIR": str(temporary)},
        )
    with process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())
            assert address, log.read_text()
            yield Server(process, address[0], log, temporary)
        finally:
            process.kill()


def classroom_files():
    folder = Path(elfenv.__file__).parent / "classroom"
    return {one for one in folder.rglob("*") if "__pycache__" not in one.parts}


def see(page, text):
    """Wait for an answer that is up to date, with its figures drawn."""
    expect(page.locator(".answer", has_text=text)).to_be_visible()
    expect(page.locator(".elfenv-sign")).to_have_count(0)
    page.wait_for_function(
        "[...document.querySelectorAll('.elfenv img')].every(image => image.naturalWidth > 0)"
    )


def open_lesson(page, title):
    page.get_by_role("radio", name=title).click()


def play_a_game(page):
    see(page, "Round 1 of 5")
    page.get_by_role("combobox").select_option(index=1)
    expect(page.get_by_text("The mechanism is hedge")).to_be_visible()
    for number, key in enumerate(["End", "Home", "End", "End", None], start=1):
        see(page, f"Round {number} of 5")
        belief = re.search(r"(\d+)%", page.locator(".answer").inner_text())[1]
        expect(page.get_by_role("slider")).to_have_attribute("aria-valuenow", belief)
        report = {"End": "100", "Home": "0", None: belief}[key]
        if key:
            page.get_by_role("slider").press(key)
        expect(page.get_by_role("slider")).to_have_attribute("aria-valuenow", report)
        page.get_by_role("button", name="Report").click()
        expect(page.get_by_text(re.compile(f"In round {number} .* {report}% "))).to_be_visible()
    see(page, "Honesty on the same draws")
    page.get_by_role("button", name="New game").click()
    see(page, "Round 1 of 5")


def tour_the_other_lessons(page):
    open_lesson(page, "Why lying pays")
    see(page, "Lying pays here")
    page.get_by_role("combobox").select_option("fpl-elf")
    see(page, "No lie was found here")

    open_lesson(page, "The sad lottery")
    see(page, "Draw 1, after 1 round")
    page.get_by_role("slider").press("ArrowRight")
    see(page, "Draw 1, after 2 rounds")
    page.get_by_role("button", name="Redraw").click()
    see(page, "Draw 2, after 2 rounds")

    open_lesson(page, "Where it breaks")
    see(page, "lying gains 2.52e−6")
    page.get_by_role("combobox").select_option("A negative rho")
    see(page, "lying gains 0.0106")

    open_lesson(page, "The price")
    see(page, "has the least regret")
    expect(page.locator(".elfenv img")).to_have_count(1)

    open_lesson(page, "Watch an adversary learn")
    see(page, "Before training")
    page.get_by_role("slider").press("ArrowRight")
    see(page, "rounds of training")
    expect(page.locator(".elfenv img")).to_have_count(2)


def test_a_student_plays_a_game_and_opens_every_lesson(page, server):
    errors, addresses, before = [], [], classroom_files()
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    page.on("pageerror", errors.append)
    page.context.on("request", lambda request: addresses.append(request.url))
    page.on("websocket", lambda socket: addresses.append(socket.url.replace("ws:", "http:", 1)))
    page.goto(server.url)
    # Signs of work come and go, so the page itself notes them.
    page.evaluate(
        """() => {
            window.signs = '';
            const note = () => window.signs += document.querySelector('.elfenv-sign')?.innerText;
            const changes = {childList: true, characterData: true, subtree: true};
            new MutationObserver(note).observe(document.body, changes);
        }"""
    )

    play_a_game(page)
    tour_the_other_lessons(page)

    assert errors == []
    assert "Measuring" in page.evaluate("window.signs")
    assert addresses
    assert [one for one in addresses if not one.startswith((server.url, "data:", "blob:"))] == []

    server.process.send_signal(signal.SIGINT)
    assert server.process.wait(PATIENCE_MS / 1000) == 0
    # This one line: so no traceback, no update check, and no listening to the network.
    assert set(server.log.read_text().splitlines()) == {"socket.bind 127.0.0.1"}
    assert not list(server.temporary.glob("elfenv-*"))
    assert classroom_files() == before
