"""Whether every lie loses, beyond none gaining."""

from collections.abc import Iterable
from typing import NamedTuple


class Strictness(NamedTuple):
    holds: bool | None
    """None if neither it nor its failure was shown."""
    because: str


def weakest(found: Iterable[Strictness]) -> Strictness:
    """One failure decides, and otherwise one doubt."""
    return min(found, key=lambda one: (False, None, True).index(one.holds))
