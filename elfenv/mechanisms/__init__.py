"""The mechanisms by name."""

import copy
import sys
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elfenv.mechanisms import contests, elf, elf_bandit, knockout, leaders, weights
from elfenv.mechanisms.base import Feedback, Mechanism, apply_rule
from elfenv.mechanisms.description import UNPREPARED, Description
from elfenv.mechanisms.dice import UnlistableError
from elfenv.mechanisms.lottery import Lottery
from elfenv.support import specs
from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError, TooLargeError, one_of

MECHANISMS: dict[str, type[Mechanism]] = {
    "fpl-elf": elf.FplElf,
    "fpl-self": elf.FplSelf,
    "general-fpl-elf": elf.GeneralFplElf,
    "steep-elf": elf.SteepElf,
    "knockout-elf": knockout.KnockoutElf,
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
    "uniform": leaders.Uniform,
}
"""The rules that select. A lesson or a benchmark that needs a law runs over these."""
PAYING: dict[str, type[Mechanism]] = {
    "prizes": contests.Prizes,
    "peer-take": contests.PeerTake,
    "relative-score": contests.RelativeScore,
    "wagering": contests.Wagering,
    "shares": contests.Shares,
}
BUILT_IN = MECHANISMS | PAYING
MechanismLike = str | Mechanism | type[Mechanism] | Callable[[Floats], ArrayLike]
_NOT_A_USERS = {"elfenv", "numba", "numpy", "scipy", *sys.stdlib_module_names}


class _FromFunction(Mechanism):
    def __init__(self, function: Callable[[Floats], Any]) -> None:
        vars(self).update(law=function)
        self.name = getattr(function, "__name__", type(function).__name__)
        _check_rule(Description(self), self.name)


def make_mechanism(spec: MechanismLike, *, experts: int, rounds: int) -> Mechanism:
    """A mechanism ready for games of this size, from a spec, an object or a law function."""
    return sized(unsized(spec), experts=experts, rounds=rounds)


def unsized(spec: MechanismLike) -> Mechanism:
    made = specs.make("mechanism", spec, BUILT_IN, Mechanism, _FromFunction)
    specs.check_methods(
        "mechanism",
        made,
        prepare=(),
        start=("games", "dice"),
        select=("state", "dice"),
    )
    description = Description(made)
    update = _given(made.update, () if description.keeps_history else description.reads)
    arguments = ("state", "losses", "selection", "dice")
    specs.check_arguments("mechanism", update, *arguments, name=f"{made.name}.update")
    _check_rule(description, f"{made.name}.{'payments' if description.pays else 'law'}")
    if isinstance(made, Lottery):
        specs.check_methods("mechanism", made, probabilities=("losses",), chances=("losses",))
    return made


def _check_rule(description: Description, name: str) -> None:
    mechanism, parameters = description.mechanism, description.parameters
    if parameters != ("losses",) and description.keeps_state:
        raise InputError(
            f"{mechanism.name} keeps a state of its own, so it is its update that must name "
            f"{' and '.join(one for one in parameters if one != 'losses')}, and not {name}."
        )
    if description.pays and description.selects:
        raise InputError(
            f"{mechanism.name} must either select, by law, or pay, by payments: not both."
        )
    if parameters[0] == "losses":
        first = "losses" if description.keeps_history else "state"
        rule = _given(description.payoff, parameters[1:])
        specs.check_arguments("mechanism", rule, first, name=name)
    else:
        specs.check_arguments("mechanism", _given(description.payoff, parameters), name=name)


def _given(function: Any, named: Sequence[str]) -> Any:
    return partial(function, **dict.fromkeys(named)) if named else function


def sized(mechanism: Mechanism, *, experts: int, rounds: int) -> Mechanism:
    """A copy that is prepared for games of this size."""
    made = copy.copy(mechanism)
    try:
        feedback = Feedback(one_of("feedback", made.feedback, list(map(str, Feedback))))
        vars(made).update(experts=experts, rounds=rounds, feedback=feedback)
        unprepared = copy.copy(made)
        made.prepare()
        vars(made)[UNPREPARED] = unprepared
        if Description(made).pays and made.feedback != Feedback.FULL:
            raise InputError("a rule that pays selects nobody, so its feedback must be full.")
        if (ends := made.payment_range) is not None:
            if np.shape(ends) != (2,):
                raise InputError(f"payment_range must be (least, most), not {ends!r:.60}.")
            specs.number("payment_range", ends[1], specs.number("payment_range", ends[0]))
    except ValueError as error:
        raise InputError(f"In the mechanism {made.name!r}: {error}") from error
    return made


def is_built_in(mechanism: Mechanism) -> bool:
    """Whether all its code is elfenv's own, which the tests check once and for all."""
    patched = any(map(callable, vars(mechanism).values()))
    return type(mechanism) in BUILT_IN.values() and not patched


class Limit(str):
    """The message of a limit of elfenv's own. It says nothing against the rule."""


def fault_of(mechanism: Mechanism, error: Exception) -> str | None:
    """What a refusal or a plug-in's failure says, or None if the fault must be elfenv's own."""
    if isinstance(error, TooLargeError | UnlistableError):
        return Limit(error)
    if isinstance(error, InputError):
        return str(error)
    if fault := specs.fault_in_plug_in(error):
        return fault
    packages = {_package_of(frame) for frame in _frames_within_rule(error)}
    if is_built_in(mechanism) or packages <= _NOT_A_USERS:
        return None
    return f"{type(error).__name__}: {error}"


def arose_in_users_rule(mechanism: Mechanism, error: Exception) -> bool:
    """Whether a hook of a user's mechanism was running, be it one that the user inherited."""
    return not is_built_in(mechanism) and bool(_frames_within_rule(error))


def _frames_within_rule(error: Exception) -> list[FrameType]:
    """The error's traceback, from the first call of a mechanism's hook on."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    for index, frame in enumerate(frames):
        is_method = issubclass(type(frame.f_locals.get("self")), Mechanism)
        if is_method or frame.f_code is apply_rule.__code__:
            return frames[index:]
    return []


def _package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]
