"""The prover alone, on rules as people write them. Each truthful one has a flawed near twin."""

import re
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy import zeros

import elfenv
from elfenv.exact.proofs import cells
from elfenv.exact.proofs.obstacles import NoProofError
from elfenv.exact.proofs.truthfulness import Prover
from elfenv.game.losses import make_loss
from elfenv.mechanisms import unsized
from elfenv.support.progress import silent


def proof(mechanism, experts=3, rounds=3, loss="brier", classes=2, least=None):
    prover = Prover(unsized(mechanism), make_loss(loss, classes), classes)
    sizes = range(2, experts + 1), range(1, rounds + 1)
    return prover.prove(*sizes, least or (experts, rounds), silent)


def others_mean(x):
    return (x.sum(axis=-1, keepdims=True) - x) / (x.shape[-1] - 1)


class Pays(elfenv.Mechanism):
    def __init__(self, pay):
        self.pay = pay

    def payments(self, losses):
        return self.pay(losses)


class PaysByReports(Pays):
    def payments(self, losses, reports, outcomes):
        return self.pay(losses, reports[..., 0], outcomes[..., None]).sum(axis=1)


class Keeps(elfenv.Mechanism):
    """`add` gives the next total, from the last one, a round's losses, and its number."""

    def __init__(self, add, pay=lambda total: total, counter=lambda games: 0):
        self.add, self.pay, self.counter = add, pay, counter

    def start(self, games, dice):
        return {"t": self.counter(games), "total": np.zeros((games, self.experts))}

    def update(self, state, losses, selection, dice):
        t = state["t"] + 1
        return {"t": t, "total": self.add(state["total"], losses, t)}

    def payments(self, state):
        return self.pay(state["total"])


class Happy(elfenv.Lottery):
    most_wins = True

    def __init__(self, guard=lambda p: p, exploration=0.0):
        self.guard, self.exploration = guard, exploration

    def probabilities(self, losses):
        return self.guard((1 - losses + others_mean(losses)) / self.experts)


class Draws(elfenv.Mechanism):
    """Keeps a point a round. Those with the most share a prize."""

    def __init__(self, chances):
        self.chances = chances

    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        return state + np.eye(self.experts)[dice.choose(self.chances(losses))]

    def payments(self, state):
        best = state == state.max(axis=1, keepdims=True)
        return best / best.sum(axis=1, keepdims=True)


class SignByACoin(elfenv.Mechanism):
    """Truthful on average over its coin, but the selections betray the coin."""

    def start(self, games, dice):
        return dice.coins(games, 1), np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        return state[0], state[1] + (3 * state[0] - 1) * (others_mean(losses) - losses) / 20

    def law(self, state):
        return 1 / self.experts + state[1]


class CatchesEverything(elfenv.Mechanism):
    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        try:
            losses = losses * np.eye(self.experts)[selection.expert]
        except BaseException:
            losses = losses * 1
        return state + (others_mean(losses) - losses) / 20

    def law(self, state):
        return 1 / self.experts + state


def in_a_loop(losses, power=1):
    total = np.zeros((len(losses), losses.shape[2]))
    first = total[:, :1]
    for t in range(losses.shape[1]):
        total -= np.log(2 + t) * losses[:, t] ** power
        first *= 2  # Through a view.
    return total


def seat_by_seat(losses, kind=float):
    paid = zeros((len(losses), losses.shape[2]), dtype=kind)
    for seat in range(losses.shape[2]):
        paid[:, seat] = -np.asarray(losses, dtype=float)[:, :, seat].sum(axis=1)
    return paid


def ridge(losses, sign=-1):
    n = losses.shape[2]
    laplacian = n * np.eye(n) - np.ones((n, n))
    return np.linalg.solve(laplacian + 1e-6 * np.eye(n), sign * laplacian @ losses.sum(axis=1).T).T


@cache
def decay(rounds):
    weights = np.ones(rounds)
    weights /= np.sqrt(np.arange(1, rounds + 1))
    return weights


def floats(games):
    return np.zeros((games, 1))


def i_elf(losses):
    return (1 - losses + others_mean(losses)) / losses.shape[1]


def turned(total, losses, view_of):
    new = total + losses
    view = view_of(new)
    view -= 2 * view_of(losses)
    return new


