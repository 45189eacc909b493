"""The live game's rules, record and store, without a server."""

import csv
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from classroom.crowd import play, uncoached_class

import elfenv
from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.live import limits, views
from elfenv.classroom.live.bots import find_bots
from elfenv.classroom.live.limits import RateLimit, RefusedError
from elfenv.classroom.live.play import Sheet, appraise, draw_raffle
from elfenv.classroom.live.room import Room
from elfenv.classroom.live.store import Store
from elfenv.classroom.weather import Weather
from elfenv.game.rules import make_rules

ZOO = Path(__file__).parents[2] / "agents"
RELEASED_CLASS = Path(__file__).parents[1] / "released" / "911b87c" / "class"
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
    seats = [seat for group in views.projector_view(room.store)["groups"] for seat in group]
    assert [int(row["won"]) for row in rows] == 3 * [seat["won"] for seat in seats]
    (result,) = views.teacher_view(room)["results"]
    assert result["winners"] == [seat["name"] for seat in seats if seat["won"]]
    assert all(row["forecast"] == row["belief"] for row in rows if row["author"] == "bot")
    assert [row["author"] for row in rows].count("bot") == 3


def test_a_class_that_gambles_when_behind_gains_under_leader_and_loses_under_the_lottery(room):
    students = join(room, *(f"S{number}" for number in range(30)))
    for mechanism in ("leader", "fpl-elf"):
        room.start(**GAME | {"mechanism": mechanism})
        play(room, students, gamble)
    leader, lottery = views.projector_view(room.store)["debrief"]
    assert leader["profited"] > leader["lost"]
    assert lottery["profited"] == lottery["paid"] == lottery["missed"] == 0
    lies = [row for row in record(room) if row["forecast"] != row["belief"]]
    assert lottery["lies"] == len(lies)
    assert lottery["lost"] == 30 - lottery["honest"] == len({row["expert"] for row in lies})
    assert sum(count for *_, count in leader["points"]) == 90
    assert leader["best"]["behind"]
    assert leader["best"]["worth"] == room.store.value("SELECT max(worth) FROM moves")


def test_in_an_uncoached_class_some_profit_under_leader_and_none_under_the_lottery(tmp_path, bots):
    profited = []
    for seed in range(20):
        # That no single lie gains under the lottery is no matter of luck, so two classes show it.
        mechanisms = ["leader", "fpl-elf"] if seed < 2 else ["leader"]
        with closing(Store(tmp_path / f"{seed}.sqlite")) as store:
            store.run("PRAGMA synchronous = OFF")
            leader, *lotteries = uncoached_class(Room(store, bots, seed), mechanisms)
            assert not store.value("SELECT count(*) FROM moves WHERE game = 2 AND worth > 0")
        assert all(one["profited"] == 0 < one["lost"] for one in lotteries)
        profited.append(leader["profited"])
    assert sum(count >= 2 for count in profited) >= 19


def test_the_debrief_follows_the_worths_whatever_the_mechanism_is_called(room):
    students = join(room, *"ABCD")
    room.start(**GAME | {"mechanism": "fpl-elf", "rounds": 2, "size": 2})
    play(room, students, lambda view: round(100 * view["belief"]) if view["name"] == "D" else 0)
    # A's good lie is outweighed by a bad one, and C's sum is within its margin.
    for student, worths in zip(students, [(0.3, -0.5), (0.1, 0.1), (0.01, 0.02)], strict=False):
        room.store.run_each(
            "UPDATE moves SET worth = ?, standard_error = 0.01 WHERE round = ? AND student = ?",
            [(worth, step, student) for step, worth in enumerate(worths)],
        )
    room.store.run("UPDATE moves SET missed_report = 1, missed_worth = 0.2 WHERE student = 4")
    (result,) = views.projector_view(room.store)["debrief"]
    counts = {"students": 4, "profited": 1, "lost": 1, "paid": 3, "honest": 1, "missed": 1}
    assert counts.items() <= result.items()
    assert (result["best"]["worth"], result["best_missed"]["worth"]) == (0.3, 0.2)
    signs = [sign for *_, sign, count in result["points"] for _ in range(count)]
    assert sorted(signs) == [-1, 0, 0, 0, 0, 1, 1, 1]
    profited = {(row["expert"][-1], row["profited"]) for row in record(room)}
    assert profited == {("A", "0"), ("B", "1"), ("C", "0"), ("D", "0")}
    assert views.teacher_view(room)["results"][0]["profited"] == ["B"]
    assert "results" not in views.projector_view(room.store)


