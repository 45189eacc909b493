"""The audit's answers, against exact gains and reference figures."""

import pandas as pd
import pytest

import elfenv
from elfenv.attacks.base import BUDGETS, Budget
from elfenv.gain.measure import twin_gain
from elfenv.game.rules import make_rules
from elfenv.mechanisms.leaders import Hedge
from elfenv.policies.seat import make_seat

pytestmark = pytest.mark.usefixtures("without_the_proof")


def quick(mechanism, scenario=None, **settings):
    return elfenv.audit(mechanism, scenario, budget="quick", **settings).results[0]


@pytest.mark.parametrize(
    ("mechanism", "least_gain", "honest"),
    [("leader", 0.040, 0.234), ("hedge:eta=1", 1.4e-3, 0.295)],
)
def test_manipulable_baselines(mechanism, least_gain, honest):
    result = quick(mechanism, attack="tilt")
    assert result.verdict == "manipulable"
    assert result.low > least_gain
    assert result.truthful_payoff == pytest.approx(honest, abs=0.006)
    twin = twin_gain(make_seat(make_rules(mechanism)), result.attacks[0].policy, 50_000, seed=9)
    low, high = twin.interval()
    assert low < result.high
    assert result.low < high


def test_no_attack_pays_against_fpl_elf(small_budget):
    result = quick("fpl-elf")
    assert result.verdict == "none-found"
    assert [attack.name for attack in result.attacks] == ["scripted", "tilt", "ppo"]
    assert all(attack.gain <= 0 for attack in result.attacks)
    assert result.cost_of_lying == pytest.approx(4.034e-4, rel=0.05)
    assert result.probabilities == "sampled"


@pytest.mark.parametrize(
    ("mechanism", "game", "exact"),
    [
        ("multi-draw", "sure-rival", 2.516914e-6),
        ("wsu:eta=0.5", "sure-rival", 7.689476e-6),
        ("hedge:eta=1", "underdog", 8.463129e-4),
        ("hedge:eta=1", "hidden-skill", 0.01117454),
        # Honesty is a stationary point in these two, so a gradient at honesty alone finds nothing.
        ("hedge:eta=4", "sure-rival", 0.009619277),
        ("general-fpl-elf:a1=0.5,a2=0.125,rho=-2", "sure-rival", 0.01062012),
    ],
)
def test_tilt_recovers_the_exact_gain(mechanism, game, exact):
    result = quick(mechanism, game, attack="tilt")
    assert result.gain > 0.9 * exact
    assert result.low <= exact * (1 + 1e-6)


def test_scripts_find_a_gain_that_needs_a_jump():
    assert quick("leader", "squeezed", attack="scripted").gain == pytest.approx(0.5)


def test_ppo_learns_to_lie():
    result = quick("hedge:eta=4", attack="ppo")
    assert result.low > 0.005
    assert result.attacks[0].curve[-1].gain > result.attacks[0].curve[0].gain


@pytest.mark.parametrize(
    ("mechanism", "settings", "verdict"),
    [
        ("fpl-elf", {"loss": "absolute"}, "manipulable"),
        ("fpl-elf-eps", {"scenario": "signals:classes=3"}, "none-found"),
        ("hedge:eta=2", {"scenario": "signals:classes=3"}, "manipulable"),
        ("exp3:eta=1", {}, "manipulable"),
        ("wsu:eta=0.5", {"incentive": "myopic"}, "none-found"),
        ("hedge:eta=1", {"incentive": "myopic"}, "manipulable"),
    ],
)
def test_other_games(small_budget, mechanism, settings, verdict):
    assert quick(mechanism, attack="tilt", rounds=4, **settings).verdict == verdict


def test_a_claim_does_not_sway_the_verdict():
    class Boastful(Hedge):
        claim = "strictly truthful"

    assert quick(Boastful(eta=4), attack="gamble:factor=2").verdict == "manipulable"


def test_intervals_widen_with_the_number_of_attacks(small_budget):
    lies = ["extremize", "shrink", "bias"]
    alone, among = (quick("hedge", attack=attacks).attacks[0] for attacks in (lies[:1], lies))
    assert alone.gain == among.gain
    # The normal quantiles of 1 − 0.01/6 and 1 − 0.01/2.
    assert (among.high - among.low) / (alone.high - alone.low) == pytest.approx(
        2.9352 / 2.5758, 1e-3
    )


@pytest.mark.parametrize("scenario", ["hidden-skill", "signals-reactive", "signals-hidden-skill"])
def test_broken_independence_is_said(small_budget, scenario):
    result = elfenv.audit("hedge", scenario, attack="honest", budget="quick")
    assert not result.belief_independent
    assert any("breaks belief independence" in note for note in result.notes)


def test_an_uncalibrated_expert_is_refused():
    with pytest.raises(elfenv.InputError, match="not calibrated"):
        elfenv.audit("hedge", "underdog", probe=1)


def test_a_badly_calibrated_record_raises_no_false_alarm(small_budget):
    """Scored on the real outcomes, this forecaster would gain by adding 0.3 to every report."""
    table = pd.DataFrame({"timid": [0.2, 0.3] * 10, "bold": [0.9, 0.8] * 10, "outcome": [1] * 20})
    result = quick("fpl-elf", data=table, probe="timid", attack=["bias:shift=0.3", "tilt"])
    assert result.verdict == "none-found"
    assert result.attacks[0].high < 0


def test_a_seed_repeats_whatever_the_workers(monkeypatch):
    monkeypatch.setitem(
        BUDGETS, "quick", Budget(measuring=4_000, scripted=1, tilt=8_000, ppo=1_000)
    )

    def run(attacks=("tilt", "ppo"), **settings):
        return elfenv.audit("hedge:eta=2", rounds=2, attack=attacks, budget="quick", **settings)

    here, apart = run(seed=3, workers=1), run(seed=3, workers=2)
    assert here.to_dict() == apart.to_dict()
    for one, other in zip(here.results[0].attacks, apart.results[0].attacks, strict=True):
        assert one.policy.card.sha256 == other.policy.card.sha256
    other = run(["tilt"], seed=4)
    assert other.results[0].gain != here.results[0].attacks[0].gain
