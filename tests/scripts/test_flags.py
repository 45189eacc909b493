"""One flag for one idea, in every command and in Python."""

import inspect
import json
from pathlib import Path

import pytest
import typer

import elfenv
from elfenv.cli import app
from elfenv.studies.sweep.cell import file_digests
from elfenv.support.specs import split_specs
from elfenv.tables.types import SAMPLE

COMMANDS = typer.main.get_command(app).commands


@pytest.fixture(autouse=True)
def in_a_folder_with_commas(tmp_path, monkeypatch, little_work):
    monkeypatch.chdir(tmp_path)
    Path("a,b").mkdir()
    Path("a,b/own.py").touch()
    Path("a,b/policy.json").touch()
    Path("own.py").touch()


@pytest.mark.parametrize(
    "specs",
    [
        ["hedge", "leader"],
        ["wsu-ux:eta=0.1,gamma=0.5"],
        ["wsu-ux:eta=0.1, gamma = 0.5", "hedge:eta=2", "leader"],
        ["hedge:eta=1,"],
        ["hedge:eta=0,5"],  # A decimal comma, for the mechanism's own message.
        ["hedge", "own.py:Mine:a=1,b=2", "missing.py:Mine"],
        ["a,b/own.py:Mine"],
        ["hedge:eta=1", "a,b/own.py:Mine:a=1,b=2", "a,b/own.py:Other", "leader"],
        ["a,b/policy.json", "a,b", "honest"],
        [""],
    ],
)
def test_commas_separate_specs_but_not_settings_or_paths(specs):
    assert split_specs(",".join(specs)) == specs


@pytest.mark.parametrize(
    "name", ["audit", "compare", "evaluate", "hunt", "regret", "self-play", "solve", "train"]
)
def test_a_command_has_a_flag_for_each_setting_of_its_study(name):
    keywords = inspect.signature(getattr(elfenv, name.replace("-", "_"))).parameters
    flags = {one.name for one in COMMANDS[name].params}
    if name == "compare" and "out" in flags:
        flags.add("keep")  # It keeps unfinished work in the folder of --out.
    assert keywords.keys() - flags <= {"progress", "watch"}  # These are callbacks.


def test_a_list_with_commas_is_the_repeated_flag(cli):
    specs = ["wsu-ux:eta=0.01,gamma=0.5", "leader"]
    repeated = cli("replay", "--sample", "--json", "-m", specs[0], "-m", specs[1])
    assert cli("replay", "--data", SAMPLE, "--json", "-m", ", ".join(specs)).out == repeated.out
    assert [one["mechanism"] for one in json.loads(repeated.out)["results"]] == specs
    assert elfenv.replay(SAMPLE, ",".join(specs)).to_dict() == json.loads(repeated.out)
    assert "one mechanism" in cli("train", "-m", "hedge,leader").err


def test_attacks_and_rivals_take_commas_too(cli):
    words = "audit -m hedge --experts 3 --rounds 1e0 --budget quick --json"
    run = cli(*words.split(), "--attack", "bias,shrink", "--rivals", "honest,extremize")
    document = json.loads(run.out)
    assert (document["rounds"], document["rivals"]) == (1, ["honest", "extremize"])
    assert [one["name"] for one in document["results"][0]["attacks"]] == ["bias", "shrink"]
    same = {"attack": "bias,shrink", "rivals": "honest,extremize", "budget": "quick"}
    assert elfenv.audit("hedge", experts=3.0, rounds=1e0, **same).to_dict() == document


def test_an_experts_name_keeps_its_comma():
    Path("named.csv").write_text('"Lee, A",bo,outcome\n' + "0.7,0.4,1\n0.2,0.5,0\n")
    quick = {"attack": "bias", "budget": "quick", "workers": 1}
    compared = elfenv.compare("hedge", data="named.csv", probe="Lee, A", **quick)
    assert [one.name for one in compared.results[0].probes] == ["Lee, A"]


def test_a_cell_depends_on_a_plug_in_in_a_list():
    assert list(file_digests({"mechanism": "hedge,own.py:Mine"}, Path())) == ["own.py"]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_whole_number_may_have_an_exponent(name):
    command = COMMANDS[name]
    hints = inspect.signature(command.callback).parameters
    for one in command.params:
        if hints[one.name].annotation.__origin__ in (int, int | None):
            words = [one.opts[0], "1.5e3"]
            if name in ("sweep", "report"):
                words.append("file")
            parsed = command.make_context(name, words).params[one.name]
            assert (parsed, type(parsed)) == (1500, int)


@pytest.mark.parametrize("text", ["2.5", "1e-1", "1,000", "ten", "nan", "inf", "1e999999999", ""])
def test_what_is_no_whole_number(cli, text):
    run = cli("audit", "--rounds", text)
    assert run.code == 2
    assert "--rounds" in run.err
    assert "not a whole" in run.err


def test_a_long_seed_keeps_its_digits():
    context = COMMANDS["audit"].make_context("audit", ["--seed", str(10**30 + 1)])
    assert context.params["seed"] == 10**30 + 1


GAME = {"experts": 2, "rounds": 2, "window": 1, "seed": 1}
SPECS = {"incentive": "target:round=2e0", "budget": "quick"}


@pytest.mark.parametrize(
    ("study", "numbers", "others"),
    [
        ("evaluate", GAME | {"probe": 1}, SPECS | {"policy": "bias:outcome=1e0"}),
        ("hunt", GAME | {"classes": 2}, {"mechanism": "leader", "effort": 0.005}),
        ("prove", {"experts": 2, "rounds": 2, "classes": 2, "seed": 1}, {"mechanism": "leader"}),
        ("regret", GAME | {"runs": 4}, {"mechanism": "hedge", "policy": "honest,gamble:last=1e0"}),
        ("replay", {"draws": 64}, {"data": SAMPLE, "mechanism": "exp3"}),
        ("solve", {"grid": 4, "probe": 0, "seed": 1}, {}),
    ],
)
def test_python_takes_whole_floats(study, numbers, others):
    floats = {name: float(number) for name, number in numbers.items()}
    documents = [getattr(elfenv, study)(**one, **others).to_dict() for one in (numbers, floats)]
    assert json.dumps(documents[0]) == json.dumps(documents[1])


def test_hunts_budget_and_effort_multiply(cli):
    words = ["hunt", "--experts", 2, "--rounds", 1, "--json"]
    quick = cli(*words, "--budget", "quick", "--effort", 0.0625)
    assert json.loads(quick.out)["effort"] == 0.0125
    assert quick.out == cli(*words, "--effort", 0.0125).out
    with pytest.raises(elfenv.InputError, match="Did you mean 'quick'"):
        elfenv.hunt(budget="quik")


def test_the_sample_raises_no_warning_about_itself():
    assert elfenv.replay(SAMPLE, "hedge").notes == []
