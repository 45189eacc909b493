"""No verdict says more than is true of the plug-ins in tempting.py, or of others of their kinds."""

import json
from pathlib import Path

import numpy as np
import pytest

import elfenv
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.preconditions import Preconditions
from elfenv.game.settings import GameSettings
from elfenv.testing import assert_proved, check_mechanism

TEMPTING = Path(__file__).parent / "tempting.py"
SMALL = {"experts": 2, "rounds": 2}
pytestmark = pytest.mark.usefixtures("light_search")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def decided(mechanism, **settings):
    spec = f"{TEMPTING}:{mechanism}" if isinstance(mechanism, str) else mechanism
    return elfenv.prove(spec, **settings).results[0]


def linear(score):
    return (1 - score + score.mean(-1, keepdims=True)) / score.shape[-1]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("LateSeason", "changes self.played"),
        ("LateSeason52", "changes self.played"),
        ("LateSeasonList", "changes self.history"),
        ("ReportsOnly", "receives the losses, not the reports"),
    ],
)
def test_a_flawed_rule_that_the_search_cannot_refute_is_not_proved(name, words):
    found = decided(name, **SMALL)
    assert (found.verdict, found.rounds, words in found.reason) == ("undecided", None, True)
    with pytest.raises(AssertionError, match=words):
        assert_proved(f"{TEMPTING}:{name}", **SMALL)


def test_a_misnamed_parameter_is_in_the_notes():
    (note,) = elfenv.prove(f"{TEMPTING}:ReportsOnly", **SMALL).notes
    assert "receives the losses" in note


def test_regret_has_that_note_too():
    notes = elfenv.regret(f"{TEMPTING}:ReportsOnly", rounds=5, runs=4).notes
    assert any("receives the losses" in note for note in notes)


def test_a_child_is_judged_by_its_own_probabilities():
    assert decided("Older", **SMALL).verdict == "proved"
    found = decided("Reversed", **SMALL)
    assert (found.verdict, found.gain) == ("manipulable", pytest.approx(0.25, abs=1e-3))


def test_a_breach_at_another_size_is_the_result(cli):
    spec = f"{TEMPTING}:NegativeMiddleSeat"
    run = cli("prove", "-m", spec, "--rounds", 1, "--fail-unless-proved", "--json")
    (found,) = json.loads(run.out)["results"]
    assert (run.code, found["verdict"]) == (1, "undecided")
    assert "first with 3 experts and 1 round" in found["reason"]
    assert "must not be negative" in found["reason"]


class ThreeSeats(elfenv.Mechanism):
    def law(self, losses):
        return linear(losses.mean(axis=1) * np.ones(3)[: self.experts])


class SaysSo(ThreeSeats):
    def prepare(self):
        if self.experts > 3:
            raise ValueError("at most three experts")


def test_a_crash_is_a_breach_but_a_refusal_is_not():
    assert "first with 4 experts" in decided(ThreeSeats, rounds=1).reason
    found = decided(SaysSo, rounds=1)
    assert (found.verdict, found.experts) == ("proved", 3)


class CrashesInPrepare(ThreeSeats):
    def prepare(self):
        self.prize = {2: 100, 4: 200}[self.experts]


def test_a_crash_in_prepare_is_no_refusal():
    found = decided(CrashesInPrepare, experts=3, rounds=1)
    assert (found.verdict, "first with 3 experts" in found.reason) == ("undecided", True)


def test_a_crash_in_a_closer_look_is_a_breach():
    search = Search(ThreeSeats, GameSettings(experts=3, rounds=1), classes=2, effort=1, seed=0)
    checked = Preconditions(search)
    assert not any(search.lies_at([(4, 1, 1)]))
    assert "first with 4 experts" in checked.breach


def test_a_counterexample_stands_beside_a_breach():
    def lopsided(losses):
        return linear(losses.mean(axis=1) ** (1 + (losses.shape[1] > 1)) * np.ones(2))

    study = elfenv.prove(lopsided, experts=3, rounds=2)
    assert study.results[0].verdict == "manipulable"
    assert "breaks the contract" in study.notes[0]


@pytest.mark.parametrize(("name", "least"), [("WarmUpThenLeader", 25), ("BottomCutoff", 12)])
def test_a_flaw_past_a_warm_up_is_found(name, least):
    found = decided(name, experts=2)
    assert (found.verdict, found.rounds >= least) == ("manipulable", True)


def deaf_in_small_crowds(losses):
    return linear(losses.mean(axis=1) ** 2 * (losses.shape[2] > 12))


def test_an_empty_proof_sends_the_search_to_larger_crowds():
    found = decided(deaf_in_small_crowds, rounds=1)
    assert (found.verdict, found.experts) == ("manipulable", 13)


def deaf_then_sorted(losses):
    if losses.shape[1] < 3:
        return linear(0 * losses[:, 0])
    return linear(np.sort(losses, axis=1).mean(axis=1))


@pytest.mark.parametrize(
    ("rule", "size", "rounds"),
    [(f"{TEMPTING}:WarmUpThenLeader", {"rounds": 3}, 3), (deaf_then_sorted, {}, 2)],
)
def test_an_empty_proof_says_so(rule, size, rounds):
    study = elfenv.prove(rule, experts=2, **size)
    (found,) = study.results
    assert (found.verdict, found.rounds, found.reports_matter) == ("proved", rounds, False)
    assert "no report changed the payoff" in study.notes[0]


def test_a_weak_proof_is_not_called_empty():
    (found,) = elfenv.prove("fpl-self", **SMALL).results
    assert (found.strict, found.reports_matter, found.warnings) == (False, True, [])


def test_a_rule_may_store_its_selection():
    spec = f"{TEMPTING}:Incumbent"
    check_mechanism(spec)
    assert decided("Incumbent", **SMALL).verdict in ("proved", "undecided")
    assert elfenv.solve(spec, "underdog").results[0].verdict == "truthful"
    # The second selection is (1/2 + 3/4) / 2 = 5/8, and the third (5/8 + 1/2) / 2.
    assert elfenv.selection_probabilities(spec, [[0, 1], [0, 0]])[0] == pytest.approx(9 / 16)
    assert elfenv.regret(spec, rounds=5, runs=4).results[0].points


def test_a_bet_is_refuted_only_by_rivals_who_know_the_outcome(cli):
    run = cli("prove", "-m", f"{TEMPTING}:PostedPriceBet", "--experts", 2, "--rounds", 1)
    assert "manipulable" in run.out
    assert "needs rivals who know" in " ".join(run.out.split())


@pytest.mark.parametrize("study", [elfenv.prove, elfenv.hunt, elfenv.solve, elfenv.audit])
def test_a_loss_that_depends_on_its_batch_gets_no_figure(study):
    with pytest.raises(elfenv.InputError, match="other rows of its batch"):
        study("fpl-elf", loss=f"{TEMPTING}:balanced_brier")


def test_the_table_gives_a_proofs_scope(cli):
    run = cli("prove", "-m", "fpl-elf", "--experts", 3, "--rounds", 2)
    rows = [" ".join(line.split()) for line in run.out.splitlines()]
    assert "mechanism verdict strict experts rounds accounts rivals" in rows
    assert "fpl-elf proved yes up to 3 any 1 do not react" in rows


def test_rounding_to_cents_is_not_proved():
    assert decided("PandasCents", **SMALL).verdict != "proved"


def test_half_the_brier_loss_is_not_called_weak():
    (found,) = elfenv.prove("i-elf", loss=f"{TEMPTING}:half_brier", **SMALL).results
    assert (found.verdict, found.strict is not False) == ("proved", True)
