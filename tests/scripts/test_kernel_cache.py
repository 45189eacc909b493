"""The kernels' cache saves time when it can, is never stale, and stops nothing when it fails."""

import ast
import importlib
import shutil
import sys
import typing
from pathlib import Path

import numba
import numpy as np
import pytest

from elfenv import kernels
from elfenv.support import arrays

KERNELS = Path(kernels.__file__).parent
SOURCES = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2",
    "parts.py": "from .jit import inlined\n@inlined\ndef part(x):\n    return x + 0",
    "doubling.py": (
        "from .constants import FACTOR\nfrom .jit import kernel\nfrom .parts import part\n"
        "@kernel\ndef double(x):\n    return FACTOR * part(x)"
    ),
}


def forget_the_package():
    for name in [name for name in sys.modules if name.startswith("small_kernels")]:
        del sys.modules[name]


def fresh_kernel():
    """The kernel as a new process gets it."""
    forget_the_package()
    return importlib.import_module("small_kernels.doubling").double


def result_and_hits():
    double = fresh_kernel()
    return double(21), double.stats.cache_hits.total()


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A small folder of kernels with the real jit.py, and a home in which no folder can be made."""
    folder = tmp_path / "small_kernels"
    folder.mkdir()
    shutil.copy(KERNELS / "jit.py", folder)
    for name, source in SOURCES.items():
        (folder / name).write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python would miss so quick an edit.
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(folder / "jit.py"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    yield folder
    forget_the_package()


@pytest.mark.parametrize(
    ("name", "old", "new", "result"),
    [
        ("parts.py", "+ 0", "+ 1", 44),
        ("constants.py", "2", "3", 63),
        ("jit.py", "nogil=True", "nogil=False", 42),
    ],
)
def test_an_edit_to_another_file_is_compiled_in(package, name, old, new, result):
    assert [result_and_hits(), result_and_hits()] == [(42, 0), (42, 1)]
    edit(package / name, old, new)
    assert [result_and_hits(), result_and_hits()] == [(result, 0), (result, 1)]
    assert len(list(package.rglob("*.nb[ci]"))) == 2


def test_another_compiler_compiles_again(package, monkeypatch):
    result_and_hits()
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    assert result_and_hits() == (42, 0)


def test_the_cache_of_a_release_is_removed_unread(package):
    """The releases used numba's own cache."""
    assert numba.njit(cache=True)(fresh_kernel().py_func)(21) == 42
    left = list(package.rglob("*.nb[ci]"))
    edit(package / "parts.py", "+ 0", "+ 1")
    assert result_and_hits() == (44, 0)
    assert [file.exists() for file in left] == [False, False]


def test_a_process_that_outlives_an_edit_leaves_the_cache_be(package):
    older = fresh_kernel()
    edit(package / "parts.py", "+ 0", "+ 1")
    assert result_and_hits() == (44, 0)
    assert older(21) == 42
    assert result_and_hits() == (44, 1)


def test_code_for_other_types_is_never_run(package):
    """Two workers that save at once can give one file name to their two signatures."""
    double = fresh_kernel()
    double(21)
    double(0.25)
    for_integers, for_floats = sorted(package.rglob("*.nbc"))
    shutil.copy(for_integers, for_floats)
    for hits in (0, 1):
        double = fresh_kernel()
        assert (double(0.25), double.stats.cache_hits.total()) == (0.5, hits)


def test_kernels_take_only_annotations_from_the_rest_of_elfenv():
    """Anything else would be compiled in from a file that the fingerprint does not cover."""
    taken = set()
    for source in KERNELS.glob("*.py"):
        for node in ast.walk(ast.parse(source.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                taken.update(one.name for one in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{source.name} has a relative import"
                taken.update(f"{node.module}.{one.name}" for one in node.names)
    ours = {name for name in taken if name.startswith("elfenv")}
    outside = {name for name in ours if not name.startswith("elfenv.kernels.")}
    annotations = {
        f"{arrays.__name__}.{name}"
        for name, value in vars(arrays).items()
        if typing.get_origin(value) is np.ndarray
    }
    assert outside <= annotations
    assert [file for file in KERNELS.rglob("*.py") if file.parent != KERNELS] == []


def test_with_nowhere_to_write(package):
    (package / "__pycache__").touch()  # A file in the way stops root too.
    assert result_and_hits() == (42, 0)


def test_with_a_folder_that_goes_away(package):
    double = fresh_kernel()
    shutil.rmtree(package / "__pycache__")
    (package / "__pycache__").touch()
    assert double(21) == 42


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_mended(package, pattern, kept):
    result_and_hits()
    (damaged,) = package.rglob(pattern)
    damaged.write_bytes(damaged.read_bytes()[:kept])
    assert [result_and_hits(), result_and_hits()] == [(42, 0), (42, 1)]
