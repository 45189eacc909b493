"""Keeps the import paths of modules that have moved, for programs and pickles that name them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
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


class _FormerPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        for former, present in MOVED.items():
            if name == former or name.startswith(f"{former}."):
                home = present + name.removeprefix(former)
                if find_spec(home):
                    return ModuleSpec(name, self, loader_state=home)
        return None

    def exec_module(self, module: ModuleType) -> None:
        # One module under both names, so that its classes are the same classes.
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def keep_former_paths() -> None:
    # First in line, or a moved package's modules would be loaded a second time from its folder.
    sys.meta_path.insert(0, _FormerPaths())
