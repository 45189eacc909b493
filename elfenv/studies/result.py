"""What the results of all studies share."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, ClassVar, Self

from elfenv.errors import InputError
from elfenv.files import versions
from elfenv.gain.estimate import CONFIDENCE
from elfenv.policies.seat import Seat
from elfenv.specs import split_specs

FORMAT = 1

MANIPULABLE, NONE_FOUND, TRUTHFUL = "manipulable", "none-found", "truthful"
PROVED, UNDECIDED = "proved", "undecided"
NOT_STORED = {"stored": False}
"""Metadata for a field that only Python callers get, and the JSON leaves out."""


@dataclass(frozen=True)
class Study:
    """A result whose fields hold only plain values, lists, dicts and dataclasses of them."""

    study: ClassVar[str]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {"format": FORMAT, "study": self.study, **_plain(self), "versions": versions()}


@dataclass(frozen=True, kw_only=True)
class PlayedStudy(Study):
    """The result of playing games, of any size."""

    scenario: str
    loss: str
    window: int
    show_exploration: bool
    seed: int
    notes: list[str]

    @classmethod
    def of(cls, seat: Seat, *findings: Any, **own: Any) -> Self:
        """The result, with each field that describes the game filled in from the seat."""
        described: dict[str, Any] = seat.rules.description | {
            "incentive": seat.incentive.name,
            "belief_independent": seat.belief_independent,
            "probe": seat.name,
            "rivals": [rival.name for rival in seat.rivals.values()],
            "confidence": CONFIDENCE,
        }
        names = {one.name for one in fields(cls)}
        return cls(*findings, **{key: described[key] for key in names & described.keys()} | own)


@dataclass(frozen=True, kw_only=True)
class GameStudy(PlayedStudy):
    """The result of playing one game."""

    experts: int
    rounds: int
    classes: int
    incentive: str
    belief_independent: bool


@dataclass(frozen=True, kw_only=True)
class SeatStudy(GameStudy):
    """The result of sampling one expert's gain against its rivals."""

    probe: str
    rivals: list[str]
    budget: str
    confidence: float


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        stored = [one.name for one in fields(value) if one.metadata != NOT_STORED]
        return {name: _plain(getattr(value, name)) for name in stored}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def listed(given: Any, default: Sequence[str], kind: str = "mechanism") -> list[Any]:
    """An argument that is one spec, several or None, as a list. Text may list several, as `a,b`."""
    if given is None:
        return list(default)
    if isinstance(given, str) or not isinstance(given, Sequence):
        given = [given]
    if not given:
        raise InputError(f"Give at least one {kind}.")
    return [spec for one in given for spec in (split_specs(one) if isinstance(one, str) else [one])]
