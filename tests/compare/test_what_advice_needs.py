"""Luck, noise, and the facts about a rule."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from elfenv import Mechanism
from elfenv.gain.estimate import Estimate
from elfenv.game.rules import make_rules
from elfenv.policies.seat import probed_seat
from elfenv.scenarios.recorded import Bootstrap
from elfenv.studies.compare import rule_facts
from elfenv.studies.compare.accuracy import Ranking
from elfenv.studies.compare.luck import Luck
from elfenv.studies.compare.noise import Tried, without_noise
from elfenv.studies.compare.other_ways import _interval
from elfenv.studies.compare.results import Probe
from elfenv.support.progress import silent
from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import TableOptions


def luck_in(**columns):
    file = Bootstrap(read_forecasts(pd.DataFrame(columns), TableOptions()), "ann", "file")
    rules = make_rules("leader", file)
    return Luck.of(rules, Ranking.of(file, rules.loss, 0), 0), rules


def test_ties_are_those_of_a_paired_test():
    rng = np.random.default_rng(1)
    outcome = np.arange(200) % 2
    miss = rng.uniform(0.1, 0.7, 200)
    wobble = rng.normal(0, 0.02, 200)
    # Cy's gap is the smaller, and is lost in the spread of the losses, but it never varies.
    misses = {"ann": miss, "bo": miss + wobble - wobble.mean() + 0.002, "cy": miss + 0.001}
    forecasts = {name: np.abs(outcome - one) for name, one in misses.items()}
    luck, _ = luck_in(**forecasts, twin=forecasts["ann"], outcome=outcome)
    assert luck.tied_with_best == ["twin", "bo"]
    paired = {name: stats.ttest_rel(misses[name] ** 2, miss**2).statistic for name in ("bo", "cy")}
    assert luck.standard_errors_behind == pytest.approx(paired | {"twin": None})


def test_the_range_of_events_is_that_of_a_binomial_lead():
    luck, rules = luck_in(ann=1.0, bo=0.0, outcome=(np.arange(400) < 232) * 1)
    drifts = 2 * stats.binom.ppf([0.95, 0.05], 400, 0.58) / 400 - 1
    exact = NormalDist().inv_cdf(0.95) ** 2 * (1 - drifts**2) / drifts**2
    assert luck.events_range(rules, 100, 0, silent) == pytest.approx(exact, rel=0.2)


HONEST, LOSING = Tried("tilt", 0, 0, 0), Tried("scripted", -2e-6, -1e-6, 1e-3)
NOISE = Tried("scripted", 7e-5, 0.011, 0.2)
NEVER_TOLD, TOO_RARE = Tried("scripted", 0, 11.58, 0), Tried("scripted", 0, 11.58, 1e-6)


@pytest.mark.parametrize(
    ("attacks", "proved", "gain", "high", "bound"),
    [
        ([NOISE, HONEST], False, 0, 0.011, 0.011),
        ([NOISE, HONEST], True, 0, 0.011, 0),
        ([HONEST, NOISE._replace(gain=-7e-5)], False, 0, 0, 0.011),
        ([HONEST, LOSING], False, 0, 0, 0),
        ([LOSING], False, -2e-6, -1e-6, 0),
        ([HONEST], False, 0, 0, None),
        ([NEVER_TOLD, HONEST], True, 0, 0, 0),
        ([NEVER_TOLD, LOSING._replace(name="tilt")], False, 0, 0, 0),
        ([TOO_RARE, LOSING._replace(name="tilt")], False, 0, 0, None),
    ],
)
def test_noise_is_neither_a_gain_nor_movement(attacks, proved, gain, high, bound):
    best = attacks[0]
    low = 2 * best.gain - best.high
    probe = Probe("ann", "none-found", 1, best.gain, low, best.high, best.name, best.drift > 0)
    found = without_noise(probe, attacks, paid_stakes=30, proof_applies=proved)
    assert (found.gain, found.high, found.gain_bound, found.movement) == (gain, high, bound, 0)
    assert -1 < found.low <= found.gain


@pytest.mark.parametrize(
    ("measured", "stored"),
    [
        ((0.01, -0.02, 0.04), (0, -0.02, 0.04)),
        ((0.03, 0.02, 0.04), (0.03, 0.02, 0.04)),
        ((-0.03, -0.04, -0.02), (-0.03, -0.04, -0.02)),
    ],
)
def test_nor_is_it_the_gain_of_a_second_account_or_of_skipping(measured, stored):
    probe = Probe("ann", "none-found", 1, 0, 0, 0, "tilt", False, *measured, *measured)
    found = without_noise(probe, [HONEST], paid_stakes=30, proof_applies=False)
    assert (found.second_account, found.second_account_low, found.second_account_high) == stored
    assert (found.skipping, found.skipping_low, found.skipping_high) == stored


@pytest.mark.parametrize(
    ("spec", "true"),
    [
        ("hedge", set()),
        ("prizes", {"pays", "fixed_pool", "within_pool"}),
        ("peer-take", {"pays", "within_pool"}),  # Where all tie, nobody is paid.
        ("wagering", {"pays", "may_owe"}),
        ("relative-score", {"pays", "may_owe"}),
    ],
)
def test_what_a_rule_pays(spec, true):
    facts = rule_facts.payment_facts(make_rules(spec, experts=4, rounds=9), 0)
    assert {name for name, holds in facts.items() if holds} == true


def test_a_fee_for_each_entrant_is_no_pool():
    class Fee(Mechanism):
        def payments(self, losses):
            return 1 - losses.mean(axis=1)

    facts = rule_facts.payment_facts(make_rules(Fee, experts=4, rounds=9), 0)
    assert {name for name, holds in facts.items() if holds} == {"pays"}


@pytest.mark.parametrize(
    ("verdicts", "size"),
    [
        ({5: "proved"}, (5, 9)),
        ({5: "undecided", 3: "proved"}, (3, 4)),
        ({5: "undecided", 3: "undecided"}, (None, None)),
        ({5: "manipulable"}, (None, None)),
    ],
)
def test_a_proof_is_given_with_its_size(monkeypatch, verdicts, size):
    monkeypatch.setattr(
        rule_facts, "in_any_game", lambda spec, rules, *_: verdicts[rules.scenario.experts]
    )
    facts = rule_facts.proof_facts("i-elf", make_rules("i-elf", experts=5, rounds=9), 0, silent)
    assert facts["in_any_game"] == verdicts[5]
    assert (facts.get("proof_experts"), facts.get("proof_rounds")) == size


def test_a_payoff_that_was_never_paid_may_still_be_rare():
    _, high = _interval(probed_seat("leader", {}), Estimate(0.0, 0.0, episodes=1000))
    assert (1 - high) ** 1000 == pytest.approx(0.005, rel=0.02)
