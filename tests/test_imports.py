import ast
import pickle
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import elfenv
from elfenv.support.moved import MOVED

ROOT = Path(__file__).parents[1]
HEAVY = {"torch", "numba", "pandas", "scipy", "matplotlib"}


def imported_by(*arguments):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True
    )
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in run.stderr.splitlines()}


@pytest.mark.parametrize(
    "arguments", [["-c", "import elfenv"], ["-m", "elfenv", "--help"], ["-m", "elfenv", "list"]]
)
def test_a_quick_start_imports_nothing_heavy(arguments):
    imported = imported_by(*arguments)
    assert "elfenv" in imported
    assert not imported & HEAVY


def test_playing_needs_numba_but_not_torch():
    play = "import elfenv, gymnasium; gymnasium.make('elfenv/Expert-v0').reset()"
    imported = imported_by("-c", play)
    assert "numba" in imported
    assert "torch" not in imported


@pytest.mark.parametrize("name", elfenv.__all__)
def test_every_public_name_is_there_and_documented(name):
    assert getattr(elfenv, name).__doc__
    assert name in dir(elfenv)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="parallel_envs"):
        _ = elfenv.parallel_envs


def test_imports_run_down_the_manuals_layers_and_take_nothing_private():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("\n## ")[1]
    rows = re.findall(r"^\| (`.+?) \|", table, re.MULTILINE)
    depth = {name: level for level, row in enumerate(rows) for name in re.findall(r"\w+", row)}
    for path in (ROOT / "elfenv").rglob("*.py"):
        layer = path.relative_to(ROOT / "elfenv").parts[0].removesuffix(".py")
        if layer.startswith("__"):
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("elfenv"):
                for name in (one.name for one in node.names if one.name != "__version__"):
                    assert not name.startswith("_"), path
                    assert depth[f"{node.module}.{name}".split(".")[1]] >= depth[layer], path


@pytest.mark.parametrize(("former", "present"), MOVED.items())
def test_a_moved_module_is_still_found_at_its_former_path(former, present):
    assert import_module(former) is import_module(present)


def test_a_moved_package_takes_its_modules_along():
    assert import_module("elfenv.proofs.traced") is import_module("elfenv.exact.proofs.traced")
    with pytest.raises(ModuleNotFoundError, match=r"elfenv\.proofs\.nothing"):
        import_module("elfenv.proofs.nothing")


def test_a_pickled_solution_finds_its_class_in_the_solvers_former_package():
    found = pickle.loads(b"celfenv.studies.solve.solution\nSolution\n.")
    assert found is import_module("elfenv.exact.solver.solution").Solution
