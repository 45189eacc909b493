"""The live game's rules, record and store, without a server."""

import csv
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import elfenv
from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.live import limits, views
from elfenv.classroom.live.bots import find_bots
from elfenv.classroom.live.limits import RateLimit, RefusedError
from elfenv.classroom.live.play import appraise
from elfenv.classroom.live.room import Room
from elfenv.classroom.live.store import Store

ZOO = Path(__file__).parents[2] / "agents"
GAME = {"mechanism": "leader", "rounds": 3, "size": 3, "bots": 0, "bot": "honest"}


@pytest.fixture(scope="module")
def bots():
    return find_bots(ZOO)


@pytest.fixture
def room(tmp_path, bots):
    with closing(Store(tmp_path / "class.sqlite")) as store:
        yield Room(store, bots, seed=0)


def join(room, *names):
    for name in names:
        room.join(name, name)
    return [room.student_with(name) for name in names]


def play(room, students, choose):
    """Play the open game to its end, with reports in percent from each student's view."""
    while game := room.store.game_under_way:
        place = {"game": game["id"], "round": game["played"] + 1}
        for student in students:
            room.report(student, **place, percent=choose(views.student_view(room.store, student)))
        room.close_round(**place)
    while work := room.unappraised():
        room.keep_worth(work[0], appraise(*work[1:], room.rng))


def gamble(view):
    own = next(seat["loss"] for seat in view["group"] if seat["you"])
    behind = own > min(seat["loss"] for seat in view["group"])
    return 100 * round(view["belief"]) if behind else round(100 * view["belief"])


def record(room):
    return list(csv.DictReader(views.record(room.store, room.store.latest_game)[1:].splitlines()))


@pytest.mark.parametrize("mechanism", PLAIN_WORDS)
def test_standings_follow_from_the_record_and_each_group_has_one_winner(room, mechanism):
    students = join(room, *"ABCDE")
    room.start(**GAME | {"mechanism": mechanism})
    play(room, students, gamble)
    rows = record(room)
    losses = np.reshape([(float(x["forecast"]) - int(x["outcome"])) ** 2 for x in rows], (3, 2, 3))
    for index, group in enumerate(views.projector_view(room.store)["groups"]):
        assert [seat["loss"] for seat in group] == pytest.approx(losses[:, index].sum(axis=0))
        law = elfenv.selection_probabilities(mechanism, losses[:, index])
        assert [seat["chance"] for seat in group] == pytest.approx(law)
        (winner,) = (seat for seat in group if seat["won"])
        assert winner["chance"] > 0
    assert all(row["forecast"] == row["belief"] for row in rows if row["author"] == "bot")
    assert [row["author"] for row in rows].count("bot") == 3


def test_a_class_that_gambles_when_behind_gains_under_leader_and_loses_under_the_lottery(room):
    students = join(room, *(f"S{number}" for number in range(30)))
    for mechanism in ("leader", "fpl-elf"):
        room.start(**GAME | {"mechanism": mechanism})
        play(room, students, gamble)
    leader, lottery = views.projector_view(room.store)["debrief"]
    assert leader["gain"] - leader["margin"] > 0 > lottery["gain"] + lottery["margin"]
    assert lottery["gain"] == pytest.approx(sum(float(row["worth"]) for row in record(room)) / 30)
    assert sum(count for *_, count in leader["points"]) == leader["reports"] == 90
    assert all(behind == (belief != report) for belief, report, behind, _ in leader["points"])


def test_no_screen_changes_with_anothers_belief_or_pending_report(room):
    ann, bo = join(room, "Ann", "Bo")
    room.start(**GAME)
    room.close_round(game=1, round=1)
    room.report(bo, game=1, round=2, percent=10)

    def screens():
        return views.student_view(room.store, ann), views.teacher_view(room)

    before, own = screens(), views.student_view(room.store, bo)
    room.report(bo, game=1, round=2, percent=90)
    others = "seat != (SELECT seat FROM seats WHERE student = ?)"
    room.store.run(f"UPDATE moves SET belief = 1 - belief / 2 WHERE {others} OR round > 1", ann)
    room.store.run("UPDATE outcomes SET outcome = 1 - outcome WHERE round > 0")
    assert screens() == before
    assert views.student_view(room.store, bo) != own
    assert {row["event"] for row in record(room)} == {"round 1"}


def test_the_absent_the_late_and_the_removed_stall_nothing(room):
    ann, bo = join(room, "Ann", "Bo")
    room.start(**GAME)
    room.report(ann, game=1, round=1, percent=80)
    room.close_round(game=1, round=1)
    with pytest.raises(RefusedError, match="Round 1 is not open"):
        room.report(bo, game=1, round=1, percent=80)
    with pytest.raises(RefusedError, match="Round 1 is not open"):
        room.close_round(game=1, round=1)
    late, later = join(room, "Late", "Later")
    with pytest.raises(RefusedError, match="no seat"):
        room.report(later, game=1, round=2, percent=5)
    room.report(bo, game=1, round=2, percent=99)
    room.remove(bo)
    assert views.student_view(room.store, later)["report"] is None
    play(room, [late, later], lambda view: 20)
    told = {}
    for row in record(room):
        told.setdefault(row["expert"].split(": ")[1], []).append((row["author"], row["forecast"]))
    assert told["Ann"] == [("student", "0.8"), ("absent", "0.5"), ("absent", "0.5")]
    assert told["Later"] == [("absent", "0.5"), ("student", "0.2"), ("student", "0.2")]
    assert [author for author, _ in told["Late"]] == ["bot", "student", "student"]
    assert [move["round"] for move in views.student_view(room.store, later)["moves"]] == [2, 3]


