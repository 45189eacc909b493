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

    It cannot see a call of `dict`'s own methods on `vars(self)`, as in `unwatched_horizon`.
    `Description.names_horizon` finds those in the code.
    """

    def __init__(self, mechanism: "Mechanism") -> None:
        # A class that declares its own `rounds` can read it unseen.
        self.noticed = not isinstance(inspect.getattr_static(type(mechanism), "rounds"), Horizon)
        self._watched: list[_WatchedAttributes] = []
        self.mechanism = self.copy_of(mechanism)

    @property
    def was_read(self) -> bool:
        # `eval` reads its globals unnoticed, but leaves this key among them.
        return self.noticed or any("__builtins__" in attributes for attributes in self._watched)

    def copy_of(self, mechanism: Rule) -> Rule:
        """A copy under this watch."""
        with self.paused():
            watched = copy.copy(mechanism)
            attributes = _WatchedAttributes(vars(watched))
        attributes.watch = self
        self._watched.append(attributes)
        object.__setattr__(watched, "__dict__", attributes)  # Even on a frozen dataclass.
        return watched

    @contextmanager
    def paused(self) -> Iterator[None]:
        noticed = self.noticed
        try:
            yield
        finally:
            self.noticed = noticed


class _WatchedAttributes(dict[str, Any]):
    """A watched copy's `vars`. A rule that passes them all on has passed on its horizon too."""

    watch: HorizonWatch

    def __getitem__(self, name: str) -> Any:
        if name == "rounds":
            self.watch.noticed = True
        return super().__getitem__(name)

    def __getattribute__(self, method: str) -> Any:
        if method not in ("watch", "get", "update"):  # Such as `items`, `values` and `copy`.
            self.watch.noticed = True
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
