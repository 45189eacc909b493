"""All that a user's code can reach, as values that can be compared before and after it runs.

The walk follows attributes, classes, closures, defaults and containers. Of globals and modules it
follows those that the code names. It does not enter the libraries that are known to compute.
"""

import builtins
import dis
import gc
import inspect
import pickle
import random
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from types import (
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any, NamedTuple
from weakref import ReferenceType

import numpy as np

_COMPUTING = {
    *("elfenv", "numpy", "scipy", "pandas", "numba", "flint"),
    *("abc", "bisect", "builtins", "cmath", "collections", "contextlib", "copy", "copyreg"),
    *("dataclasses", "decimal", "enum", "fractions", "functools", "heapq", "itertools", "json"),
    *("logging", "math", "numbers", "operator", "re", "statistics", "string", "types", "typing"),
    "warnings",
}
_OUTSIDE = {
    "builtins": {"eval", "exec", "__import__", "hash", "id", "input", "open"},
    "numpy": {"random", "datetime64", "load", "loadtxt", "genfromtxt", "fromfile", "memmap"},
    "pandas": {
        *("Timestamp", "Period", "date_range", "to_datetime"),
        *("read_csv", "read_excel", "read_json", "read_parquet", "read_pickle", "read_table"),
    },
    "scipy.stats": {"qmc"},
}
"""What those libraries have that gives more than its arguments determine."""
_LOOKS_UP_BY_TEXT = {"getattr", "hasattr", "setattr", "vars", "globals", "__dict__", "attrgetter"}
_RUN_ON_LOADING = {"__init__", "__post_init__", "__new__", "__init_subclass__", "__repr__"}
_BOOKKEEPING = {
    *("__annotations__", "__builtins__", "__dataclass_fields__", "__dataclass_params__"),
    *("__doc__", "__loader__", "__orig_bases__", "__slotnames__", "__spec__", "_abc_impl"),
    *("__hash__", "__warningregistry__", "_kept_description"),
}
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, Fraction, Decimal)
_FIXED = (CodeType, GetSetDescriptorType, MemberDescriptorType, np.dtype)
_CACHED_FUNCTION = type(lru_cache(abs))
_NOT_ENTERED = ("logging", "re", "typing")
_UNCHANGING = ("object", "float_info", "_lru_list_elem")
_IMMUTABLE_TYPE = 1 << 8
_LONG, _MOST_VALUES = 50, 200_000

Parts = Iterator[tuple[str, Any]]