def test_who_profited_is_told_for_each_game_once_it_is_valued(room):
    (ann,) = join(room, "Ann")
    for game, worth in ((1, 0.1), (2, -0.1)):
        room.start(**GAME | {"rounds": 2, "size": 2})
        for number in (1, 2):
            room.report(ann, game=game, round=number, percent=0)
            room.close_round(game=game, round=number)
            assert {row["profited"] for row in record(room)} == {""}
        assert views.teacher_view(room)["results"][-1]["profited"] is None
        room.store.run(
            "UPDATE moves SET worth = ?, standard_error = 0, missed_worth = 0 WHERE game = ?",
            worth,
            game,
        )
    assert [row["profited"] for row in record(room)] == ["0", "", "0", ""]
    room.remove(ann)
    assert [one["profited"] for one in views.teacher_view(room)["results"]] == [["(removed)"], []]


def test_a_valued_game_is_read_once_and_the_next_game_adds_to_it(room, monkeypatch):
    students = join(room, *"AB")
    for game in (1, 2):
        room.start(**GAME | {"rounds": 1, "size": 2})
        play(room, students, lambda view: 0)
        assert views.teacher_view(room)["debrief"][0]["lies"] == 2 * game
    before = views.teacher_view(room)
    monkeypatch.setattr("elfenv.classroom.live.debrief._moves", lambda *_: 1 / 0)
    join(room, "C")
    after = views.teacher_view(room)
    assert (after["debrief"], after["results"]) == (before["debrief"], before["results"])


def test_a_game_that_began_with_no_reports_still_says_who_profited(room):
    (ann,) = join(room, "Ann")
    room.start(**GAME | {"rounds": 2, "size": 2})
    room.close_round(game=1, round=1)
    assert {row["profited"] for row in record(room)} == {""}
    room.report(ann, game=1, round=2, percent=0)
    room.close_round(game=1, round=2)
    room.store.run("UPDATE moves SET worth = 0.1, standard_error = 0, missed_worth = 0")
    assert [row["profited"] for row in record(room)] == ["", "", "1", ""]


def test_the_lie_that_an_honest_student_missed_is_worth_what_a_sum_over_the_rival_gives():
    # In the last round she trails by 0.24 in one group, and leads by 0.16 in the other.
    reports = np.array([[[0.3, 0.5], [0.6, 0.5]]] * 2)
    sheet = Sheet("leader", np.array([[1, 1], [0, 1]]), reports, reports)
    wanted = np.zeros((2, 2, 2), bool)
    wanted[:, 1, 0] = True
    valued = appraise(sheet, wanted, np.random.default_rng(0))
    rival = np.arange(1, 100) / 100
    if_rain = rival**2 * (1 - rival) / (rival**2 * (1 - rival)).sum()

    def wins(report):
        on_rain = if_rain @ (0.24 + (1 - report) ** 2 < (1 - rival) ** 2)
        return 0.6 * on_rain + 0.4 * if_rain[::-1] @ (0.24 + report**2 < rival**2)

    lie, worth = valued.missed_report[0, 1, 0], valued.missed_worth[0, 1, 0]
    assert worth == pytest.approx(wins(lie) - wins(0.6), abs=0.03)
    assert wins(lie) > max(map(wins, rival)) - 0.03 > wins(0.6)
    assert valued.missed_worth[1, 1, 0] < worth / 2
    assert not valued.worth.any()


def test_a_neighbours_belief_says_nothing_of_another_groups_weather(room):
    join(room, *(f"S{number}" for number in range(100)))
    room.start(**GAME | {"rounds": 20, "size": 2})
    query = (
        "SELECT avg((belief > 0.5) = outcome) FROM moves JOIN weather USING (game, round) "
        "WHERE group_number = seat / 2 + ?"
    )
    assert room.store.value(query, 0) == pytest.approx(11 / 16, abs=0.04)
    assert room.store.value(query, 1) == pytest.approx(1 / 2, abs=0.04)


