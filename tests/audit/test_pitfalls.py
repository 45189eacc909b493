"""Games and plug-ins on which a careless measurement gives the wrong verdict."""

import numpy as np
import pytest

import elfenv
from elfenv.game.losses import make_loss
from elfenv.mechanisms.elf import FplElf
from elfenv.mechanisms.leaders import Hedge
from elfenv.report.text.phrases import interval
from elfenv.scenarios.game_file import parse_game
from elfenv.scenarios.tabular import TabularScenario

pytestmark = pytest.mark.usefixtures("without_the_proof")


def tabular(*cases, repeat=1):
    listed = [{"p": p, "outcome": outcome, "rivals": rivals} for p, outcome, rivals in cases]
    document = {"format": 1, "regime": [{"round": [{"repeat": repeat, "cases": listed}]}]}
    return TabularScenario(parse_game(document, "test"), "test")


def quick(mechanism, scenario, attack, **settings):
    return elfenv.audit(mechanism, scenario, attack=attack, budget="quick", **settings)


def linear(losses):
    mean = losses.mean(axis=1)
    return (1 - mean + mean.mean(axis=1, keepdims=True)) / losses.shape[2]


def test_a_nearly_sure_report_does_not_tie_with_a_sure_rival():
    game = tabular((0.1, 1, [1.0]), (0.55, 1, [0.0]), (0.35, 0, [1.0]))
    # Reporting 1 wins half of the first case, and gives up half of the third.
    gain = quick("leader", game, "extremize:factor=30").results[0].gain
    assert gain == pytest.approx((0.1 - 0.35) / 2, abs=0.005)


def test_a_case_too_rare_to_sample_widens_the_interval():
    game = tabular((0.999997, 1, [0.5]), (2e-6, 1, [0.99]), (1e-6, 0, [0.9]))
    exact = 1e-6 - 2e-6
    assert quick("leader", game, "bias:shift=-0.2").results[0].gain == pytest.approx(exact)
    # A user's policy may draw numbers of its own, so its games are sampled and not listed.
    audit = quick("leader", game, lambda seen: seen[:, :1] - 0.2)
    assert audit.results[0].low <= exact <= audit.results[0].high
    assert "too rare" in audit.notes[0]


def test_a_prize_that_no_slope_leads_to():
    def with_prize(losses):
        exact = (losses[:, :2] < 1e-3).all(axis=1) + 1e-300
        return 0.8 * linear(losses) + 0.2 * exact / exact.sum(axis=1, keepdims=True)

    game = tabular((0.5, 1, [0.5, 0.5]), (0.5, 0, [0.5, 0.5]), repeat=4)
    assert quick(with_prize, game, "tilt").results[0].verdict == "manipulable"


def test_a_plan_whose_every_step_alone_gains_nothing():
    assert quick("leader", "hidden-skill", "tilt").results[0].gain > 0.8 / 32


class Squared(FplElf):
    def update(self, state, losses, selection, dice):
        return super().update(state, losses**2, selection, dice)


class Sharp(FplElf):
    def law(self, state):
        weights = super().law(state) ** 20
        return weights / weights.sum(axis=1, keepdims=True)


class Forgetful(Hedge):
    def update(self, state, losses, selection, dice):
        return 0.3 * state + 3 * losses


@pytest.mark.parametrize("mechanism", [Squared, Sharp, Forgetful])
def test_a_subclass_is_measured_by_its_own_rule(mechanism, small_budget):
    game = tabular((0.6, 1, [0.9]), (0.4, 0, [0.3]), repeat=2)
    exact = elfenv.solve(mechanism, game).results[0].gain
    assert exact > 1e-5
    assert quick(mechanism, game, "tilt").results[0].gain == pytest.approx(exact, rel=0.1)


