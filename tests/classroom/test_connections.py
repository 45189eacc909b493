"""A class keeps playing while other connections to its server are dropped, or say nothing."""

import json
import socket
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import pytest
from classroom.conftest import NO_WARM_UP

PHONES = [f"{number:032x}" for number in range(10)]
PATIENCE = 60  # Only a failure waits this long.


def small_server(launch, *words, connections=2_000, polls=8, silence=3_600):
    """No timeout comes to the rescue, unless the test asks for one."""
    first = NO_WARM_UP + (
        "from elfenv.classroom import server\n"
        "from elfenv.classroom.live import limits\n"
        f"limits.MOST_CONNECTIONS, limits.MOST_POLLS = {connections}, {polls}\n"
        f"limits.SECONDS_TO_HOLD, server.SECONDS_OF_SILENCE = 3_600, {silence}\n"
    )
    server = launch("--live", "--port", 0, *words, first=first)
    code = server.ask(server.key, "/api/teacher")[1]["view"]["code"]
    for phone in PHONES:
        assert server.ask(phone, "/api/join", {"code": code, "name": phone[-1]})[0] == 200
    return server


def connected(server, sent=b""):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=PATIENCE)
    connection.sendall(sent)
    return connection


def poll(server, phone):
    """A connection that waits for the phone's view to change."""
    status, answer = server.ask(phone, "/api/student")
    assert status == 200
    request = f"GET /api/student?has={answer['tag']} HTTP/1.1\r\nHost: class\r\n"
    return connected(server, f"{request}Authorization: Bearer {phone}\r\n\r\n".encode())


def test_dropped_polls_and_silent_connections_leave_room_for_the_class(launch):
    server = small_server(launch, connections=12, polls=2)
    for phone in PHONES * 3:
        poll(server, phone).close()
    with ExitStack() as stack:
        oldest, *newer = (stack.enter_context(poll(server, PHONES[0])) for _ in range(3))
        assert oldest.recv(12) == b"HTTP/1.1 200"
        server.ask(server.key, "/api/teacher")  # By its answer, the last poll has been read.
        silent = [stack.enter_context(connected(server)) for _ in range(40)]
        assert silent[0].recv(1) == b""
        removal = {"action": "remove", "student": 1}
        assert server.ask(server.key, "/api/order", removal)[0] == 200
        assert [one.recv(12) for one in newer] == [b"HTTP/1.1 401"] * 2
    assert not server.complaints


def test_an_unfinished_request_is_timed_out_and_a_waiting_poll_is_not(launch):
    server = small_server(launch, silence=1)
    head = b"POST /api/report HTTP/1.1\r\nHost: class\r\nContent-Length: 9\r\n"
    with ExitStack() as stack:
        waiting = stack.enter_context(poll(server, PHONES[0]))
        stalled = [
            stack.enter_context(connected(server, one)) for one in (b"", head, head + b"\r\n{")
        ]
        assert [one.recv(1) for one in stalled] == [b""] * 3
        server.ask(server.key, "/api/order", {"action": "remove", "student": 1})
        assert waiting.recv(12) == b"HTTP/1.1 401"
    assert not server.complaints


@pytest.mark.parametrize(("words", "limited"), [((), True), (("--proxy", "127.0.0.1"), False)])
def test_a_forwarded_address_is_believed_only_from_a_named_proxy(launch, words, limited):
    server, body = small_server(launch, *words), json.dumps({"code": "wrong", "name": "Cy"})

    def guess(sender):
        headers = {"Authorization": f"Bearer {'c' * 32}", "X-Forwarded-For": f"192.0.2.{sender}"}
        with closing(HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE)) as connection:
            connection.request("POST", "/api/join", body, headers)
            return connection.getresponse().status

    assert any(guess(sender) == 429 for sender in range(150)) == limited
    assert any(guess(0) == 429 for _ in range(150))


@pytest.mark.parametrize("proxy", ["*", "", "localhost", "127.0.0.1:80"])
def test_a_proxy_is_named_by_its_address(cli, tmp_path, proxy):
    run = cli("classroom", "--live", "--port", 0, "--store", tmp_path / "class", "--proxy", proxy)
    assert run.code == 2
    assert "--proxy must be" in run.err
