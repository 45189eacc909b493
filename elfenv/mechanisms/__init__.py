"""The mechanisms by name."""

import copy
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from elfenv import specs
from elfenv.arrays import Floats
from elfenv.errors import InputError, one_of
from elfenv.mechanisms import elf, elf_bandit, leaders, weights
from elfenv.mechanisms.base import Feedback, Mechanism, State
from elfenv.mechanisms.lottery import Lottery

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
    return sized(unsized(spec), experts=experts, rounds=rounds)


def unsized(spec: MechanismLike) -> Mechanism:
    made = specs.make("mechanism", spec, MECHANISMS, Mechanism, _FromFunction)
    specs.check_methods(
        "mechanism",
        made,
        prepare=(),
        start=("games", "dice"),
        update=("state", "losses", "selection", "dice"),
        law=("state",),
        select=("state", "dice"),
    )
    if isinstance(made, Lottery):
        specs.check_methods("mechanism", made, probabilities=("losses",), chances=("losses",))
    return made


def sized(mechanism: Mechanism, *, experts: int, rounds: int) -> Mechanism:
    """A copy that is prepared for games of this size."""
    made = copy.copy(mechanism)
    try:
        feedback = Feedback(one_of("feedback", made.feedback, list(map(str, Feedback))))
        vars(made).update(experts=experts, rounds=rounds, feedback=feedback)
        made.prepare()
    except ValueError as error:
        raise InputError(f"In the mechanism {made.name!r}: {error}") from error
    return made


def is_built_in(mechanism: Mechanism) -> bool:
    """Whether all its code is elfenv's own, which the tests check once and for all."""
    patched = any(map(callable, vars(mechanism).values()))
    return type(mechanism) in MECHANISMS.values() and not patched