class Reach:
    """What can be reached from one object or function, at this moment."""

    def __init__(self, root: object, name: str) -> None:
        self.names: set[str] = set()
        """The globals and attributes that the user's code reads or writes."""
        self.read: set[str] = set()
        """Those that it reads, with every string that it could look up."""
        self.values: dict[str, Any] = {}
        """For each place, such as `self.history`, something that changes if its content does."""
        self.opaque = ""
        """Something that cannot be inspected, or is no function of its input. It ends the walk."""
        self._root, self._texts = root, set[str]()
        known = -1
        # A name in code that is met late may open a module that was met earlier.
        while known < len(self.names) and not self.opaque:
            known = len(self.names)
            self.walk(name)

    def changes_since(self, earlier: "Reach") -> list[str]:
        """The places that differ, or that only one of the two has, the nearest first."""
        places = {**earlier.values, **self.values}
        return [one for one in places if self.values.get(one) != earlier.values.get(one)]

    def walk(self, name: str) -> None:
        self.values = {}
        seen: dict[int, Any] = {}  # It holds each object, so that no other takes its id.
        waiting: deque[tuple[str, Any]] = deque([(name, self._root)])
        while waiting and not self.opaque:
            place, thing = waiting.popleft()
            while place in self.values:
                place += " "
            self.values[place] = _content(thing)
            if type(thing) is str:
                self._texts.add(thing)
                self.read.add(thing)
            if type(thing) in _PLAIN or id(thing) in seen or _as_table(thing):
                continue
            seen[id(thing)] = thing
            waiting.extend(self.parts_of(place, thing))
            if len(self.values) + len(waiting) > _MOST_VALUES:
                self.opaque = f"{place}, which is too large to inspect"
        if self.names & _LOOKS_UP_BY_TEXT:
            self.names |= self._texts

    def parts_of(self, place: str, thing: Any) -> Parts:
        if isinstance(thing, ModuleType):
            yield from self._of_module(thing)
        elif isinstance(thing, type):
            yield from self._of_class(thing)
        elif isinstance(thing, FunctionType):
            yield from self._of_function(thing)
        elif isinstance(thing, MethodType):
            yield from ((f"{place}.__self__", thing.__self__), (place, thing.__func__))
        elif isinstance(thing, property):
            yield from ((place, one) for one in (thing.fget, thing.fset))
        elif isinstance(thing, cached_property):
            yield place, thing.func
        elif isinstance(thing, staticmethod | classmethod):
            yield place, thing.__func__
        elif isinstance(thing, _CACHED_FUNCTION):
            yield from _held_by(place, thing)
        elif isinstance(thing, np.ufunc):  # One from `frompyfunc` holds a user's function.
            yield from ((place, one) for one in gc.get_referents(thing) if callable(one))
        elif isinstance(thing, ReferenceType):
            yield place, thing()
        elif inspect.isroutine(thing) and not _is_written_in_python(type(thing)):
            yield from self._of_compiled(place, thing)
        elif not isinstance(thing, _FIXED):
            yield from self._of_object(place, thing)

    def _of_module(self, module: ModuleType) -> Parts:
        for name in sorted(self.names - _BOOKKEEPING):
            if name in _OUTSIDE.get(module.__name__, ()):
                self.opaque = f"{module.__name__}.{name}"
            elif name in vars(module) and not name.startswith("__"):
                yield f"{module.__name__}.{name}", vars(module)[name]

    def _of_class(self, kind: type) -> Parts:
        is_users, is_roots = _is_users(kind), kind in type(self._root).__mro__
        is_compiled = is_users and kind.__flags__ & _IMMUTABLE_TYPE
        is_listed = kind.__name__ in _OUTSIDE.get(_package(kind.__module__), ())
        if _is_outside(kind.__module__) or is_compiled or is_listed:
            self.opaque = f"{kind.__module__}.{kind.__name__}"
            return
        for name, value in vars(kind).items():
            is_code = callable(value) or hasattr(value, "__get__")
            if name in _BOOKKEEPING or (is_roots and name in _RUN_ON_LOADING):
                continue
            if is_users:
                wanted = not (is_roots and isinstance(value, FunctionType)) or self._may_call(name)
            else:
                wanted = name in self.names and not is_code
            if wanted:
                yield f"{kind.__name__}.{name}", value
        yield from ((one.__name__, one) for one in (*kind.__bases__, type(kind)))

    def _may_call(self, method: str) -> bool:
        """A method of the root that nothing names, such as one that plots, is no part of it."""
        inherited = (one for one in type(self._root).__mro__ if not _is_users(one))
        return (
            method in self.names
            or method.startswith("__")
            or bool(self.names & {"getattr", "methodcaller", "vars", "__dict__"})
            or any(method in vars(one) for one in inherited)
        )

    def _of_function(self, function: FunctionType) -> Parts:
        title, module = function.__name__, str(function.__globals__.get("__name__"))
        if _is_outside(module) or title in _OUTSIDE.get(_package(module), ()):
            self.opaque = f"{module}.{title}"
            return
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        held: dict[str, Any] = {}
        for name, cell in cells:
            with suppress(ValueError):  # It is not filled yet.
                held[name] = cell.cell_contents
        if not _is_users(function):
            # A library's decorator may hold the user's function.
            held |= vars(function)
            yield from ((name, one) for name, one in held.items() if self._is_wanted(name, one))
            return
        yield from held.items()
        yield from ((f"{title}.{name}", one) for name, one in vars(function).items())
        yield f"the defaults of {title}", function.__defaults__
        yield f"the keyword defaults of {title}", function.__kwdefaults__
        yield from self._of_code(function.__code__, function.__globals__)

    def _is_wanted(self, name: str, value: Any) -> bool:
        if name in self.names or name == "registry":  # That of `singledispatch`.
            return True
        return callable(value) and _is_users(value if inspect.isfunction(value) else type(value))

    def _of_code(self, code: CodeType, scope: dict[str, Any]) -> Parts:
        uses = _uses(code)
        self.names |= uses.names
        self.read |= uses.read | uses.texts
        self._texts |= uses.texts
        for name in scope if "globals" in uses.globals else sorted(uses.globals):
            if name in scope and name not in _BOOKKEEPING:
                yield name, scope[name]
        for name in sorted(uses.globals - scope.keys()):
            if name in _OUTSIDE["builtins"]:
                self.opaque = name
            elif name in vars(builtins):
                yield name, vars(builtins)[name]
        for name in sorted(uses.imports):
            package, *inner = name.split(".")
            if name not in sys.modules or _OUTSIDE.get(package, set()) & set(inner):
                self.opaque = name
            else:
                yield from ((name, sys.modules[name]), (package, sys.modules[package]))

    def _of_compiled(self, place: str, function: Any) -> Parts:
        owner, module = getattr(function, "__self__", None), getattr(function, "__module__", None)
        if owner is not None and not isinstance(owner, ModuleType):
            yield f"{place}.__self__", owner
        if module is not None:
            name = getattr(function, "__name__", place)
            is_known = _package(module) in _COMPUTING and not _is_outside(module)
            if not is_known or name in _OUTSIDE.get(_package(module), ()):
                self.opaque = f"{module}.{name}"
        if hasattr(function, "py_func"):  # Numba's.
            yield place, function.py_func
        yield from _attributes(place, function, only=self.names)

    def _of_object(self, place: str, thing: Any) -> Parts:
        kind = type(thing)
        package = _package(kind.__module__)
        if package in _NOT_ENTERED or kind.__name__ in _UNCHANGING or _is_generator(thing):
            yield from _attributes(place, thing, only=self.names)
            return
        yield kind.__name__, kind
        if isinstance(thing, dict | MappingProxyType):
            # By `dict`'s own method, which no watch on a mechanism's attributes takes for a read.
            items = dict.items(thing) if isinstance(thing, dict) else thing.items()
            for at, (key, value) in enumerate(items):
                yield from ((f"{place}[key {at}]", key), (f"{place}[{_label(key, at)}]", value))
            yield f"{place}.default_factory", getattr(thing, "default_factory", None)
        elif isinstance(thing, list | tuple | set | frozenset | deque):
            yield from ((f"{place}[{at}]", one) for at, one in enumerate(thing))
        elif isinstance(thing, np.ndarray | np.generic):
            if thing.dtype == object:
                yield f"{place}.flat", list(thing.flat)
        elif package == "pandas":  # Its attributes hold caches of its own.
            yield from self._as_pickled(place, thing)
            return
        elif not _is_written_in_python(kind):
            yield from self._as_pickled(place, thing)
        yield from _attributes(place, thing)

    def _as_pickled(self, place: str, thing: Any) -> Parts:
        """A compiled object, such as an iterator, shows its state only to `pickle`."""
        try:
            reduced = thing.__reduce_ex__(4)
        except Exception:
            self.opaque = f"{place.strip()}, a {type(thing).__name__}"
            return
        if not isinstance(reduced, str):
            state = [one for one in reduced[1:3] if one is not None]
            state += [list(one) for one in reduced[3:5] if one is not None]
            yield f"the state of {place}", state


