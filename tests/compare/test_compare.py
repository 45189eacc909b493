import json
import re
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import elfenv
from elfenv.attacks.base import BUDGETS, Budget
from elfenv.game.rules import make_rules
from elfenv.scenarios.recorded import Bootstrap
from elfenv.studies.compare.accuracy import Ranking, honest_play
from elfenv.studies.compare.events_needed import Needed, events_needed
from elfenv.support.progress import silent
from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import TableOptions

QUICKLY = {"attack": "extremize", "budget": "tiny", "workers": 1}


@pytest.fixture(autouse=True)
def tiny(monkeypatch):
    monkeypatch.setitem(BUDGETS, "tiny", Budget(measuring=4_000, scripted=1, tilt=1, ppo=1))
    monkeypatch.setattr("elfenv.studies.compare.luck._SEASONS", 20)


@pytest.fixture
def gains_only(monkeypatch):
    """Leaves out the proof and the events needed."""
    monkeypatch.setattr("elfenv.studies.compare.rule_facts.in_any_game", lambda *_: "undecided")
    monkeypatch.setattr("elfenv.studies.compare.accuracy._RANKING_CELLS", 1e5)
    for module in ("trial", "luck"):
        name = f"elfenv.studies.compare.{module}.events_needed"
        monkeypatch.setattr(name, lambda *_: Needed(None, None))


def duel(wins, of):
    """Two sure forecasters who always disagree, as a scenario."""
    table = pd.DataFrame({"ann": 1.0, "bo": 0.0, "outcome": (np.arange(of) < wins) * 1})
    return Bootstrap(read_forecasts(table, TableOptions()), "ann", "duel")


@pytest.mark.parametrize(("spec", "accuracy"), [("i-elf", 0.66467823), ("fpl-elf", 0.29239502)])
def test_reference_accuracy(spec, accuracy, tmp_path):
    cases = "[{p=1, outcome=1, rivals=[0, 0, 0, 0]}]"
    game = tmp_path / "right.toml"
    game.write_text(f"format = 1\n[[regime]]\n[[regime.round]]\nrepeat = 9\ncases = {cases}")
    rules = make_rules(spec, game)
    best = Ranking.of(rules.scenario, rules.loss, 0).best
    assert honest_play(rules, best, 1e4, [0]).accuracy.mean == pytest.approx(accuracy, abs=1e-8)
    assert events_needed(rules, best, 0, silent) == (None, None)


@pytest.mark.parametrize("spec", ["leader", "prizes", "peer-take", "relative-score", "wagering"])
def test_accuracy_is_a_binomial_tail_with_ties_split(spec):
    found = honest_play(make_rules(spec, duel(6, 10), rounds=8), np.array([True, False]), 1e6, [0])
    exact = binom.sf(4, 8, 0.6) + binom.pmf(4, 8, 0.6) / 2
    assert found.accuracy.mean == pytest.approx(exact, abs=4 * found.accuracy.standard_error)


@pytest.mark.parametrize(
    ("spec", "wins", "drift", "square"),
    [
        ("leader", 60, 0.2, 1),
        ("wagering", 51, 0.02, 1),
        ("i-elf", 51, 0.02, 1),
        ("fpl-elf", 60, 0.025, 0.625),
        ("multi-draw", 60, 0.05, 0.5),
    ],
)
def test_events_needed_are_those_of_a_random_walk(spec, wins, drift, square):
    """Each event moves the lead by a step of this mean and mean square."""
    exact = NormalDist().inv_cdf(0.95) ** 2 * (square - drift**2) / drift**2
    needed = events_needed(make_rules(spec, duel(wins, 100)), np.array([True, False]), 0, silent)
    assert needed.events == pytest.approx(exact, rel=0.1)


def test_uniform_never_gets_there():
    needed = events_needed(make_rules("uniform", duel(6, 10)), np.array([True, False]), 0, silent)
    assert needed.events is None
    assert needed.most_tried > 1e9


def test_a_file_gives_the_figures_of_its_resampled_audits(gains_only):
    rng = np.random.default_rng(0)
    outcomes = np.arange(12) % 2
    noise = {"mid": 0.7, "weak": 1, "strong": 0.3}
    table = pd.DataFrame({k: np.abs(outcomes - v * rng.random(12)) for k, v in noise.items()})
    table["outcome"] = outcomes
    study = elfenv.compare(["leader", "prizes"], data=table, **QUICKLY)
    assert (study.rounds, study.best) == (12, ["strong"])
    assert [probe.name for probe in study.results[1].probes] == ["strong", "mid", "weak"]
    (audit,) = elfenv.audit(
        "prizes", data=table, probe="weak", resample=True, rounds=12, **QUICKLY
    ).results
    weak = study.results[1].probes[2]
    assert (weak.low, weak.high) == (audit.low, audit.high)
    assert weak.truthful_payoff == audit.truthful_payoff


def test_what_a_second_account_and_skipping_bring(monkeypatch, gains_only):
    monkeypatch.setitem(BUDGETS, "tiny", Budget(measuring=150_000, scripted=8_000, tilt=1, ppo=1))
    settings = QUICKLY | {"attack": "honest", "probe": 0}
    study = elfenv.compare(["hedge:eta=1", "wagering"], **settings)
    hedge, wagering = (one.probes[0] for one in study.results)
    # The reference figures are from a million games, and skipping's from a margin of 0.3.
    assert 0.1 < hedge.second_account_low < 0.439 - 0.295 < hedge.second_account_high
    assert wagering.second_account_low < 0.117 - 0.176 < wagering.second_account_high
    assert (hedge.skipping, wagering.skipping) == (None, pytest.approx(0.094 + 0.118, abs=0.02))
    assert re.search(r"hedge:eta=1 [^\n]+ 1\d% +n/a", repr(study))
    assert re.search(r"wagering [^\n]+ none found \(it loses [\d.]+\) +\+0\.2", repr(study))


def test_a_rule_with_no_room_for_a_second_account_is_still_compared(gains_only):
    class OfThree(elfenv.Policy):
        def check_fit(self, layout):
            if layout.experts != 3:
                raise elfenv.InputError("It needs three seats.")

        def report(self, view):
            return view.belief

    study = elfenv.compare("hedge", rounds=1, rivals=OfThree, probe=0, **QUICKLY)
    assert study.results[0].probes[0].second_account is None
    assert "a second account was not measured. It needs three" in " ".join(repr(study).split())


def test_the_command_and_its_page(cli, tmp_path, blank_figures):
    line = "compare --sample --rounds 2 -m leader -m wagering --attack extremize --budget tiny"
    run = cli(
        *line.split(),
        "--workers",
        "1",
        "--probe",
        "timid",
        "--probe",
        "sharp",
        "--out",
        str(tmp_path),
    )
    assert run.out.startswith("For one winner and exact truthfulness, none of the rules tried")
    assert "timid (#4)" in run.out
    results = json.loads((tmp_path / "compare.json").read_text())["results"]
    assert [one["in_any_game"] for one in results] == ["manipulable", "proved"]
    assert [probe["name"] for probe in results[0]["probes"]] == ["timid", "sharp"]
    assert "Entrants could owe money under wagering" in (tmp_path / "compare.html").read_text()
    assert (tmp_path / "compare-tradeoff.svg").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--sample --scenario signals", "only one of"),
        ("--sample --probe nobody", "nobody"),
        ("--probe 0 --probe expert_0", "named twice"),
        ("--resample", "needs --data"),
    ],
)
def test_bad_input(cli, line, words):
    run = cli("compare", *line.split())
    assert (run.code, words in run.err) == (2, True)
