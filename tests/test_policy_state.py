"""Explicit state branches with the game. Hidden state is refused where it would matter."""

import copy
import pickle
import random
import threading
from dataclasses import dataclass, replace

import gymnasium
import numpy as np
import pytest

import elfenv
from elfenv import InputError, Policy
from elfenv.attacks import slopes
from elfenv.attacks.base import BUDGETS
from elfenv.gain import branches, measure
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies import make_policy
from elfenv.policies.seat import make_seat


def echo(view, last):
    return np.where(view["time"] > 0, (view.belief + 3 * last) / 4, view.belief)


class FromWindow(Policy):
    def report(self, view):
        return echo(view, view["reports"][:, :1])


class FromState(Policy):
    def start(self, games, layout):
        return {"last": np.zeros((games, 1), np.float32), "rounds": 0}

    def update(self, state, view, report):
        assert state["rounds"] == view.layout.rounds - view.rounds_left[0, 0]
        state["last"][:] = report
        return {"last": state["last"], "rounds": state["rounds"] + 1}

    def report(self, view):
        report = echo(view, view.state["last"])
        view.state["last"][:] = -1
        return report


class OnSelf(Policy):
    def report(self, view):
        report = echo(view, self.last if view["time"].any() else 0)
        self.last = report.astype(np.float32)
        return report


class Hoarder(Policy):
    """Reports its first belief throughout, which no window shows."""

    def start(self, games, layout):
        return np.zeros((games, 1))

    def update(self, state, view, report):
        return np.where(view["time"] > 0, state, view.belief)

    def report(self, view):
        return np.where(view["time"] > 0, view.state, view.belief)


def seat_in(mechanism="hedge:eta=2", scenario="signals", rivals=None):
    return make_seat(make_rules(mechanism, scenario, rounds=4, incentive="total"), 0, rivals)


def gain_of(probe="bias", rivals=None, episodes=200):
    seat = seat_in(rivals=rivals)
    return measure.gain(seat, make_policy(probe, seat.rules.layout), episodes, 0).mean


@pytest.mark.parametrize("scenario", ["signals", "signals-hidden-skill"])
@pytest.mark.parametrize("mechanism", ["hedge:eta=2", "fpl-elf"])
def test_one_rule_written_both_ways_gains_the_same(mechanism, scenario):
    def gain(rule):
        return measure.gain(seat_in(mechanism, scenario, rule), rule(), 4200, 0).mean

    assert gain(FromState) == pytest.approx(gain(FromWindow), abs=1e-12)


@pytest.mark.parametrize("scenario", ["signals", "signals-hidden-skill"])
@pytest.mark.parametrize("mechanism", ["hedge:eta=2", "exp3:eta=0.5"])
@pytest.mark.parametrize("rule", [FromState, Hoarder])
def test_gain_with_state_agrees_with_the_honest_twin(rule, mechanism, scenario):
    seat = seat_in(mechanism, scenario, rule)
    gain, twin = measure.gain(seat, rule(), 8000, 0), measure.twin_gain(seat, rule(), 40_000, 1)
    error = np.hypot(gain.standard_error, twin.standard_error)
    assert abs(gain.mean - twin.mean) < 4 * error < abs(gain.mean)


def test_the_studies_cannot_tell_the_two_apart():
    def figures(rule):
        game = {"rounds": 3, "rivals": rule, "budget": "quick"}
        audit = elfenv.audit("hedge:eta=2", attack=rule, **game).results[0]
        evaluation = elfenv.evaluate(rule, "hedge:eta=2", **game).results[0]
        regret = elfenv.regret("hedge", scenario="signals", rounds=20, policy=rule, runs=8)
        points = regret.to_dict()["results"][0]["points"]
        return audit.gain, audit.cost_of_lying, audit.attacks[0].drift, evaluation.gain, points

    assert figures(FromState) == figures(FromWindow)