def shared_generators() -> tuple[Any, ...]:
    """The states of Python's and NumPy's own generators, on which any library may draw."""
    state: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), state[1].tobytes(), state[2:]


class _Uses(NamedTuple):
    names: frozenset[str]
    read: frozenset[str]
    globals: frozenset[str]
    imports: frozenset[str]
    texts: frozenset[str]


@cache
def _uses(code: CodeType) -> _Uses:
    """What this code, and the code nested in it, refers to."""
    steps = [one for one in dis.get_instructions(code) if one.opcode in dis.hasname]
    own = _Uses(
        names=frozenset(code.co_names),
        read=frozenset(one.argval for one in steps if one.opname.startswith(("LOAD", "IMPORT"))),
        globals=frozenset(one.argval for one in steps if one.opname.endswith(("GLOBAL", "_NAME")))
        - frozenset(one.argval for one in steps if one.opname == "IMPORT_NAME"),
        imports=frozenset(one.argval for one in steps if one.opname == "IMPORT_NAME"),
        texts=frozenset(_texts_in(code.co_consts)),
    )
    nested = [_uses(one) for one in code.co_consts if isinstance(one, CodeType)]
    return _Uses(*(frozenset().union(*parts) for parts in zip(own, *nested, strict=True)))


def _texts_in(constants: Any) -> Iterator[str]:
    for one in constants:
        if isinstance(one, str):
            yield one
        elif isinstance(one, tuple | frozenset):
            yield from _texts_in(one)


