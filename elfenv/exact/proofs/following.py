"""Running a user's code twice, on exact numbers and on floats, and requiring one path of both.

NumPy's protocols do not reach `np.zeros` or `np.asarray`. So for the exact run, the author's
modules get an `np` whose new arrays can hold traced values. They also get a `type` and an
`isinstance` that end the trace where they would answer otherwise than in play.

That `np` is the one imported at the top of the author's file. The floats are tables with ties and
extremes among them. Both runs must execute the same Python instructions, in the author's code and
in the libraries that it calls, and may differ only by float64's own rounding. Work in another
thread or process ends the proof.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from elfenv.exact.proofs import obstacles
from elfenv.exact.proofs.cells import Cells, as_cells, first_traced, is_float64, leaves
from elfenv.exact.proofs.footsteps import Footsteps
from elfenv.exact.proofs.obstacles import NoProofError
from elfenv.exact.proofs.traced import Trace, Traced, call_numpy

Exact = TypeVar("Exact")
Computed = TypeVar("Computed")
_WORK_A_RUN, _WORK_A_STEP = 1000, 0.6
_IS_EXACT = ContextVar("is_exact", default=False)
"""Another thread may run the same module meanwhile, and a rule may keep the `np` that it saw."""


class StandIn:
    """A stand-in for an array, which `np.asarray` must leave as it is."""

    def converted(self, dtype: Any, *, copy: bool) -> Any:
        raise NotImplementedError


def follow(
    trace: Trace,
    exactly: Callable[[], Exact],
    on_floats: Callable[[], Computed],
    rehearsal: Callable[[], Any] | None = None,
) -> tuple[Exact, Computed]:
    """Both results. Floats go first as well, so that a cache fills with floats, and unwatched."""
    with trace.running():
        (rehearsal or on_floats)()
        with _exact_names(trace) as swap_names:
            trace.footsteps = traced = Footsteps(swap_names)
            try:
                with np.errstate(all="ignore"), traced.recorded():
                    exact = exactly()
            except Exception as error:
                trace.blame(error)
    with trace.running():
        trace.footsteps = played = Footsteps()
        with played.recorded():
            computed = on_floats()
    if played.place_of_handover is not None:
        raise NoProofError(obstacles.HANDS_OVER.at(played.place_of_handover))
    if (place := traced.place_of_parting(played)) is not None:
        raise NoProofError(obstacles.ANOTHER_PATH.at(place))
    trace.work.spend(_WORK_A_RUN + _WORK_A_STEP * (traced.count + played.count))
    return exact, computed


@contextmanager
def _exact_names(trace: Trace) -> Iterator[Callable[[dict[str, Any]], None]]:
    swapped: list[tuple[dict[str, Any], str, Any]] = []
    added: list[tuple[dict[str, Any], str]] = []
    type_tests = _type_tests(trace)

    def swap(namespace: dict[str, Any]) -> None:
        for name, value in list(namespace.items()):
            if id(value) in _REPLACEMENTS:
                swapped.append((namespace, name, value))
                namespace[name] = _REPLACEMENTS[id(value)]
        for name in type_tests.keys() - namespace.keys():
            added.append((namespace, name))
            namespace[name] = type_tests[name]

    token = _IS_EXACT.set(True)
    try:
        yield swap
    finally:
        _IS_EXACT.reset(token)
        for namespace, name, value in swapped:
            namespace[name] = value
        for namespace, name in added:
            del namespace[name]


def _type_tests(trace: Trace) -> dict[str, Callable[..., Any]]:
    """Footsteps miss a test that feeds arithmetic, or whose branches both runs take elsewhere."""

    def guarded_type(thing: Any, *rest: Any) -> Any:
        if issubclass(type(thing), Traced | StandIn | Cells):
            trace.refuse(obstacles.ASKS_TYPE)
        return call_numpy(type, thing, *rest)

    def guarded_isinstance(thing: Any, kinds: Any) -> Any:
        if issubclass(type(thing), Traced | StandIn):
            trace.refuse(obstacles.ASKS_TYPE)
        return call_numpy(isinstance, thing, type if kinds is guarded_type else kinds)

    return {"type": guarded_type, "isinstance": guarded_isinstance}


def _maker(function: Callable[..., Any]) -> Callable[..., Any]:
    def make(*arguments: Any, **keywords: Any) -> Any:
        made = call_numpy(function, *arguments, **keywords)
        return as_cells(made) if _IS_EXACT.get() else made

    return make


def _converter(function: Callable[..., Any]) -> Callable[..., Any]:
    def convert(given: Any, dtype: Any = None, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(given, StandIn) and not arguments and not keywords:
            return given.converted(dtype, copy=function is np.array)
        has_cells = any(isinstance(one, Cells) for one in leaves(given))
        if (has_cells or first_traced(given) is not None) and (dtype is None or is_float64(dtype)):
            return as_cells(call_numpy(function, given, object, *arguments, **keywords))
        return call_numpy(function, given, dtype, *arguments, **keywords)

    return convert


class _ExactNumpy:
    def __getattr__(self, name: str) -> Any:
        value = call_numpy(getattr, np, name)
        return _REPLACEMENTS.get(id(value), value)


_MAKERS = (np.zeros, np.ones, np.empty, np.full, np.eye, np.identity)
_MAKERS_OF_LIKE = (np.zeros_like, np.ones_like, np.empty_like, np.full_like)
_CONVERTERS = (np.array, np.asarray, np.asanyarray, np.ascontiguousarray)
_REPLACEMENTS: dict[int, Any] = {
    id(np): _ExactNumpy(),
    **{id(function): _maker(function) for function in (*_MAKERS, *_MAKERS_OF_LIKE)},
    **{id(function): _converter(function) for function in _CONVERTERS},
}
