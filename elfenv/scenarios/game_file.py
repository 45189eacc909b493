"""The TOML format of a tabular game, and messages that say where a file goes wrong."""

import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from elfenv.support import limits
from elfenv.support.errors import InputError, unknown_name
from elfenv.support.files import check_format, read_toml

FORMAT = 2
PLAIN_FORMAT = 1
"""That of a game with no played rounds, which every release opens."""
_MOST_BYTES = 10 * 2**20
_SUM_TOLERANCE = 1e-6

Probability = Annotated[float, Field(ge=0, le=1)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class Case(_Table):
    p: Probability
    outcome: int = Field(ge=0)
    rivals: list[Any] = Field(min_length=1, max_length=limits.MOST_EXPERTS - 1)
    """A report for each rival: the probability of outcome 1, or a list with one for each class."""


class Round(_Table):
    cases: list[Case] = Field(min_length=1)
    repeat: int = Field(default=1, ge=1, le=limits.MOST_ROUNDS)


class Regime(_Table):
    round: list[Round] = Field(min_length=1)
    probability: Probability = 1.0

    @property
    def rounds(self) -> int:
        return sum(block.repeat for block in self.round)


class Played(_Table):
    outcome: int = Field(ge=0)
    reports: list[Any] = Field(max_length=limits.MOST_EXPERTS)
    """The game's expert's, then each rival's, then those of the expert's added accounts."""
    repeat: int = Field(default=1, ge=1, le=limits.MOST_ROUNDS)


class GameFile(_Table):
    format: int
    regime: list[Regime] = Field(min_length=1)
    incentive: str = "final"
    loss: str = "brier"
    played: list[Played] = Field(default_factory=list)

    @property
    def rounds(self) -> int:
        """All that the mechanism scores, the played ones included."""
        return sum(block.repeat for block in self.played) + self.regime[0].rounds

    @property
    def rivals(self) -> int:
        return len(self.regime[0].round[0].cases[0].rivals)

    @property
    def classes(self) -> int:
        report = self.regime[0].round[0].cases[0].rivals[0]
        return len(report) if isinstance(report, list) else 2


def read_game(path: Path) -> GameFile:
    return parse_game(read_toml(path, "game file", _MOST_BYTES), str(path))


def parse_game(document: dict[str, Any], source: str) -> GameFile:
    """A checked game from the content of a TOML file."""
    check_format(source, document.get("format"), FORMAT)
    try:
        game = GameFile.model_validate(document)
        _check_game(game)
    except ValidationError as error:
        # A misspelt field is also a missing one, and the misspelling is the better clue.
        first = min(error.errors(), key=lambda one: one["type"] != "extra_forbidden")
        place = _place(document, first["loc"])
        raise InputError(f"{source}: {place}: {_explain(first)}") from None
    except _FaultError as fault:
        raise InputError(f"{source}: {_place(document, fault.path)}: {fault}") from None
    return game


class _FaultError(Exception):
    def __init__(self, path: tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.path = path


def _check_game(game: GameFile) -> None:
    _check_sum([regime.probability for regime in game.regime], ("probability",), "the regimes")
    for r, regime in enumerate(game.regime):
        if regime.rounds != game.regime[0].rounds:
            raise _FaultError(
                ("regime", r, "round"),
                f"it has {regime.rounds} rounds, but regime 1 has {game.regime[0].rounds}.",
            )
        for b, block in enumerate(regime.round):
            path = ("regime", r, "round", b)
            _check_sum([case.p for case in block.cases], (*path, "p"), "the cases")
            for c, case in enumerate(block.cases):
                _check_case(game, case, (*path, "cases", c))
    if game.played and game.format == PLAIN_FORMAT:
        raise _FaultError(("played",), f"played rounds need format = {FORMAT}.")
    for index, played in enumerate(game.played):
        _check_played(game, played, ("played", index))


def _check_played(game: GameFile, played: Played, path: tuple[str | int, ...]) -> None:
    at_reports, listed, first = (*path, "reports"), len(played.reports), len(game.played[0].reports)
    if listed <= game.rivals:
        raise _FaultError(
            at_reports,
            f"it lists {listed}, but needs at least {game.rivals + 1}: the expert's own, one for "
            "each rival, and then one for each added account.",
        )
    if listed != first:
        raise _FaultError(
            at_reports, f"it lists {listed}, but the first played round lists {first}."
        )
    _check_reports(game, played.reports, at_reports)
    _check_outcome(game, played.outcome, path)


def _check_case(game: GameFile, case: Case, path: tuple[str | int, ...]) -> None:
    at_rivals = (*path, "rivals")
    if len(case.rivals) != game.rivals:
        raise _FaultError(
            at_rivals, f"it lists {len(case.rivals)}, but the first case lists {game.rivals}."
        )
    _check_reports(game, case.rivals, at_rivals)
    _check_outcome(game, case.outcome, path)


def _check_reports(game: GameFile, reports: list[Any], path: tuple[str | int, ...]) -> None:
    for report in reports:
        probabilities = report if isinstance(report, list) else [report]
        if not all(type(one) in (int, float) and 0 <= one <= 1 for one in probabilities):
            raise _FaultError(path, f"the report {report!r} must hold numbers from 0 to 1.")
        classes = len(report) if isinstance(report, list) else 2
        if classes != game.classes or not 2 <= classes <= limits.MOST_CLASSES:
            raise _FaultError(
                path,
                f"the report {report!r} is for {classes} classes. All reports must be for the same "
                f"number, from 2 to {limits.MOST_CLASSES}; the first is for {game.classes}.",
            )
        if isinstance(report, list):
            _check_sum(report, path, f"the report {report}")


def _check_outcome(game: GameFile, outcome: int, path: tuple[str | int, ...]) -> None:
    if outcome >= game.classes:
        raise _FaultError(
            (*path, "outcome"), f"it must be from 0 to {game.classes - 1}, not {outcome}."
        )


def _check_sum(probabilities: list[float], path: tuple[str | int, ...], what: str) -> None:
    total = math.fsum(probabilities)
    if abs(total - 1) > _SUM_TOLERANCE:
        raise _FaultError(path, f"the probabilities of {what} sum to {total:.8g}, not 1.")


def _explain(error: Any) -> str:
    if error["type"] == "extra_forbidden":
        depth = len(error["loc"]) // 2  # Each level adds a name and an index.
        table = Played if error["loc"][0] == "played" else (GameFile, Regime, Round, Case)[depth]
        return str(unknown_name("field", error["loc"][-1], table.model_fields))
    if error["type"] == "missing":
        return "it is missing."
    if error["type"] == "list_type" and error["loc"][-1] in ("regime", "round", "played"):
        return f"head each with double brackets, [[{'.'.join(map(str, error['loc'][::2]))}]]."
    return f"{error['msg']}, not {error['input']!r:.60}."


def _place(document: dict[str, Any], path: tuple[str | int, ...]) -> str:
    """Such as "regime 1, round 4 (block 2), case 1, field 'p'"."""
    indices = [part for part in path if isinstance(part, int)]
    levels = ("played block",) if path[0] == "played" else ("regime", "round", "case")
    words = [f"{word} {i + 1}" for word, i in zip(levels, indices, strict=False)]
    if len(indices) > 1:
        earlier = document["regime"][indices[0]]["round"][: indices[1]]
        repeats = [block.get("repeat") if isinstance(block, dict) else 1 for block in earlier]
        played = sum(repeat if isinstance(repeat, int) else 1 for repeat in repeats)
        if played != indices[1]:
            words[1] = f"round {played + 1} (block {indices[1] + 1})"
    if isinstance(path[-1], str):
        words.append(f"field {path[-1]!r}")
    return ", ".join(words)
