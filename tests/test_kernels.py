"""Each compiled loop against plain NumPy. Games lie on the last axis."""

import itertools

import numba
import numpy as np
import pytest
from scipy import stats

from elfenv.kernels import elementary, laws, redraw, sampling, signals
from elfenv.kernels.rounds import settle
from elfenv.mechanisms import leaders, points
from elfenv.scenarios.signals import _normals
from elfenv.support import arrays


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def shares(scores):
    least = scores == scores.min(axis=0)
    return least / least.sum(axis=0)


def lotteries(rng, rounds, experts, games):
    """One-point probabilities [rounds, experts, games] that leave room for no point."""
    probabilities = rng.dirichlet(np.ones(experts + 1), (rounds, games))[..., :-1]
    return np.ascontiguousarray(probabilities.transpose(0, 2, 1))


def splitmix_bits(seeds, count):
    """The usual stateful SplitMix64, [count, seeds]."""
    state, draws = seeds.copy(), []
    for _ in range(count):
        state += np.uint64(0x9E3779B97F4A7C15)
        bits = (state ^ state >> 30) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ bits >> 27) * np.uint64(0x94D049BB133111EB)
        draws.append(bits ^ bits >> 31)
    return np.array(draws, np.uint64).reshape(count, len(seeds))


def splitmix(seeds, count):
    return (splitmix_bits(seeds, count) >> 11) / 2**53


def test_splitmix_starts_with_its_published_value():
    first = (0xE220A8397B1DCDAF >> 11) / 2**53
    assert splitmix(np.zeros(1, np.uint64), 1).item() == first
    assert sampling.uniform(np.uint64(0), 0) == first


def test_choose(rng):
    probabilities = np.ascontiguousarray(rng.dirichlet(np.ones(5), 1000).T)
    uniforms = rng.random(1000)
    expected = (probabilities.cumsum(axis=0) <= uniforms).sum(axis=0)
    assert (sampling.choose(probabilities, uniforms) == expected).all()


def test_choose_skips_options_with_no_chance():
    probabilities = np.tile([[0.0], [0.5], [0.0], [0.5], [0.0]], 3)
    assert sampling.choose(probabilities, np.array([0, 0.5, 1 - 2**-53])).tolist() == [1, 3, 3]


def applied(function, values):
    return np.array(
        numba.njit(lambda values: [function(one) for one in values])(values), values.dtype
    )


def test_exp_of_negative(rng):
    x = np.concatenate([-np.geomspace(1e-20, 1e4, 5000), [0, -np.inf], rng.uniform(-750, 0, 5000)])
    np.testing.assert_array_max_ulp(applied(elementary.exp_of_negative, x), np.exp(x), maxulp=2)


@pytest.mark.parametrize(
    ("function", "exact", "values"),
    [
        (elementary.exp32, np.exp, np.linspace(-86.9, 86.9, 100_001)),
        (elementary.log32, np.log, np.geomspace(2.0**-33, 1, 100_001)),
        (
            elementary.cos_and_sin32,
            lambda x: np.stack([np.cos(x), np.sin(x)], axis=1),
            np.linspace(0, 2 * np.pi, 100_001),
        ),
    ],
)
def test_single_precision_functions(function, exact, values):
    values = values.astype(np.float32)
    expected = exact(values.astype(np.float64)).astype(np.float32)
    np.testing.assert_array_max_ulp(applied(function, values), expected, maxulp=4)


def test_normals():
    bits = splitmix_bits(np.array([7], np.uint64), 50).ravel()
    first, second = (np.array([bits % 2**32, bits >> 32]) + 0.5) / 2**32
    points = np.sqrt(-2 * np.log(first)) * np.exp(2j * np.pi * second)
    expected = np.concatenate([points.real, points.imag])[:99]
    assert signals.normals(np.uint64(7), 99) == pytest.approx(expected, abs=3e-6)


@pytest.mark.parametrize("prior", [False, True])
def test_fill_beliefs_follows_bayes_rule(rng, prior):
    noise, skills = rng.standard_normal((4, 3, 37), np.float32), rng.random((3, 37), np.float32)
    outcomes = rng.integers(2, size=(4, 37))
    odds = rng.uniform(0.2, 5, (3, 37)) if prior else None
    seen = skills * (2 * outcomes[:, None] - 1) + noise
    one, zero = stats.norm.pdf(seen, skills) * (odds if prior else 1), stats.norm.pdf(seen, -skills)
    beliefs = np.empty(noise.shape)
    signals.fill_beliefs(beliefs, noise, outcomes, skills, odds)
    assert beliefs == pytest.approx(one / (one + zero), rel=2e-6)


