"""What the class's lies were worth under each mechanism, with no names, and who profited.

It counts students, and takes no mean over lies. A class tells many bad lies under any rule, and a
mean would let those hide the good ones, which are what tells the rules apart.

A valued game never changes, so what follows from it is cached. The screens ask again whenever a
student joins, and reading a large class's moves each time would hold up the whole server.
"""

import math
from collections import Counter, defaultdict
from functools import lru_cache
from sqlite3 import Row
from typing import Any

from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.live import limits
from elfenv.classroom.live.store import Store
from elfenv.classroom.worth import MARGIN

# `valued` is NULL if no student reported. A game is valued in one transaction, so one move tells.
_ENDED_GAMES = (
    "SELECT id, mechanism, (SELECT missed_worth IS NOT NULL FROM moves "
    "WHERE game = id AND round < played AND author = 'student' LIMIT 1) AS valued "
    "FROM games WHERE state != 'playing'"
)


def debrief(store: Store) -> list[dict[str, Any]]:
    """For each mechanism, in the order of first play, the students' reports in ended games."""
    by_mechanism = defaultdict(list)
    for game in store.rows(f"{_ENDED_GAMES} AND valued IS NOT NULL ORDER BY id"):
        by_mechanism[game["mechanism"]].append(game)
    results = []
    for name, games in by_mechanism.items():
        findings: dict[str, Any] = {"valued": False}
        if all(game["valued"] for game in games):
            findings = _findings(store, tuple(game["id"] for game in games))
        results.append({"mechanism": name} | findings)
    return results


def who_profited(store: Store, game: int) -> set[int] | None:
    """The students that the debrief counts for this game, or None until it has been valued."""
    ended = store.row(f"{_ENDED_GAMES} AND id = ?", game)
    if ended is None or ended["valued"] == 0:
        return None
    return _profited(store, game)


@lru_cache(maxsize=limits.MOST_GAMES)
def _profited(store: Store, game: int) -> set[int]:
    profited, _ = _profited_and_lost(_moves(store, game))
    return profited


def _moves(store: Store, game: int) -> list[Row]:
    return store.rows(
        "SELECT moves.* FROM games JOIN moves ON game = id "
        "WHERE id = ? AND round < played AND author = 'student'",
        game,
    )


def _profited_and_lost(moves: list[Row]) -> tuple[set[int], set[int]]:
    """The students whose lies paid in sum in some game, and the others whose lies cost in one."""
    plays = defaultdict(list)
    for move in moves:
        if move["report"] != move["belief"]:
            plays[move["game"], move["student"]].append(move)
    profited = {student for (_, student), told in plays.items() if _sign(told) > 0}
    lost = {student for (_, student), told in plays.items() if _sign(told) < 0}
    return profited, lost - profited


@lru_cache(maxsize=2 * len(PLAIN_WORDS))
def _findings(store: Store, games: tuple[int, ...]) -> dict[str, Any]:
    moves = [move for game in games for move in _moves(store, game)]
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
