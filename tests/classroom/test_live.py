"""The live game as the real command serves it: over HTTP, and in Chromium."""

import csv
import json
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import segno
from classroom.conftest import NO_WARM_UP
from classroom.crowd import uncoached_class
from playwright.sync_api import expect

import elfenv
from elfenv.classroom.live.bots import find_bots
from elfenv.classroom.live.room import Room
from elfenv.classroom.live.store import Store

ANN, BO, STRANGER = "a" * 32, "b" * 32, "c" * 32
START = {
    "action": "start",
    "mechanism": "leader",
    "rounds": 2,
    "size": 2,
    "bots": 0,
    "bot": "honest",
}
REPORT = {"game": 1, "round": 1, "percent": 37}


def test_the_server_guards_each_role_and_keeps_its_limits(launch, tmp_path):
    server = launch("--live", "--port", 0)
    ask, teacher = server.ask, server.key
    view = ask(teacher, "/api/teacher")[1]["view"]
    projector, code = view["projector_key"], view["code"]
    assert teacher not in json.dumps(ask(projector, "/api/projector")[1])
    for secret, name in ((ANN, "Ann"), (BO, "Bo")):
        assert ask(secret, "/api/join", {"code": f" {code.lower()}", "name": name})[0] == 200
    for secret in (None, ANN, projector, "é"):
        assert ask(secret, "/api/order", START)[0] == 401
        assert ask(secret, "/api/teacher")[0] == ask(secret, "/api/record?game=1")[0] == 401
    assert ask(ANN, "/api/projector")[0] == ask(STRANGER, "/api/student")[0] == 401

    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(ask, ANN, f"/api/student?has={ask(ANN, '/api/student')[1]['tag']}")
        assert ask(teacher, "/api/order", START)[0] == 200
        assert 0 < waiting.result()[1]["view"]["belief"] < 1

    assert ask(STRANGER, "/api/report", REPORT)[0] == 401
    changes = [
        {"student": 2},
        {"percent": 101},
        {"percent": "37"},
        {"percent": 0.5},
        {"game": 2**70},
    ]
    for body in (*(REPORT | change for change in changes), b"{", b"\xff", []):
        assert ask(ANN, "/api/report", body)[0] == 400
    assert ask(ANN, "/api/report", b" " * 1025)[0] == 413
    assert ask(STRANGER, "/api/join", {"code": code, "name": "\ud800"})[0] == 400
    assert ask(ANN, "/api/report", REPORT)[0] == 200
    assert [ask(one, "/api/student")[1]["view"]["report"] for one in (ANN, BO)] == [0.37, None]
    assert ask(teacher, "/api/record?game=1")[0] == ask(None, "/classroom.sqlite")[0] == 404

    assert any(ask(BO, "/api/student")[0] == 429 for _ in range(2_000))
    assert ask(ANN, "/api/student")[0] == 200
    wrong = {"code": "wrong", "name": "Cy"}
    assert ask(STRANGER, "/api/join", wrong)[0] == 403
    assert any(ask(STRANGER, "/api/join", wrong)[0] == 429 for _ in range(500))

    server.process.send_signal(signal.SIGINT)
    assert server.process.wait() == 0
    assert not server.complaints
    assert [one.name for one in tmp_path.glob("classroom*")] == ["classroom.sqlite"]


def report(page, percent):
    page.get_by_role("slider").fill(str(percent))
    page.get_by_role("button", name="Send my report").press("Enter")


