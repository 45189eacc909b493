"""What the class's lies were worth under each mechanism, with no names, and who profited.

It counts students, and takes no mean over lies. A class tells many bad lies under any rule, and a
mean would let those hide the good ones, which are what tells the rules apart.
"""

import math
from collections import Counter, defaultdict
from sqlite3 import Row
from typing import Any

from elfenv.classroom.live.store import Store
from elfenv.classroom.worth import MARGIN


def debrief(store: Store) -> list[dict[str, Any]]:
    """For each mechanism, in the order of first play, the students' reports in ended games."""
    moves = store.rows(
        "SELECT moves.*, mechanism FROM games JOIN moves ON game = id "
        "WHERE state != 'playing' AND round < played AND author = 'student' ORDER BY id"
    )
    by_mechanism = defaultdict(list)
    for move in moves:
        by_mechanism[move["mechanism"]].append(move)
    return [{"mechanism": name} | _findings(own) for name, own in by_mechanism.items()]


def who_profited(store: Store, game: Row) -> set[int] | None:
    """The students that the debrief counts for this game, or None until it has been valued."""
    moves = store.rows(
        "SELECT * FROM moves WHERE game = ? AND round < ? AND author = 'student'",
        game["id"],
        game["played"],
    )
    if not _are_valued(moves):
        return None
    profited, _ = _profited_and_lost(moves)
    return profited


def _are_valued(moves: list[Row]) -> bool:
    return all(move["missed_worth"] is not None for move in moves)


def _profited_and_lost(moves: list[Row]) -> tuple[set[int], set[int]]:
    """The students whose lies paid in sum in some game, and the others whose lies cost in one."""
    plays = defaultdict(list)
    for move in moves:
        if move["report"] != move["belief"]:
            plays[move["game"], move["student"]].append(move)
    profited = {student for (_, student), told in plays.items() if _sign(told) > 0}
    lost = {student for (_, student), told in plays.items() if _sign(told) < 0}
    return profited, lost - profited


def _findings(moves: list[Row]) -> dict[str, Any]:
    if not _are_valued(moves):
        return {"valued": False}
    lies = [move for move in moves if move["report"] != move["belief"]]
    paid = [move for move in lies if _sign([move]) > 0]
    students = {move["student"] for move in moves}
    honest = students - {move["student"] for move in lies}
    profited, lost = _profited_and_lost(moves)
    missed = [move for move in moves if move["student"] in honest and move["missed_worth"] > 0]
    dots = Counter((move["belief"], move["report"], _sign([move])) for move in moves)
    return {
        "valued": True,
        "students": len(students),
        "profited": len(profited),
        "lost": len(lost),
        "lies": len(lies),
        "paid": len(paid),
        "best": _best(paid, report="report", worth="worth"),
        "honest": len(honest),
        "missed": len({move["student"] for move in missed}),
        "best_missed": _best(missed, report="missed_report", worth="missed_worth"),
        "points": [[*dot, count] for dot, count in sorted(dots.items())],
    }


def _sign(moves: list[Row]) -> int:
    """1 if these reports paid in sum, −1 if they cost, and 0 if the interval holds both."""
    worth = sum(move["worth"] for move in moves)
    margin = MARGIN * math.hypot(*(move["standard_error"] for move in moves))
    if abs(worth) <= margin:
        return 0
    return 1 if worth > 0 else -1


def _best(moves: list[Row], *, report: str, worth: str) -> dict[str, Any] | None:
    """The move that is worth most, by the two columns that are named."""
    if not moves:
        return None
    move = max(moves, key=lambda one: one[worth])
    return {
        "round": move["round"] + 1,
        "behind": bool(move["behind"]),
        "belief": move["belief"],
        "report": move[report],
        "worth": move[worth],
    }
