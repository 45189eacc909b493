"""All that can happen in a class. Each change is one transaction, and none is made twice."""

import hashlib
import math
import secrets
import unicodedata
from collections.abc import Iterator
from sqlite3 import Row

import numpy as np

from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.live import limits
from elfenv.classroom.live.bots import Bot
from elfenv.classroom.live.limits import RefusedError
from elfenv.classroom.live.play import Appraisal, Raffle, Sheet, deal, play_round
from elfenv.classroom.live.store import Store
from elfenv.support.arrays import Bools, Floats
from elfenv.support.errors import InputError, one_of, whole_number

ABSENT_REPORT = 0.5
_LEVEL = 1e-9
_JOINERS = "\N{ZERO WIDTH JOINER}\N{ZERO WIDTH NON-JOINER}"  # Persian and emoji need them.


class Room:
    def __init__(self, store: Store, bots: dict[str, Bot], seed: int | None = None) -> None:
        self.store, self.bots, self.rng = store, bots, np.random.default_rng(seed)
        game = store.game_under_way
        if game and game["bot"] not in bots:
            raise InputError(
                f"The game under way has seats filled by {game['bot']}, which was not found. Give "
                "its folder with --zoo."
            )

    def student_with(self, secret: str) -> int | None:
        student: int | None = self.store.value(
            "SELECT id FROM students WHERE digest = ?", _digest(secret)
        )
        return student

    def is_code(self, typed: str) -> bool:
        code = "".join(typed.replace("-", " ").split()).upper()
        return secrets.compare_digest(_digest(code), _digest(self.store.settings["code"]))

    def join(self, secret: str, name: str) -> None:
        if self.student_with(secret) is not None:
            return
        name, taken = _checked_name(name), self.store.rows("SELECT name FROM students")
        if not self.store.settings["joining"]:
            raise RefusedError(403, "The teacher has closed this class to newcomers.")
        if len(taken) >= limits.MOST_STUDENTS:
            raise RefusedError(403, f"The class is full, at {limits.MOST_STUDENTS} students.")
        if _folded(name) in {_folded(row["name"]) for row in taken}:
            raise RefusedError(409, "Someone has that name already. Add an initial.")
        with self.store.transaction():
            self.store.run("INSERT INTO students VALUES (NULL, ?, ?)", _digest(secret), name)
            self._seat_latecomers()

    def allow_joining(self, *, allowed: bool) -> None:
        self.store.run("UPDATE settings SET joining = ?", allowed)

    def remove(self, student: int) -> None:
        """Forget a student's name and phone. Their past reports stay, and their seat is freed."""
        with self.store.transaction():
            self.store.run("DELETE FROM students WHERE id = ?", student)
            if game := self.store.game_under_way:
                own = (game["id"], student)
                self.store.run(
                    "UPDATE seats SET student = NULL WHERE game = ? AND student = ?", *own
                )
                self.store.run(
                    "UPDATE moves SET report = NULL, author = NULL, student = NULL "
                    "WHERE game = ? AND student = ? AND round = ?",
                    *own,
                    game["played"],
                )
            self._seat_latecomers()

    def start(
        self, *, mechanism: str, rounds: int, size: int, bots: int, bot: str, seconds: int = 0
    ) -> None:
        """Deal a game to groups drawn at random, each with at least `bots` seats for the bot."""
        one_of("mechanism", mechanism, list(PLAIN_WORDS))
        rounds = whole_number("Rounds", rounds, least=1, most=limits.MOST_ROUNDS)
        size = whole_number("The group size", size, least=2, most=limits.MOST_IN_GROUP)
        bots = whole_number("Bots in each group", bots, least=0, most=size - 1)
        seconds = whole_number("Seconds a round", seconds, least=0, most=limits.MOST_SECONDS)
        one_of("bot", bot, list(self.bots))
        sizes = self.bots[bot].sizes
        if size not in sizes:
            raise InputError(f"{bot} was trained in groups of {sizes[0]}, and plays only in those.")
        students = [row["id"] for row in self.store.rows("SELECT id FROM students")]
        groups = math.ceil(len(students) / (size - bots))
        if self.store.game_under_way:
            raise RefusedError(409, "A game is under way. Finish it or stop it first.")
        if not students:
            raise RefusedError(409, "Nobody has joined yet.")
        if groups * size > limits.MOST_SEATS:
            raise InputError(f"That needs over {limits.MOST_SEATS:,} seats. Use fewer bots.")
        if self.store.value("SELECT count(*) FROM games") >= limits.MOST_GAMES:
            raise InputError(f"A class has {limits.MOST_GAMES} games. Start another with --store.")
        seated = {
            index % groups * size + index // groups: student
            for index, student in enumerate(self.rng.permutation(students).tolist())
        }
        outcomes, beliefs = deal(groups=groups, rounds=rounds, size=size, rng=self.rng)
        with self.store.transaction():
            game = self.store.run(
                "INSERT INTO games (mechanism, rounds, size, bot, seconds) VALUES (?, ?, ?, ?, ?)",
                mechanism,
                rounds,
                size,
                bot,
                seconds,
            ).lastrowid
            assert game is not None
            self.store.run_each(
                "INSERT INTO weather VALUES (?, ?, ?, ?)",
                ((game, *place, int(outcome)) for place, outcome in np.ndenumerate(outcomes)),
            )
            self.store.run_each(
                "INSERT INTO seats (game, seat, student) VALUES (?, ?, ?)",
                ((game, seat, seated.get(seat)) for seat in range(groups * size)),
            )
            self.store.run_each(
                "INSERT INTO moves (belief, game, round, seat) VALUES (?, ?, ?, ?)",
                _by_move(game, beliefs),
            )

    def report(self, student: int, *, game: int, round: int, percent: int) -> None:
        """Keep a student's report for the open round, in place of any earlier one."""
        percent = whole_number("The report", percent, least=0, most=100)
        self.open_round(game, round)
        changed = self.store.run(
            "UPDATE moves SET report = ?, author = 'student', student = ? WHERE game = ? AND "
            "round = ? AND seat = (SELECT seat FROM seats WHERE game = ? AND student = ?)",
            percent / 100,
            student,
            game,
            round - 1,
            game,
            student,
        )
        if not changed.rowcount:
            raise RefusedError(409, "You have no seat in this game. You will be in the next one.")

    def close_round(self, *, game: int, round: int) -> None:
        """Play the open round with the reports that are in, and open the next."""
        row, step = self.open_round(game, round), round - 1
        seats = self.store.rows("SELECT * FROM seats WHERE game = ? ORDER BY seat", game)
        with self.store.transaction():
            self.store.run_each(
                "UPDATE moves SET report = ?, author = 'absent', student = ? "
                "WHERE game = ? AND round = ? AND seat = ? AND report IS NULL",
                (
                    (ABSENT_REPORT, seat["student"], game, step, seat["seat"])
                    for seat in seats
                    if seat["student"]
                ),
            )
            result = play_round(self._sheet(row, round), self.bots[row["bot"]].policy, self.rng)
            before = np.reshape([seat["loss"] for seat in seats], (-1, row["size"]))
            behind = before > before.min(axis=1, keepdims=True) + _LEVEL
            moves = zip(result.reports.ravel().tolist(), behind.ravel().tolist(), strict=True)
            self.store.run_each(
                "UPDATE moves SET report = ?, behind = ?, author = coalesce(author, 'bot') "
                "WHERE game = ? AND round = ? AND seat = ?",
                ((*move, game, step, seat) for seat, move in enumerate(moves)),
            )
            standings = zip(
                result.losses.ravel().tolist(),
                result.chances.ravel().tolist(),
                result.won.ravel().tolist(),
                strict=True,
            )
            self.store.run_each(
                "UPDATE seats SET loss = ?, chance = ?, won = ? WHERE game = ? AND seat = ?",
                ((*standing, game, seat) for seat, standing in enumerate(standings)),
            )
            if result.raffle:
                self._keep_raffle(game, result.raffle)
            state = "finished" if round == row["rounds"] else "playing"
            self.store.run(
                "UPDATE games SET played = ?, state = ? WHERE id = ?", round, state, game
            )

    def stop(self, game: int) -> None:
        """End a game early, with no winner. The rounds that were played stay in the record."""
        self.store.run(
            "UPDATE games SET state = 'stopped' WHERE id = ? AND state = 'playing'", game
        )

    def unappraised(self) -> tuple[int, Sheet, Bools] | None:
        """An ended game whose reports are not yet valued, and which of them students made."""
        game = self.store.row(
            "SELECT games.* FROM games JOIN moves ON game = id "
            "WHERE state != 'playing' AND round < played AND missed_worth IS NULL LIMIT 1"
        )
        if game is None:
            return None
        by_students = self._moves(game, "author = 'student'", game["played"]).astype(bool)
        return game["id"], self._sheet(game, game["played"]), by_students

    def keep_worth(self, game: int, valued: Appraisal) -> None:
        """A worth that is already in the record stays as it is."""
        with self.store.transaction():
            self.store.run_each(
                "UPDATE moves SET worth = coalesce(worth, ?), "
                "standard_error = coalesce(standard_error, ?), missed_report = ?, missed_worth = ? "
                "WHERE game = ? AND round = ? AND seat = ?",
                _by_move(game, *valued),
            )

    def open_round(self, game: int, round: int) -> Row:
        """The game, if this round of it, counted from 1, is the one that takes reports."""
        row = self.store.game_under_way
        if row is None or (row["id"], row["played"] + 1) != (game, round):
            raise RefusedError(409, f"Round {round} is not open.")
        return row

    def _keep_raffle(self, game: int, raffle: Raffle) -> None:
        self.store.run_each(
            "UPDATE moves SET point_chance = ?, point = ? "
            "WHERE game = ? AND round = ? AND seat = ?",
            _by_move(game, raffle.chances, raffle.points),
        )

    def _seat_latecomers(self) -> None:
        """Each student without a seat takes over a bot's, while there are any."""
        if (game := self.store.game_under_way) is None:
            return
        waiting = self.store.rows(
            "SELECT id FROM students WHERE id NOT IN "
            "(SELECT student FROM seats WHERE game = ? AND student NOT NULL) ORDER BY id",
            game["id"],
        )
        free = self.store.rows(
            "SELECT seat FROM seats WHERE game = ? AND student IS NULL ORDER BY seat % ?, seat",
            game["id"],
            game["size"],
        )
        self.store.run_each(
            "UPDATE seats SET student = ? WHERE game = ? AND seat = ?",
            ((who[0], game["id"], where[0]) for who, where in zip(waiting, free, strict=False)),
        )

    def _sheet(self, game: Row, played: int) -> Sheet:
        query = "SELECT outcome FROM weather WHERE game = ? ORDER BY group_number, round"
        outcomes = np.reshape(
            [row[0] for row in self.store.rows(query, game["id"])], (-1, game["rounds"])
        )
        beliefs = self._moves(game, "belief", game["rounds"])
        return Sheet(game["mechanism"], outcomes, beliefs, self._moves(game, "report", played))

    def _moves(self, game: Row, column: str, rounds: int) -> np.ndarray:
        """[groups, rounds, size], with NaN for no value."""
        query = f"SELECT {column} FROM moves WHERE game = ? AND round < ? ORDER BY round, seat"
        values = np.array([row[0] for row in self.store.rows(query, game["id"], rounds)], float)
        return values.reshape(rounds, -1, game["size"]).swapaxes(0, 1)


def _by_move(game: int, *tables: Floats) -> Iterator[tuple[float, ...]]:
    """For each move, its values in tables [groups, rounds, size], and its game, round and seat.

    SQLite stores a NaN as NULL.
    """
    groups, rounds, size = tables[0].shape
    for group, step, seat in np.ndindex(groups, rounds, size):
        values = [float(table[group, step, seat]) for table in tables]
        yield (*values, game, step, group * size + seat)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def _folded(name: str) -> str:
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(letter for letter in folded if letter not in _JOINERS)


def _checked_name(typed: str) -> str:
    name = unicodedata.normalize("NFC", " ".join(typed.split()))
    if any(unicodedata.category(one) in ("Cc", "Cf") and one not in _JOINERS for one in name):
        raise InputError("A name cannot hold invisible characters.")
    if not (_folded(name).strip() and len(name) <= limits.LONGEST_NAME):
        raise InputError(f"A name has 1 to {limits.LONGEST_NAME} characters.")
    return name
