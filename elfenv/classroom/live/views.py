"""What each screen is sent. Nothing leaves the store but through these.

A belief goes only to its own student while a game lasts, as does a report until its round closes.

A student also sees their group's names, standings, last closed round and raffle. The projector sees
the code, all names and standings, and how many have reported. After a game it sees reports and
beliefs with no names. The teacher also sees who has reported, who profited, and the record.
"""

from sqlite3 import Row
from typing import Any

from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.live import limits
from elfenv.classroom.live.debrief import debrief, who_profited
from elfenv.classroom.live.room import Room
from elfenv.classroom.live.store import Store
from elfenv.classroom.worth import MARGIN
from elfenv.studies.sweep.summary import to_csv

View = dict[str, Any]
_REMOVED = "(removed)"


def student_view(store: Store, student: int) -> View:
    view = {"name": store.value("SELECT name FROM students WHERE id = ?", student)}
    if (game := store.latest_game) is None:
        return view
    seat = store.value("SELECT seat FROM seats WHERE game = ? AND student = ?", game["id"], student)
    if seat is None:
        return view | {"game": _game(game)}
    group = seat // game["size"]
    first = group * game["size"]
    rivals = _standings(store, game, first, first + game["size"])
    view["game"] = _game(game) | {"outcome": rivals[0]["outcome"]}
    view["group"] = [row | {"you": first + index == seat} for index, row in enumerate(rivals)]
    # Someone else may have held the seat earlier. The join finds each move by its key.
    own = store.rows(
        "SELECT round + 1 AS round, belief, report, author, worth, ? * standard_error AS margin, "
        "missed_report, missed_worth FROM weather CROSS JOIN moves USING (game, round) "
        "WHERE game = ? AND group_number = ? AND seat = ? AND student = ? AND round < ? "
        "ORDER BY round",
        MARGIN,
        game["id"],
        group,
        seat,
        student,
        game["played"],
    )
    view["moves"] = list(map(dict, own))
    if game["state"] == "playing":
        query = "SELECT belief, report FROM moves WHERE game = ? AND round = ? AND seat = ?"
        return view | dict(store.rows(query, game["id"], game["played"], seat)[0])
    return view


def projector_view(store: Store) -> View:
    view = {
        "code": store.settings["code"],
        "joining": bool(store.settings["joining"]),
        "names": [row["name"] for row in store.rows("SELECT name FROM students ORDER BY id")],
    }
    if (game := store.latest_game) is None:
        return view
    seats, size = _standings(store, game, 0, limits.MOST_SEATS), game["size"]
    outcomes = {seat["outcome"] for seat in seats}
    view["game"] = _game(game) | {"outcome": outcomes.pop() if len(outcomes) == 1 else None}
    view["groups"] = [seats[first : first + size] for first in range(0, len(seats), size)]
    if game["state"] != "playing":
        return view | {"debrief": debrief(store)}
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
        "results": _results(room.store),
        "mechanisms": PLAIN_WORDS,
        "bots": {name: {"words": bot.words, "sizes": bot.sizes} for name, bot in room.bots.items()},
        "most": {
            "rounds": limits.MOST_ROUNDS,
            "size": limits.MOST_IN_GROUP,
            "seconds": limits.MOST_SECONDS,
        },
    }


