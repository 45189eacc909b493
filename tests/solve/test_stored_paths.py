import json
import shlex
from pathlib import Path

import pytest

import elfenv
from elfenv.support.stored_paths import as_located, as_stored


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_stored_counterexample_is_confirmed_after_its_folder_has_moved(cli, tmp_path):
    result = elfenv.prove(["leader", "fpl-elf"], experts=2, rounds=1, out="first place")
    stored = as_stored(result.to_dict(), Path("first place"))
    assert tmp_path.name not in json.dumps(stored)
    assert Path(result.results[0].game).is_file()

    moved = Path("first place").rename("second's place")
    leader, _ = as_located(stored, moved)["results"]
    assert Path(leader["game"]) == moved / "prove-leader.toml"
    (solved,) = json.loads(cli(*shlex.split(leader["command"])[1:], "--json").out)["results"]
    assert solved["gain"] == leader["gain"] > 0


def test_a_plug_in_within_the_folder_moves_with_it(cli, tmp_path):
    Path("first place").mkdir()
    Path("first place/my rule.py").write_text(
        "def soft(losses):\n"
        "    weights = 3 ** -losses.sum(axis=1)\n"
        "    return weights / weights.sum(axis=1, keepdims=True)\n"
    )
    size = {"experts": 2, "rounds": 1, "effort": 0.005}
    result = elfenv.hunt("first place/my rule.py:soft", **size, out="first place")
    stored = as_stored(result.to_dict(), Path("first place"))
    assert "-m './my rule.py:soft'" in stored["results"][0]["command"]

    (found,) = as_located(stored, Path("first place").rename("moved"))["results"]
    (solved,) = json.loads(cli(*shlex.split(found["command"])[1:], "--json").out)["results"]
    assert solved["gain"] == found["gain"] > 0


def test_only_a_file_within_the_folder_moves_with_it():
    cards = [str(Path("run/a/policy.json")), str(Path("other/policy.json")), None]
    document = {"study": "self-play", "players": [{"card": card} for card in cards]}
    located = as_located(as_stored(document, Path("run")), Path("moved"))
    moved = str(Path("moved/a/policy.json"))
    assert [one["card"] for one in located["players"]] == [moved, *cards[1:]]


def test_a_released_document_reads_as_it_stands():
    studies = Path(__file__).parents[1] / "released" / "d8f620c" / "studies"
    document = json.loads((studies / "hunt.json").read_text("utf-8"))
    assert document["results"][0]["game"]
    assert as_located(document, studies) == document


def test_a_plug_in_that_a_release_stored_as_typed_stays_where_it_is():
    command = "elfenv solve -m ./rule.py:soft --scenario run/hunt-soft.toml --probe 0"
    document = {"study": "hunt", "results": [{"game": "run/hunt-soft.toml", "command": command}]}
    assert as_located(document, Path("run")) == document
