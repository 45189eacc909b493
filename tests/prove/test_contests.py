"""Verdicts on rules that pay amounts, or that read more than losses."""

import numpy as np
import pandas as pd
import pytest

import elfenv
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.counterexamples.trials import draw_offers, draw_trials
from elfenv.exact.proofs.obstacles import NoProofError
from elfenv.exact.proofs.truthfulness import Prover
from elfenv.game.losses import make_loss
from elfenv.mechanisms import unsized
from elfenv.mechanisms.contests import Wagering
from elfenv.support.forecasts import as_report

SMALL = {"experts": 3, "rounds": 2}
pytestmark = pytest.mark.usefixtures("light_search")


class Scaled(elfenv.Mechanism):
    """A proper score, or with a `power` one that is not."""

    def __init__(self, size=1.0, offset=0.0, power=1):
        self.size, self.offset, self.power = size, offset, power

    def payments(self, losses, answered):
        return self.offset - self.size * (answered * losses**self.power).sum(axis=1)


class Bold(elfenv.Mechanism):
    """Proper in its losses, with a bonus for high reports."""

    def payments(self, losses, reports=None):
        bonus = 0 if reports is None else reports[..., -1].sum(axis=1) / 10
        return bonus - losses.sum(axis=1)


class RainCountsDouble(elfenv.Mechanism):
    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice, outcomes=None):
        return state - losses * (1 if outcomes is None else 1 + (outcomes[:, None] == 1))

    def payments(self, state):
        return state


class BrierAgain(elfenv.Mechanism):
    def payments(self, reports, outcomes):
        return -((reports[..., 0] - outcomes[..., None]) ** 2).sum(axis=1)


class Lopsided(elfenv.Mechanism):
    """Depends on every seat, round, report and outcome in its own way."""

    def payments(self, losses, reports, outcomes):
        mixed = np.sin(reports @ np.arange(1, reports.shape[-1] + 1) + outcomes[..., None] + losses)
        return np.cos(mixed.cumsum(axis=2).cumsum(axis=1).sum(axis=1) + mixed[:, -1, -1:])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_wagering_is_strictly_truthful_where_everyone_answers():
    (one,) = elfenv.prove("wagering", experts=5, rounds=3).results
    assert (one.verdict, one.strict, one.experts, one.rounds) == ("proved", True, 5, None)
    assert "every expert answers every event" in one.reason


@pytest.mark.parametrize("classes", [2, 3])
def test_wagering_with_the_log_loss_is_truthful_but_not_strictly(classes):
    (one,) = elfenv.prove("wagering", loss="log", classes=classes, **SMALL).results
    assert (one.verdict, one.strict) == ("proved", False)


@pytest.mark.parametrize("rule", ["prizes", "peer-take", "relative-score", Bold, RainCountsDouble])
def test_a_counterexample_is_confirmed_by_the_solver(rule):
    (one,) = elfenv.prove(rule, **SMALL).results
    assert one.verdict == "manipulable"
    assert elfenv.solve(rule, one.game, probe=one.probe).results[0].gain >= one.gain - 1e-12


@pytest.mark.parametrize(
    ("rule", "classes", "words"),
    [
        (Bold, 2, "other than as a proper score"),
        (RainCountsDouble, 2, "depends on that round's outcome"),
        (BrierAgain, 3, "for two outcomes"),
    ],
)
def test_the_argument_from_losses_alone_is_not_applied_to_a_rule_that_sees_behind_them(
    rule, classes, words
):
    prover = Prover(unsized(rule), make_loss("brier", classes), classes)
    with pytest.raises(NoProofError, match=words):
        prover.prove([2], [1], (2, 1), lambda *_: None)


def test_a_proper_score_of_the_reports_is_strict_whatever_the_loss():
    (one,) = elfenv.prove(BrierAgain, loss="log", **SMALL).results
    assert (one.verdict, one.strict, one.rounds) == ("proved", True, None)


