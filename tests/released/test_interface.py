"""The released program still runs, and every released name, parameter and flag is still there."""

import pkgutil
import runpy
from importlib import import_module

import pytest
from released import surface
from released.surface import RELEASE, assert_holds, stored

PROGRAM = runpy.run_path(str(RELEASE / "program.py"))
SIGNATURES = stored("signatures.json")
WIDENED = {"elfenv:hunt": {"experts": 10, "rounds": 20}}
"""Defaults that cover all that they did, and more, as docs/compatibility.md says."""


def by_name(function):
    return function.__name__


@pytest.mark.parametrize("part", PROGRAM["PARTS"], ids=by_name)
def test_the_program_computes_what_it_did(part):
    # Exact zeros may pick up rounding, but the far tails must keep their digits.
    tolerance = 1e-300 if part.__name__ == "poisson_binomial" else 1e-12
    assert_holds(part(), stored("figures.json")[part.__name__], tolerance=tolerance)


@pytest.mark.parametrize("study", PROGRAM["STUDIES"], ids=by_name)
def test_a_result_keeps_its_fields(study):
    result = study()
    assert surface.missing_fields(stored("fields.json")[study.__name__], result) == []
    assert result.to_dict()["study"] == result.study == study.__name__.replace("_", "-")


@pytest.mark.parametrize("module", SIGNATURES["names"])
def test_a_module_keeps_its_names(module):
    now = import_module(module)
    assert set(SIGNATURES["names"][module]) <= {name for name in now.__all__ if hasattr(now, name)}


@pytest.mark.parametrize("name", SIGNATURES["parameters"])
def test_a_function_keeps_its_parameters(name):
    now = surface.parameters(pkgutil.resolve_name(name))
    then = SIGNATURES["parameters"][name]
    positional = [one for one in then if one[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    # A ** parameter may be spelled out later. The program passes what went through it.
    defaults = {key: default for key, kind, default in now if not kind.startswith("VAR_")}
    released = {key: default for key, kind, default in then if not kind.startswith("VAR_")}
    widened = {key: repr(value) for key, value in WIDENED.get(name, {}).items()}
    assert_holds(defaults, released | widened)
    assert [key for key in defaults.keys() - released if defaults[key] == "required"] == []


@pytest.mark.parametrize("command", stored("flags.json"))
def test_a_command_keeps_its_flags(cli, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "300")
    run = cli(*command.split()[1:], "--help")
    now, then = surface.flags(run.out), stored("flags.json")[command]
    assert run.code == 0
    assert then.keys() <= now.keys()
    for flag, released in then.items():
        assert set(released["also"]) <= set(now[flag]["also"]), flag
        widened = WIDENED.get(command.replace(" ", ":"), {}).get(flag.removeprefix("--"))
        assert (str(widened) if widened else released["default"]) in (None, now[flag]["default"])


@pytest.mark.parametrize(
    ("code", "line"),
    [
        (0, "solve -m leader --scenario game.toml --grid 4"),
        (1, "solve -m leader --scenario game.toml --grid 4 --fail-if-manipulable"),
        (2, "solve -m nothing"),
    ],
)
def test_exit_codes(cli, code, line):
    assert cli(*line.split()).code == code