def test_a_teacher_and_three_students_play_through_a_reload_a_drop_and_a_kill(launch, device):
    server, teacher = launch("--live", "--port", 0, first=NO_WARM_UP), device(1280)
    teacher.goto(server.link)
    with teacher.context.expect_page() as opened:
        teacher.get_by_role("link", name="Open the projector").click()
    projector = opened.value
    code = projector.locator(".code").inner_text()
    invitation = f"http://127.0.0.1:{server.port}/#{code}"
    image = segno.make_qr(invitation).svg_data_uri(light="white", omitsize=True)
    expect(projector.get_by_role("img", name="QR code")).to_have_attribute("src", image)
    assert "#" not in teacher.url + projector.url

    names = ["Ann", "<img src=x onerror=a()>", "=" + "W" * 23]
    ann, bo, cy = students = [device() for _ in names]
    for page, name in zip(students, names, strict=True):
        # Ann types the code. The others follow the address in the QR code.
        page.goto(invitation.partition("#")[0] if page is ann else invitation)
        if page is ann:
            page.get_by_label("Code").fill(code.lower())
        page.get_by_label("Your name").fill(name)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading")).to_have_text("You are in")
    expect(projector.locator(".names bdi")).to_have_text(names)
    teacher.get_by_label("Rounds").fill("2")
    teacher.get_by_label("Seconds").fill("600")
    teacher.get_by_role("button", name="Start the game").click()

    for page, percent in zip(students, (0, 100, 40), strict=True):
        report(page, percent)
        expect(page.locator("#decision")).to_contain_text(f"Received: {percent}%")
    expect(cy.locator("#decision")).to_contain_text("0.36 if it rains, and 0.16 if not")
    expect(cy.get_by_role("timer")).to_contain_text("s left")
    teacher.get_by_role("button", name="Stop the timer").click()
    expect(cy.get_by_role("timer")).to_be_hidden()
    belief = ann.locator(".belief strong").inner_text()
    ann.reload()
    expect(ann.locator("#decision")).to_contain_text("Received: 0%")
    expect(ann.locator(".belief strong")).to_have_text(belief)
    teacher.reload()
    expect(teacher.locator("#count")).to_contain_text("3 of 3 have reported")
    teacher.get_by_role("button", name="Close round 1").dblclick()
    for page in (*students, projector):
        expect(page.get_by_role("heading", level=1)).to_have_text("Round 2 of 2")

    ann.context.set_offline(True)
    report(ann, 11)
    expect(ann.locator("#connection")).to_contain_text("Trying again")
    ann.context.set_offline(False)
    expect(ann.locator("#decision")).to_contain_text("Received: 11%")
    server.process.kill()
    server.process.wait()
    report(bo, 22)
    expect(bo.locator("#connection")).to_contain_text("Trying again")
    expect(bo.locator("#decision")).to_contain_text("Sending")
    server = launch("--live", "--port", server.port, first=NO_WARM_UP)
    expect(bo.locator("#decision")).to_contain_text("Received: 22%")
    expect(projector.locator("#heading")).to_contain_text("2 of 3 have reported")
    cy.get_by_role("slider").fill("100")
    expect(cy.locator("#decision")).to_contain_text("Not sent yet")
    teacher.get_by_role("button", name="Close round 2").click()
    expect(cy.locator("#notice")).to_contain_text("to 100% but it was not sent in time, so 50%")

    expect(projector.locator("#debrief")).to_contain_text("of 3 students profited by lying")
    expect(projector.locator("#debrief svg[role=img] :is(.cloud, path)")).to_have_count(5)
    expect(cy.locator("#decision")).to_contain_text("no report")
    with teacher.expect_download() as saved:
        teacher.get_by_role("button", name="Game 1").click()
    saved.value.save_as(file := server.log.with_name(saved.value.suggested_filename))
    told = {name: [] for name in names}
    for row in csv.DictReader(file.read_text("utf-8-sig").splitlines()):
        told[row["expert"].split(": ")[1]].append(float(row["forecast"]))
    assert list(told.values()) == [[0, 0.11], [1, 0.22], [0.4, 0.5]]
    losses = elfenv.replay(file, "leader").experts
    winner = min(losses, key=losses.get).split(": ")[1]
    expect(projector.locator("#groups h3")).to_have_text(f"Group 1: {winner} wins")
    expect(students[names.index(winner)].get_by_role("heading")).to_have_text("You win!")
    teacher.get_by_text("Who won").click()
    expect(teacher.locator("#results td").nth(1)).to_have_text(winner)
    for page in (*students, teacher, projector):
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert not page.locator("img[src=x]").count()
    assert not server.complaints


def test_a_class_of_30_fits_the_projector_and_the_timer_plays_a_silent_student(
    launch, device, tmp_path
):
    with closing(Store(tmp_path / "classroom.sqlite")) as store:
        room = Room(store, find_bots(None), seed=0)
        leader, _ = uncoached_class(room, ["leader", "fpl-elf"])
        settings = dict(store.settings)
        room.remove(1)
    server = launch("--live", "--port", 0, first=NO_WARM_UP)
    projector, phone = device(), device()
    address = f"http://127.0.0.1:{server.port}/"
    projector.set_viewport_size({"width": 1280, "height": 720})
    projector.goto(f"{address}projector#{settings['projector_key']}")
    headlines = [f"{count} of 30 students profited by lying." for count in (leader["profited"], 0)]
    expect(projector.locator("#debrief .answer strong")).to_have_text(headlines)
    expect(projector.locator("#debrief svg[role=img]")).to_have_count(2)
    expect(projector.locator("#groups .points")).to_have_count(30)
    expect(projector.locator("#groups .card").nth(9)).to_be_in_viewport(ratio=1)

    phone.goto(f"{address}#{settings['code']}")
    phone.get_by_label("Your name").fill("Quiet")
    phone.keyboard.press("Enter")
    expect(phone.get_by_role("heading")).to_have_text("You are in")
    game = START | {"mechanism": "fpl-elf", "size": 3}
    assert server.ask(server.key, "/api/order", game)[0] == 200
    expect(projector.locator("#heading")).to_contain_text("squared error")
    expect(projector.locator("#groups .card").nth(9)).to_be_in_viewport(ratio=1)
    server.ask(server.key, "/api/order", {"action": "stop", "game": 3})
    server.ask(server.key, "/api/order", game | {"seconds": 1})
    expect(phone.locator("#decision")).to_contain_text("You sent no reports")
    expect(phone.locator("#notice")).to_contain_text("50% was played for you in round 2")
    expect(phone.locator(".raffle")).to_contain_text("won with")
    assert not server.complaints
