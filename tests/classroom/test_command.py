import socket
import sys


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


def test_without_marimo_the_command_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "marimo", None)
    run = cli("classroom", "--no-browser")
    assert run.code == 2
    assert 'pip install ".[classroom]"' in run.err
