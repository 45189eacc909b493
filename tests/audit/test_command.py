import json
from pathlib import Path

import pytest

from elfenv.tables.types import SAMPLE

FLARES = Path(__file__).parents[3] / "shared" / "data" / "solar-flares.csv"
FAST = ("audit", "--budget", "quick", "--attack", "gamble:factor=2")
PLUG_IN = """
import numpy as np

def noisy(losses):
    print("thinking")
    weights = np.exp(-4 * losses.sum(axis=1))
    return weights / weights.sum(axis=1, keepdims=True)

def broken(losses):
    return 1 / 0
"""


@pytest.fixture
def plug_in(tmp_path):
    (tmp_path / "mine.py").write_text(PLUG_IN)
    return tmp_path / "mine.py"


def test_the_table_gives_each_verdict(cli, small_budget, without_the_proof):
    run = cli(*FAST)
    rows = {words[0]: words[1] for line in run.out.splitlines() if len(words := line.split()) > 1}
    assert run.code == 0
    assert (rows["fpl-elf"], rows["leader"]) == ("none-found", "manipulable")
    assert {"hedge", "wsu"} < set(rows)
    assert "no proof" in run.out
    assert "%]" in run.err


def test_json_is_alone_on_standard_output_and_in_order(cli, plug_in, without_the_proof):
    run = cli(*FAST, "--json", "-m", f"{plug_in}:noisy", "-m", "hedge:eta=4")
    document = json.loads(run.out)
    mine, hedge = document["results"]
    assert document["format"] == 1
    assert hedge["mechanism"] == "hedge:eta=4"
    # The same rule, but slower as a plug-in, and so measured on fewer games.
    for field in ("truthful_payoff_", "", "cost_of_lying_"):
        assert mine[f"{field}low"] < hedge[f"{field}high"]
        assert hedge[f"{field}low"] < mine[f"{field}high"]
    assert mine["gain"] == pytest.approx(hedge["gain"], rel=0.1)
    assert {"name", "gain", "low", "high"} <= set(mine["attacks"][0])


@pytest.mark.parametrize(
    ("mechanism", "code", "in_any_game"), [("leader", 1, "manipulable"), ("fpl-elf", 0, "proved")]
)
def test_fail_if_manipulable(cli, small_budget, mechanism, code, in_any_game):
    run = cli(*FAST, "-m", mechanism, "--fail-if-manipulable", "--json")
    assert run.code == code
    assert json.loads(run.out)["results"][0]["in_any_game"] == in_any_game


@pytest.mark.parametrize("workers", [1, 2])
def test_a_fault_in_a_plug_in_names_its_line(cli, plug_in, workers):
    run = cli(*FAST, "-m", f"{plug_in}:broken", "--workers", workers)
    assert run.code == 2
    assert "line 10, in broken: ZeroDivisionError" in run.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("-m", "fpl_elf"), "Did you mean 'fpl-elf'"),
        (("--attack", "tilts"), "Did you mean 'tilt'"),
        (("--attack", "ppo:steps=5"), "--budget"),
        (("--budget", "thourough"), "Did you mean 'thorough'"),
        (("--seed", -1), "seed must be at least 0"),
        (("--workers", 0), "workers must be at least 1"),
        (("--experts", 1), "experts must be at least 2"),
        (("--rounds", 100_000), "would take hours"),
        (("--outcome", "y"), "needs --data"),
        (("--data", SAMPLE), "--probe NAME"),
        (("--data", SAMPLE, "--probe", "nobody"), "Unknown expert to probe"),
        (("--data", SAMPLE, "--scenario", "signals"), "not both"),
    ],
)
def test_bad_input_exits_2_with_the_cause(cli, words, cause):
    run = cli(*FAST, *words)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err


def test_a_game_file_cannot_run_code(cli, tmp_path):
    (tmp_path / "loss.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "game.toml").write_text(
        f"format = 1\nloss = '{tmp_path / 'loss.py'}:f'\n[[regime]]\n[[regime.round]]\n"
        "cases = [{ p = 1.0, outcome = 1, rivals = [0.5] }]"
    )
    run = cli(*FAST, "--scenario", tmp_path / "game.toml")
    assert "If you trust it, pass --loss" in run.err
    assert not (tmp_path / "ran").exists()


def test_a_saved_adversary_earns_what_the_audit_said(
    cli, small_budget, without_the_proof, tmp_path
):
    words = ("audit", "--budget", "quick", "--attack", "tilt", "-m", "hedge:eta=4", "--rounds", 3)
    run = cli(*words, "--out", tmp_path, "--json")
    audited = json.loads(run.out)["results"][0]
    card = tmp_path / "adversaries" / "hedge-eta=4-tilt.json"
    assert str(card) in run.err
    again = json.loads(cli("evaluate", card, "--budget", "quick", "--json").out)["results"][0]
    assert again["gain"] == pytest.approx(audited["gain"], rel=0.05)


@pytest.mark.skipif(not FLARES.exists(), reason="the solar-flare forecasts are not shipped")
def test_real_forecasts(cli, without_the_proof):
    table = ("--outcome", "rlz.C1", "--only", "CLIM120,DAFFS,GDAFFS,NICT,NOAA,SIDC")
    mechanisms = ("-m", "fpl-elf", "-m", "leader")
    run = cli(
        *FAST,
        *mechanisms,
        "--attack",
        "tilt",
        "--data",
        FLARES,
        *table,
        "--probe",
        "NOAA",
        "--json",
    )
    document = json.loads(run.out)
    assert (document["probe"], document["experts"]) == ("NOAA", 6)
    assert [one["verdict"] for one in document["results"]] == ["none-found", "manipulable"]
