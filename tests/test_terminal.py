"""What every command shares: narrow terminals, refusals and Ctrl-C."""

import re
from functools import partial
from importlib import import_module

import pytest
from rich.console import Console

from elfenv.report import terminal as output
from elfenv.report.parts import Command, Table

HEADERS = ["mechanism", "verdict", "gain", "99% interval", "best attack", "cost of lying"]
ROWS = [
    ["hedge:eta=4", "manipulable", "+3.45e-02", "+3.33e-02 to +3.57e-02", "tilt", "6.23e-03"],
    ["fpl-elf", "none-found", "0", "0 to 0", "stay honest", "4.05e-04"],
]


@pytest.fixture
def terminal(monkeypatch, capsys):
    """The lines that `show` prints on a terminal of a given width."""

    def lines(width, show):
        narrow = partial(Console, force_terminal=True, color_system=None, width=width, height=50)
        monkeypatch.setattr(output, "Console", narrow)
        show()
        return capsys.readouterr().out.splitlines()

    return lines


@pytest.mark.parametrize("width", range(44, 110, 3))
def test_a_narrow_terminal_splits_no_figure(terminal, width):
    lines = terminal(width, lambda: output.show([Table(HEADERS, ROWS)]))
    assert max(map(len, lines)) <= width
    for name, *cells in ROWS:
        own = [re.split(r"\s{3,}", line.strip()) for line in lines if name in line]
        assert [cell for row in own for cell in row[1:]] == cells


def test_prose_wraps_in_one_table_and_a_huge_name_is_kept(terminal):
    rows = [["x" * 150, "word " * 40]]
    text = "\n".join(terminal(80, lambda: output.show([Table(["name", "about"], rows)])))
    assert (text.count("name"), text.count("x"), text.count("word")) == (1, 150, 40)


def test_paths_and_commands_can_be_copied(terminal):
    path = "runs/" + "a-long-name/" * 10
    assert terminal(40, lambda: output.show([f"It is in {path}"])) == ["It is in", path]
    command = f"elfenv solve --scenario {path}"
    assert terminal(40, lambda: output.show([Command("Run", command)])) == [f"Run: {command}"]


@pytest.mark.parametrize("command", ["audit", "solve", "hunt", "regret", "self-play"])
def test_a_refused_command_leaves_no_folder(cli, tmp_path, command):
    run = cli(command, "-m", "hedg", "--out", tmp_path / "new" / "deep")
    assert run.code == 2
    assert "Did you mean 'hedge'" in run.err
    assert not list(tmp_path.iterdir())


def test_ctrl_c_is_no_verdict(cli, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(import_module("elfenv.studies.solve"), "solve", interrupted)
    assert cli("solve", "--json", "--fail-if-manipulable") == (130, "", "\nStopped.\n")