def _content(thing: Any) -> Any:
    """What stands for the thing itself. Its parts have places of their own."""
    if type(thing) is int:
        return hex(thing)  # Python refuses to write a very long one in decimals.
    if type(thing) in _PLAIN or isinstance(thing, Enum):
        return repr(thing)
    if isinstance(thing, np.ndarray | np.generic):
        numbers = None if thing.dtype == object else hash(thing.tobytes())
        return thing.shape, str(thing.dtype), numbers
    if isinstance(thing, FunctionType):
        return thing.__code__
    if isinstance(thing, type | ModuleType | np.ufunc) or inspect.isbuiltin(thing):
        return thing.__name__
    if isinstance(thing, dict | list | tuple | set | frozenset | deque):
        return type(thing), _as_table(thing) or len(thing)
    if _is_generator(thing):
        return pickle.dumps(thing)
    return type(thing)


def _as_table(thing: Any) -> tuple[Any, ...]:
    """The entries of a long container of plain values, which are quicker to compare as one."""
    if type(thing) not in (dict, list, tuple, set) or len(thing) < _LONG:
        return ()
    entries = (*thing, *thing.values()) if type(thing) is dict else tuple(thing)
    return entries if set(map(type, entries)).issubset(_PLAIN) else ()


def _held_by(place: str, cached: Any) -> Parts:
    """Only the collector can list what `lru_cache` holds, and each use changes their order."""
    for one in gc.get_referents(cached):
        for held in (*one, *one.values()) if isinstance(one, dict) else (one,):
            yield f"the cache of {place} at {id(held):x}", held


def _is_generator(thing: Any) -> bool:
    """One of NumPy's that is kept, as SciPy's distributions do, is only a state."""
    return isinstance(thing, np.random.Generator | np.random.RandomState)


def _attributes(place: str, thing: Any, only: set[str] | None = None) -> Parts:
    found = dict(dict.items(getattr(thing, "__dict__", {})))
    for kind in type(thing).__mro__:
        if "__slots__" in vars(kind):
            for name, slot in vars(kind).items():
                if isinstance(slot, MemberDescriptorType):
                    with suppress(AttributeError):  # It is not filled yet.
                        found[name] = slot.__get__(thing)
    for name, value in found.items():
        if name not in _BOOKKEEPING and (only is None or name in only):
            yield f"{place}.{name}", value


def _label(key: Any, position: int) -> str:
    return repr(key) if type(key) in (str, int) else f"item {position}"


def _package(module: str) -> str:
    return module.partition(".")[0].lstrip("_")


def _is_outside(module: str) -> bool:
    """Whether the module may read a clock, a file, a random number or the like."""
    package = _package(module)
    if package in _COMPUTING:
        return module.startswith("numpy.random")
    return package in sys.stdlib_module_names


def _is_users(thing: type | FunctionType) -> bool:
    """A class or function that merely names a library as its module is not taken for its own."""
    module = thing.__module__
    if isinstance(thing, FunctionType):
        module = str(thing.__globals__.get("__name__"))
    package = _package(module)
    is_library = package in _COMPUTING or package in sys.stdlib_module_names
    if isinstance(thing, type) and is_library:
        own = (one for one in vars(thing).values() if isinstance(one, FunctionType))
        return any(one.__code__.co_filename != "<string>" and _is_users(one) for one in own)
    return not is_library


def _is_written_in_python(kind: type) -> bool:
    """Whether its attributes are all the state that it has."""
    return all(one is object or _is_python_class(one) for one in kind.__mro__)


def _is_python_class(kind: type) -> bool:
    has_slots = "__slots__" in vars(kind)
    extra_bytes = kind.__basicsize__ - (kind.__base__ or object).__basicsize__
    # At most a pointer each to its attributes and to its weak references.
    return not kind.__flags__ & _IMMUTABLE_TYPE and (has_slots or extra_bytes <= 16)