def test_dealt_normals_are_standard_and_independent(rng):
    normals = _normals((2, 200_000), rng)
    assert stats.kstest(normals.ravel(), "norm").pvalue > 0.01
    assert abs(np.corrcoef(normals**2)[0, 1]) < 0.01


def coarse_and_uniform_draws(seeds, rounds):
    quarters = np.arange(rounds, dtype=np.uint64)[:, None] % 4
    words = splitmix_bits(seeds, rounds // 4 + 1).repeat(4, axis=0)[:rounds]
    coarse = words >> 16 * quarters & 0xFFFF
    return coarse, (coarse + splitmix(seeds, 2 * rounds)[rounds:]) / 2**16


@pytest.mark.parametrize("games", [1, 16, 601])  # Left over, one vector, and blocks with both.
@pytest.mark.parametrize(("start", "stop"), [(0, 30), (0, 7), (5, 6), (3, 29), (6, 16), (9, 9)])
def test_draw_points(rng, games, start, stop):
    probabilities, seeds = lotteries(rng, 30, 3, games), rng.bit_generator.random_raw(games)
    probabilities[::2] /= probabilities[::2].sum(axis=1, keepdims=True)  # A sure point.
    coarse, uniforms = coarse_and_uniform_draws(seeds, stop - start)
    # Make some draws land on a threshold, where they need their finer bits.
    drawn_from, landing = probabilities[start:stop], rng.random(coarse.shape) < 0.01 + 1 / games
    totals = (coarse + rng.random(coarse.shape)) / 2**16
    drawn_from[:] = np.where(landing[:, None], totals[:, None] * [[0.3], [0.7], [0]], drawn_from)
    winners = (drawn_from.cumsum(axis=1) <= uniforms[:, None]).sum(axis=1)
    drawn = redraw.draw_points(
        probabilities, redraw.thresholds_of(probabilities), start, stop, seeds
    )
    assert (drawn == [(winners == expert).sum(axis=0) for expert in range(3)]).all()


def test_rounds_entered_one_by_one_have_the_same_thresholds(rng):
    losses = rng.random((7, 3, 20))
    probabilities = (1 / 2 + losses / 4) / 3
    for enter, values in ((redraw.enter, probabilities), (redraw.enter_fpl_elf, losses)):
        stored, thresholds = np.zeros(losses.shape), np.zeros((2, 3, 20), np.uint64)
        for round_, one in enumerate(values):
            enter(stored, thresholds, round_, one / 2)  # It must leave no trace once replaced.
            enter(stored, thresholds, round_, one)
        assert (stored == probabilities).all()
        assert (thresholds == redraw.thresholds_of(probabilities)).all()


def test_sure_points_are_all_counted_in_a_long_game(rng):
    rounds, seeds = 270_000, rng.bit_generator.random_raw(17)
    probabilities = np.tile([[0.0], [1.0]], (rounds, 1, 17))
    drawn = redraw.draw_points(probabilities, redraw.thresholds_of(probabilities), 0, rounds, seeds)
    assert drawn.T.tolist() == [[0, rounds]] * 17


def test_draw_independent_points(rng):
    probabilities, seeds = rng.random((6, 3, 100)), rng.bit_generator.random_raw(100)
    expected = (splitmix(seeds, 18).reshape(probabilities.shape) < probabilities).sum(axis=0)
    assert (sampling.draw_independent_points(probabilities, seeds) == expected).all()


@pytest.mark.parametrize("column", [[0.5, 0.6], [1.1, -0.1], [np.nan, 1], [np.inf, 0]])
def test_first_invalid(column):
    law = np.full((2, 5), 0.5)
    assert laws.first_invalid(law) == -1
    law[:, 2] = law[:, 4] = column
    assert laws.first_invalid(law) == 2


def test_share_of_least(rng):
    scores = rng.integers(3, size=(4, 200)).astype(float)
    assert laws.share_of_least(scores, 0.0) == pytest.approx(shares(scores))
    blurred = scores + 1e-4 * rng.random(scores.shape)
    assert laws.share_of_least(blurred, 1e-3) == pytest.approx(shares(scores))


def by_listing(scores, probabilities, independent, point):
    """The law of the least score after lotteries [rounds, experts, games]."""
    experts = probabilities.shape[1]
    if independent:
        ways = np.array(list(itertools.product((0, 1), repeat=experts)))[:, :, None]
        odds = np.where(ways, probabilities[:, None], 1 - probabilities[:, None]).prod(axis=2)
    else:
        ways = np.eye(experts + 1, experts)[:, :, None]
        odds = np.concatenate([probabilities, 1 - probabilities.sum(axis=1, keepdims=True)], axis=1)
    return sum(
        odds[range(len(path)), path].prod(axis=0) * shares(scores + point * ways[list(path)].sum(0))
        for path in itertools.product(range(len(ways)), repeat=len(probabilities))
    )


@pytest.mark.parametrize("point", [1.0, -1.0])
@pytest.mark.parametrize("independent", [False, True])
class TestLotteryLaws:
    @pytest.mark.parametrize(("rounds", "experts"), [(4, 2), (3, 3), (1, 6)])
    def test_exact_law(self, rng, rounds, experts, independent, point):
        probabilities = lotteries(rng, rounds, experts, 70)  # More games than one block holds.
        law = points.exact_law(
            probabilities.transpose(2, 0, 1), independent=independent, point=point
        )
        assert pytest.approx(by_listing(0, probabilities, independent, point), abs=1e-13) == law.T

    def test_law_after_round(self, rng, independent, point):
        scores, probabilities = (
            rng.integers(5, size=(4, 300)).astype(float),
            lotteries(rng, 1, 4, 300),
        )
        law = points.law_after_round(
            scores.T, probabilities[0].T, independent=independent, point=point
        )
        assert (
            pytest.approx(by_listing(scores, probabilities, independent, point), abs=1e-13) == law.T
        )


def test_poisson_binomial(rng):
    probabilities = rng.random((7, 2, 3))
    mass = laws.poisson_binomial(probabilities)
    for expert, game in np.ndindex(2, 3):
        expected = np.ones(1)
        for probability in probabilities[:, expert, game]:
            expected = np.convolve(expected, [1 - probability, probability])
        assert mass[:, expert, game] == pytest.approx(expected, abs=1e-15)


def test_batch_operations_reach_every_array_of_a_state(rng):
    table = rng.random((3, 2, 4))
    state = {"table": table, "rest": (np.arange(3), [None, 7])}
    tiled, taken = arrays.tile(state, 2), arrays.take(state, np.array([2, 0]))
    assert (tiled["table"] == np.concatenate([table, table])).all()
    assert (taken["table"] == table[[2, 0]]).all()
    assert (taken["rest"][0].tolist(), taken["rest"][1]) == ([2, 0], [None, 7])
    assert not np.shares_memory(arrays.tile(state, 1)["table"], table)


def test_choose_together(rng):
    copies, games = 3, 400
    own = rng.dirichlet(np.ones(4), (copies, games)).transpose(2, 0, 1).copy()
    own[:, 1, :50] = np.eye(4)[:, [2]]  # In these games one copy has a single option.
    weights, uniforms = copies * rng.dirichlet(np.ones(copies), games).T.copy(), rng.random(games)
    mixture = (own * weights).mean(axis=1)
    shared = (mixture.cumsum(axis=0) <= uniforms).sum(axis=0)
    apart = np.arange(games) < 50
    ratios = own[shared, :, np.arange(games)].T / mixture[shared, np.arange(games)]

    updated = weights.flatten()
    chosen = sampling.choose_together(own.reshape(4, -1), updated, uniforms)
    alone = (own.cumsum(axis=0) <= uniforms).sum(axis=0)
    assert (chosen == np.where(apart, alone, shared).ravel()).all()
    assert updated == pytest.approx((weights * np.where(apart, 1, ratios)).ravel())


def test_choose_least(rng):
    scores, uniforms = rng.integers(3, size=(5, 1000)).astype(float), rng.random(1000)
    expected = (shares(scores).cumsum(axis=0) <= uniforms).sum(axis=0)
    assert (sampling.choose_least(scores, uniforms) == expected).all()


@pytest.mark.parametrize("width", [1, 3])
def test_settle(rng, width):
    beliefs = rng.dirichlet(np.ones(3), (2, 300)).transpose(0, 2, 1)[:, :width].copy()
    actions = rng.choice([-1, 0, 1e-7, 0.3, 0.6, 1 - 1e-7, 2], beliefs.shape)
    actions[..., :20] = beliefs[..., :20].astype(np.float32)
    expected = actions.clip(0, 1)
    if width == 1:
        sure = np.minimum(expected, 1 - expected) < 1e-5
    else:
        expected += ~expected.any(axis=1, keepdims=True)
        expected /= expected.sum(axis=1, keepdims=True)
        sure = expected.max(axis=1, keepdims=True) > 1 - 1e-5
    expected = np.where(sure, expected.round(), expected)
    expected[..., :20] = beliefs[..., :20]
    assert settle(actions, beliefs, 1e-5) == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("rate", [1e-3, 1.0, 1e4])
def test_softmin(rng, rate):
    scores = rng.random((4, 101))
    expected = leaders.softmin(rate * scores.T).T
    np.testing.assert_allclose(laws.softmin(scores, rate), expected, rtol=2e-15, atol=1e-320)
