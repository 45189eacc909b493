"""Each released program still runs, and every released name, parameter and flag is still there."""

import pkgutil
from importlib import import_module

import pettingzoo
import pytest
from released import surface
from released.surface import assert_holds, each, program, shape, stored

WIDENED = {"elfenv:hunt": {"experts": 10, "rounds": 20}}
"""Defaults that cover all that they did, and more, as docs/compatibility.md says."""


@each("part", lambda release: program(release)["PARTS"])
@pytest.mark.usefixtures("in_a_copy")
def test_the_program_computes_what_it_did(release, part):
    if part.__name__ == "many_agent_envs" and not hasattr(pettingzoo, "make"):
        pytest.skip("The program calls pettingzoo.make, which PettingZoo 1.26 lacks.")
    # Exact zeros may pick up rounding, but the far tails must keep their digits.
    tolerance = 1e-300 if part.__name__ == "poisson_binomial" else 1e-12
    assert_holds(part(), stored("figures.json", release)[part.__name__], tolerance=tolerance)


@each("study", lambda release: program(release)["STUDIES"])
@pytest.mark.usefixtures("in_a_copy", "little_work")
def test_a_result_keeps_its_fields_tables_and_figures(release, study):
    result = study()
    assert surface.missing_fields(stored("fields.json", release)[study.__name__], result) == []
    assert result.to_dict()["study"] == result.study == study.__name__.replace("_", "-")
    if not (release / "views.json").exists():
        return
    assert shape(stored(f"studies/{result.study}.json", release)) - shape(result.to_dict()) == set()
    views = stored("views.json", release)[study.__name__]
    for rows, columns in views["frames"].items():
        assert set(columns) - set(result.to_frame(rows).columns) == set(), rows
    assert result.to_frame().equals(result.to_frame(next(iter(views["frames"]))))
    for figure in views["figures"]:
        assert result.plot(figure).axes


@each("module", lambda release: stored("signatures.json", release)["names"])
def test_a_module_keeps_its_names(release, module):
    now, then = import_module(module), stored("signatures.json", release)["names"][module]
    assert set(then) <= {name for name in now.__all__ if hasattr(now, name)}


@each("name", lambda release: stored("signatures.json", release)["parameters"])
def test_a_function_keeps_its_parameters(release, name):
    now = surface.parameters(pkgutil.resolve_name(name))
    then = stored("signatures.json", release)["parameters"][name]
    positional = [one for one in then if one[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    # A ** parameter may be spelled out later. The program passes what went through it.
    defaults = {key: default for key, kind, default in now if not kind.startswith("VAR_")}
    released = {key: default for key, kind, default in then if not kind.startswith("VAR_")}
    widened = {key: repr(value) for key, value in WIDENED.get(name, {}).items()}
    assert_holds(defaults, released | widened)
    assert [key for key in defaults.keys() - released if defaults[key] == "required"] == []


@each("command", lambda release: stored("flags.json", release))
def test_a_command_keeps_its_flags(cli, monkeypatch, release, command):
    monkeypatch.setenv("COLUMNS", "300")
    run = cli(*command.split()[1:], "--help")
    now, then = surface.flags(run.out), stored("flags.json", release)[command]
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
        (1, "prove -m leader --experts 2 --rounds 2 --fail-unless-proved"),
        (2, "solve -m nothing"),
    ],
)
@pytest.mark.parametrize("release", surface.RELEASES[-1:], ids=["latest"])
@pytest.mark.usefixtures("in_a_copy")
def test_exit_codes(cli, code, line):
    assert cli(*line.split()).code == code
