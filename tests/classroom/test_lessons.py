import html
import itertools
import re

import numpy as np
import pytest

import elfenv
from elfenv.classroom import glossary
from elfenv.classroom.lessons import adversary, breaks, lottery, lying, play, price
from elfenv.gain.estimate import Estimate
from elfenv.mechanisms import MECHANISMS
from elfenv.progress import silent
from elfenv.report.intervals import Row


def answer(lesson, **settings):
    (block,) = [one for one in lesson.view(silent, **settings) if 'class="answer"' in one.html]
    return html.unescape(re.sub("<.*?>", "", block.html))


def beliefs(game):
    return tuple(one.belief for one in play.play("hedge", game, (50,) * play.ROUNDS).rounds)


def test_a_game_is_scored_by_squared_error_and_paid_by_the_exact_law():
    played = play.play("fpl-elf", 3, (100, 0, 35, 80, 50))
    losses = [[(report - one.rained) ** 2 for report in one.reports] for one in played.rounds]
    assert played.totals == pytest.approx(np.sum(losses, axis=0))
    assert played.probabilities == pytest.approx(elfenv.selection_probabilities("fpl-elf", losses))
    assert played.next_belief is None


def test_the_draws_do_not_depend_on_the_reports():
    bold, timid = (play.play("fpl-elf", 1, (report,) * play.ROUNDS) for report in (100, 50))
    for one, other in zip(bold.rounds, timid.rounds, strict=True):
        assert (one.belief, one.rained) == (other.belief, other.rained)
        assert one.reports[1:] == other.reports[1:]


def test_the_last_word_on_a_game_agrees_with_its_numbers():
    said = set()
    for mechanism, game in itertools.product(["leader", "hedge"], range(12)):
        reports = [100 * (belief > 50) for belief in beliefs(game)]
        text = answer(play, mechanism=mechanism, game=game, reports=reports)
        mine, honest = map(float, re.findall(r"([\d.]+)%", text))
        word = {1: "helped", -1: "hurt", 0: "no visible difference"}[np.sign(mine - honest)]
        assert word in text
        said.add(word)
        twin = answer(play, mechanism=mechanism, game=game, reports=beliefs(game))
        assert twin.count(f" {honest:.2f}%") == 2
        assert "You were honest throughout" in twin
    assert len(said) == 3


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_the_payoff_curve_matches_a_sum_over_every_history(mechanism):
    belief, curve = 0.35, lying.payoffs(mechanism, 0.35, -0.25, rounds_left=2)
    for report in (0.0, belief, 0.8):
        expected = 0.0
        for now, later in itertools.product((0, 1), repeat=2):
            losses = [
                [0.25, 0],
                [(report - now) ** 2, (0.7 - now) ** 2],
                [0.25, (0.7 - later) ** 2],
            ]
            probability = (belief if now else 1 - belief) / 2
            expected += probability * elfenv.selection_probabilities(mechanism, losses)[0]
        assert curve.payoffs[curve.reports.index(report)] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("lead", "words"),
    [
        # Only a dry day can close the gap, and only if report² < 0.7² − 0.3.
        (-0.3, "gives a payoff of 0. Reporting 0.435 gives 0.400 more."),
        (-1.0, "makes no difference"),
        (0.5, "No lie was found"),
    ],
)
def test_the_best_report_under_leader_is_the_closed_form(lead, words):
    assert words in answer(lying, mechanism="leader", belief=0.6, lead=lead, rounds_left=1)


def test_under_the_sad_lottery_the_best_report_is_always_the_belief():
    for belief, lead, left in itertools.product((0.05, 0.5, 0.95), (-1, 0, 1), (1, 5)):
        assert lying.payoffs("fpl-elf", belief, lead, left).best == (belief, 0)


def test_the_lottery_that_is_shown_selects_by_the_law_of_fpl_elf():
    losses, draws = np.array([[1.0, 0.0, 0.5]] * 8), 6_000
    drawn = [lottery.draw(losses, redraw) for redraw in range(draws)]
    shares = np.bincount([one.selected for one in drawn]) / draws
    assert shares == pytest.approx(elfenv.selection_probabilities("fpl-elf", losses), abs=0.02)
    assert all(one.points[one.selected] == one.points.min() for one in drawn)


def test_the_lotterys_sentence_tells_a_tie_from_a_win():
    ties = set()
    for redraws in range(20):
        points = lottery.draw(lottery.honest_losses()[:4], redraws).points
        tied = (points == points.min()).sum() > 1
        assert ("tie with" in answer(lottery, rounds=4, redraws=redraws)) == tied
        ties.add(tied)
    assert len(ties) == 2


@pytest.mark.parametrize(
    ("name", "gain"),
    [
        ("Several draws a round", 2.516914e-6),
        ("Hidden skill", 5.5489e-7),
        ("A negative rho", 1.062e-2),
        ("An improper loss", 1.269e-2),
    ],
)
def test_each_change_breaks_what_was_truthful(name, gain):
    change = breaks.CHANGES[name]
    assert breaks.solved(change.before).verdict == "truthful"
    assert breaks.solved(change.after).gain == pytest.approx(gain, rel=1e-3)
    assert "finds no lie that pays. After it, lying gains" in answer(breaks, change=change)


def test_the_price_is_the_worse_case():
    assert price.worst_regret("leader", ("gap", "alternating"), 2, 100).mean == pytest.approx(25)
    assert price.largest_gain("multi-draw").mean == pytest.approx(2.516914e-6, rel=1e-5)


def test_the_price_names_the_best_of_each_kind_by_what_was_measured(monkeypatch):
    def only_hedge_is_safe(name):
        return Row(name, *[float(name != "hedge")] * 3)

    monkeypatch.setattr(price, "largest_gain", only_hedge_is_safe)
    monkeypatch.setattr(price, "_view", price._view.__wrapped__)
    text = answer(price, scenarios=("gap",), experts=2, rounds=100)
    assert "can be gamed, leader has the least" in text
    assert "no paying lie, hedge has the least" in text


def test_the_adversary_learns_a_lie_that_pays_under_leader_alone():
    text = answer(adversary, stage=2)
    assert re.search("under leader it earns [^;]+ more than honesty;", text)
    assert re.search("under fpl-elf it earns .+ less than honesty", text)


def test_a_gain_within_its_noise_is_not_called_one():
    assert "cannot be told" in adversary._finding(Estimate(0.01, 0.01, 1000))


def test_every_mechanism_is_explained():
    assert all(glossary.explained(name) for name in MECHANISMS)
