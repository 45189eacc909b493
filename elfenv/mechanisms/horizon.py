"""Noticing whether a rule reads its horizon. One that does not is the same at every horizon."""

import copy
import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from elfenv.mechanisms.base import Mechanism

Rule = TypeVar("Rule", bound="Mechanism")


class Horizon:
    """`Mechanism.rounds`. It looks the number up in `vars(self)`, where a watch can see it."""

    def __get__(self, mechanism: object, owner: type | None = None) -> int:
        if mechanism is None or "rounds" not in vars(mechanism):
            raise AttributeError("rounds is set just before prepare is called")
        rounds: int = vars(mechanism)["rounds"]
        return rounds

    def __set__(self, mechanism: object, rounds: int) -> None:
        vars(mechanism)["rounds"] = rounds


def unwatched_horizon(mechanism: "Mechanism") -> int:
    """`rounds`, for a use that is no part of the rule."""
    rounds: int = dict.__getitem__(vars(mechanism), "rounds")
    return rounds


class HorizonWatch:
    """Holds a copy of a mechanism, and notices when code takes that copy's horizon.

    It cannot see a read that goes around the methods of `vars(self)`, as `unwatched_horizon` does.
    """

    def __init__(self, mechanism: "Mechanism") -> None:
        # A class that declares its own `rounds` can read it unseen.
        self.was_read = not isinstance(inspect.getattr_static(type(mechanism), "rounds"), Horizon)
        self.mechanism = self.copy_of(mechanism)

    def copy_of(self, mechanism: Rule) -> Rule:
        """A copy under this watch."""
        with self.paused():
            watched = copy.copy(mechanism)
            attributes = _WatchedAttributes(vars(watched))
        attributes.watch = self
        object.__setattr__(watched, "__dict__", attributes)  # Even on a frozen dataclass.
        return watched

    @contextmanager
    def paused(self) -> Iterator[None]:
        was_read = self.was_read
        try:
            yield
        finally:
            self.was_read = was_read


class _WatchedAttributes(dict[str, Any]):
    """A watched copy's `vars`. A rule that passes them all on has passed on its horizon too."""

    watch: HorizonWatch

    def __getitem__(self, name: str) -> Any:
        if name == "rounds":
            self.watch.was_read = True
        return super().__getitem__(name)

    def __getattribute__(self, method: str) -> Any:
        if method not in ("watch", "get", "update"):  # Such as `items`, `values` and `copy`.
            self.watch.was_read = True
        return super().__getattribute__(method)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401 (this is `get`)

    def __iter__(self) -> Iterator[str]:
        # With this defined, `dict(...)` and `**` go through the methods above.
        return super().__iter__()

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __eq__(self, other: object) -> bool:
        return dict(self) == other

    def __ne__(self, other: object) -> bool:
        return dict(self) != other
