"""What the results of all studies share."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from importlib import metadata
from typing import Any, ClassVar

from elfenv import __version__
from elfenv.errors import InputError
from elfenv.policies.seat import Seat

FORMAT = 1
_LIBRARIES = ("numpy", "numba", "gymnasium", "pettingzoo", "stable-baselines3", "torch")

MANIPULABLE, NONE_FOUND, TRUTHFUL = "manipulable", "none-found", "truthful"
NOT_STORED = {"stored": False}
"""Metadata for a field that only Python callers get, and the JSON leaves out."""


def versions() -> dict[str, str]:
    """What a figure was computed with."""
    libraries = {library: metadata.version(library) for library in _LIBRARIES}
    return {"elfenv": __version__, "python": platform.python_version(), **libraries}


@dataclass(frozen=True)
class Study:
    """A result whose fields hold only plain values, lists, dicts and dataclasses of them."""

    study: ClassVar[str]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {"format": FORMAT, "study": self.study, **_plain(self), "versions": versions()}


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        stored = [one.name for one in fields(value) if one.metadata != NOT_STORED]
        return {name: _plain(getattr(value, name)) for name in stored}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def listed(given: Any, default: Sequence[str], kind: str = "mechanism") -> list[Any]:
    """An argument that is one spec, several or None, as a list."""
    if given is None:
        return list(default)
    if isinstance(given, str) or not isinstance(given, Sequence):
        return [given]
    if not given:
        raise InputError(f"Give at least one {kind}.")
    return list(given)


def sampling_caveats(seat: Seat, episodes: int) -> list[str]:
    if not seat.rules.scenario.probability_of_rare_cases(episodes):
        return []
    return [
        f"Some cases are too rare for {episodes:,} games to sample, so the intervals allow for the "
        "worst in them. `elfenv solve` weighs them exactly."
    ]


def caveats(seat: Seat, *others: Seat) -> list[str]:
    """What could make a verdict mislead, for one game under one or more mechanisms."""
    scenario, loss, notes = seat.rules.scenario, seat.rules.loss, []
    if not seat.belief_independent:
        cause = (
            "rivals react to history" if scenario.belief_independent else "it has hidden regimes"
        )
        notes.append(
            f"This scenario breaks belief independence: {cause}. The truthfulness theorems assume "
            "independence, so a gain here does not refute them."
        )
    if not loss.is_proper(scenario.classes):
        notes.append(
            f"The loss {loss.name} is not proper: honesty does not minimise it. A gain here may "
            "come from the loss, whatever the mechanism."
        )
    if not seat.incentive.paid.any():
        notes.append("A payoff counts the incentive matrix's diagonal, which here is all 0.")
    for mechanism in (one.rules.mechanism for one in (seat, *others)):
        if getattr(mechanism, "exploration", 0) == 1:
            notes.append(
                f"In this game {mechanism.name} always explores, so no report changes anything. "
                "Set eps below 1, or play more rounds than there are experts."
            )
    return notes