def test_state_follows_overridden_reports_onto_branches():
    def found(rule):
        policy = rule()
        return slopes.collect(
            seat_in(), policy, then=policy, reach=0.2, episodes=50, seed=0
        ).weights

    assert found(FromState) == pytest.approx(found(FromWindow), abs=1e-12)


def test_on_a_branch_the_probe_remembers_its_real_belief():
    class Told(Policy):
        def report(self, view):
            return np.resize(first, view.belief.shape)

    seat = seat_in()
    game = Game(seat.rules, 20, np.random.default_rng(0))
    first = game.beliefs[:, 0].copy()
    kept, known = (
        branches.branch_values(seat, game, [[1 - first]] * 2, np.random.default_rng(1), then)
        for then in (Hoarder(), Told())
    )
    assert kept == pytest.approx(known, abs=1e-12)


def episode(env, rounds=3):
    return [env.step(np.array([0.9], np.float32))[:2] for _ in range(rounds)]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_state_survives_copies_and_starts_anew_at_a_reset(clone):
    def played(rule):
        env = gymnasium.make("elfenv/Expert-v0", mechanism="wsu", rivals=rule, reward="advantage")
        env.reset(seed=0)
        steps = episode(env) + episode(clone(env)) + episode(env)
        env.reset(seed=0)
        return steps + episode(env)

    np.testing.assert_equal(played(FromState), played(FromWindow))


def in_a_closure(noise=0.0):
    last, rng = 0.5, np.random.default_rng(0)

    def lagging(seen):
        nonlocal last
        report, last = (seen[:, :1] + last) / 2, seen[:, :1]
        return report + noise * rng.normal(size=report.shape)

    return lagging


CALLS = 0


def by_a_global_clock(seen):
    global CALLS
    CALLS += 1
    return seen[:, :1].round() if CALLS > 2 else seen[:, :1]


class FirstOnSelf(Policy):
    def report(self, view):
        if not view["time"].any():
            self.first = view.belief
        return self.first


class PartlyHidden(FromState):
    last = 0.5

    def report(self, view):
        report, self.last = (view.belief + self.last) / 2, view.belief
        return report


LEAKING = [in_a_closure(), in_a_closure(0.2), by_a_global_clock, PartlyHidden]


@pytest.mark.parametrize("rival", [OnSelf, FirstOnSelf, *LEAKING])
def test_hidden_state_in_a_rival_is_refused_before_looking_ahead(rival):
    with pytest.raises(InputError, match=r"hidden state.*start\(self, games, layout\)"):
        gymnasium.make("elfenv/Expert-v0", rivals=rival, reward="advantage")
    assert CALLS == 0, "the check left a trace"


@pytest.mark.parametrize("probe", LEAKING)
def test_hidden_state_that_outlives_a_game_is_refused(probe):
    with pytest.raises(InputError, match="leaks into later games"):
        gain_of(probe)


def test_hidden_state_that_fits_one_size_of_batch_is_refused():
    class Sized(Policy):
        last = 0

        def report(self, view):
            report, self.last = echo(view, self.last), view.belief + 0 * self.last
            return report

    with pytest.raises(InputError, match="leaks into later games"):
        gain_of(Sized)


@pytest.mark.parametrize("policy", [in_a_closure(), by_a_global_clock])
def test_regret_refuses_hidden_state_that_seats_share(policy):
    with pytest.raises(InputError, match="several seats"):
        elfenv.regret("hedge", scenario="signals", rounds=9, policy=policy, runs=2)


def test_hidden_state_works_where_it_is_right():
    def played(rule):
        env = gymnasium.make("elfenv/Expert-v0", rivals=rule)
        env.reset(seed=0)
        regret = elfenv.regret("hedge", scenario="signals", rounds=9, policy=rule, runs=4)
        return episode(env), regret.to_dict()["results"][0]["points"], gain_of(rule, episodes=4200)

    np.testing.assert_equal(played(OnSelf), played(FromWindow))