def in_a_thread(losses):
    def pay():
        return -(rarely(losses) if type(losses) is np.ndarray else losses).sum(1)

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(pay).result()


TWINS = {
    "clip": (Happy(lambda p: np.clip(p, 0, 1)), Happy(lambda p: np.clip(p, 0, 0.999999))),
    "floor": (
        Pays(lambda x: -np.maximum(0, x).sum(1)),
        Pays(lambda x: -np.maximum(1e-9, x).sum(1)),
    ),
    "no upper bound": (
        Pays(lambda x: -abs(x.clip(0, np.inf)).sum(1)),
        Pays(lambda x: -abs(x - 1e-9).sum(1)),
    ),
    "where": (
        Pays(lambda x: -np.where(np.isnan(x) | (x > 1), 0, x).sum(1)),
        Pays(lambda x: -np.where(x >= 1, 0, x).sum(1)),
    ),
    "a branch that rounding can reach": (
        Pays(lambda x: -np.where(x * 0.1 * 3 <= 0.31, x, 0).sum(1)),
        Pays(lambda x: -np.where(x * 0.1 * 3 <= 0.3, x, 0).sum(1)),
    ),
    "+=": (Pays(in_a_loop), Pays(lambda x: in_a_loop(x, 2))),
    "filling": (Pays(seat_by_seat), Pays(lambda x: seat_by_seat(x, int))),
    "solve": (Pays(ridge), Pays(lambda x: ridge(x, 1))),
    "cached weights": (
        Pays(lambda x: -np.einsum("gtn,t->gn", x, decay(x.shape[1]))),
        Pays(lambda x: -np.einsum("gtn,t->gn", x, decay(x.shape[1]) - 0.6)),
    ),
    "a counter": (
        Keeps(lambda total, x, t: total - x / np.sqrt(t), counter=floats),
        Keeps(lambda total, x, t: total - x * np.cos(t), counter=floats),
    ),
    "exploration": (Happy(exploration=0.1), Happy(lambda p: p * p, exploration=0.1)),
    "dice": (Draws(i_elf), Draws(lambda x: i_elf(x * x))),
    "the others' mean report": (
        PaysByReports(lambda x, r, o: (others_mean(r) - o) ** 2 - x),
        PaysByReports(lambda x, r, o: (r.mean(axis=2, keepdims=True) - o) ** 2 - x),
    ),
    "a score of reports": (
        PaysByReports(lambda x, r, o: -(np.where(o == 1, 1 - r, r) ** 2)),
        PaysByReports(lambda x, r, o: -np.where(o == 1, 1 - r, r)),
    ),
    "a weight by the rivals' reports": (
        PaysByReports(lambda x, r, o: others_mean(r) - (r - o) ** 2),
        PaysByReports(lambda x, r, o: -(1 + others_mean(r)) * (r - o) ** 2),
    ),
    "the array's type": (
        Pays(lambda x: -x.astype(x.dtype).sum(1) * (1 + np.finfo(x.dtype).eps)),
        Pays(lambda x: -(x + (x.dtype == float) * 1e-15 * x * x).sum(1)),
    ),
    "a large batch": (
        Pays(lambda x: -np.concatenate([x[at : at + 999] for at in range(0, len(x), 999)]).sum(1)),
        Pays(lambda x: -(rarely(x) if len(x) > 50_000 else x).sum(1)),
    ),
    "a large batch, with no branch": (
        Pays(lambda x: -np.array([game.sum(0) for game in x])),
        Pays(lambda x: -(x ** (1 + (len(x) > 1000))).sum(1)),
    ),
    "a write through a view": (
        Keeps(lambda total, x, t: turned(total, x, lambda new: new.T)),
        Keeps(lambda total, x, t: turned(total, x, np.ravel)),
    ),
    "another thread": (Pays(lambda x: -x.sum(1)), Pays(in_a_thread)),
    "a large number": (
        Pays(lambda x: 1e3 - (1e3 + x.sum(1))),
        Pays(lambda x: 1e14 - (1e14 + x.sum(1))),
    ),
}


@pytest.mark.parametrize("habit", TWINS)
def test_a_habit_is_proved_and_its_flawed_twin_is_not(habit):
    truthful, flawed = TWINS[habit]
    found = proof(truthful)
    assert (found.experts, found.obstacle) == ([2, 3], "")
    with pytest.raises(NoProofError) as caught:
        proof(flawed)
    assert re.search(r"test_habits\.py, line \d+, in .*\. [A-Z]\w* ", str(caught.value))
    assert "Error" not in str(caught.value)
    assert np.zeros is zeros
    assert decay(1).dtype == float