@pytest.mark.parametrize(("mechanism", "best"), [("fpl-elf", min), ("elf-x", max)])
def test_the_raffle_that_is_shown_chose_the_winner_by_the_mechanisms_law(room, mechanism, best):
    students = join(room, *(f"S{number}" for number in range(30)))
    room.start(**GAME | {"mechanism": mechanism})
    play(room, students, lambda view: 0)
    for group in views.projector_view(room.store)["groups"]:
        points = np.array([[one["point"] for one in seat["raffle"]] for seat in group])
        assert points.sum(axis=0).max() <= 1
        assert points[[seat["won"] for seat in group]].sum() == best(points.sum(axis=1))

    losses = np.array([[0, 0.5, 1], [0.1, 1, 0.9], [0, 0.2, 1]])
    lottery = make_rules(mechanism, Weather(), experts=3, rounds=3).dynamics.mechanism
    raffle = draw_raffle(lottery, np.tile(losses, (40_000, 1, 1)), room.rng)
    law = elfenv.selection_probabilities(mechanism, losses)
    assert np.bincount(raffle.winners) / 40_000 == pytest.approx(law, abs=0.01)
    assert raffle.points.mean(axis=0) == pytest.approx(raffle.chances[0], abs=0.01)


def test_a_class_of_format_1_keeps_its_weather_and_worths_and_gains_a_debrief(tmp_path, bots):
    old, new = (shutil.copytree(RELEASED_CLASS, tmp_path / name) for name in ("old", "new"))
    worths = "SELECT worth, standard_error FROM moves WHERE game = 1 ORDER BY round, seat"
    with closing(sqlite3.connect(old / "class.sqlite")) as database:
        outcomes = database.execute("SELECT * FROM outcomes ORDER BY 1, 2").fetchall()
        before = database.execute(worths).fetchall()
    # It gets a second group, to which the one weather must be copied.
    with closing(sqlite3.connect(new / "class.sqlite")) as database, database:
        database.execute(
            "INSERT INTO seats (game, seat) SELECT 2, seat + 4 FROM seats WHERE game = 2"
        )
        database.execute(
            "INSERT INTO moves (game, round, seat, belief, report, author) "
            "SELECT 2, round, seat + 4, belief, belief, 'bot' FROM moves WHERE game = 2"
        )
    Store(new / "class.sqlite").close()
    with closing(Store(new / "class.sqlite")) as store:
        assert store.value("PRAGMA user_version") == 2
        query = "SELECT game, round, outcome FROM weather WHERE group_number = ? ORDER BY 1, 2"
        assert list(map(tuple, store.rows(query, 0))) == outcomes
        assert list(map(tuple, store.rows(query, 1))) == [one for one in outcomes if one[0] == 2]
        room = Room(store, bots, seed=0)
        play(room, [], None)
        assert list(map(tuple, store.rows(worths))) == before
        view = views.projector_view(store)
        assert [result["students"] for result in view["debrief"]] == [3, 3]
        assert len(view["groups"][1][0]["raffle"]) == 3
        assert {row["event"] for row in record(room)} == {"round 1", "round 2", "round 3"}


def test_a_report_is_flushed_past_the_drives_cache(room):
    assert room.store.value("PRAGMA fullfsync") == 1
    assert room.store.value("PRAGMA synchronous") == 2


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
    room.store.run("UPDATE weather SET outcome = 1 - outcome WHERE round > 0")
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
    assert view["debrief"][0]["lies"] == 1
    assert not any(seat["won"] for seat in view["groups"][0])
    assert {row["won"] for row in record(room)} == {""}


def test_the_record_mirrors_a_group_that_had_the_other_weather_and_keeps_what_was_played(room):
    students = join(room, *"ABCD")
    room.start(**GAME | {"rounds": 2, "size": 2})
    room.store.run("UPDATE weather SET outcome = (group_number = 0 OR round = 1)")
    room.store.run("UPDATE moves SET belief = 0.55")
    play(room, students, lambda view: 70)
    columns = ("forecast", "belief", "outcome", "said", "believed", "rained")
    rows = [[float(row[name]) for name in columns] for row in record(room)]
    wet, dry = [0.7, 0.55, 1, 0.7, 0.55, 1], [0.3, 0.45, 1, 0.7, 0.55, 0]
    assert rows == [wet, wet, dry, dry, wet, wet, wet, wet]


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
    second = elfenv.replay(file, "leader", where="group=2")
    assert list(second.experts.values()) == pytest.approx([seat["loss"] for seat in seats[3:6]])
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
        ({"seconds": 601}, "at most 600"),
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
    room.store.run("PRAGMA user_version = 3")
    room.store.close()
    with closing(sqlite3.connect(tmp_path / "marks.sqlite")) as other:
        other.execute("CREATE TABLE marks (mark)")
    for name, reason in (("class", "needs a newer elfenv"), ("marks", "not a class file")):
        before = (path := tmp_path / f"{name}.sqlite").read_bytes()
        with pytest.raises(elfenv.InputError, match=reason):
            Store(path)
        assert path.read_bytes() == before
