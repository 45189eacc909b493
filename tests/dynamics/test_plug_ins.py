"""A user's mechanism gets the numbers of its own rule, or a refusal."""

import numpy as np
import pytest

import elfenv
from elfenv import InputError, Lottery, Mechanism, selection_probabilities
from elfenv.gain import measure
from elfenv.game.dynamics import make_dynamics
from elfenv.game.rules import make_rules
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.elf import FplElf, FplSelf
from elfenv.mechanisms.elf_bandit import FplElfDecoupled, FplElfEps
from elfenv.mechanisms.leaders import Hedge, softmin
from elfenv.policies import make_policy
from elfenv.policies.seat import make_seat
from elfenv.testing import check_mechanism

TABLE = np.array([[1, 0, 0.5], [0.25, 0, 1], [0.9, 0.2, 0]])


class Mislabelled(Mechanism):
    feedback = "bandit"
    selections_inform = False

    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        return state + np.nan_to_num(losses)

    def law(self, state):
        return softmin(3 * state)


class BanditHedge(Hedge):
    feedback = "bandit"

    def increment(self, losses):
        return 3 * np.nan_to_num(losses)


class BanditLottery(Lottery):
    feedback = "bandit"

    def probabilities(self, losses):
        return np.nan_to_num(losses)


class ReadsTheMean(FplElfEps):
    def probabilities(self, losses):
        mean = np.nanmean(np.column_stack([losses, np.zeros(len(losses))]), axis=1, keepdims=True)
        return self.rate / self.experts * (losses / 2 + mean)


@pytest.mark.parametrize("mechanism", [Mislabelled, BanditHedge, BanditLottery, ReadsTheMean(0.6)])
def test_looking_ahead_reads_no_hidden_loss(mechanism):
    seat = make_seat(make_rules(mechanism, rounds=6))
    lie = make_policy("extremize:factor=1.5", seat.rules.layout)
    looked, played = measure.gain(seat, lie, 30_000, 0), measure.twin_gain(seat, lie, 150_000, 1)
    error = np.hypot(looked.standard_error, played.standard_error)
    assert abs(looked.mean - played.mean) < 4 * error < 4e-3


class OwnElfX(Lottery):
    most_wins = True

    def chances(self, losses):
        return (1 - losses + losses.mean(axis=1, keepdims=True)) / self.experts


def test_a_lottery_always_gets_games_by_experts():
    own, built_in = elfenv.regret([OwnElfX, "elf-x"], rounds=300, runs=8).results
    assert own.points[0].belief_regret == pytest.approx(built_in.points[0].belief_regret)
    expected = selection_probabilities("elf-x", TABLE)
    assert selection_probabilities(OwnElfX, TABLE) == pytest.approx(expected)


class TooMany(Lottery):
    def probabilities(self, losses):
        return 0.4 + losses / 2


class ScaledByTheBatch(Lottery):
    def probabilities(self, losses):
        return losses / (self.experts + losses.mean())


@pytest.mark.parametrize(
    "study",
    [
        lambda mechanism: elfenv.solve(mechanism, "underdog"),
        lambda mechanism: elfenv.regret(mechanism, rounds=10, experts=200),
        lambda mechanism: selection_probabilities(mechanism, TABLE),
        elfenv.parallel_env,
    ],
)
@pytest.mark.parametrize(
    ("mechanism", "words"), [(TooMany, "sum to at most 1"), (ScaledByTheBatch, "its batch")]
)
def test_what_is_no_lottery_gets_no_figure(study, mechanism, words):
    with pytest.raises(InputError, match=words):
        study(mechanism)


class SteepBandit(FplElfEps):
    def chances(self, losses):
        return self.rate / self.experts * losses


def mixed(parent):
    class Mixed(parent):
        def law(self, state):
            return super().law(state) / 2 + np.eye(self.experts)[0] / 2

    return Mixed


@pytest.mark.parametrize(
    "mechanism", [SteepBandit(0.5), *map(mixed, [FplElf, FplSelf, FplElfDecoupled, Hedge])]
)
def test_a_changed_rule_is_played_as_its_exact_law_says(mechanism):
    dynamics, games = make_dynamics(mechanism, experts=3, rounds=3), 50_000
    dice = Dice(np.random.default_rng(0))
    state = dynamics.rollout(dynamics.start(games, dice), np.tile(TABLE, (games, 1, 1)), dice)
    shares = np.bincount(dynamics.select(state, dice).expert) / games
    assert shares == pytest.approx(selection_probabilities(mechanism, TABLE), abs=0.008)
    assert shares != pytest.approx(selection_probabilities("fpl-elf-eps:eps=.5", TABLE), abs=0.008)


@pytest.mark.parametrize("module", ["mine", "elfenv.mechanisms.mine"])
def test_where_a_subclass_lives_changes_nothing(module):
    def law(self, state):
        return np.full((len(state.buffer), self.experts), 1 / self.experts)

    own = type("Own", (FplElf,), {"law": law, "__module__": module})

    def uniform(losses):
        return np.full(losses[:, 0].shape, 1 / losses.shape[2])

    results = elfenv.regret([own, uniform, "fpl-elf"], rounds=1_000, runs=8).results
    found, expected, parent = (one.points[0].belief_regret for one in results)
    assert found == pytest.approx(expected, rel=0.03)
    assert parent < 0.9 * expected


def test_a_method_set_on_an_object_counts_as_a_change():
    patched = Hedge(1)
    patched.law = lambda state: softmin(4 * state)
    expected = selection_probabilities("hedge:eta=4", TABLE)
    assert selection_probabilities(patched, TABLE) == pytest.approx(expected)


def test_no_verdict_is_given_where_selections_do_not_follow_the_law():
    with pytest.raises(InputError, match="must follow the law"):
        elfenv.solve(mixed(FplElfEps)(0.5), "underdog")
    with pytest.raises(AssertionError, match="must follow the law"):
        check_mechanism(mixed(FplElfEps)(0.5))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("def law(self): pass", "law must be a function of (state)"),
        ("def start(self, games): pass", "start must be a function of (games, dice)"),
        ("def update(self, state, losses): pass", "update must be a function of"),
        ("def select(self, state): pass", "select must be a function of"),
        ("def prepare(self, experts): pass", "prepare must be a function of ()"),
        ("def probabilities(self): pass", "probabilities must be a function of (losses)"),
        ("def __init__(self, eta): pass", "missing a required argument"),
        ("def select(self, state, dice): return 0", "must return a Selection"),
        ("def update(self, state, losses, selection, dice): pass", "must return the new state"),
        ("law = 3", "law must be a function"),
    ],
)
def test_a_wrong_signature_is_bad_input(body, words, cli, tmp_path):
    (tmp_path / "own.py").write_text(
        f"from elfenv.mechanisms.elf import FplElf\nclass Own(FplElf):\n    {body}\n"
    )
    run = cli("solve", "-m", f"{tmp_path}/own.py:Own")
    assert (run.code, "Traceback" in run.err) == (2, False)
    assert words in run.err