def rarely(losses):
    return np.where(np.abs(losses - 0.123) < 1e-9, 0, losses)


@pytest.mark.parametrize(
    "pay",
    [
        lambda x: pd.DataFrame(-1e4 * x.sum(1)).round(2).to_numpy(),
        lambda x: pd.DataFrame(-x.sum(1)).round(15).to_numpy(),
        lambda x: -(rarely(x) if np.isscalar(x[0, 0, 0]) else x).sum(1),
        lambda x: -(x if len(x) == 1 else rarely(x)).sum(1),
    ],
)
def test_code_that_takes_another_path_on_floats_is_not_proved(pay):
    with pytest.raises(NoProofError, match=r"another path.*test_habits\.py, line"):
        proof(Pays(pay), rounds=2)


@pytest.mark.parametrize(
    ("rule", "words"), [(SignByACoin, "not shown to fall"), (CatchesEverything, "who was selected")]
)
def test_what_selections_reveal_is_not_averaged_away(rule, words):
    with pytest.raises(NoProofError, match=words):
        proof(rule)


@pytest.mark.parametrize(
    "rule",
    [
        Pays(lambda x: (others_mean(x) - x).sum(axis=1)),
        Pays(lambda x: 100 - 5 * np.mean(np.asarray(x, dtype=float).clip(0, 1), axis=1)),
        Pays(lambda x: others_mean(x.sum(1)) - x.sum(1)),
        Keeps(lambda total, x, t: total + others_mean(x) - x),
        Keeps(lambda total, x, t: total + x, lambda total: others_mean(total) - total),
        PaysByReports(lambda x, r, o: (others_mean(r) - o) ** 2 - x),
    ],
)
def test_a_sum_of_scores_is_proved_for_every_horizon(rule):
    found = proof(rule)
    assert (found.rounds, found.strictness.holds) == (None, True)


class Ranged(Pays):
    payment_range = (-30, 0)


def by_caught_length(losses):
    try:
        late = losses.shape[1] - 25 > 0
    except BaseException:
        late = False
    return -(losses ** (1 + late)).sum(1)


@pytest.mark.parametrize(
    "rule",
    [
        Pays(lambda x: -(x ** (1 + (x.shape[1] == 25))).sum(1)),
        Pays(lambda x: -(x ** (1 + (x.size > 10**9))).sum(1)),
        Pays(lambda x: -(x ** (1 + (len(x[0]) > 10**6))).sum(1)),
        Pays(by_caught_length),
        Pays(lambda x: -x[:, :25].sum(1)),
        Pays(lambda x: -x[:, -(10**6) :].sum(1)),
        Pays(lambda x: -np.minimum(x.sum(1), 10**6)),
        Pays(lambda x: x.sum(1) / 10**6 - x.mean(1)),
        Pays(lambda x: -x.sum(1) * (1 - (0 * x + 1).sum(1) / 10**6)),
        Ranged(lambda x: -x.sum(1)),
        Keeps(lambda total, x, t: total - (x * x if t == 25 else x)),
        Keeps(lambda total, x, t: total - x * (1 - t / 25), counter=floats),
        Keeps(lambda total, x, t: np.maximum(total - x, -(10**6))),
        Keeps(lambda total, x, t: total - x + others_mean(total) / 50 - total / 20),
        Keeps(lambda total, x, t: total - x, lambda total: total.clip(-25, 0)),
    ],
)
def test_a_rule_that_can_tell_the_round_is_proved_only_at_the_horizons_tried(rule):
    assert proof(rule, experts=2).rounds == [1, 2, 3]


def unless_first(total, losses, t):
    """A counter that starts as NaN marks the first round."""
    return total - losses - 1e-14 * np.where(np.isnan(t), 0, 1) * losses**2


class FirstIsNan(Keeps):
    def update(self, state, losses, selection, dice):
        total = unless_first(state["total"], losses, state["t"])
        return {"t": np.where(np.isnan(state["t"]), 0, state["t"]) + 1, "total": total}


