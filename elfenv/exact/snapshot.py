"""What a user's code could reach at one moment, kept so that its caches can be emptied again."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from elfenv.support.reach import Parts, Reach

Undo = Callable[[], None]
_ABSENT = object()


class Snapshot(Reach):
    def __init__(self, root: object, name: str) -> None:
        self._things: dict[int, Any] = {}
        super().__init__(root, name)
        self._undos = [undo for thing in self._things.values() for undo in self._undos_of(thing)]
        self.had_cached_results = any(
            _is_cached_function(one) and one.cache_info().currsize for one in self._things.values()
        )

    def restore(self) -> None:
        """It writes only where something has changed, and empties each cached function."""
        for undo in self._undos:
            undo()

    def parts_of(self, place: str, thing: Any) -> Parts:
        self._things[id(thing)] = thing
        return super().parts_of(place, thing)

    def _undos_of(self, thing: Any) -> Iterator[Undo]:
        if isinstance(thing, dict | list | set | deque):
            yield partial(_refill, thing, _entries(thing))
        elif isinstance(thing, np.ndarray):
            yield partial(_overwrite, thing, thing.copy())
        elif isinstance(thing, FunctionType):
            yield self._undo_by_name(thing, thing.__globals__)
            for cell in thing.__closure__ or ():
                with suppress(ValueError):  # It is not filled yet.
                    yield partial(_reset_cell, cell, cell.cell_contents)
        elif _is_cached_function(thing):
            yield thing.cache_clear
        if hasattr(thing, "__dict__"):
            yield self._undo_by_name(thing, vars(thing))

    def _undo_by_name(self, owner: Any, attributes: Any) -> Undo:
        kept = {name: attributes.get(name, _ABSENT) for name in self.names}
        return partial(_reset_names, owner, attributes, kept)


def _is_cached_function(thing: Any) -> bool:
    return hasattr(type(thing), "cache_info")


def _entries(container: Any) -> list[Any]:
    if isinstance(container, dict):
        return [part for item in container.items() for part in item]
    return list(container)


def _refill(container: Any, entries: list[Any]) -> None:
    if list(map(id, _entries(container))) == list(map(id, entries)):
        return
    container.clear()
    if isinstance(container, dict):
        container.update(dict(zip(entries[::2], entries[1::2], strict=True)))
    elif isinstance(container, set):
        container.update(entries)
    else:
        container.extend(entries)


def _overwrite(array: Any, kept: Any) -> None:
    if array.tobytes() != kept.tobytes():
        array[...] = kept


def _reset_cell(cell: CellType, kept: Any) -> None:
    cell.cell_contents = kept


def _reset_names(owner: Any, attributes: Any, kept: dict[str, Any]) -> None:
    for name, value in kept.items():
        present = attributes.get(name, _ABSENT)
        if present is value or isinstance(present, ModuleType):  # An import cannot be undone.
            continue
        if isinstance(owner, type) and value is _ABSENT:
            delattr(owner, name)
        elif isinstance(owner, type):
            setattr(owner, name, value)
        elif value is _ABSENT:
            del attributes[name]
        else:
            attributes[name] = value
