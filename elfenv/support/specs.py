"""Specs: `name`, `name:key=value,key=value`, or `file.py:Name` with settings after a colon."""

import copy
import functools
import hashlib
import inspect
import math
import os
import re
import sys
import traceback
import types
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from numbers import Real
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from elfenv.support.errors import InputError, UnknownKeywordError, unknown_name
from elfenv.support.files import read_bytes

Made = TypeVar("Made")
Arguments = ParamSpec("Arguments")
_PLUG_IN = re.compile(r"(?P<path>.+?\.py)(?::(?P<rest>.*))?", re.DOTALL)
_CONTINUATION = re.compile(r"\s*(\w*\s*=.*|[-+.\d]*\s*)", re.DOTALL)
_RANGE = re.compile(r"(?=.*\d)(?=.*\.\.)[-+.\d\seE_]+")
_MODULE_PREFIX = "elfenv_plug_in_"
_MOST_COMMAS_IN_A_PATH = 20
_MOST_SOURCE_BYTES = 64 * 2**20


def build(kind: str, spec: str, built_in: Mapping[str, Callable[..., Any]]) -> Any:
    """The object that a spec names. A class is built; a user's function or object is returned."""
    maker, settings = parse(kind, spec, built_in)
    if names_code(spec) and not inspect.isclass(maker):
        return maker
    # A user's class may read such text in a way of its own.
    if not names_code(spec) and (ranged := ranges_in(maker, settings)):
        raise InputError(
            f"In the {kind} {spec!r}, {ranged[0]} is a range. Give one value: only compare "
            "takes a range, and only for a mechanism's setting."
        )
    try:
        return maker(**settings)
    except InputError as error:
        raise InputError(f"In the {kind} {spec!r}: {error}") from error


def parse(
    kind: str, spec: str, built_in: Mapping[str, Callable[..., Any]]
) -> tuple[Any, dict[str, Any]]:
    """What a spec names, and the settings, which it is known to take."""
    plug_in = _PLUG_IN.fullmatch(spec.strip())
    after_the_file = spec
    if plug_in:
        after_the_file = plug_in["rest"] or ""
    name, _, listed = after_the_file.partition(":")
    name = name.strip()
    settings = _parse_settings(spec, listed)
    if plug_in:
        maker = _load(kind, Path(plug_in["path"]), name)
        if not inspect.isclass(maker):
            if settings:
                raise InputError(f"{name} in {plug_in['path']} is no class, so has no settings.")
            return maker, settings
    elif name in built_in:
        maker = built_in[name]
    else:
        raise unknown_name(kind, name, built_in)
    _check_settings(name, maker, settings)
    return maker, settings


def ranges_in(maker: Callable[..., Any], settings: Mapping[str, Any]) -> list[str]:
    """The settings that are declared as numbers, and written as `low..high`, well or badly."""
    ranged = []
    for key, value in settings.items():
        if isinstance(value, str) and _RANGE.fullmatch(value):
            declared = declared_types(maker, key)
            if declared & {"int", "float"} and "str" not in declared:
                ranged.append(key)
    return ranged


def declared_types(maker: Callable[..., Any], setting: str) -> set[str]:
    """The names in a setting's annotation, or else that of its default's type."""
    slot = _signature_of(maker).parameters.get(setting)
    if slot is None:
        return set()
    if slot.annotation is slot.empty:
        return {type(slot.default).__name__}
    return set(re.findall(r"\w+", str(slot.annotation)))


def make(
    kind: str,
    spec: Any,
    built_in: Mapping[str, Callable[..., Any]],
    base: type[Made],
    from_function: Callable[[Any], Made],
) -> Made:
    """A named copy of the `base` object that a spec, a class, an object or a function gives."""
    made = build(kind, spec, built_in) if isinstance(spec, str) else spec
    if inspect.isclass(made):
        _check_settings(made.__name__, made, {})
        made = made()
    if not isinstance(made, base):
        if not callable(made):
            raise InputError(
                f"{spec!r} is not a {kind}. Give a name, a subclass of elfenv.{base.__name__}, or "
                "a function."
            )
        made = from_function(made)
    named: Made = copy.copy(made)
    if isinstance(spec, str):
        name = spec
    else:
        name = getattr(made, "name", "") or describe(made, built_in)
    vars(named).update(name=name)  # Not by assignment, which a frozen dataclass refuses.
    return named


