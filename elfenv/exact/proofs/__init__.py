"""Exact proofs of truthfulness, from running a rule's own code on polynomials.

Hold every other round fixed, and let f be an expert's payoff from one selection. If f is affine in
the expert's loss in this round, with a slope that is at most 0 and free of its rivals' losses in
this round, then under belief independence a proper loss makes honesty a best report. For a team
with one belief, f is the accounts' summed payoff, and each account must meet the condition.
"""

from collections.abc import Iterable
from typing import NamedTuple


class Strictness(NamedTuple):
    """Whether every lie loses, beyond none gaining."""

    holds: bool | None
    """None if neither it nor its failure was shown."""
    because: str
    needs_extremes: bool = False
    """Whether its failure was shown only for losses of exactly 0 and 1."""


def weakest(found: Iterable[Strictness]) -> Strictness:
    """One failure decides, and otherwise one doubt."""
    return min(found, key=lambda one: ((False, None, True).index(one.holds), one.needs_extremes))