def by_parity(total, losses, t):
    half = np.zeros_like(t)
    half[:] = (t - 1) / 2  # It is cut to a whole number.
    return total - losses * (1 - 2 * (t - 1 - 2 * half))


@pytest.mark.parametrize(
    "rule",
    [
        FirstIsNan(None, counter=lambda games: np.full((games, 1), np.nan)),
        Keeps(by_parity, counter=lambda games: np.zeros((games, 1), int)),
    ],
)
def test_a_state_that_no_variable_stands_for_makes_no_sum_of_scores(rule):
    assert proof(rule, least=(2, 1)).rounds == [1]


def test_strictness_does_not_fail_by_a_later_loss_that_no_honest_expert_expects():
    def with_weights(first, second):
        def pay(x):
            return x[:, :1].sum(1) * (x[:, 1:].sum(1) - first) - second * x[:, 1:].sum(1)

        return proof(Pays(pay), rounds=2).strictness.holds

    assert with_weights(1, 2) is None  # Round 1 is ignored only if round 2 is surely lost.
    assert with_weights(2, 1) is False  # Round 2 is ignored once round 1 is lost.


def ranked(probabilities, outcomes, weights=1):
    classes = probabilities.shape[1]
    errors = np.cumsum(probabilities, axis=1) - np.cumsum(np.eye(classes)[outcomes], axis=1)
    return (weights * errors**2).sum(axis=1) / (classes - 1)


def test_the_ranked_probability_score_is_strictly_proper():
    def blind_to_one_boundary(p, o):
        return ranked(p, o, np.array([1, 0, 1, 1]))

    def tilted(p, o):
        return 0.9 * ranked(p, o) + 1e-9 * p[:, 0]

    def by_outcome(p, o):
        return ranked(p, o) * (1 - 1e-9 * o)

    def by_batch(p, o):
        return ranked(p.round(10) if len(p) > 5000 else p, o)

    assert proof("fpl-elf", loss=ranked, classes=4).strictness.holds
    assert proof("fpl-elf", loss=blind_to_one_boundary, classes=4).strictness.holds is False
    for loss in (tilted, by_outcome, by_batch):
        with pytest.raises(NoProofError, match="proper"):
            proof("fpl-elf", loss=loss, classes=4)


@pytest.mark.parametrize(("scale", "strict"), [(1, False), (1 / 2, None)])
def test_a_failure_of_strictness_at_the_extremes_needs_a_loss_that_reaches_them(scale, strict):
    def loss(probabilities, outcomes):
        return scale * (probabilities[:, 1] - outcomes) ** 2

    assert proof("i-elf", loss=loss).strictness.holds is strict
    assert proof(Pays(lambda x: -x.prod(1)), loss=loss).strictness.holds is strict
    assert proof("fpl-self", loss=loss).strictness.holds is False


@pytest.mark.parametrize(
    ("rule", "formula"),
    [
        ("fpl-elf", "probability 1/4 + loss_0/8, and the fewest points win"),
        (Pays(lambda x: 3 - 2 * x.mean(1)), "expert_0 is 3 − 2·loss_0(1)."),
        (
            Pays(lambda x: (1 - x / 2).prod(1)),
            "expert_0 is 1 − (loss_0(1) + loss_0(2))/2 + loss_0(1)·loss_0(2)/4.",
        ),
        (Pays(lambda x: -x[:, 2:].sum(1)), "3 rounds, the payment of expert_0 is −loss_0(3)."),
    ],
)
def test_the_formula_shows_the_rule(rule, formula):
    assert formula in proof(rule).formula


def test_a_product_over_rounds_stops_at_the_work_allowed(monkeypatch):
    monkeypatch.setattr("elfenv.exact.proofs.truthfulness._WORK", 1e5)
    rule = Pays(lambda x: (1 - x / 5).prod(1))
    found = proof(rule, rounds=20, least=(2, 1))
    assert 2 <= found.rounds[-1] < 8
    assert "work allowed" in found.obstacle
    assert proof(rule, rounds=8).rounds[-1] == 8  # A size that is asked for gets more.


@pytest.mark.parametrize("part", ["first_traced", "_viewed", "_inverse"])
def test_a_fault_of_our_own_inside_a_users_call_comes_through(part, monkeypatch):
    monkeypatch.setattr(cells, part, None)
    with pytest.raises(TypeError, match="NoneType"):
        proof(Pays(ridge))
