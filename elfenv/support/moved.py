"""Keeps the import paths of modules that have moved, for programs and pickles that name them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from types import ModuleType

MOVED = {
    "elfenv.arrays": "elfenv.support.arrays",
    "elfenv.counterexamples": "elfenv.exact.counterexamples",
    "elfenv.dynamics": "elfenv.game.dynamics",
    "elfenv.errors": "elfenv.support.errors",
    "elfenv.files": "elfenv.support.files",
    "elfenv.incentives": "elfenv.game.incentives",
    "elfenv.limits": "elfenv.support.limits",
    "elfenv.losses": "elfenv.game.losses",
    "elfenv.processes": "elfenv.support.processes",
    "elfenv.progress": "elfenv.support.progress",
    "elfenv.proofs": "elfenv.exact.proofs",
    "elfenv.specs": "elfenv.support.specs",
    "elfenv.threads": "elfenv.support.threads",
    "elfenv.words": "elfenv.support.words",
}
"""Each former path, and the present one. A package takes its modules with it."""

EMPTIED = {"elfenv.studies.solve": "elfenv.exact.solver"}
"""Each package that has become a single module, and the package that took its other modules."""


def _present_path(name: str) -> str | None:
    package, _, module = name.rpartition(".")
    if package in EMPTIED:
        return f"{EMPTIED[package]}.{module}"
    for former, present in MOVED.items():
        if name == former or name.startswith(f"{former}."):
            return present + name.removeprefix(former)
    return None


class _FormerPaths(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in EMPTIED:
            spec = PathFinder.find_spec(name, path)
            if spec is not None:
                spec.submodule_search_locations = []  # Python looks below a package only.
            return spec
        home = _present_path(name)
        if home is None or find_spec(home) is None:
            return None
        return ModuleSpec(name, self, loader_state=home)

    def exec_module(self, module: ModuleType) -> None:
        # One module under both names, so that its classes are the same classes.
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def keep_former_paths() -> None:
    # First in line, or a moved package's modules would be loaded a second time from its folder.
    sys.meta_path.insert(0, _FormerPaths())