@pytest.mark.parametrize(
    ("rule", "lie", "gain"), [(Bold, 0.55, 0.0025), (RainCountsDouble, 2 / 3, 1 / 24)]
)
def test_the_best_lie_has_its_closed_form(rule, lie, gain):
    (solved,) = elfenv.solve(rule, "sure-rival").results
    assert solved.first_report == pytest.approx(lie, abs=1e-5)
    (single,) = elfenv.solve(rule, "sure-rival", lie=(1, lie)).results
    assert (single.gain, solved.gain) == pytest.approx((gain, 2 * gain))


@pytest.mark.parametrize("classes", [2, 3])
def test_the_search_shows_a_rule_the_game_that_it_drew(classes):
    settings = {"experts": 3, "rounds": 3}
    search = Search(Lopsided, settings, classes=classes, effort=1, seed=0)
    judge, rng = search.sizes.judge(search.sizes.at(3, 3)), search.rng
    assert not judge.mirrors
    trials = draw_trials(rng, np.arange(6) % 3, np.arange(6) // 2, judge.shape, mirrors=False)
    offers = draw_offers(rng, trials)[:, :2]
    payoffs = judge.payoffs(trials, offers)
    for offer, outcome, trial in np.ndindex(payoffs.shape):
        reports, outcomes = trials.reports[trial].copy(), trials.outcomes[trial].copy()
        seat, step = trials.seat[trial], trials.step[trial]
        reports[step] = [offers[trial, offer], *trials.rivals[trial, outcome]]
        reports, outcomes[step] = reports[:, np.insert([1, 2], seat, 0)], outcome
        losses = search.loss(as_report(reports), outcomes[:, None])
        paid = elfenv.payments(Lopsided, losses, reports=reports, outcomes=outcomes)
        assert payoffs[offer, outcome, trial] == pytest.approx(paid[seat])


@pytest.mark.parametrize(("size", "offset"), [(1e-15, 0), (1e12, 0), (1e3, 1e9)])
def test_no_verdict_depends_on_the_currency(size, offset):
    for power, verdict in ((1, "proved"), (2, "manipulable")):
        rule = Scaled(size, offset, power)
        assert elfenv.prove(rule, experts=2, rounds=2).results[0].verdict == verdict
    assert elfenv.solve(Scaled(size, offset), "underdog", grid=4).results[0].verdict == "truthful"


def test_a_score_that_reads_the_horizon_is_proved_only_at_those_tried():
    class Slower(Wagering):
        def score(self, losses, answered):
            return super().score(losses, answered) / self.rounds

    (one,) = elfenv.prove(Slower, **SMALL).results
    assert (one.verdict, one.rounds) == ("proved", 2)


def test_wagering_is_not_called_proved_where_skips_tell_of_the_outcome():
    table = pd.DataFrame({"me": [0.5, 0.5], "bo": [None, 0.5], "outcome": [1, 0]})
    game = {"data": table, "probe": "me", "fill": "skip", "resample": True, "rounds": 1}
    audit = elfenv.audit(["wagering", "elf-x"], **game, attack="bias:shift=-0.5", budget="quick")
    assert [one.in_any_game for one in audit.results] == ["undecided", "proved"]
    assert audit.results[0].gain == pytest.approx(1 / 16)


def test_the_allowance_for_a_rare_case_grows_with_the_amounts(tmp_path, monkeypatch):
    monkeypatch.setattr("elfenv.gain.exact._MOST_ROUNDS", 0)  # As in a game too long to list.
    cases = "[{p=0.999999999, outcome=1, rivals=[1]}, {p=1e-9, outcome=0, rivals=[0.5]}]"
    (tmp_path / "rare.toml").write_text(
        f"format = 1\n[[regime]]\n[[regime.round]]\ncases = {cases}"
    )
    small, large = (
        elfenv.evaluate("honest", mechanism=Scaled(size), scenario="rare.toml", budget="quick")
        for size in (1, 1e6)
    )
    assert large.results[0].high == pytest.approx(1e6 * small.results[0].high)
    assert small.results[0].high >= 1e-9
    assert any("payment_range" in note for note in large.notes)
