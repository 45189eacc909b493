"""Exact laws, and sampled selections, against statements that share no code with them."""

import math

import numpy as np
import pytest
from mechanisms import literal
from scipy.stats import chisquare

from elfenv import selection_probabilities
from elfenv.game.dynamics import make_dynamics
from elfenv.mechanisms import MECHANISMS
from elfenv.mechanisms.dice import Dice, every_roll

LOSSES = [[0.0, 1.0, 0.25], [0.09, 0.49, 0.81], [1.0, 0.04, 0.36], [0.16, 0.64, 0.0]]
FPL_ELF = [0.345486123778, 0.314120172004, 0.340393704218]
FROM_AN_INDEPENDENT_SOLVER = {
    "fpl-elf": FPL_ELF,
    "fpl-self": FPL_ELF,
    "fpl-elf-decoupled": FPL_ELF,
    "i-elf": [0.413710518519, 0.212260296296, 0.374029185185],
    "elf-x": [0.382863886603, 0.257203244627, 0.35993286877],
    "multi-draw": [0.371765065662, 0.275254532358, 0.35298040198],
    "hedge:eta=1": [0.445993755853, 0.177737003912, 0.376269240235],
    "hedge:eta=4": [0.652809706896, 0.016465802809, 0.330724490295],
    "wsu:eta=0.5": [0.393553707575, 0.236570655731, 0.369875636694],
    "leader": [1.0, 0.0, 0.0],
    "general-fpl-elf:a1=0.5,a2=0.25,rho=2": [0.35905267091, 0.290719001929, 0.35022832716],
    "general-fpl-elf:a1=0.5,a2=0.125,rho=-2": [1 / 3, 1 / 3, 1 / 3],
    "fpl-self-eps:eps=0.4": [0.339088291021, 0.324372983455, 0.336538725524],
    "fpl-elf-eps:eps=0.4": [0.336786307946, 0.327957123406, 0.335256568648],
}


def play(spec, table, games, seed=0):
    """The mechanism, its last state, and every selection [games, rounds + 1]."""
    mechanism = make_dynamics(spec, experts=len(table[0]), rounds=len(table))
    dice = Dice(np.random.default_rng(seed))
    state, selected = mechanism.start(games, dice), []
    for row in table:
        selection = mechanism.select(state, dice)
        selected.append(selection.expert)
        state = mechanism.feed(state, np.tile(row, (games, 1)), selection, dice)
    return mechanism, state, np.stack([*selected, mechanism.select(state, dice).expert], axis=1)


def fit(selected, joint_law):
    """The p-value of sampled sequences of selections. Rare sequences are pooled."""
    shape = (selected.max() + 1,) * selected.shape[1]
    counts = np.bincount(np.ravel_multi_index(selected.T, shape), minlength=math.prod(shape))
    expected = np.array([joint_law.get(one, 0) for one in np.ndindex(shape)]) * len(selected)
    if counts[expected == 0].any():
        return 0.0
    pools = np.where(expected < 10, expected.argmax(), np.arange(len(counts)))
    counts, expected = np.bincount(pools, counts), np.bincount(pools, expected)
    return chisquare(counts[expected > 0], expected[expected > 0]).pvalue


def test_every_mechanism_has_a_literal_rule():
    assert {spec.partition(":")[0] for spec in literal.SPECS} == set(MECHANISMS)


@pytest.mark.parametrize(("spec", "law"), FROM_AN_INDEPENDENT_SOLVER.items())
def test_reference_laws(spec, law):
    assert selection_probabilities(spec, LOSSES) == pytest.approx(law, abs=1e-9)


@pytest.mark.parametrize("spec", literal.SPECS)
@pytest.mark.parametrize(("experts", "rounds"), [(2, 4), (3, 3), (4, 2)])
def test_exact_law_is_the_literal_rule(spec, experts, rounds):
    # Quarters make ties, and probabilities of 0 and 1.
    table = np.random.default_rng(experts).integers(5, size=(rounds, experts)) / 4
    expected = literal.last_selection(literal.rules(experts)[spec], table.tolist())
    assert selection_probabilities(spec, table) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("spec", MECHANISMS)
def test_first_selection_is_uniform(spec):
    assert selection_probabilities(spec, np.zeros((0, 4))) == pytest.approx([1 / 4] * 4)


@pytest.mark.parametrize("spec", literal.SPECS)
def test_sampled_selections_follow_the_literal_joint_law(spec):
    *_, selected = play(spec, LOSSES[:3], games=100_000)
    assert fit(selected, literal.selections(literal.rules(3)[spec], LOSSES[:3])) > 1e-4


@pytest.mark.parametrize("spec", literal.SPECS)
def test_listed_rolls_give_the_literal_joint_law(spec):
    table = [[0.0, 1.0], [0.7, 0.2]]
    mechanism, joint = make_dynamics(spec, experts=2, rounds=2), {}

    def run(dice):
        state, selected = mechanism.start(1, dice), []
        for row in table:
            selection = mechanism.select(state, dice)
            selected.append(selection.expert.item())
            state = mechanism.feed(state, np.array([row]), selection, dice)
        return (*selected, mechanism.select(state, dice).expert.item())

    for probability, selected in every_roll(run):
        joint[selected] = joint.get(selected, 0) + probability.item()
    assert joint == pytest.approx(literal.selections(literal.rules(2)[spec], table), abs=1e-12)


