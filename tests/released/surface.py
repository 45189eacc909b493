"""Describes the public interface as plain values, to compare with a release's record of it."""

import dataclasses
import inspect
import json
import re
import runpy
from functools import cache
from pathlib import Path

import pytest

RELEASES = [Path(__file__).with_name(commit) for commit in ("d8f620c", "911b87c")]
RELEASE = RELEASES[0]


def stored(name, release=RELEASE):
    return json.loads((release / name).read_text(encoding="utf-8"))


@cache
def program(release):
    return runpy.run_path(str(release / "program.py"))


def each(argument, values_in):
    """Runs a test for every release, with each value that `values_in(release)` gives."""
    cases = [
        pytest.param(release, value, id=f"{release.name}-{getattr(value, '__name__', value)}")
        for release in RELEASES
        for value in values_in(release)
    ]
    return pytest.mark.parametrize(("release", argument), cases)


def parameters(function):
    """Each parameter's name, kind and default. A callback's default is only said to exist."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return "a function" if callable(value) else repr(value)

    found = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, default(one.default)] for one in found]


def flags(help_text):
    """Each flag in a command's wide --help, with its other spellings and any default shown."""
    found, last = {}, None
    for line in re.sub(r"\x1b\[[\d;]*m", "", help_text).splitlines():
        if row := re.match(r"[│|] [ *]{0,3}((?:--?[a-z][a-z-]* +)+)", line):
            name, *others = row[1].split()
            last = found[name] = {"also": others, "default": None}
        if last and (default := re.search(r"\[default: (.*?)\]", line)):
            last["default"] = default[1]
    return found


def fields(value):
    """The tree of a result's attributes. "[]" stands for the items of a list."""
    if isinstance(value, list | tuple):
        items = [tree for tree in map(fields, value) if tree]
        return {"[]": max(items, key=lambda tree: len(str(tree)))} if items else {}
    if dataclasses.is_dataclass(value):
        names = [one.name for one in dataclasses.fields(value)]
        return {name: {} if name == "policy" else fields(getattr(value, name)) for name in names}
    return {}


def missing_fields(tree, value, path=""):
    """The attributes in a tree from `fields` that the value lacks."""
    lost = []
    for name, below in tree.items():
        if name == "[]":
            each = [missing_fields(below, item, f"{path}[]") for item in value]
            lost += min(each, key=len, default=[f"{path}[]"])
        elif hasattr(value, name):
            lost += missing_fields(below, getattr(value, name), f"{path}.{name}")
        else:
            lost.append(f"{path}.{name}")
    return lost


def shape(document, path=""):
    """Every path in a JSON document, with the kind of value there."""
    if isinstance(document, dict):
        below = (shape(item, f"{path}.{key}") for key, item in document.items())
        return {f"{path}: object"}.union(*below)
    if isinstance(document, list):
        return {f"{path}: list"}.union(*(shape(item, f"{path}[]") for item in document))
    if document is None:
        return {path}
    kind = {bool: "boolean", str: "text"}.get(type(document), "number")
    return {path, f"{path}: {kind}"}


def assert_holds(now, then, path="", *, rel=1e-6, tolerance=1e-300):
    """`now` has all that `then` has, up to rounding. Its objects may have more keys."""
    margins = {"rel": rel, "tolerance": tolerance}
    if isinstance(then, dict):
        for key, item in then.items():
            assert key in now, f"{path}.{key} is gone"
            assert_holds(now[key], item, f"{path}.{key}", **margins)
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for index, item in enumerate(then):
            assert_holds(now[index], item, f"{path}[{index}]", **margins)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=rel, abs=tolerance), path
    else:
        assert now == then, path
