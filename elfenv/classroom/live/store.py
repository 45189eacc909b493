"""The class on disk: one SQLite file, in which a change is durable before it is acknowledged.

In the games of a file that was upgraded from format 1, all groups share one weather, and those that
had ended have no raffle to show.
"""

import secrets
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from elfenv.support.errors import InputError
from elfenv.support.files import check_format, make_folder

FORMAT = 2
_APPLICATION = int.from_bytes(b"elfC")
_CODE_LETTERS, _CODE_LENGTH = "ABCDEFGHJKMNPQRSTUVWXYZ23456789", 6  # No look-alikes.

# The tables of format 1, which `_MIGRATIONS` brings up to date in a new file as in an old one.
# Rounds, seats and groups count from 0. A seat's group is its number divided by the game's size.
_TABLES = """
CREATE TABLE settings (code TEXT, teacher_key TEXT, projector_key TEXT, joining INTEGER);
CREATE TABLE students (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    digest TEXT UNIQUE NOT NULL, -- SHA-256 of the secret that the phone holds
    name TEXT NOT NULL
);
CREATE TABLE games (
    id INTEGER PRIMARY KEY,
    mechanism TEXT NOT NULL,
    rounds INTEGER NOT NULL,
    size INTEGER NOT NULL,
    bot TEXT NOT NULL,
    played INTEGER NOT NULL DEFAULT 0,
    state TEXT NOT NULL DEFAULT 'playing' -- or 'finished' or 'stopped'
);
CREATE TABLE outcomes (game INTEGER, round INTEGER, outcome INTEGER, PRIMARY KEY (game, round));
CREATE TABLE seats (
    game INTEGER,
    seat INTEGER,
    student INTEGER, -- NULL for a bot
    loss REAL NOT NULL DEFAULT 0,
    chance REAL, -- of winning, were the game to end now
    won INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (game, seat),
    UNIQUE (game, student)
);
CREATE TABLE moves (
    game INTEGER,
    round INTEGER,
    seat INTEGER,
    belief REAL NOT NULL,
    report REAL,
    author TEXT, -- 'student', 'absent' or 'bot'
    student INTEGER,
    behind INTEGER,
    worth REAL,
    standard_error REAL,
    PRIMARY KEY (game, round, seat)
)
"""
_TO_FORMAT_2 = """
CREATE TABLE weather (
    game INTEGER,
    group_number INTEGER,
    round INTEGER,
    outcome INTEGER,
    PRIMARY KEY (game, group_number, round)
);
INSERT INTO weather
    SELECT DISTINCT game, seat / size, round, outcome
    FROM outcomes JOIN seats USING (game) JOIN games ON id = game;
DROP TABLE outcomes;
-- The time for a round, or 0 for no timer.
ALTER TABLE games ADD seconds INTEGER NOT NULL DEFAULT 0;
-- The raffle that chose a lottery's winner: the chance of the round's point, and whether it came.
ALTER TABLE moves ADD point_chance REAL;
ALTER TABLE moves ADD point INTEGER;
-- A lie that would have paid in place of an honest report, and its worth, or else NULL and 0.
ALTER TABLE moves ADD missed_report REAL;
ALTER TABLE moves ADD missed_worth REAL
"""
_MIGRATIONS = [_TO_FORMAT_2]


class Store:
    def __init__(self, path: Path) -> None:
        make_folder(path.parent)
        try:
            if not path.exists():
                path.touch(mode=0o600)  # It holds the teacher's key.
            # Resolved, since SQLite would read the name ":memory:" as a wish to keep nothing.
            self._database = sqlite3.connect(path.resolve(), isolation_level=None, timeout=1)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"Cannot open the class file {path}: {error}.") from error
        self._database.row_factory = sqlite3.Row
        try:
            self._open(path)
        except sqlite3.Error as error:
            self.close()
            busy = error.sqlite_errorname == "SQLITE_BUSY"
            reason = "another program has it open, perhaps another class" if busy else error
            raise InputError(
                f"Cannot open the class file {path}: {reason}. Choose another with --store."
            ) from error
        except InputError:
            self.close()
            raise

    def _open(self, path: Path) -> None:
        self.run("PRAGMA locking_mode = EXCLUSIVE")
        if known := self.value("SELECT count(*) FROM sqlite_master"):
            if self.value("PRAGMA application_id") != _APPLICATION:
                raise InputError(f"{path} is not a class file. Choose another with --store.")
            check_format(path, self.value("PRAGMA user_version"), FORMAT)
        self.run("PRAGMA journal_mode = WAL")
        self.run("PRAGMA synchronous = FULL")
        self.run("PRAGMA fullfsync = ON")  # On macOS, a plain fsync stops at the drive's cache.
        with self.transaction():
            if not known:
                self._run_script(_TABLES)
                code = "".join(secrets.choice(_CODE_LETTERS) for _ in range(_CODE_LENGTH))
                keys = secrets.token_hex(16), secrets.token_hex(16)
                self.run("INSERT INTO settings VALUES (?, ?, ?, 1)", code, *keys)
                self.run(f"PRAGMA application_id = {_APPLICATION}")
                self.run("PRAGMA user_version = 1")
            for migration in _MIGRATIONS[self.value("PRAGMA user_version") - 1 :]:
                self._run_script(migration)
            self.run(f"PRAGMA user_version = {FORMAT}")

    def _run_script(self, script: str) -> None:
        """`executescript` would commit the transaction first."""
        for statement in script.split(";"):
            self.run(statement)

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.run("BEGIN IMMEDIATE")
        with self._database:
            yield

    def run(self, statement: str, *values: object) -> sqlite3.Cursor:
        return self._database.execute(statement, values)

    def run_each(self, statement: str, rows: Iterable[tuple[Any, ...]]) -> None:
        self._database.executemany(statement, rows)

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        return self.run(query, *values).fetchall()

    def row(self, query: str, *values: object) -> sqlite3.Row | None:
        return next(iter(self.rows(query, *values)), None)

    def value(self, query: str, *values: object) -> Any:
        row = self.row(query, *values)
        return None if row is None else row[0]

    @property
    def settings(self) -> sqlite3.Row:
        return self.rows("SELECT * FROM settings")[0]

    @property
    def latest_game(self) -> sqlite3.Row | None:
        return self.row("SELECT * FROM games ORDER BY id DESC LIMIT 1")

    @property
    def game_under_way(self) -> sqlite3.Row | None:
        return self.row("SELECT * FROM games WHERE state = 'playing'")
