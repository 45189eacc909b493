"""Tracking a mechanism over many rounds: the stretches that it is fed in, and the limits."""

from collections.abc import Iterator

from elfenv.game.dynamics.base import Dynamics
from elfenv.support import limits
from elfenv.support.errors import TooLargeError

MOST_LOSSES = 10**12
"""Plays × rounds × experts, for one mechanism at one size."""
MOST_REREAD = 2 * 10**10
"""Plays × rounds² × experts / 2, for a mechanism that reads its whole past in every round."""
_STRETCH_CELLS = 2**17  # Small enough to stay in the processor's cache.


def require_affordable(dynamics: Dynamics, plays: int, fewer: str, *, stepped: bool) -> None:
    """Refuse hours of work at once. `fewer` names the flag that sets the number of plays."""
    mechanism = dynamics.mechanism
    rounds, cells = mechanism.rounds, plays * mechanism.rounds * mechanism.experts
    size = f"{plays:,} plays of {mechanism.experts:,} experts and {rounds:,} rounds"
    if cells > MOST_LOSSES:
        raise TooLargeError(
            f"{size} make {cells:.1e} losses, over the limit of {MOST_LOSSES:.0e}. "
            f"Lower {fewer}, or use fewer experts or rounds."
        )
    too_many = cells * rounds / 2 > MOST_REREAD or 16 * cells > limits.MOST_GAME_BYTES
    if stepped and dynamics.rereads and too_many:
        cure = ""
        if dynamics.description.keeps_history:
            cure = ", or give it a running state with `start` and `update`"
        raise TooLargeError(
            f"Here {mechanism.name} reads its whole past in every round, so {size} are over the "
            f"limit of {MOST_REREAD:.0e} losses read or {limits.MOST_GAME_BYTES >> 30} GiB. "
            f"Use fewer rounds, or lower {fewer}{cure}."
        )


def stretches(rounds: int, cells_a_round: int) -> Iterator[slice]:
    """The rounds, cut into stretches of a bounded size."""
    length = max(1, _STRETCH_CELLS // cells_a_round)
    return (slice(start, min(start + length, rounds)) for start in range(0, rounds, length))
