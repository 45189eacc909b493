"""The exact law against fractions and the binomial, and each bound against the exact law."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom

from elfenv import poisson_binomial as pb
from elfenv.support.errors import InputError, TooLargeError

SLACK = 1 + 1e-9


def families(t, low, high):
    """Equal, spread and two-point chances: the last have the thinnest tails."""
    rng = np.random.default_rng(t)
    yield from (np.full(t, low), np.full(t, high), rng.uniform(low, high, t))
    for share in (0.1, 0.5, 0.9):
        yield np.where(np.arange(t) < share * t, low, high)


def whole(low, high):
    return range(math.ceil(low - 1e-9), math.floor(high + 1e-9) + 1)


def test_distribution_matches_enumeration():
    chances = [0.1, 0.0, 0.35, 1.0, 0.5, 0.92, 0.07]
    expected = np.zeros(8)
    for flips in itertools.product((0, 1), repeat=7):
        terms = [p if flip else 1 - p for p, flip in zip(chances, flips, strict=True)]
        expected[sum(flips)] += math.prod(terms)
    np.testing.assert_allclose(pb.distribution(chances), expected, rtol=1e-13)
    assert pb.lower_tail(chances, 3) == pytest.approx(expected[:4].sum())
    assert pb.upper_tail(chances, 3) == pytest.approx(expected[3:].sum())
    assert pb.ratio(chances, 4) == pytest.approx(expected[3] / expected[4])
    assert pb.ratio(chances, 1) == 0
    assert pb.upper_tail(chances, 99) == 0


def test_far_tails_match_integer_arithmetic():
    weights = np.random.default_rng(0).integers(1, 16, 300).tolist()
    ways = [1]
    for w in weights:
        ways = [a * (16 - w) + b * w for a, b in zip([*ways, 0], [0, *ways], strict=True)]
    expected = [float(Fraction(count, 16**300)) for count in ways]
    assert max(expected[0], expected[-1]) < 1e-100
    np.testing.assert_allclose(pb.distribution(np.array(weights) / 16), expected, rtol=1e-12)


def test_large_t_matches_the_binomial():
    chances = np.full(5_000, 0.3)
    expected = binom.pmf(np.arange(5_001), 5_000, 0.3)
    held = expected > 1e-290
    np.testing.assert_allclose(pb.distribution(chances)[held], expected[held], rtol=1e-9)
    assert pb.upper_tail(chances, 2250) / binom.sf(2249, 5_000, 0.3) == pytest.approx(1)
    assert pb.lower_tail(chances, 750) / binom.cdf(750, 5_000, 0.3) == pytest.approx(1)


@pytest.mark.parametrize("k", [1, 600, 1999, 2000])
def test_ratio_survives_underflow(k):
    assert pb.ratio([0.3] * 2000, k) == pytest.approx(k / (2001 - k) * 0.7 / 0.3, rel=1e-9)


def test_ratio_rises_and_the_mode_is_within_one_of_the_mean():
    for chances in families(30, 0.05, 0.9):
        assert (np.diff([pb.ratio(chances, k) for k in range(31)]) > 0).all()
        assert abs(pb.distribution(chances).argmax() - chances.sum()) <= 1


def test_separation_takes_either_branch():
    assert pb.separate([0.3, 0.1, 0.45, 0.4], low=0.1, high=0.5) == pytest.approx(
        [0.25, 0.1, 0.5, 0.4]
    )
    assert pb.separate([0.2, 0.2], low=0.1, high=0.9) == pytest.approx([0.1, 0.3])


@pytest.mark.parametrize("seed", range(20))
def test_separation_keeps_the_mean_and_thins_the_tails(seed):
    rng = np.random.default_rng(seed)
    low, high = rng.uniform(0, 0.4), rng.uniform(0.5, 1)
    chances = rng.uniform(low, high, 12)
    mean, counts = chances.sum(), np.arange(13)
    for _ in range(11):
        after = pb.separate(chances, low=low, high=high)
        change = pb.distribution(after).cumsum() - pb.distribution(chances).cumsum()
        assert after.sum() == pytest.approx(mean)
        assert (change[counts <= mean - 2] < 1e-14).all()
        assert (change[counts >= mean + 1] > -1e-14).all()
        chances = after
    assert ((chances > low) & (chances < high)).sum() == 1


def test_separation_can_thicken_the_tail_one_below_the_mean():
    before = [0.4, 0.8, 0.8]
    assert pb.lower_tail(before, 1) == pytest.approx(0.232)
    assert pb.lower_tail(pb.separate(before, low=0.4, high=1), 1) == pytest.approx(0.24)


@pytest.mark.parametrize(("t", "low", "high"), [(6, 0.2, 0.5), (60, 0, 0.5), (400, 0.01, 0.05)])
def test_upper_bounds_hold_on_their_whole_domain(t, low, high):
    for chances in [*families(t, low, high), np.resize([0.02, 0.95], t)]:
        mean, law = chances.sum(), pb.distribution(chances)
        for k in whole(0, mean - 1):
            tail, bound = law[: k + 1].sum(), pb.kl_upper_bound(chances, k)
            assert tail <= bound * SLACK
            assert bound <= pb.quadratic_upper_bound(chances, k)
            assert tail <= pb.hoeffding_bound(chances, mean - k)
        for k in whole(mean + 1, t):
            assert law[k:].sum() <= pb.kl_upper_bound(chances, k) * SLACK
            assert law[k:].sum() <= pb.hoeffding_bound(chances, k - mean)


def test_the_quadratic_form_fails_for_the_upper_tail():
    chances = [0.01] * 1000
    claimed = math.exp(-1000 / (2 * 0.01) * (30 / 1000 - 0.01) ** 2)
    tail = pb.upper_tail(chances, 30)
    assert claimed == pytest.approx(2.06e-9, rel=2e-3)
    assert tail == pytest.approx(2.06e-7, rel=2e-3)
    assert claimed < tail < pb.kl_upper_bound(chances, 30)
    with pytest.raises(InputError, match="fails for the upper tail"):
        pb.quadratic_upper_bound(chances, 30)


@pytest.mark.parametrize("t", [1, 2, 7, 200])
@pytest.mark.parametrize("chance", [0, 0.03, 0.5, 0.9, 1])
def test_binomial_lower_bound_holds(t, chance):
    bounds = [pb.binomial_lower_bound(trials=t, chance=chance, k=k) for k in range(t + 1)]
    assert (bounds <= binom.cdf(np.arange(t + 1), t, chance) * SLACK).all()


@pytest.mark.parametrize(("t", "low"), [(32, 0.5), (120, 0.25), (500, 0.05), (2000, 0.2)])
def test_tail_lower_bound_holds_on_its_whole_domain(t, low):
    for chances in families(t, low, 0.5):
        mean, tails = chances.sum(), pb.distribution(chances).cumsum()
        domain = whole(mean + 1 - chances.min() * t / 8, mean - 1)
        assert domain
        for k in domain:
            assert 0 < pb.tail_lower_bound(chances, k) <= tails[k]
        for k in (domain[0] - 1, domain[-1] + 1):
            with pytest.raises(InputError, match=f"k from {domain[0]} to {domain[-1]}"):
                pb.tail_lower_bound(chances, k)


@pytest.mark.parametrize(("t", "low"), [(1152, 0.5), (3000, 0.2)])
def test_ratio_bound_holds_on_its_whole_domain_but_says_nothing_there(t, low):
    for chances in families(t, low, 0.5):
        mean, law, reach = chances.sum(), pb.distribution(chances), chances.min() * t / 24 - 2
        domain = whole(mean - reach, mean + reach)
        for k in domain:
            assert pb.ratio_lower_bound(chances, k) < 0 < law[k - 1] / law[k]
        for k in (domain[0] - 1, domain[-1] + 1):
            with pytest.raises(InputError, match=f"k from {domain[0]} to {domain[-1]}"):
                pb.ratio_lower_bound(chances, k)


def test_ratio_bound_turns_positive_near_ninety_million_fair_coins():
    fair = np.broadcast_to(0.5, 88_000_000)
    assert pb.ratio_lower_bound(fair[:87_000_000], 43_500_000) < 0
    assert 0 < pb.ratio_lower_bound(fair, 44_000_000) < 44_000_000 / 44_000_001


def test_bounds_equal_their_formulas():
    quarter = [0.25] * 2400
    assert pb.kl_upper_bound([0.25] * 8, 0) == pytest.approx(0.75**8)
    assert pb.kl_upper_bound([0.25] * 8, 8) == pytest.approx(0.25**8)
    assert pb.hoeffding_bound(quarter, 60) == pytest.approx(math.exp(-3))
    assert pb.quadratic_upper_bound(quarter, 540) == pytest.approx(math.exp(-3))
    assert pb.binomial_lower_bound(trials=8, chance=0.5, k=0) == pytest.approx(1 / 1024)
    assert pb.tail_lower_bound(quarter, 591) == pytest.approx(math.exp(-6) / math.sqrt(4800))
    assert pb.ratio_lower_bound(quarter, 590) == pytest.approx(1 - 115.0252 - 14.4, abs=1e-3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pb.distribution([]), "one or more"),
        (lambda: pb.distribution([[0.5]]), "flat list"),
        (lambda: pb.distribution(["a"]), "list of numbers"),
        (lambda: pb.distribution([0.5, math.nan]), "not nan"),
        (lambda: pb.distribution([1.5]), "not 1.5"),
        (lambda: pb.lower_tail([0.5], 0.5), "whole number"),
        (lambda: pb.upper_tail([0.5], -1), "at least 0"),
        (lambda: pb.ratio([0.5, 0], 2), "k from 0 to 1"),
        (lambda: pb.separate([0.2, 0.3], low=0.25, high=1), "low <= every chance"),
        (lambda: pb.separate([0.2, 0.3], low=0.2, high=1), "two chances"),
        (lambda: pb.hoeffding_bound([0.5], 0), "above 0"),
        (lambda: pb.kl_upper_bound([0.6] * 10, 1), "at most 1/2"),
        (lambda: pb.kl_upper_bound([0.45] * 10, 4), "k from 0 to 3"),
        (lambda: pb.kl_upper_bound([0.45] * 10, 5), "k from 6 to 10"),
        (lambda: pb.kl_upper_bound([0.45] * 10, 11), "k from 6 to 10"),
        (lambda: pb.quadratic_upper_bound([0.0] * 10, 0), "these chances lack"),
        (lambda: pb.binomial_lower_bound(trials=3, chance=0.5, k=4), "k from 0 to 3"),
        (lambda: pb.tail_lower_bound([0.5] * 99 + [0.6], 48), "every chance"),
        (lambda: pb.tail_lower_bound([0.5] * 31, 14), "at least 16"),
        (lambda: pb.ratio_lower_bound([0.5] * 1151, 575), "at least 576"),
    ],
)
def test_arguments_outside_the_domain_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_exact_values_have_a_size_limit():
    with pytest.raises(TooLargeError, match="at most 1,000,000"):
        pb.distribution(np.zeros(1_000_001))
