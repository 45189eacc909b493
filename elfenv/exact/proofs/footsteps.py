"""Which instructions a user's code runs. A trace stands for floats that run the same."""

import gc
import inspect
import linecache
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import CodeType, FrameType
from typing import Any

_UNWATCHED = {"elfenv", "numpy", *sys.stdlib_module_names}
_OUR_LIBRARIES = ("numba", "llvmlite", "scipy")
_POOLS = ("concurrent", "multiprocessing")
_LONGEST_QUOTE = 100

Line = tuple[CodeType, int, str]
"""Some code, a line of it, and its file."""


class Footsteps:
    """The instructions that run outside elfenv, NumPy and Python's own library."""

    def __init__(self, on_entry: Callable[[dict[str, Any]], None] | None = None) -> None:
        """`on_entry` gets the globals of each of the author's functions, before it runs."""
        self.on_entry = on_entry
        self.steps: dict[tuple[int, int], Line | None] = {}
        """For each instruction, the author's line that led to it."""
        self.count = 0
        self.place_of_handover: str | None = None
        """Where work first went to another thread or process, whose instructions go unseen."""
        self._entered: dict[int, CodeType] = {}  # Held, so that no other code gets its id.
        self._authors: set[int] = set()
        self._first_package = ""

    @contextmanager
    def recorded(self) -> Iterator[None]:
        before, collects = sys.gettrace(), gc.isenabled()
        gc.disable()  # A collection would run other code's finalisers in the midst of a run.
        sys._getframe().f_trace_opcodes = True  # Python 3.12 reports none unless one frame asks.
        sys.settrace(self._enter)
        try:
            yield
        finally:
            sys.settrace(before)
            if collects:
                gc.enable()

    def _enter(self, frame: FrameType, event: str, argument: Any) -> Any:
        package = package_of(frame.f_globals)
        hands_over = package in _POOLS or frame.f_code is threading.Thread.start.__code__
        if hands_over and self.place_of_handover is None:
            self.place_of_handover = self.place_now()
        if package in _UNWATCHED or package.startswith("namedtuple_"):
            return None
        code = frame.f_code
        if id(code) not in self._entered:
            self._entered[id(code)] = code
            # A rule may be installed as a library is. It is then the first to run.
            if not self._first_package and package not in _OUR_LIBRARIES:
                self._first_package = package
            is_installed = "-packages" in code.co_filename
            if package == self._first_package or not is_installed:
                self._authors.add(id(code))
                if self.on_entry:
                    self.on_entry(frame.f_globals)
        frame.f_trace_opcodes = True
        return self._step

    def _step(self, frame: FrameType, event: str, argument: Any) -> Any:
        self.count += 1
        step = (id(frame.f_code), frame.f_lasti)
        if step not in self.steps:
            self.steps[step] = self._innermost(traceback.walk_stack(frame))
        return self._step

    def _innermost(self, frames: Iterable[tuple[FrameType, int]]) -> Line | None:
        for frame, line in frames:
            if id(frame.f_code) in self._authors:
                return frame.f_code, line, _file_of(frame.f_code, frame.f_globals)
        return None

    def place_now(self) -> str:
        """The author's line that is running."""
        return _written(self._innermost(traceback.walk_stack(sys._getframe())))

    def place_of(self, error: BaseException) -> str:
        return _written(self._innermost(reversed(list(traceback.walk_tb(error.__traceback__)))))

    def place_of_parting(self, other: "Footsteps") -> str | None:
        """The author's line where two runs part, or None if they ran the same instructions."""
        for one, two in ((self, other), (other, self)):
            for step, line in one.steps.items():
                if step not in two.steps:
                    return _written(line)
        return None


@contextmanager
def unrecorded() -> Iterator[None]:
    """For arithmetic that calls no user's code, which a recording would only slow."""
    before = sys.gettrace()
    if isinstance(getattr(before, "__self__", None), Footsteps):
        sys.settrace(None)
    try:
        yield
    finally:
        sys.settrace(before)


def is_authors(frame: FrameType) -> bool:
    """Whether a recording is under way, and takes this frame for the author's own code."""
    recording = getattr(sys.gettrace(), "__self__", None)
    return isinstance(recording, Footsteps) and id(frame.f_code) in recording._authors


def package_of(namespace: dict[str, Any]) -> str:
    return str(namespace.get("__name__")).partition(".")[0]


def place_of_definition(*hooks: Any) -> str:
    """Where those of the hooks begin that a user wrote."""
    places = []
    for hook in hooks:
        function = inspect.unwrap(getattr(hook, "__func__", hook))
        if not inspect.isfunction(function):
            function = type(function).__call__
        if inspect.isfunction(function) and package_of(function.__globals__) not in _UNWATCHED:
            code = function.__code__
            file = _file_of(code, function.__globals__)
            places.append(f"{file}, line {code.co_firstlineno}, in {code.co_name}")
    return ", and ".join(dict.fromkeys(places))


def _file_of(code: CodeType, namespace: dict[str, Any]) -> str:
    if code.co_filename.startswith("<"):  # Code that is sent to a worker loses its file's name.
        return str(namespace.get("__file__", code.co_filename))
    return code.co_filename


def _written(line: Line | None) -> str:
    if line is None:
        return ""
    code, number, file = line
    place = f"{file}, line {number}, in {code.co_name}"
    source = linecache.getline(file, number or 0).strip()
    if 0 < len(source) <= _LONGEST_QUOTE:
        return f"{place}: `{source}`"
    return place