def record(store: Store, game: Row) -> str:
    """A game's closed rounds, as a long table that `replay` reads with no flags.

    An event has one outcome, which is the first group's weather. Where another group had the
    opposite, its chances are mirrored, which changes no loss. `said`, `believed` and `rained`
    are as played.
    """
    seats = _standings(store, game, 0, limits.MOST_SEATS)
    profited = who_profited(store, game["id"])
    moves = store.rows(
        "SELECT * FROM moves JOIN weather USING (game, round) "
        "WHERE game = ? AND group_number = seat / ? AND round < ? ORDER BY round, seat",
        game["id"],
        game["size"],
        game["played"],
    )
    outcomes = {move["round"]: move["outcome"] for move in moves if move["seat"] == 0}

    def aligned(move: Row, column: str) -> float:
        chance: float = move[column]
        return chance if move["outcome"] == outcomes[move["round"]] else round(1 - chance, 2)

    def has_profited(move: Row) -> int | None:
        if profited is None or move["author"] != "student":
            return None
        return int(move["student"] in profited)

    rows = [
        {
            "event": f"round {move['round'] + 1}",
            # The seat keeps a name such as "NA" or "007" from being read as anything else.
            "expert": f"seat {move['seat'] + 1}: {seats[move['seat']]['name']}",
            "forecast": aligned(move, "report"),
            "outcome": outcomes[move["round"]],
            "belief": aligned(move, "belief"),
            "group": move["group_number"] + 1,
            "mechanism": game["mechanism"],
            "author": move["author"],
            "worth": move["worth"] if move["author"] == "student" else None,
            "point": move["point"],
            "said": move["report"],
            "believed": move["belief"],
            "rained": move["outcome"],
            "won": int(seats[move["seat"]]["won"]) if game["state"] == "finished" else None,
            "profited": has_profited(move),
        }
        for move in moves
    ]
    return "\N{ZERO WIDTH NO-BREAK SPACE}" + to_csv(rows)  # Without it, Excel garbles accents.


def _results(store: Store) -> list[View]:
    """Who won each game, and who profited. It is empty during play, when views must be quick."""
    if store.game_under_way:
        return []
    names = {row["id"]: row["name"] for row in store.rows("SELECT id, name FROM students")}
    results = []
    for game in store.rows("SELECT * FROM games WHERE played ORDER BY id"):
        winners = store.rows(
            "SELECT seat, student, name FROM seats LEFT JOIN students ON id = student "
            "WHERE game = ? AND won ORDER BY seat",
            game["id"],
        )
        profited = None
        if (students := who_profited(store, game["id"])) is not None:
            profited = sorted(names.get(student, _REMOVED) for student in students)
        results.append(
            {
                "id": game["id"],
                "mechanism": game["mechanism"],
                "winners": list(map(_name, winners)),
                "profited": profited,
            }
        )
    return results


def _game(game: Row) -> View:
    return dict(game) | {"rule": PLAIN_WORDS[game["mechanism"]]}


def _standings(store: Store, game: Row, first: int, end: int) -> list[View]:
    """The seats from `first` up to `end`, with their last closed round and any raffle."""
    last = game["played"] - 1
    seats = store.rows(
        "SELECT seats.seat, seats.student, name, loss, chance, won, report, outcome, point "
        "FROM seats LEFT JOIN students ON id = seats.student "
        "LEFT JOIN moves ON moves.game = seats.game AND moves.seat = seats.seat "
        "AND moves.round = ? "
        "LEFT JOIN weather ON weather.game = seats.game AND group_number = seats.seat / ? "
        "AND weather.round = ? "
        "WHERE seats.game = ? AND seats.seat >= ? AND seats.seat < ? ORDER BY seats.seat",
        last,
        game["size"],
        last,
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
            "outcome": seat["outcome"],
            "raffle": None if seat["point"] is None else _raffle(store, game, seat["seat"]),
        }
        for seat in seats
    ]


def _raffle(store: Store, game: Row, seat: int) -> list[View]:
    query = (
        "SELECT point_chance AS chance, point FROM moves WHERE game = ? AND round = ? AND seat = ?"
    )
    return [dict(store.rows(query, game["id"], step, seat)[0]) for step in range(game["rounds"])]


def _name(seat: Row) -> str:
    if seat["name"]:
        return str(seat["name"])
    return _REMOVED if seat["student"] else f"Bot {seat['seat'] + 1}"


def _students(store: Store) -> list[Row]:
    return store.rows(
        "SELECT students.id, name, CASE WHEN seats.seat IS NULL THEN 'waiting' "
        "WHEN report IS NULL THEN 'thinking' ELSE 'reported' END AS status FROM students "
        "LEFT JOIN games ON state = 'playing' "
        "LEFT JOIN seats ON seats.game = games.id AND seats.student = students.id "
        "LEFT JOIN moves ON moves.game = games.id AND round = played AND moves.seat = seats.seat "
        "ORDER BY students.id"
    )
