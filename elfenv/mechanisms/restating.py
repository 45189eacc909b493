"""Lets a class spell out a hook that it would inherit, and hide nobody else's version of it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Hook = TypeVar("Hook", bound=Callable[..., Any])


def restated(hook: Hook) -> Hook:
    """Marks a method that does just what the inherited one does.

    In `class Mine(FplElf, Other)`, a hook that `Other` changes then takes its place.
    """
    return cast(Hook, _Restated(hook))


class _Restated:
    def __init__(self, hook: Callable[..., Any]) -> None:
        self.hook = hook

    def __set_name__(self, home: type[Any], name: str) -> None:
        self.home, self.name = home, name
        self.inherited = self._next_hook(home)

    def __get__(self, mechanism: object, owner: type) -> Any:
        if owner is self.home or self._next_hook(owner) is self.inherited:
            return self.hook.__get__(mechanism, owner)
        return self._next_hook(owner if mechanism is None else mechanism)

    def _next_hook(self, class_or_mechanism: object) -> Any:
        return getattr(super(self.home, class_or_mechanism), self.name)
