import socket
import sys

import pytest

from elfenv.classroom.live import limits


def test_a_busy_port_is_refused_with_the_way_out(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = cli("classroom", "--port", port, "--no-browser")
    assert run.code == 2
    assert f"port {port}" in run.err
    assert "--port 0" in run.err


def test_a_port_out_of_range_is_refused(cli):
    run = cli("classroom", "--port", 70_000, "--no-browser")
    assert run.code == 2
    assert "--port must be at most 65,535" in run.err


def test_without_its_extra_the_live_game_says_how_to_get_it(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "segno", None)
    run = cli("classroom", "--live", "--port", 0, "--no-browser", "--store", tmp_path / "class")
    assert run.code == 2
    assert 'pip install ".[classroom]"' in run.err


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--export .", "holds other files"),
        ("--export index.html", "Cannot create the folder"),
        ("--export site --live", "not both"),
        ("--store class", "Add --live"),
        ("--live --store index.html", "not a database"),
        ("--live --store .", "Cannot open the class file"),
        ("--live --zoo .", "holds none"),
    ],
)
def test_a_wrong_path_or_flag_is_refused_and_harms_nothing(
    words, reason, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (own := tmp_path / "index.html").write_text("My own page")
    run = cli("classroom", "--port", 0, "--no-browser", *words.split())
    assert run.code == 2
    assert reason in run.err
    assert list(tmp_path.iterdir()) == [own]
    assert own.read_text() == "My own page"


def test_the_help_states_the_limits_that_a_class_has(cli):
    said = " ".join(cli("classroom", "--help").out.split())
    assert f"{limits.MOST_STUDENTS} students and {limits.MOST_GAMES} games" in said
    assert f"{limits.MOST_ROUNDS} rounds, and groups of up to {limits.MOST_IN_GROUP}." in said