@pytest.mark.parametrize(
    ("played", "other"),
    [("fpl-elf", "fpl-self"), ("fpl-self", "fpl-elf"), ("fpl-elf", "fpl-elf-decoupled")],
)
def test_the_fit_tells_apart_mechanisms_with_one_law_a_round(played, other):
    *_, selected = play(played, LOSSES[:3], games=100_000)
    assert fit(selected, literal.selections(literal.rules(3)[other], LOSSES[:3])) < 1e-9


def test_fpl_elf_forgets_its_last_selection_and_fpl_self_keeps_it():
    def repeats(spec):
        *_, selected = play(spec, [[0.0, 0.0]], games=100_000)
        return np.mean(selected[:, 0] == selected[:, 1])

    assert repeats("fpl-elf") == pytest.approx(1 / 2, abs=0.006)
    # The leader changes only if it is the candidate (1/2) and gets the point (1/2).
    assert repeats("fpl-self") == pytest.approx(3 / 4, abs=0.006)


@pytest.mark.parametrize("spec", ["fpl-elf", "i-elf", "multi-draw", "fpl-elf-eps:eps=0.6"])
def test_a_sampled_law_is_unbiased(spec, monkeypatch):
    monkeypatch.setattr("elfenv.game.dynamics.base.Dynamics.exact_operations", 0)
    mechanism, state, _ = play(spec, LOSSES, games=50_000)
    dice = Dice(np.random.default_rng(1))
    assert not mechanism.law_is_cheap
    for focus in (0, 3):
        laws = mechanism.estimate_law(state, dice, focus)
        assert laws.mean(axis=0) == pytest.approx(selection_probabilities(spec, LOSSES), abs=0.007)
    assert mechanism.estimate_law(mechanism.start(1, dice), dice, -1).tolist() == [[1 / 3] * 3]


def test_a_long_two_expert_lottery_is_a_random_walk():
    table = np.random.default_rng(0).random((600, 2)) * [0.8, 1]
    walk = np.ones(1)
    for mine, theirs in (1 / 2 + table / 4) / 2:
        walk = np.convolve(walk, [theirs, 1 - mine - theirs, mine])
    probability = walk[:600].sum() + walk[600] / 2
    assert selection_probabilities("fpl-elf", table)[0] == pytest.approx(probability, abs=1e-12)


def test_leader_splits_a_tie_that_rounding_would_break():
    assert 0.1 + 0.2 + 0.3 != 0.3 + 0.2 + 0.1
    law = selection_probabilities("leader", [[0.1, 0.3], [0.2, 0.2], [0.3, 0.1]])
    assert law.tolist() == [0.5, 0.5]


def test_a_negative_rho_can_reward_a_larger_loss():
    spec = "general-fpl-elf:a1=0.5,a2=0.125,rho=-2"
    assert selection_probabilities(spec, [[1, 0]])[0] > selection_probabilities(spec, [[0, 0]])[0]


@pytest.mark.parametrize("spec", ["hedge:eta=50", "mwu:eta=0.99", "wsu:eta=1"])
def test_weights_survive_a_long_game(spec):
    law = selection_probabilities(spec, np.tile([0.9, 1.0, 1.0], (600, 1)))
    assert law == pytest.approx([1, 0, 0], abs=1e-9)


@pytest.mark.parametrize("spec", ["wsu-ux", "lb-prod"])
def test_bandit_baselines_keep_a_law_and_have_sublinear_regret(spec):
    def regret(rounds, games=16):
        mechanism = make_dynamics(spec, experts=3, rounds=rounds)
        rng = np.random.default_rng(0)
        dice, means, total = Dice(rng), np.array([0.8, 0.2, 0.8]), 0.0
        state = mechanism.start(games, dice)
        for losses in (rng.random((rounds, games, 3)) < means).astype(float):
            law = mechanism.law(state)
            assert law.min() >= 0
            assert np.abs(law.sum(axis=1) - 1).max() < 1e-12
            total += (law @ means).mean() - means.min()
            state = mechanism.feed(state, losses, mechanism.select(state, dice), dice)
        return total

    short, long = regret(1500), regret(12_000)
    assert math.log(long / short) / math.log(8) < 0.8


@pytest.mark.parametrize("spec", ["wsu-ux:eta=0.05,gamma=0.3", "lb-prod:eta=0.999"])
def test_bandit_baselines_keep_a_law_at_their_largest_step(spec):
    mechanism, state, _ = play(spec, [[1.0, 1.0, 0.0]] * 150 + [[0.0, 1.0, 1.0]] * 150, games=200)
    assert state.min() >= 0
    assert mechanism.law(state).sum(axis=1) == pytest.approx(1, abs=1e-12)
