"""Running a mechanism's rule: playing it, looking ahead with it, and checking it."""

import numpy as np
from numpy.typing import ArrayLike

from elfenv import limits
from elfenv.arrays import Floats
from elfenv.dynamics.accelerators import accelerator_for
from elfenv.dynamics.base import Dynamics
from elfenv.dynamics.contract import require_sound
from elfenv.errors import InputError, whole_number
from elfenv.mechanisms import MechanismLike, make_mechanism
from elfenv.mechanisms.base import Mechanism


def make_dynamics(spec: MechanismLike, *, experts: int, rounds: int) -> Dynamics:
    """A mechanism ready to run in games of this size, with its accelerator if it has one."""
    dynamics = accelerated(make_mechanism(spec, experts=experts, rounds=rounds))
    if type(dynamics) is not Dynamics:
        # Only a sound rule is sure to give an accelerator the numbers that it gives in play.
        require_sound(dynamics)
    return dynamics


def accelerated(mechanism: Mechanism) -> Dynamics:
    """`make_dynamics`, for a caller that sees to the contract itself."""
    return (accelerator_for(mechanism) or Dynamics)(mechanism)


def selection_probabilities(
    mechanism: MechanismLike, losses: ArrayLike, *, rounds: int | None = None
) -> Floats:
    """The exact law of the selection that follows a table of losses.

    It averages over all of the mechanism's own draws, such as which reports a bandit rule saw.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        losses: [rounds so far, experts], each in [0, 1].
        rounds: The horizon for default settings. By default, the length of the table.

    Returns:
        Each expert's probability of being selected next, [experts].

    Example:
        >>> import elfenv
        >>> elfenv.selection_probabilities("fpl-elf", [[0.0, 1.0]]).tolist()
        [0.5625, 0.4375]
    """
    try:
        table = np.array(losses, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError("losses must be a table of numbers, [rounds, experts].") from error
    if table.ndim != 2:
        raise InputError(f"losses must be a table [rounds, experts], not of shape {table.shape}.")
    for row, column in np.argwhere(~((table >= 0) & (table <= 1)))[:1]:
        raise InputError(f"losses[{row}, {column}] is {table[row, column]}; it must be in [0, 1].")
    experts = whole_number("experts", table.shape[1], least=2, most=limits.MOST_EXPERTS)
    played = max(len(table), 1)
    horizon = whole_number(
        "rounds", played if rounds is None else rounds, least=played, most=limits.MOST_ROUNDS
    )
    dynamics = make_dynamics(mechanism, experts=experts, rounds=horizon)
    law: Floats = dynamics.marginal_law(table[None])[0]
    return law
