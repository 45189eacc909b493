"""A slice of benchmarks/mutants.py, and checks that its brute force can tell right from wrong."""

import sys
from dataclasses import replace
from pathlib import Path

import pytest

import elfenv

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
import mutants
from mutation import brute_force
from mutation.habits import habits
from mutation.rules import Gate, Mean, Running, Variant, variants

CAPPED = Variant(Mean, "losses", "capped at 0.98", Gate())
HALVED = Variant(Mean, "losses", "halved", Gate())


def outcome_of(number, folder):
    return mutants.judge(variants(number + 1, seed=0)[number], folder)[0]


@pytest.mark.parametrize("number", [5, 7, 11, 14, 16, 20, 24, 30, 166])
@pytest.mark.usefixtures("light_search")
def test_a_flawed_variant_is_refuted(number, tmp_path):
    assert outcome_of(number, tmp_path) == "flaw found"


def test_a_harmless_variant_is_proved_after_the_full_search(tmp_path):
    assert outcome_of(36, tmp_path) == "harmless, proved"


def test_the_brute_force_has_the_closed_form():
    # At the belief b, reporting 0 saves b (1 − b − 0.99²) of mean loss. The slope is 1/4.
    assert brute_force.truth(CAPPED).gains[2, 1] == pytest.approx(0.0199**2 / 16, rel=1e-3)
    assert not brute_force.truth(HALVED).gains


def test_a_false_verdict_is_caught(tmp_path, monkeypatch):
    refuted = elfenv.prove(CAPPED.build(elfenv.Mechanism), out=tmp_path)
    monkeypatch.setattr(elfenv, "prove", lambda *_, **__: refuted)
    assert mutants.judge(CAPPED, tmp_path)[0] == "flaw found"
    assert mutants.judge(HALVED, tmp_path)[0] == "false accusation"
    refuted.results[0] = replace(refuted.results[0], verdict="proved")
    assert mutants.judge(CAPPED, tmp_path)[0] == "false proof"


@pytest.mark.usefixtures("light_search")
def test_a_rule_that_counts_would_be_a_false_proof_but_for_its_check(tmp_path, monkeypatch):
    (habit,) = [one for one in habits() if one.name == "counts in a closure"]
    assert mutants.judge_habit(habit, tmp_path)[0] == "flawed in larger games, undecided"
    monkeypatch.setattr("elfenv.exact.preconditions.require_pure_rule", lambda *_: False)
    assert mutants.judge_habit(habit, tmp_path)[0] == "false proof"


def test_a_written_gain_does_not_hang_on_the_last_bit_of_a_threshold(tmp_path):
    # The belief 0.999 has a loss of exactly 1e-6, but a little more in floats.
    variant = Variant(Running, "losses", "forgiven under 1e-6", Gate(), dilution=10)
    assert mutants.judge(variant, tmp_path)[0] == "flaw found"
