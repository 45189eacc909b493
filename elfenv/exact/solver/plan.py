"""A deterministic policy, as an automaton over what the expert sees."""

from typing import NamedTuple

import numpy as np

from elfenv.support.arrays import Floats, Ints


class PlanRound(NamedTuple):
    """One round of a plan. Wherever it has no entry, the expert is honest from then on."""

    keys: Ints
    """Sorted: memory × experts + the selected expert, one for each move."""
    probability: Floats
    """Of that selection."""
    belief: Floats
    report: Floats
    links: Ints
    """Sorted: move × the round's sights + sight."""
    link_probability: Floats
    link_memory: Ints
    """The memory with which the next round starts. The first round's is 0."""


Plan = tuple[PlanRound, ...]
HONESTY: Plan = ()


def look_up(keys: Ints, wanted: Ints) -> Ints:
    """The position of each wanted key among sorted keys, or −1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    position = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
    return np.where(keys[position] == wanted, position, -1)
