"""What `audit` and `evaluate` say of added accounts, of skips, and of a proof's scope."""

import numpy as np
import pytest

import elfenv

pytestmark = pytest.mark.usefixtures("small_budget")


class Straddle(elfenv.Policy):
    reports_per_account = True

    def report(self, view):
        odds = view.belief / (1 - view.belief) * np.exp([0.5, -0.5])
        return odds / (1 + odds)


class Picky(elfenv.Policy):
    def report(self, view):
        return view.belief

    def will_answer(self, view):
        return abs(view.belief[:, 0] - 0.5) >= 0.3


def text_of(result):
    return " ".join(repr(result).split())


def near(expected):
    return pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("mechanism", "single", "both"),
    [("leader", 0.234, 0.234), ("hedge:eta=1", 0.295, 0.439), ("fpl-elf", 0.330, 0.497)],
)
def test_what_an_honest_second_account_brings(mechanism, single, both, without_the_proof):
    audit = elfenv.audit(mechanism, attack="honest", accounts=2, budget="quick")
    (result,) = audit.results
    assert (result.single_payoff, result.truthful_payoff) == (near(single), near(both))
    assert (audit.experts, audit.accounts, audit.may_skip, result.gain) == (3, 2, False, 0)
    brought = "nothing measurable" if single == both else "+0.1"
    assert f"With no lie, the second account brings {brought}" in text_of(audit)


def test_a_joint_lie_is_measured_and_put_in_words():
    evaluation = elfenv.evaluate(Straddle, "leader", accounts=2, budget="quick")
    (result,) = evaluation.results
    assert result.low < 0.057 < result.high
    assert (result.verdict, result.single_payoff) == ("manipulable", near(0.234))
    said = result.behaviour.summary
    assert said.startswith("pulls its accounts in opposite directions")
    assert "account 1 overstates outcome 1" in said
    assert "account 2 overstates outcome 0" in said
    assert evaluation.plot("reports").axes[2].get_title("left") == "leader, account 2"


def test_skipping_is_measured_and_put_in_words(without_the_proof):
    audit = elfenv.audit("wagering", attack=Picky, may_skip=True, budget="quick")
    (result,) = audit.results
    assert result.low < 0.094 + 0.118 < result.high
    assert result.single_payoff == result.truthful_payoff
    assert "lying or skipping pays under wagering" in text_of(audit)
    assert "when it gives no outcome more than 0.8, and is otherwise honest" in text_of(audit)


@pytest.mark.parametrize(
    ("mechanism", "game"), [("wagering", {"may_skip": True}), ("i-elf", {"accounts": 2})]
)
def test_a_proof_for_one_account_that_answers_is_not_shown(mechanism, game):
    audit = elfenv.audit(mechanism, rounds=6, attack="honest", budget="quick", **game)
    assert audit.results[0].in_any_game == "manipulable"


@pytest.mark.parametrize("study", [elfenv.audit, elfenv.compare])
@pytest.mark.parametrize("game", [{"scenario": "hidden-skill"}, {"rivals": "follow", "rounds": 2}])
@pytest.mark.usefixtures("blank_figures")
def test_a_proof_is_not_shown_beside_a_game_that_breaks_its_assumptions(study, game, monkeypatch):
    for module in ("audit", "compare.rule_facts"):
        monkeypatch.setattr(f"elfenv.studies.{module}.in_any_game", lambda *_: "proved")
    result = study("fpl-elf", attack="bias", budget="quick", workers=1, **game)
    assert result.to_dict()["results"][0]["in_any_game"] == "proved"
    assert "<td>proof does not apply here" in result._repr_html_()


def test_a_rival_that_needs_the_added_seat_leaves_the_single_payoff_open():
    class OfFour(elfenv.Policy):
        def check_fit(self, layout):
            if layout.experts != 4:
                raise elfenv.InputError("It needs four seats.")

        def report(self, view):
            return view.belief

    result = elfenv.evaluate("honest", "hedge", rounds=2, accounts=2, rivals=OfFour, budget="quick")
    assert result.results[0].single_payoff is None
    assert "one account was not measured. It needs four seats." in text_of(result)


@pytest.mark.parametrize(
    ("policy", "game", "message"),
    [
        (Picky, {}, "Picky skips rounds, so the game needs --may-skip"),
        (Straddle, {"accounts": 3}, r"Straddle must have shape \(\d+, 3\), not \(\d+, 2\)"),
    ],
)
def test_a_policy_for_another_game_is_refused(policy, game, message):
    with pytest.raises(elfenv.InputError, match=message):
        elfenv.evaluate(policy, "leader", rounds=2, budget="quick", **game)


def test_a_network_may_give_the_whole_action():
    def network(seen):
        return np.stack([0 * seen[:, 0], abs(seen[:, 0] - 0.5) - 0.3], axis=1)

    game = {"mechanism": "wagering", "rounds": 2, "may_skip": True, "budget": "quick"}
    wrapped = elfenv.evaluate(elfenv.as_policy(network, action="deviation"), **game)
    assert wrapped.results[0].behaviour == elfenv.evaluate(Picky, **game).results[0].behaviour


@pytest.mark.parametrize("keyword", ["accounts", "may_skip"])
def test_compare_refuses_them_by_name(keyword):
    with pytest.raises(elfenv.InputError, match=keyword):
        elfenv.compare("leader", **{keyword: 2})


def test_a_whole_action_may_be_a_list_and_is_doubted_if_it_looks_like_deviations():
    def shifts(seen):
        return [[0.0, 0.0]] * len(seen)

    with pytest.warns(UserWarning, match="seems to return deviations"):
        elfenv.evaluate(shifts, "hedge", rounds=1, accounts=2, budget="quick")