def test_a_subclass_has_its_own_exact_law():
    losses = np.array([[0.5, 0.1], [0.3, 0.9]])
    expected = elfenv.selection_probabilities("fpl-elf", losses**2)
    assert elfenv.selection_probabilities(Squared, losses) == pytest.approx(expected)


@pytest.mark.parametrize("study", [elfenv.audit, elfenv.solve, elfenv.hunt])
@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (lambda losses: linear(losses / max(losses.max(), 1e-9)), "others in its batch"),
        (lambda losses: linear(losses * np.random.default_rng().random()), "same dice"),
        (lambda losses: linear(losses).astype(np.float32), "float32"),
    ],
)
def test_an_unsound_plug_in_gets_no_verdict(study, law, cause):
    with pytest.raises(elfenv.InputError, match=cause):
        study(law)


@pytest.mark.parametrize("classes", [2, 5, 20])
@pytest.mark.parametrize(("power", "proper"), [(1.8, False), (2, True), (3, False)])
def test_a_nearly_proper_loss_is_told_apart(classes, power, proper):
    def loss(probabilities, outcomes):
        return (np.abs(probabilities - np.eye(classes)[outcomes]) ** power).sum(axis=1) / 2

    assert make_loss(loss, classes).is_proper(classes) == proper


@pytest.mark.parametrize("unit", [1e-12, 1e6])
def test_the_incentives_unit_changes_no_verdict(unit):
    weights = unit * np.triu(np.ones((3, 3)))
    attacks = ["bias:shift=3e-8", "gamble:factor=2"]
    audit = quick(["fpl-elf", "hedge:eta=4"], "underdog", attacks, incentive=weights)
    assert [one.verdict for one in audit.results] == ["none-found", "manipulable"]
    solved = elfenv.solve("hedge:eta=4", "underdog", incentive=weights).results[0]
    assert solved.gain == pytest.approx(0.1171295 * unit, rel=0.01)


def test_many_classes_still_get_a_fine_grid():
    rivals = [
        [0.21, 0.05, 0.22, 0.28, 0.21, 0.03],
        [0.26, 0.23, 0.25, 0.09, 0.09, 0.08],
        [0.14, 0.07, 0.05, 0.23, 0.19, 0.32],
        [0.17, 0.16, 0.06, 0.12, 0.18, 0.31],
        [0.13, 0.14, 0.13, 0.15, 0.2, 0.25],
        [0.17, 0.17, 0.14, 0.17, 0.22, 0.13],
    ]
    probabilities = [0.21, 0.19, 0.13, 0.11, 0.2, 0.16]
    game = tabular(*[(probabilities[o], o, [rivals[o]]) for o in range(6)])
    assert elfenv.solve("leader", game).results[0].verdict == "manipulable"


def test_a_mechanism_that_only_explores_is_pointed_out():
    assert "always explores" in elfenv.solve("fpl-elf-eps", "squeezed").notes[0]


def test_a_twin_that_sees_no_flip_raises_no_doubt():
    result = elfenv.evaluate("bias:shift=0.0001", "fpl-self", budget="quick").results[0]
    assert result.twin.agrees


def test_a_narrow_interval_shows_both_ends():
    assert interval({"low": 5.548e-7, "high": 5.551e-7}) == "+5.548e-07 to +5.551e-07"


def test_a_doubt_about_which_rule_is_played_reaches_the_notes(tmp_path, without_the_proof):
    class Misnamed(elfenv.Mechanism):
        def law(self, reports):
            weights = 1 + reports.sum(axis=1)
            return weights / weights.sum(axis=1, keepdims=True)

    (tmp_path / "table.csv").write_text("ann,bo,outcome\n0.9,0.5,1\n0.2,0.5,0\n")
    (warning,) = elfenv.parallel_env(Misnamed).rules.dynamics.warnings
    assert warning in elfenv.audit(Misnamed, rounds=2, attack="honest", budget="quick").notes
    assert warning in elfenv.replay(tmp_path / "table.csv", Misnamed).notes
