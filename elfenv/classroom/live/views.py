"""What each screen is sent. Nothing leaves the store but through these.

A belief goes only to its own student while a game lasts, as does a report until its round closes.
"""

import math
from sqlite3 import Row
from typing import Any

from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.live import limits
from elfenv.classroom.live.room import Room
from elfenv.classroom.live.store import Store
from elfenv.classroom.worth import MARGIN
from elfenv.studies.sweep.summary import to_csv

View = dict[str, Any]


def student_view(store: Store, student: int) -> View:
    view = {"name": store.value("SELECT name FROM students WHERE id = ?", student)}
    if (game := store.latest_game) is None:
        return view
    view["game"] = _game(store, game)
    seat = store.value("SELECT seat FROM seats WHERE game = ? AND student = ?", game["id"], student)
    if seat is None:
        return view
    first = seat - seat % game["size"]
    rivals = _standings(store, game, first, first + game["size"])
    view["group"] = [row | {"you": first + index == seat} for index, row in enumerate(rivals)]
    if game["state"] == "playing":
        query = "SELECT belief, report FROM moves WHERE game = ? AND round = ? AND seat = ?"
        return view | dict(store.rows(query, game["id"], game["played"], seat)[0])
    # Someone else may have held the seat earlier. The join finds each move by its key.
    own = store.rows(
        "SELECT round + 1 AS round, belief, report, author, worth, ? * standard_error AS margin "
        "FROM outcomes CROSS JOIN moves USING (game, round) "
        "WHERE game = ? AND seat = ? AND student = ? AND round < ? ORDER BY round",
        MARGIN,
        game["id"],
        seat,
        student,
        game["played"],
    )
    return view | {"moves": list(map(dict, own))}


def projector_view(store: Store) -> View:
    view = {
        "code": store.settings["code"],
        "joining": bool(store.settings["joining"]),
        "names": [row["name"] for row in store.rows("SELECT name FROM students ORDER BY id")],
    }
    if (game := store.latest_game) is None:
        return view
    seats, size = _standings(store, game, 0, limits.MOST_SEATS), game["size"]
    view["game"] = _game(store, game)
    view["groups"] = [seats[first : first + size] for first in range(0, len(seats), size)]
    if game["state"] != "playing":
        return view | {"debrief": _debrief(store)}
    waits = [row["status"] for row in _students(store)]
    return view | {
        "reported": waits.count("reported"),
        "seated": len(waits) - waits.count("waiting"),
    }


def teacher_view(room: Room) -> View:
    games = room.store.rows("SELECT id, mechanism, played FROM games WHERE played ORDER BY id")
    return projector_view(room.store) | {
        "projector_key": room.store.settings["projector_key"],
        "students": list(map(dict, _students(room.store))),
        "records": list(map(dict, games)),
        "mechanisms": PLAIN_WORDS,
        "bots": {name: {"words": bot.words, "sizes": bot.sizes} for name, bot in room.bots.items()},
        "most": {"rounds": limits.MOST_ROUNDS, "size": limits.MOST_IN_GROUP},
    }


def record(store: Store, game: Row) -> str:
    """A game's closed rounds, as a long table that `replay` reads with no flags."""
    names = [seat["name"] for seat in _standings(store, game, 0, limits.MOST_SEATS)]
    moves = store.rows(
        "SELECT * FROM moves JOIN outcomes USING (game, round) WHERE game = ? AND round < ? "
        "ORDER BY round, seat",
        game["id"],
        game["played"],
    )
    rows = [
        {
            "event": f"round {move['round'] + 1}",
            # The seat keeps a name such as "NA" or "007" from being read as anything else.
            "expert": f"seat {move['seat'] + 1}: {names[move['seat']]}",
            "forecast": move["report"],
            "outcome": move["outcome"],
            "belief": move["belief"],
            "group": move["seat"] // game["size"] + 1,
            "mechanism": game["mechanism"],
            "author": move["author"],
            "worth": move["worth"] if move["author"] == "student" else None,
        }
        for move in moves
    ]
    return "\N{ZERO WIDTH NO-BREAK SPACE}" + to_csv(rows)  # Without it, Excel garbles accents.


def _game(store: Store, game: Row) -> View:
    query = "SELECT outcome FROM outcomes WHERE game = ? AND round = ?"
    return dict(game) | {
        "rule": PLAIN_WORDS[game["mechanism"]],
        "outcome": store.value(query, game["id"], game["played"] - 1),
    }


def _standings(store: Store, game: Row, first: int, end: int) -> list[View]:
    """The seats from `first` up to `end`, with what each said in the last closed round."""
    seats = store.rows(
        "SELECT seats.seat, seats.student, name, loss, chance, won, report FROM seats "
        "LEFT JOIN students ON id = seats.student "
        "LEFT JOIN moves ON moves.game = seats.game AND moves.seat = seats.seat AND round = ? "
        "WHERE seats.game = ? AND seats.seat >= ? AND seats.seat < ? ORDER BY seats.seat",
        game["played"] - 1,
        game["id"],
        first,
        end,
    )
    return [
        {
            "name": _name(seat),
            "loss": seat["loss"],
            "chance": seat["chance"],
            "won": bool(seat["won"]),
            "said": seat["report"],
        }
        for seat in seats
    ]


def _name(seat: Row) -> str:
    if seat["name"]:
        return str(seat["name"])
    return "(removed)" if seat["student"] else f"Bot {seat['seat'] + 1}"


def _students(store: Store) -> list[Row]:
    return store.rows(
        "SELECT students.id, name, CASE WHEN seats.seat IS NULL THEN 'waiting' "
        "WHEN report IS NULL THEN 'thinking' ELSE 'reported' END AS status FROM students "
        "LEFT JOIN games ON state = 'playing' "
        "LEFT JOIN seats ON seats.game = games.id AND seats.student = students.id "
        "LEFT JOIN moves ON moves.game = games.id AND round = played AND moves.seat = seats.seat "
        "ORDER BY students.id"
    )


def _debrief(store: Store) -> list[View]:
    """For each mechanism, the students' reports in ended games, with no names, and their worth."""
    reports = (
        "FROM moves JOIN games ON game = id "
        "WHERE state != 'playing' AND round < played AND author = 'student' AND mechanism = ?"
    )
    debrief = []
    for (mechanism,) in store.rows("SELECT mechanism FROM games GROUP BY 1 ORDER BY min(id)"):
        ((count, lies, plays, valued, total, variance),) = store.rows(
            "SELECT count(*), sum(report != belief), count(DISTINCT game || ' ' || student), "
            f"count(worth), total(worth), total(standard_error * standard_error) {reports}",
            mechanism,
        )
        if not count:
            continue
        query = f"SELECT belief, report, behind, count(*) {reports} GROUP BY 1, 2, 3"
        debrief.append(
            {
                "mechanism": mechanism,
                "reports": count,
                "lies": lies,
                "points": list(map(list, store.rows(query, mechanism))),
                "gain": total / plays if valued == count else None,
                "margin": MARGIN * math.sqrt(variance) / plays,
            }
        )
    return debrief