def test_a_stopped_game_keeps_its_closed_rounds_and_has_no_winner(room):
    (ann,) = join(room, "Ann")
    room.start(**GAME)
    for number in (1, 2):
        room.report(ann, game=1, round=number, percent=0)
        (room.close_round(game=1, round=1) if number == 1 else room.stop(1))
    play(room, [], None)
    view = views.projector_view(room.store)
    assert view["debrief"][0]["reports"] == 1
    assert not any(seat["won"] for seat in view["groups"][0])


def test_replay_reads_the_record_and_names_stay_text(room, tmp_path):
    names = ["=1+1", "a;=2+2", "NA", "007", '"Zoë", <b>', "@home", "李"]
    students = join(room, *names)
    room.start(**GAME)
    play(room, students, gamble)
    (file := tmp_path / "game.csv").write_text(
        views.record(room.store, room.store.latest_game), "utf-8"
    )
    replayed = elfenv.replay(file, "leader")
    seats = [seat for group in views.projector_view(room.store)["groups"] for seat in group]
    assert replayed.events == 3
    assert list(replayed.experts.values()) == pytest.approx([seat["loss"] for seat in seats])
    assert {name.split(": ")[1] for name in replayed.experts} > {*names[2:], "=1+1", "a;'=2+2"}
    for separator in ",;":
        rows = csv.reader(file.read_text("utf-8-sig").splitlines(), delimiter=separator)
        assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "@"))]


@pytest.mark.parametrize(
    "name", ["", " ", "x" * 25, "a\x00", "\u202eAnn", "\u200d", "ANN", "\uff21nn"]
)
def test_a_name_must_be_short_visible_and_new(room, name):
    join(room, "Ann")
    with pytest.raises((elfenv.InputError, RefusedError), match="name"):
        room.join("another", name)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"mechanism": "mine.py:Mine"}, "Unknown mechanism"),
        ({"bot": str(ZOO / "leader-tilt.json")}, "Unknown bot"),
        ({"bot": "zoo/leader-tilt", "size": 4}, "groups of 3"),
        ({"rounds": 21}, "at most 20"),
        ({"size": 7}, "at most 6"),
        ({"bots": 3}, "at most 2"),
    ],
)
def test_a_game_is_chosen_from_what_is_offered(room, change, reason):
    join(room, "Ann")
    with pytest.raises(elfenv.InputError, match=reason):
        room.start(**GAME | change)


def test_a_class_has_its_limits(room, monkeypatch):
    for name, most in {"MOST_STUDENTS": 2, "MOST_SEATS": 3, "MOST_GAMES": 1}.items():
        monkeypatch.setattr(limits, name, most)
    room.allow_joining(allowed=False)
    with pytest.raises(RefusedError, match="closed"):
        join(room, "Ann")
    room.allow_joining(allowed=True)
    assert join(room, "Ann", "Bo", "Ann") == [1, 2, 1]
    with pytest.raises(RefusedError, match="full"):
        join(room, "Cy")
    with pytest.raises(elfenv.InputError, match="seats"):
        room.start(**GAME | {"bots": 2})
    room.start(**GAME)
    with pytest.raises(RefusedError, match="under way"):
        room.start(**GAME)
    room.stop(1)
    with pytest.raises(elfenv.InputError, match="Start another"):
        room.start(**GAME)


def test_a_rate_limit_refills_and_counts_each_caller_apart(monkeypatch):
    clock, limit = [0.0], RateLimit(burst=2, per_second=4)
    monkeypatch.setattr(limits.time, "monotonic", lambda: clock[0])
    for caller in "aabb":
        limit.spend(caller)
    clock[0] = 0.25
    limit.spend("a")
    with pytest.raises(RefusedError, match="Too many"):
        limit.spend("a")


def test_a_zoo_policy_lies_from_its_seat_and_is_needed_to_resume(room, bots):
    join(room, "Ann")
    room.start(**GAME | {"bot": "zoo/leader-tilt", "rounds": 10})
    with pytest.raises(elfenv.InputError, match="--zoo"):
        Room(room.store, {"honest": bots["honest"]})
    play(room, [], None)
    lies = [
        abs(float(x["forecast"]) - float(x["belief"])) for x in record(room) if x["author"] == "bot"
    ]
    assert len(lies) == 20
    assert np.mean(lies) > 0.03


def test_a_file_in_the_zoo_that_is_no_policy_is_named_and_left_out(tmp_path, capsys):
    (tmp_path / "notes.json").write_text("{}")
    assert not [name for name in find_bots(tmp_path) if "zoo" in name]
    assert "notes.json cannot fill seats" in capsys.readouterr().err


def test_a_failed_round_changes_nothing(room, monkeypatch):
    join(room, "Ann")
    room.start(**GAME)
    before = views.teacher_view(room)
    monkeypatch.setattr("elfenv.classroom.live.room.play_round", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        room.close_round(game=1, round=1)
    assert views.teacher_view(room) == before


def test_a_file_in_use_of_another_program_or_of_a_later_release_is_refused(room, tmp_path):
    with pytest.raises(elfenv.InputError, match="another program has it open"):
        Store(tmp_path / "class.sqlite")
    room.store.run("PRAGMA user_version = 2")
    room.store.close()
    with closing(sqlite3.connect(tmp_path / "marks.sqlite")) as other:
        other.execute("CREATE TABLE marks (mark)")
    for name, reason in (("class", "needs a newer elfenv"), ("marks", "not a class file")):
        before = (path := tmp_path / f"{name}.sqlite").read_bytes()
        with pytest.raises(elfenv.InputError, match=reason):
            Store(path)
        assert path.read_bytes() == before
