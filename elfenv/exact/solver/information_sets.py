"""Information sets: all that expert 0 knows when a round begins.

The mechanism reads only what is revealed, and the expert sees that too. So, given the history, the
hidden regime and the mechanism's hidden state are independent, and each has its own posterior.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from elfenv.game.dynamics.states import hash_rows
from elfenv.mechanisms.base import State
from elfenv.support.arrays import Floats, Ints, take


class Particles(NamedTuple):
    """The states that the mechanism may be in."""

    owner: Ints
    """The information set of each."""
    weight: Floats
    state: State


class InformationSets(NamedTuple):
    """A batch of information sets. The particles of each have weights that sum to 1."""

    posterior: Floats
    """[sets, regimes]"""
    memory: Ints
    """Where each stands in the plan that is being improved, or −1 if outside it."""
    particles: Particles


def merged(posterior: Floats, memory: Ints, particles: Particles) -> tuple[InformationSets, Ints]:
    """Knowledge with equal states and equal sets stored once, and where each set went."""
    hashes = hash_rows(particles.state, len(particles.owner))
    order = np.lexsort((hashes, particles.owner))
    owner, hashes = particles.owner[order], hashes[order]
    starts = _run_starts((owner[1:] != owner[:-1]) | (hashes[1:] != hashes[:-1]))
    weight = np.add.reduceat(particles.weight[order], starts)
    order, owner, hashes = order[starts], owner[starts], hashes[starts]
    weight /= np.bincount(owner, weight)[owner]

    contents = np.add.reduceat(
        hash_rows((hashes, weight), len(weight)), _run_starts(owner[1:] != owner[:-1])
    )
    identity = hash_rows((contents, posterior, memory), len(memory))
    _, kept, moved_to = np.unique(identity, return_index=True, return_inverse=True)
    stays = np.flatnonzero(kept[moved_to[owner]] == owner)
    distinct = Particles(moved_to[owner[stays]], weight[stays], take(particles.state, order[stays]))
    return InformationSets(posterior[kept], memory[kept], distinct), moved_to


def sum_by(groups: Ints, values: Floats, size: int = 0) -> Floats:
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


def _run_starts(changes: NDArray[np.bool_]) -> Ints:
    return np.concatenate([[0], np.flatnonzero(changes) + 1])