def split_specs(text: str) -> list[str]:
    """The specs in `a,b`. A comma before a setting, or in the path of a file, separates nothing."""
    pieces = text.split(",")
    specs: list[str] = []
    while pieces:
        end = _pieces_in_first_path(pieces)
        spec, pieces = ",".join(pieces[:end]), pieces[end:]
        if specs and end == 1 and ":" in specs[-1] and _CONTINUATION.fullmatch(spec):
            specs[-1] += f",{spec}"
        elif spec.strip():
            specs.append(spec)
    if not specs or specs == [text]:
        return [text]
    return [spec.strip() for spec in specs]


def _pieces_in_first_path(pieces: Sequence[str]) -> int:
    """How many of these pieces make up the path of a file with commas in it, or else 1."""
    for count in range(min(len(pieces), _MOST_COMMAS_IN_A_PATH + 1), 1, -1):
        if _has_path_with_comma(",".join(pieces[:count])):
            return count
    return 1


def _has_path_with_comma(spec: str) -> bool:
    plug_in = _PLUG_IN.fullmatch(spec.strip())
    path = plug_in["path"] if plug_in else spec.strip()
    # A plug-in's path holds the last comma, or else the pieces after it would be swallowed.
    if plug_in and "," in (plug_in["rest"] or ""):
        return False
    return "," in path and os.path.exists(path)  # noqa: PTH110 (it never raises)


def check_methods(kind: str, plug_in: Any, **methods: Sequence[str]) -> None:
    """Refuse an object with a method that cannot be called with these positional arguments."""
    for method, arguments in methods.items():
        if (function := getattr(plug_in, method, None)) is not None:
            check_arguments(kind, function, *arguments, name=f"{plug_in.name}.{method}")


def names_code(spec: str) -> bool:
    """Whether using the spec would run a Python file."""
    return bool(_PLUG_IN.fullmatch(spec.strip()))


def number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, ends: str = "[]"
) -> float:
    """A setting as a finite float within an interval; `ends` says which ends belong to it."""
    real = math.nan
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            real = float(value)
    if not math.isfinite(real):
        raise InputError(f"{name} must be a finite number, not {value!r:.60}.")
    at_open_end = (real == low and ends[0] == "(") or (real == high and ends[1] == ")")
    if at_open_end or not low <= real <= high:
        closing = ends[1] if math.isfinite(high) else ")"
        interval = f"{ends[0]}{low:g}, {high:g}{closing}"
        raise InputError(f"{name} must lie in {interval}, not {real:g}.")
    return real


def check_keywords(given: Iterable[str], *takers: Callable[..., Any]) -> None:
    """Refuse a keyword that none of `takers` has, with the nearest one that they do."""
    known = {
        name: None
        for taker in takers
        for name, slot in inspect.signature(taker).parameters.items()
        if slot.kind in (slot.POSITIONAL_OR_KEYWORD, slot.KEYWORD_ONLY) and name != "self"
    }
    for keyword in given:
        if keyword not in known:
            raise UnknownKeywordError(
                f"{unknown_name('keyword', keyword, known)} "
                f"({takers[0].__qualname__}() got an unexpected keyword argument {keyword!r}.)"
            )


