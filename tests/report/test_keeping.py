"""A result never replaces a different one."""

import html
import json
import re
import shlex
from pathlib import Path

import pytest
from released.surface import stored

import elfenv

SOLVE = stored("studies/solve.json")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch, blank_figures):
    monkeypatch.chdir(tmp_path)


def files(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.*")}


def kept_stem(said):
    return Path(re.search(r"different result. It is kept as (\S+)", said)[1]).stem


def assert_kept_whole(before, stem, kept):
    """Every file is there under its new name, and the page names its own JSON."""
    after = files()
    for name, content in before.items():
        if name.endswith(".html"):
            assert f"is in {stem}.json.".encode() in content
            content = content.replace(f"in {stem}.json.".encode(), f"in {kept}.json.".encode())
        assert after[name.replace(stem, kept, 1)] == content


def test_a_command_keeps_a_different_result_and_says_where(cli):
    line = ["solve", "--grid", 4, "--out", "out", "--json", "-m"]
    assert "kept" not in cli(*line, "hedge").err
    before = files()
    assert "kept" not in cli(*line, "hedge").err
    assert files() == before
    run = cli(*line, "leader")
    assert_kept_whole(before, "solve", kept_stem(run.err))
    assert json.loads(files()["solve.json"]) == json.loads(run.out)
    assert len(files()) == 2 * len(before) == 6


def test_python_keeps_each_result_once(capsys):
    for seed in (1, 2, 1, 2, 3):
        elfenv.write_report(SOLVE | {"seed": seed}, "out")
    seeds = {path.name: json.loads(path.read_text())["seed"] for path in Path("out").glob("*.json")}
    assert sorted(seeds.values()) == [1, 2, 3]
    said = capsys.readouterr().err.splitlines()
    assert [seeds[f"{kept_stem(line)}.json"] for line in said] == [1, 2, 1, 2]


@pytest.mark.parametrize("content", ["{ mine", json.dumps(SOLVE | {"format": 2})])
def test_a_file_that_cannot_be_read_is_kept_too(capsys, content):
    Path("solve.json").write_text(content)
    elfenv.write_report(SOLVE, ".")
    assert Path(f"{kept_stem(capsys.readouterr().err)}.json").read_text() == content


def test_the_empty_file_of_a_redirection_is_no_result(capsys):
    Path("solve.json").touch()
    elfenv.write_report(SOLVE, ".")
    assert (capsys.readouterr().err, len(files("."))) == ("", 3)


@pytest.mark.parametrize("with_numbers", [True, False])
def test_redrawing_keeps_the_page_of_another_result(cli, with_numbers):
    elfenv.write_report(SOLVE, "out")
    if not with_numbers:
        Path("out/solve.json").unlink()
    Path("solve.json").write_text(json.dumps(SOLVE))
    assert cli("report", "solve.json", "--out", "out").err == ""
    before = files()
    Path("solve.json").write_text(json.dumps(SOLVE | {"seed": 5}))
    kept = kept_stem(cli("report", "solve.json", "--out", "out").err)
    assert {name.replace("solve", kept) for name in before} < files().keys()
    assert b"The seed was 0." in files()[f"{kept}.html"]
    assert b"The seed was 5." in files()["solve.html"]
    assert (b"A different result took" in files()[f"{kept}.html"]) != with_numbers


def test_a_resumed_or_widened_sweep_makes_no_copy(document, capsys):
    sweep = document("sweep")
    begun = sweep | {"results": [*sweep["results"][:2], {"error": "It broke."}]}
    for one in (begun, sweep, sweep | {"notes": ["Again."]}):
        elfenv.write_report(one, "out")
    assert capsys.readouterr().err == ""
    elfenv.write_report(begun, "out")
    assert "kept" in capsys.readouterr().err


def test_a_page_follows_the_json_that_a_sweep_renamed(document, capsys):
    elfenv.write_report(document("sweep"), "out")
    before = files()
    Path("out/sweep.json").rename("out/sweep-0123abcd.json")
    elfenv.write_report(document("sweep") | {"results": []}, "out")
    assert kept_stem(capsys.readouterr().err) == "sweep-0123abcd"
    assert_kept_whole(before, "sweep", "sweep-0123abcd")


def test_a_kept_sweeps_page_names_its_own_summary(cli, document):
    sweep = document("sweep") | {"summary": "out/summary.csv"}
    elfenv.write_report(sweep, "out")
    Path("out/sweep.json").rename("out/sweep-0123abcd.json")
    Path("out/summary-0123abcd.csv").touch()
    elfenv.write_report(sweep | {"results": []}, "out")
    assert b"The summary is ./summary.csv<" in files()["sweep.html"]
    own = b"The summary is ./summary-0123abcd.csv<"
    assert own in files()["sweep-0123abcd.html"]
    assert cli("report", "out/sweep-0123abcd.json").err == ""
    assert own in files()["sweep-0123abcd.html"]


def test_a_folder_can_move_and_each_page_still_confirms_its_lie(cli, tmp_path, monkeypatch):
    for mechanism in ("hedge", "leader"):
        cli("prove", "-m", mechanism, "--experts", 2, "--rounds", 1, "--out", "out")
    assert not any(tmp_path.name.encode() in content for content in files().values())
    moved = Path("out").rename(tmp_path / "a new place")
    cli("report", moved / "prove.json", "--out", "elsewhere")
    pages = list(tmp_path.glob("*/prove*.html"))
    assert len(pages) == 3
    for page in pages:
        monkeypatch.chdir(page.parent)
        line = html.unescape(re.search("<pre>elfenv (solve .*)</pre>", page.read_text("utf-8"))[1])
        assert cli(*shlex.split(line), "--fail-if-manipulable").code == 1


def test_a_finished_run_that_is_repeated_makes_no_copy(cli):
    line = "train -m wsu --rounds 1 --algorithm tilt --steps 9 --budget quick --out out"
    assert [cli(*line.split()).code for _ in range(2)] == [0, 0]
    assert [path.name for path in Path("out").glob("train*.json")] == ["train.json"]