class Busy(Policy):
    def __init__(self):
        self.calls, self.cache, self.lock = 0, {}, threading.Lock()
        self.rng, self.python = np.random.default_rng(0), random.Random(0)

    def report(self, view):
        self.calls += 1
        half = self.cache.setdefault(view.belief.shape, np.full(view.belief.shape, 0.5))
        return half + self.rng.normal(0, 0.1, half.shape) + self.python.gauss(0, 0.1)


def noisy(draw):
    return lambda seen: seen[:, :1] + 0.1 * draw(size=(len(seen), 1))


@pytest.mark.parametrize(
    "make",
    [
        Busy,
        lambda: noisy(np.random.default_rng(0).normal),
        lambda: noisy(lambda size: np.random.default_rng().normal(size=size)),
    ],
)
def test_noise_counters_and_caches_are_no_hidden_state(make):
    assert np.isfinite(gain_of(make(), make()))


def test_the_check_leaves_a_policys_noise_as_it_was():
    seat = seat_in(rivals=Busy)
    seat.require_calibrated()
    assert seat.rivals[1].calls == 0
    assert seat.rivals[1].rng.random() == np.random.default_rng(0).random()


def test_false_promises_are_refused_where_something_rests_on_them():
    class Forgetful(FromWindow):
        reads_history = False

    class Vain(Policy):
        reads_selection = False

        def report(self, view):
            return np.where(view["selected"] > 0, 1, view.belief)

    with pytest.raises(InputError, match="reads_history = False"):
        gain_of(rivals=Forgetful)
    with pytest.raises(InputError, match="reads_history = False"):
        elfenv.regret("exp3", rounds=9, policy=Forgetful, runs=2)
    with pytest.raises(InputError, match="reads_selection = False"):
        gain_of(Vain)
    assert gain_of(Forgetful) == gain_of(FromWindow)


def test_a_rival_with_state_breaks_belief_independence():
    class Modest(Hoarder):
        reads_history = False

    assert not seat_in(rivals=Modest).belief_independent


def test_a_policy_without_state_may_use_the_names_for_other_things():
    @dataclass
    class Late(Policy):
        start: int
        level: float

        def update(self, observation, action, reward):
            raise AssertionError

        def report(self, view):
            return view.belief + self.level

    assert gain_of(Late(1, 0.05)) == pytest.approx(gain_of("bias"))


START = "def start(self, games, layout): return np.zeros((games, 1))"
UPDATE = "def update(self, state, view, report): return state"
REPORT = "def report(self, view): return view.belief + view.state"


@pytest.mark.parametrize("role", ["--attack", "--rivals"])
@pytest.mark.parametrize(
    ("members", "words"),
    [
        (["def report(self): pass"], "(view)"),
        (["def report(): pass"], "(view)"),
        (["def report(self, view, state): pass"], "(view)"),
        (["def check_fit(self): pass"], "(layout)"),
        (["def __init__(self, size): pass"], "size"),
        (["def __init__(): pass"], "self"),
        (["def start(self): pass", UPDATE], "(games, layout)"),
        ([START, "def update(self, state): pass"], "(state, view, report)"),
        (["def start(self): pass", "def update(self): pass", REPORT], "start(self,"),
        ([START, REPORT], "update(self,"),
        ([START, "def update(self, state, view, report): pass", REPORT], "must return"),
        (["def start(self, games, layout): return np.zeros(3)", UPDATE], "first axis"),
        (["def start(self, games, layout): return [set()]", UPDATE], "cannot branch"),
    ],
)
def test_a_wrong_plug_in_gets_a_message(cli, tmp_path, monkeypatch, role, members, words):
    monkeypatch.setitem(BUDGETS, "quick", replace(BUDGETS["quick"], measuring=1000))
    head = "import elfenv, numpy as np\nclass Own(elfenv.Policy):"
    (tmp_path / "own.py").write_text("\n    ".join([head, *members]))
    flags = {"--attack": "bias", role: f"{tmp_path / 'own.py'}:Own"}
    game = ["-m", "leader", "--rounds", 2, "--budget", "quick"]
    run = cli("audit", *game, *(word for flag in flags.items() for word in flag))
    assert run.code == 2
    assert words in " ".join(run.err.split())
