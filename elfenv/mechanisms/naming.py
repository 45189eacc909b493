"""Which code a mechanism's names stand for, and a warning where they can be read in two ways."""

import dis
import inspect
import traceback
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from elfenv.mechanisms.base import DETAILS, Mechanism

_OTHER_NAME = {"probabilities": "chances", "chances": "probabilities"}
_PLACE_OF_LOSSES = {
    "update": 1,
    "probabilities": 0,
    "chances": 0,
    "lottery_of": 0,
    "increment": 0,
    "score": 0,
}
_PARTS_BY_NAME = {
    **{part: part for part in DETAILS},
    **dict.fromkeys(("report", "forecast", "forecasts", "prediction", "predictions"), "reports"),
    "preds": "reports",
    "outcome": "outcomes",
}


class _OtherName:
    """The name of a lottery's probabilities that a class left out. It gives the one it defined."""

    def __init__(self, home: type[Any], name: str) -> None:
        self.home, self.name = home, name

    def __get__(self, lottery: object, owner: type) -> Any:
        hook = vars(self.home)[_OTHER_NAME[self.name]]
        code = _code_of(hook)
        # A definition that calls its other name builds on the inherited one.
        if any(frame.f_code is code for frame, _ in traceback.walk_stack(inspect.currentframe())):
            return getattr(super(self.home, owner if lottery is None else lottery), self.name)
        return hook.__get__(lottery, owner)


def settle_names(lottery: type[Any]) -> None:
    """Make `probabilities` and `chances` both stand for the nearest definition of either."""
    with_chances = _homes(lottery, "chances")[:-1]  # The last is `Lottery`, which only passes on.
    if not with_chances:
        return
    home = next(one for one in lottery.__mro__ if vars(one).keys() & _OTHER_NAME)
    defined, *also = vars(home).keys() & _OTHER_NAME
    if also or _code_of(vars(home)[defined]) is None:
        return
    if defined == "probabilities" and _passes_on(with_chances[0]):
        return
    setattr(lottery, _OTHER_NAME[defined], _OtherName(home, _OTHER_NAME[defined]))


def two_lotteries(lottery: Mechanism) -> Iterator[str]:
    """A warning if `chances` is played, though `probabilities` is defined at least as near."""
    places = [lottery, *type(lottery).__mro__]
    with_chances = _homes(type(lottery), "chances")[:-1]
    if "chances" in vars(lottery):
        with_chances.insert(0, lottery)
    if not with_chances:
        return
    home = with_chances[0]
    nearer = places[: [id(one) for one in places].index(id(home)) + 1]
    if not any(_defines(one, "probabilities") for one in nearer):
        return
    if lottery.chances == lottery.probabilities:  # type: ignore[attr-defined]
        return
    if _defines(home, "probabilities") and _mentions(vars(home)["chances"], "probabilities"):
        return
    yield (
        f"{lottery.name} has both probabilities and chances, which are two names for one thing. "
        "It is chances that is played. Keep one of them, and give the other a name of its own."
    )


def misnamed_losses(mechanism: Mechanism, *, law_gets_losses: bool) -> Iterator[str]:
    """A warning for each hook that gets the losses in a parameter named after something else."""
    built_in = [one for one in type(mechanism).__mro__ if one.__module__.startswith("elfenv.")]
    places = {
        hook: place
        for hook, place in _PLACE_OF_LOSSES.items()
        if any(hook in vars(one) for one in built_in)
    }
    if law_gets_losses:
        places |= {"law": 0, "payments": 0}
    if isinstance(inspect.getattr_static(mechanism, "chances", None), _OtherName):
        places.pop("chances", None)
    if isinstance(inspect.getattr_static(mechanism, "probabilities", None), _OtherName):
        places.pop("probabilities", None)
    for hook, place in places.items():
        try:
            name = list(inspect.signature(getattr(mechanism, hook)).parameters)[place]
        except (TypeError, ValueError, IndexError):  # Some compiled functions have no signature.
            continue
        if part := _PARTS_BY_NAME.get(name):
            yield (
                f"The parameter {name} of {mechanism.name}.{hook} receives the losses, not the "
                f"{part}, so these figures may not be your rule's. Call it losses. To read the "
                f"{part}, write law(self, losses, {part}), or name them in update after dice."
            )


def unread_answers(mechanism: Mechanism) -> Iterator[str]:
    """A warning for `answered=True`, whose default makes it a setting that is never passed."""
    for hook in ("law", "payments", "update"):
        try:
            slot = inspect.signature(getattr(mechanism, hook)).parameters.get("answered")
        except (TypeError, ValueError):  # Some compiled functions have no signature.
            continue
        if slot is not None and slot.default is True:
            yield (
                f"The parameter answered of {mechanism.name}.{hook} has a default, so it is not "
                "told who answered, and these figures may not be your rule's. Remove the default."
            )


def _defines(place: object, name: str) -> bool:
    return name in vars(place) and not isinstance(vars(place)[name], _OtherName)


def _homes(lottery: type[Any], name: str) -> list[Any]:
    """The classes that define the name, the nearest first."""
    return [one for one in lottery.__mro__ if _defines(one, name)]


def _passes_on(home: type[Any]) -> bool:
    """Whether the `chances` of this class may call a subclass's `probabilities`."""
    helpers = [hook for name, hook in vars(home).items() if name != "probabilities"]
    return _mentions(vars(home)["chances"], "chances") or any(map(_asks_itself, helpers))


def _asks_itself(hook: Any) -> bool:
    """Whether it may take its own object's `probabilities`, and not only another's."""
    if not _mentions(hook, "probabilities"):
        return False
    code = _code_of(hook)
    for before, step in pairwise(dis.get_instructions(code)):
        if step.opcode in dis.hasname and step.argval == "probabilities":
            is_variable = before.opname.startswith(("LOAD_FAST", "LOAD_DEREF"))
            if not is_variable or code.co_varnames[0] in before.argrepr.split(", "):
                return True
    return False


def _mentions(hook: Any, name: str) -> bool:
    code = _code_of(hook)
    return code is not None and name in code.co_names


def _code_of(hook: Any) -> Any:
    if not (inspect.isfunction(hook) or isinstance(hook, staticmethod | classmethod)):
        return None
    return getattr(inspect.unwrap(hook), "__code__", None)  # type: ignore[arg-type]
