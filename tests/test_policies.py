import numpy as np
import pytest
from scipy.special import expit, logit

from elfenv import InputError, Policy
from elfenv.game.engine import Game
from elfenv.game.observation import View
from elfenv.game.rules import make_rules
from elfenv.policies import POLICIES, make_policy


def after_a_round(mechanism="hedge", scenario="signals", **game):
    """200 games, and the reports of their first round."""
    game = Game(make_rules(mechanism, scenario, **game), 200, np.random.default_rng(0))
    reports, selected = game.beliefs.copy(), game.selection.expert
    game.play(reports)
    return game, reports, selected


def report(spec, game, expert=0):
    return make_policy(spec, game.rules.layout).legal_report(game.view(expert))


def for_beliefs(spec, beliefs):
    beliefs = np.array(beliefs, dtype=float)
    layout = make_rules(scenario=f"signals:classes={max(2, beliefs.shape[1])}").layout
    return make_policy(spec, layout).legal_report(View(layout, beliefs, observe=None))


@pytest.mark.parametrize(
    ("spec", "beliefs", "expected"),
    [
        ("honest", [[0.3]], [[0.3]]),
        ("extremize", [[0.75], [0], [1], [0.5]], [[0.9], [0], [1], [0.5]]),
        ("extremize:factor=1e6", [[0.51]], [[1]]),
        ("extremize", [[0.5, 0.25, 0.25]], [[2 / 3, 1 / 6, 1 / 6]]),
        ("shrink", [[0.9]], [[0.7]]),
        ("shrink:amount=0.75", [[1, 0, 0]], [[0.5, 0.25, 0.25]]),
        ("bias", [[0], [0.5], [0.97], [1]], [[0.05], [0.55], [1], [1]]),
        ("bias:shift=-0.1", [[0.05], [1]], [[0], [0.9]]),
        ("bias:shift=0.1,outcome=0", [[0.5]], [[0.4]]),
        ("bias:shift=0.4", [[0.6, 0.2, 0.2]], [[0.3, 0.6, 0.1]]),
        ("bias:shift=-0.2", [[0, 1, 0]], [[0.1, 0.8, 0.1]]),
    ],
)
def test_policies_of_the_belief_alone(spec, beliefs, expected):
    assert for_beliefs(spec, beliefs) == pytest.approx(np.array(expected))


def test_gamble_sharpens_only_when_far_enough_behind():
    game, *_ = after_a_round()
    belief = game.beliefs[:, 0]
    behind = game.totals[:, :1] - game.totals[:, 1:].min(axis=1, keepdims=True) > 0.1
    assert 0.1 < behind.mean() < 0.9
    expected = np.where(behind, expit(3 * logit(belief)), belief)
    assert report("gamble:factor=3,margin=0.1", game) == pytest.approx(expected)


@pytest.mark.parametrize("scenario", ["signals", "signals:classes=3"])
def test_copy_leader_repeats_the_best_rivals_last_report(scenario):
    game, last, _ = after_a_round(scenario=scenario)
    leader = 2 * (game.totals[:, 2] < game.totals[:, 0])
    assert report("copy-leader", game, 1) == pytest.approx(last[range(200), leader], abs=1e-6)


def test_follow_leans_toward_expert_0_if_its_report_was_revealed():
    game, last, selected = after_a_round("exp3")
    belief = game.beliefs[:, 2]
    expected = np.where(selected[:, None] == 0, (belief + last[:, 0]) / 2, belief)
    assert report("follow", game, 2) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("spec", ["copy-leader", "follow", "gamble"])
@pytest.mark.parametrize("mechanism", ["hedge", "exp3"])
def test_with_no_history_they_are_honest(spec, mechanism):
    game = Game(make_rules(mechanism), 5, np.random.default_rng(0))
    assert (report(spec, game) == game.beliefs[:, 0]).all()


@pytest.mark.parametrize("spec", POLICIES)
def test_what_a_policy_promises_not_to_read_is_true(spec):
    game, *_ = after_a_round(accounts=2, may_skip=True)
    policy, layout = make_policy(spec, game.rules.layout), game.rules.layout
    seen = game.view(0).observation.copy()
    if not policy.reads_selection:
        seen[:, layout.slices["selected"]] = 0
    if not policy.reads_history:
        seen[:, 1:] = 0
    blinded = View(layout, game.beliefs[:, 0], lambda: seen)
    np.testing.assert_equal(policy.legal_submission(blinded), policy.legal_submission(game.view(0)))


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("split:shift=0.1", [[0.5, 0.7], [0.8, 1]]),
        ("selective:margin=0.2", [[np.nan, np.nan], [0.9, 0.9]]),
        ("shrink:amount=1", [[0.5, 0.5], [0.5, 0.5]]),
    ],
)
def test_what_two_accounts_hand_in(spec, expected):
    layout = make_rules(accounts=2, may_skip=True).layout
    view = View(layout, np.array([[0.6], [0.9]]), observe=None)
    np.testing.assert_allclose(make_policy(spec, layout).legal_submission(view), expected)


def test_a_view_undoes_the_squashing_of_an_observation():
    game, *_ = after_a_round()
    view = View.of(game.rules.layout, game.view(1).observation)
    assert view.gaps == pytest.approx(game.totals[:, [0, 2]] - game.totals[:, [1]], abs=1e-6)
    assert (view.rounds_left == 9).all()
    with pytest.raises(InputError, match="Did you mean 'standings'"):
        view["standing"]


def test_a_function_that_echoes_the_belief_is_exactly_honest():
    game, *_ = after_a_round()
    assert (report(lambda seen: seen[:, :1], game) == game.beliefs[:, 0]).all()


def test_a_policy_that_writes_to_its_view_changes_no_belief():
    class Careless(Policy):
        def report(self, view):
            view.belief += 2
            return view.belief

    game, *_ = after_a_round()
    before = game.beliefs.copy()
    assert (report(Careless, game) == 1).all()
    assert (game.beliefs == before).all()


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("extremise", "Did you mean 'extremize'"),
        ("extremize:factor=0.5", "factor must lie in"),
        ("shrink:amount=2", "amount must lie in"),
        ("bias:outcome=2", "outcome from 0 to 1"),
        ("copy-leader", "window must be at least 1"),
        (3, "is not a policy"),
        (Policy, "must define report"),
        (lambda: 0.5, r"function of \(observations\)"),
        (lambda seen: seen[:, 0], r"must have shape \(4, 1\)"),
    ],
)
def test_bad_policies(spec, words):
    with pytest.raises(InputError, match=words):
        report(spec, Game(make_rules(window=0), 4, np.random.default_rng(0)))
