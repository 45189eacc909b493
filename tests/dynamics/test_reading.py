"""Rules that pay amounts, or read reports, outcomes and who answered."""

import numpy as np
import pytest

import elfenv
from elfenv.gain import measure
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies import make_policy
from elfenv.policies.seat import make_seat
from elfenv.testing import check_mechanism

REPORTS, OUTCOMES = np.array([[0.9, 0.5], [0.2, 0.4]]), np.array([1, 0])
LOSSES = (REPORTS - OUTCOMES[:, None]) ** 2


class Linear(elfenv.Mechanism):
    """Pays the probability given to what happened."""

    def payments(self, losses, reports, outcomes):
        return (1 - np.abs(reports[..., 0] - outcomes[..., None])).sum(axis=1)


class ByName(elfenv.Mechanism):
    def payments(self, outcomes, reports):
        return Linear.payments(self, None, reports, outcomes)


class Running(elfenv.Mechanism):
    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice, reports, outcomes):
        return state + 1 - np.abs(reports[..., 0] - outcomes[:, None])

    def payments(self, state):
        return state


@pytest.mark.parametrize("rule", [Linear, ByName, Running])
def test_a_rule_receives_what_it_names(rule):
    check_mechanism(rule)
    paid = elfenv.payments(rule, LOSSES, reports=REPORTS, outcomes=OUTCOMES)
    assert paid == pytest.approx([1.7, 1.1])
    with pytest.raises(elfenv.InputError, match="losses alone are not enough"):
        elfenv.payments(rule, LOSSES)
    with pytest.raises(elfenv.InputError, match="selects nobody"):
        elfenv.selection_probabilities(rule, LOSSES, reports=REPORTS, outcomes=OUTCOMES)


@pytest.mark.parametrize("rule", [Linear, Running])
@pytest.mark.parametrize("rivals", ["honest", "follow"])
def test_the_gain_of_a_linear_score_has_its_closed_form(rule, rivals, tmp_path):
    cases = "[{p=0.7, outcome=1, rivals=[0.6]}, {p=0.3, outcome=0, rivals=[0.1]}]"
    rounds = f"[[regime.round]]\ncases = {cases}\n" * 3
    (tmp_path / "game.toml").write_text(f"format = 1\n[[regime]]\nprobability = 1\n{rounds}")
    seat = make_seat(make_rules(rule, tmp_path / "game.toml", incentive="final"), 0, rivals)
    sure = make_policy(lambda seen: np.ones_like(seen[:, :1], float), seat.rules.layout)
    assert measure.gain(seat, sure, 50, 0).mean == pytest.approx(3 * (0.7 - 0.7**2 - 0.3**2))


def test_the_feedback_model_masks_all_but_the_outcome():
    seen = {}

    class Bandit(elfenv.Mechanism):
        feedback = "bandit"

        def law(self, losses, reports, outcomes, answered):
            seen.update(locals())
            return np.full((len(losses), self.experts), 1 / self.experts)

    game = Game(make_rules(Bandit, "signals:classes=3"), 20, np.random.default_rng(0))
    reports, read = game.beliefs, game.selection.expert[:, None] == np.arange(3)
    game.play(reports)
    game.law()
    assert np.array_equal(seen["answered"][:, 0], read)
    assert np.array_equal(seen["outcomes"][:, 0], game.episode.outcomes[:, 0])
    assert np.array_equal(seen["reports"][:, 0][read], reports[read])
    assert np.isnan(seen["reports"][:, 0][~read]).all()


def test_the_only_parameter_of_a_law_is_the_losses_whatever_its_name():
    def law(reports):
        return reports[:, -1] / reports[:, -1].sum(axis=1, keepdims=True)

    assert elfenv.selection_probabilities(law, [[0.25, 0.75]]).tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"feedback": "bandit"}, "feedback must be full"),
        ({"law": lambda self, losses: 0}, "not both"),
        ({"start": Running.start}, "its update that must name"),
        ({"payments": lambda self, losses: losses[:, 0] * np.nan}, "must be finite"),
        ({"payments": lambda self, losses: losses}, r"must be \[games, experts\]"),
        ({"payments": lambda self, losses, skipped: 0}, "skipped"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(members, words):
    with pytest.raises(elfenv.InputError, match=words):
        elfenv.payments(type("Own", (Linear,), members), LOSSES, reports=REPORTS, outcomes=OUTCOMES)


@pytest.mark.parametrize(
    "given",
    [
        {"answered": [1, 0]},
        {"answered": [[1, 2]] * 2},
        {"reports": 9 * REPORTS},
        {"outcomes": [0.5, 1]},
    ],
)
def test_a_bad_table_is_refused(given):
    with pytest.raises(elfenv.InputError, match=next(iter(given))[:-1]):
        elfenv.payments("leader", LOSSES, **given)
