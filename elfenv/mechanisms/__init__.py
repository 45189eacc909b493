"""The mechanisms by name, and the exact law of a selection."""

import copy
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elfenv import limits, specs
from elfenv.arrays import Floats
from elfenv.errors import InputError, whole_number
from elfenv.mechanisms import elf, elf_bandit, leaders, weights
from elfenv.mechanisms.base import Mechanism, State

MECHANISMS: dict[str, type[Mechanism]] = {
    "fpl-elf": elf.FplElf,
    "fpl-self": elf.FplSelf,
    "general-fpl-elf": elf.GeneralFplElf,
    "i-elf": elf.IElf,
    "elf-x": elf.ElfX,
    "multi-draw": elf.MultiDraw,
    "fpl-elf-eps": elf_bandit.FplElfEps,
    "fpl-self-eps": elf_bandit.FplSelfEps,
    "fpl-elf-decoupled": elf_bandit.FplElfDecoupled,
    "leader": leaders.Leader,
    "fpl-walk": leaders.FplWalk,
    "hedge": leaders.Hedge,
    "mwu": leaders.Mwu,
    "wsu": weights.Wsu,
    "exp3": weights.Exp3,
    "wsu-ux": weights.WsuUx,
    "lb-prod": weights.LbProd,
}
MechanismLike = str | Mechanism | type[Mechanism] | Callable[[Floats], ArrayLike]


class _FromFunction(Mechanism):
    def __init__(self, function: Callable[[Floats], Any]) -> None:
        specs.check_arguments("mechanism", function, "losses")
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)

    def law(self, state: State) -> Any:
        return self.function(state)


def make_mechanism(spec: MechanismLike, *, experts: int, rounds: int) -> Mechanism:
    """A mechanism ready for games of this size, from a spec, an object or a law function."""
    made: Any = specs.build("mechanism", spec, MECHANISMS) if isinstance(spec, str) else spec
    if inspect.isclass(made):
        made = made()
    if not isinstance(made, Mechanism):
        if not callable(made):
            raise InputError(
                f"{spec!r} is not a mechanism. Give a name, a subclass of elfenv.Mechanism, or a "
                "function from past losses to the selection law."
            )
        made = _FromFunction(made)
    named: Mechanism = copy.copy(made)
    name = spec if isinstance(spec, str) else made.name or specs.describe(made, MECHANISMS)
    vars(named).update(name=name)  # Not by assignment, which a frozen dataclass refuses.
    return named.sized(experts=experts, rounds=rounds)


def selection_probabilities(
    mechanism: MechanismLike, losses: ArrayLike, *, rounds: int | None = None
) -> Floats:
    """The exact law [experts] of the selection that follows losses [rounds so far, experts].

    It averages over all of the mechanism's own luck, such as which reports a bandit mechanism saw.
    `rounds` is the horizon for default settings; it is the length of the table unless given.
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
    return make_mechanism(mechanism, experts=experts, rounds=horizon).marginal_law(table)
