"""What the results of all studies share."""

import platform
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib import metadata
from typing import Any, ClassVar

from elfenv import __version__
from elfenv.errors import InputError
from elfenv.mechanisms import MechanismLike
from elfenv.policies.seat import Seat

FORMAT = 1
_LIBRARIES = ("numpy", "numba", "gymnasium", "pettingzoo", "stable-baselines3", "torch")

MANIPULABLE, NONE_FOUND, TRUTHFUL = "manipulable", "none-found", "truthful"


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
        return {"format": FORMAT, "study": self.study, **asdict(self), "versions": versions()}


def listed(
    mechanism: MechanismLike | Sequence[MechanismLike] | None, default: Sequence[str]
) -> list[MechanismLike]:
    """A study's `mechanism` argument, which is one, several or None, as a list."""
    if mechanism is None:
        return list(default)
    if isinstance(mechanism, str) or not isinstance(mechanism, Sequence):
        return [mechanism]
    if not mechanism:
        raise InputError("Give at least one mechanism.")
    return list(mechanism)


def caveats(seat: Seat) -> list[str]:
    """Where the game leaves the assumptions of the truthfulness theorems."""
    world, loss, notes = seat.rules.world, seat.rules.loss, []
    if not seat.independent:
        cause = "rivals react to history" if world.independent else "it has hidden regimes"
        notes.append(
            f"This scenario breaks belief independence: {cause}. The truthfulness theorems assume "
            "independence, so a gain here does not refute them."
        )
    if not loss.is_proper(world.classes):
        notes.append(
            f"The loss {loss.name} is not proper: honesty does not minimise it. A gain here may "
            "come from the loss, whatever the mechanism."
        )
    return notes
