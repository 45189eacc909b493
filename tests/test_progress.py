"""When a call from Python shows its progress."""

import inspect
import io
import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import elfenv
from elfenv.report import REPORTED
from elfenv.support import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@progress.shows_progress
def study(*, within=lambda: None, progress=progress.automatic):
    progress("at [bold]work\x1b", 0.5)
    within()
    return 7


@pytest.fixture
def stderr_of(monkeypatch):
    """What a call writes to standard error, in a terminal unless told otherwise."""

    def run(call, stream=Terminal, *, long=True, testing=False):
        with monkeypatch.context() as patch:
            patch.setenv("TERM", "xterm")
            patch.setattr(sys, "stderr", stream())
            if long:
                patch.setattr(progress, "_QUIET_SECONDS", 0)
            if not testing:
                patch.delenv("PYTEST_CURRENT_TEST")
            call()
            return sys.stderr.getvalue()

    return run


@pytest.mark.parametrize("name", REPORTED)
def test_every_study_shows_progress_by_default(name):
    function = getattr(elfenv, name.replace("-", "_"))
    assert inspect.signature(function).parameters["progress"].default is progress.automatic
    wrapper = inspect.unwrap(function, stop=lambda one: one.__code__ is study.__code__)
    assert wrapper.__code__ is study.__code__


def test_a_terminal_gets_a_bar_and_a_pipe_keeps_its_prints(stderr_of, capsys):
    shown = stderr_of(lambda: study(within=lambda: print("mine")))
    assert "at [bold]work?" in shown
    assert "mine" not in shown
    assert capsys.readouterr().out == "mine\n"


def test_an_error_gives_the_cursor_back_and_the_next_call_its_bar(stderr_of):
    def fail():
        with pytest.raises(ZeroDivisionError):
            study(within=lambda: 1 / 0)

    assert "\x1b[?25h" in stderr_of(fail)
    assert stderr_of(study)


def test_a_notebook_gets_one_line(stderr_of, monkeypatch):
    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    shown = stderr_of(lambda: study(within=study), io.StringIO)
    _, working, done = shown.split("\r")
    assert working.split()[1:] == ["50%", "0", "s", "at", "[bold]work?"]
    assert done.split()[1:] == ["100%", "0", "s", "done"]
    assert shown.count("\n") == 1


def test_short_calls_pipes_tests_and_workers_are_quiet(stderr_of, monkeypatch):
    assert stderr_of(study, long=False) == ""
    assert stderr_of(study, io.StringIO) == ""
    assert stderr_of(study, testing=True) == ""
    with ThreadPoolExecutor(1) as pool:
        assert stderr_of(lambda: pool.submit(study).result()) == ""
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    assert stderr_of(study) == ""


def test_the_callers_own_progress_wins(stderr_of):
    told = []
    assert stderr_of(lambda: study(within=study, progress=lambda *news: told.append(news))) == ""
    assert told == [("at [bold]work\x1b", 0.5)]