def known_keywords(function: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """Make a misspelt keyword an `InputError` that names the nearest one."""

    @functools.wraps(function)
    def checked(*values: Arguments.args, **keywords: Arguments.kwargs) -> Made:
        check_keywords(keywords, function)
        return function(*values, **keywords)

    return checked


@contextmanager
def blamed(plug_in: str) -> Iterator[None]:
    """Turn whatever goes wrong while a user's code is tried into an `InputError` that names it."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{plug_in}: {error}") from error
    except NotImplementedError as error:
        method = traceback.extract_tb(error.__traceback__)[-1].name
        raise InputError(f"{plug_in} must define {method}.") from error
    except Exception as error:
        fault = fault_in_plug_in(error) or f"{type(error).__name__}: {error}"
        raise InputError(f"{plug_in} failed: {fault}") from error


def check_arguments(kind: str, function: Any, *arguments: str, name: str = "") -> None:
    """Refuse a user's function that cannot be called with these positional arguments."""
    try:
        if inspect.ismethod(function):  # One that lacks `self` has no signature once it is bound.
            inspect.signature(function.__func__).bind("self", *arguments)
        inspect.signature(function).bind(*arguments)
    except ValueError:
        return  # Some compiled functions have no signature to check.
    except TypeError as error:
        name = name or getattr(function, "__name__", type(function).__name__)
        raise InputError(
            f"The {kind} {name} must be a function of ({', '.join(arguments)}): {error}."
        ) from error


def describe(thing: Any, built_in: Mapping[str, Any]) -> str:
    """The spec of an object, as far as its class and its plain settings tell it."""
    names = {maker: name for name, maker in built_in.items()}
    name = names.get(type(thing), type(thing).__name__)
    settings = []
    for key in inspect.signature(type(thing)).parameters:
        value = getattr(thing, key, None)
        if isinstance(value, int | float | str):
            settings.append(f"{key}={value}")
    return f"{name}:{','.join(settings)}" if settings else name


def fault_in_plug_in(error: BaseException) -> str | None:
    """Where and how a user's plug-in failed, if the error passed through one."""
    place = place_in_plug_in(error)
    if place is None:
        return None
    return f"{place}: {type(error).__name__}: {error}"


def place_in_plug_in(error: BaseException) -> str | None:
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_globals.get("__name__", "").startswith(_MODULE_PREFIX):
            file = frame.f_code.co_filename
            if file.startswith("<"):  # Code that is sent to a worker loses its file's name.
                file = frame.f_globals.get("__file__", file)
            return f"{file}, line {line}, in {frame.f_code.co_name}"
    return None


def _parse_settings(spec: str, listed: str) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for item in filter(str.strip, listed.split(",")):
        key, equals, text = (part.strip() for part in item.partition("="))
        if not (key and equals and text):
            raise InputError(f"In {spec!r}, write the setting {item.strip()!r} as key=value.")
        if key in settings:
            raise InputError(f"In {spec!r}, the setting {key!r} is given twice.")
        settings[key] = _parse_value(text)
    return settings


def _parse_value(text: str) -> Any:
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    return text


@functools.lru_cache
def _signature_of(maker: Callable[..., Any]) -> inspect.Signature:
    """Python is slow to give a class's, and a search makes its mechanism again for each size."""
    return inspect.signature(maker)


def _check_settings(name: str, maker: Callable[..., Any], settings: Mapping[str, Any]) -> None:
    try:
        signature = _signature_of(maker)
    except ValueError as error:
        raise InputError(f"The constructor of {name} must take self first: {error}.") from error
    if not any(slot.kind is slot.VAR_KEYWORD for slot in signature.parameters.values()):
        for key in settings:
            if key not in signature.parameters:
                raise unknown_name(f"{name} setting", key, signature.parameters)
    try:
        signature.bind(**settings)
    except TypeError as error:
        raise InputError(f"{name} is {error}. Write it as {name}:key=value.") from error


def _load(kind: str, path: Path, name: str) -> Any:
    if not name:
        raise InputError(f"Name the {kind} inside the file, as in {path}:Name.")
    module = _run(path, read_bytes(path, f"{kind} file", _MOST_SOURCE_BYTES))
    if not hasattr(module, name):
        defined = [
            key
            for key, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__
        ]
        raise unknown_name(f"{kind} in {path}:", name, defined)
    return getattr(module, name)


def _run(path: Path, source: bytes) -> types.ModuleType:
    module = types.ModuleType(_MODULE_PREFIX + hashlib.sha256(source).hexdigest()[:16])
    module.__file__ = str(path.resolve())
    # Dataclasses look their module up while it runs. Afterwards it is unlisted again, so that
    # cloudpickle sends its classes to other processes by value.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        fault = fault_in_plug_in(error) or f"{type(error).__name__}: {error}"
        raise InputError(f"{path} failed to load: {fault}") from error
    finally:
        del sys.modules[module.__name__]
    return module
