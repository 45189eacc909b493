"""The advice and the page, on results that are written out so that the right answer is plain."""

import functools
from dataclasses import dataclass, replace

import pytest

import elfenv
from elfenv.mechanisms import make_mechanism
from elfenv.mechanisms.leaders import Hedge
from elfenv.mechanisms.wording import in_plain_words
from elfenv.report import contest
from elfenv.report.text.formatting import percent
from elfenv.studies.compare.advice import with_advice
from elfenv.studies.compare.results import Comparison, Curve, MechanismComparison, Probe

NO_GAIN = Probe(
    "ann",
    "none-found",
    0.4712,
    0.0,
    -0.004,
    0.004,
    "shrink",
    lied=True,
    second_account=0.0,
    second_account_low=-0.01,
    second_account_high=0.01,
    truthful_payoff_error=0.011,
    gain_bound=0.004,
    movement=0.0,
)
WITHHELD = Probe("bo", "withheld", 0.3, None, None, None, "none", lied=False, withheld="Too sure.")
PROVED = {"in_any_game": "proved", "proof_applies": True, "proof_experts": 5, "proof_rounds": 50}
POOL = {"pays": True, "within_pool": True, "fixed_pool": True}


def liar(gain, movement):
    figures = {"gain": gain, "low": 0.9 * gain, "high": 1.1 * gain, "gain_bound": None}
    return replace(NO_GAIN, verdict="manipulable", movement=movement, **figures)


def rule(name, accuracy, *probes, **facts):
    probes = list(probes or [NO_GAIN])
    moved = max((one.movement for one in probes if one.gain is not None), default=None)
    ends = accuracy - 0.01, accuracy + 0.01
    plain = MechanismComparison(name, accuracy, *ends, 900, 1024, "undecided", 1.0, probes)
    return replace(plain, movement=moved, **facts)


def compared(*rules, **more):
    game = {"scenario": "file", "loss": "brier", "window": 3, "show_exploration": False, "seed": 0}
    game |= {"experts": 5, "rounds": 50, "classes": 2, "incentive": "final", "notes": []}
    field = {"ann": 0.1, "bo": 0.2}, ["ann"], ["honest"]
    study = Comparison(list(rules), *field, "quick", 0.99, belief_independent=True, **game, **more)
    return with_advice(study)


def on(topic, *rules, **more):
    """The advice from this topic's opening up to the next."""
    said = " ".join(compared(*rules, **more).advice).partition(topic)[2]
    for opening in contest.OPENINGS:
        said = said.partition(opening)[0]
    return said


def test_each_need_gets_the_most_accurate_rule_that_meets_it():
    rules = [
        rule("leader", 0.4, **PROVED),  # The names mislead on purpose.
        rule("slow", 0.25, **PROVED),
        rule("mild", 0.6, liar(0.002, 0.01)),
        rule("far", 0.8, liar(0.002, 0.03)),
        rule("fpl-elf", 0.9, liar(0.02, 0.01)),
        rule("bets", 0.95, pays=True, may_owe=True, **PROVED),
        rule("split", 0.9, **POOL, **PROVED),
        rule("ranks", 0.9, in_any_game="manipulable", **POOL),
    ]
    assert on(contest.EXACTLY, *rules).startswith(", use leader.")
    nearly, pool = on(contest.NEARLY, *rules), on(contest.POOL, *rules)
    assert nearly.startswith(", use mild.")
    assert "gains 0.2% of the prize" in nearly
    assert "higher under far and fpl-elf, but lying" in nearly
    assert "Under far the lies found gain little, but move forecasts by up to 3 " in nearly
    assert "Under fpl-elf" not in nearly
    assert pool.startswith(", use split.")
    assert "Lying can pay under ranks." in pool
    assert "could owe money under bets" in pool


def test_a_small_proof_is_no_proof_for_this_contest():
    small = rule("small", 0.5, proof_experts=3, proof_rounds=4)
    said = on(contest.EXACTLY, small)
    assert said.startswith(", none of the rules tried is proved")
    assert "only for 3 entrants and 4 events" in said
    assert "No lie was found to pay under small" in said
    assert "No lie was found" not in on(contest.EXACTLY, replace(small, probes=[WITHHELD]))
    assert "which is no proof" in on(contest.NEARLY, small)


@pytest.mark.parametrize(
    "unfit",
    [
        rule("x", 0.5, **PROVED | {"proof_applies": False}),
        rule("x", 0.5, liar(0.2, 0.1), **PROVED),
    ],
)
def test_a_proof_that_does_not_hold_here_recommends_nothing(unfit):
    assert on(contest.EXACTLY, unfit).startswith(", none of")
    assert "yes, proved" not in repr(compared(unfit))


@pytest.mark.parametrize(
    "unknown",
    [
        rule("x", 0.9, WITHHELD),
        rule("x", 0.9, replace(NO_GAIN, gain_bound=0.011)),
        rule("x", 0.9, replace(NO_GAIN, gain_bound=0.0), in_any_game="manipulable"),
    ],
)
def test_what_was_not_measured_is_not_nearly_truthful(unknown):
    said = on(contest.NEARLY, unknown, rule("safe", 0.3, **PROVED))
    assert said.startswith(", stay with safe")
    assert "leave open whether x is" in said


def test_a_withheld_gain_is_named_as_unknown():
    partly = rule("x", 0.9, NO_GAIN, WITHHELD)
    assert "What bo could gain is unknown" in on(contest.NEARLY, partly)
    assert "Too sure." in repr(compared(partly))
    assert "bo could gain by other means than lying is" in on(
        contest.EXACTLY, replace(partly, **PROVED)
    )


def test_a_bound_is_printed_only_for_what_was_measured():
    idle = replace(NO_GAIN, skipping=0.0, skipping_low=0.0, skipping_high=0.0, gain_bound=0.0)
    text = repr(compared(rule("x", 0.9, idle, reads_skips=True, **POOL, **PROVED)))
    assert "gained nothing" not in text
    assert text.partition("Each forecaster in detail")[2].count("none: proved") == 1


def test_accuracy_within_noise_is_a_tie_which_the_rule_with_fewer_faults_wins():
    twice = replace(NO_GAIN, second_account=0.2, second_account_low=0.1, second_account_high=0.3)
    rules = rule("a", 0.41, twice, **PROVED), rule("b", 0.4, **PROVED), rule("c", 0.41)
    assert on(contest.EXACTLY, *rules).startswith(", use b.")
    assert "tied in accuracy with a," in on(contest.EXACTLY, *rules)
    assert on(contest.NEARLY, *rules).startswith(", stay with b")
    assert "Warning: a second account can gain 20% of" in on(contest.EXACTLY, rules[0])
    unmeasured = rule("a", 0.41, replace(NO_GAIN, second_account=None), **PROVED)
    assert on(contest.EXACTLY, unmeasured, rules[1]).startswith(", use b.")


def test_skipping_that_pays_or_was_not_measured_is_warned_of():
    skips = replace(NO_GAIN, skipping=0.05, skipping_low=0.04, skipping_high=0.06)
    facts = POOL | PROVED | {"reads_skips": True}
    assert "skipping hard events can gain 5%" in on(contest.POOL, rule("x", 0.9, skips, **facts))
    assert "skipping hard events could not be" in on(contest.POOL, rule("x", 0.9, **facts))


def test_a_need_that_no_rule_meets_is_said_to_be_unmet():
    assert on(contest.POOL, rule("x", 0.5)).startswith(", none of the rules tried fits")
    gamed = rule("x", 0.9, liar(0.2, 0.1), **POOL)
    assert on(contest.EXACTLY, gamed).startswith(", none of the rules tried fits")
    assert on(contest.POOL, gamed).startswith(", none of the rules tried was shown")
    assert "Nearly truthful means" in on(contest.POOL, gamed)


def test_luck_and_the_range_of_events_are_told():
    ranged = rule("x", 0.2, events_needed_low=480, events_needed_high=340_000, **PROVED)
    assert "480 to 340,000" in on(contest.EXACTLY, ranged)
    assert "not clearly better than picking at random" in on(contest.EXACTLY, ranged)
    assert on(contest.EXACTLY, rule("x", 0.25, **PROVED)).startswith(", use x. But in this")
    assert "But in this" not in on(contest.EXACTLY, rule("x", 0.3, **PROVED))
    assert "ann is tied with bo" in on(contest.THE_BEST, ranged, tied_with_best=["bo"])


def test_noise_is_never_printed_as_a_gain_and_no_jargon_comes_before_the_method():
    noise = replace(NO_GAIN, gain=7.29e-5, low=-0.011, high=0.0111, gain_bound=0.0111)
    text = repr(compared(rule("x", 0.3, noise)))
    assert "none found (at most 1.2%)" in text
    assert "0.47 ± 0.03" in text
    assert "7.29" not in text
    assert not [one for one in ("probe", "incentive") if one in text.partition("Scenario")[0]]


def test_a_range_is_drawn_as_accuracy_against_movement_beside_the_proved_rules():
    values = rule("h:e=1", 0.6, liar(0.001, 0.01)), rule("h:e=2", 0.8, liar(0.01, 0.04))
    rules = *values, rule("h:e=3", 0.9, WITHHELD), rule("safe", 0.4, **PROVED)
    curve = Curve("h:e=1..3", "e", [1, 2, 3], ["h:e=1", "h:e=2", "h:e=3"])
    (axes,) = compared(*rules, curves=[curve]).plot("curve").axes
    assert axes.lines[0].get_xydata().tolist() == [[1, 0.6], [4, 0.8]]
    assert {text.get_text(): text.xy for text in axes.texts}["safe"] == (0, 0.4)


@pytest.mark.parametrize(
    ("share", "up", "words"),
    [
        (7.29e-5, False, "0.0073%"),
        (0.0101, True, "1.1%"),
        (0.07, True, "7%"),
        (12.34, False, "1,200%"),
        (1e-9, False, "under 0.001%"),
    ],
)
def test_a_share_has_two_digits_and_a_bound_is_rounded_up(share, up, words):
    assert percent(share, up=up) == words


def test_a_rule_is_described_in_its_own_words_and_never_in_its_parents():
    def law(losses):
        """Draws lots

        And more."""

    @dataclass
    class Bare(Hedge):
        pass

    class Documented(Hedge):
        """Hedge, but mine."""

    def words(spec):
        return in_plain_words(make_mechanism(spec, experts=3, rounds=2))

    assert [words(one) for one in (law, Bare, Documented)] == [
        "Draws lots.",
        None,
        "Hedge, but mine.",
    ]
    assert words(functools.partial(law)) is None
    for name, maker in elfenv.mechanisms.BUILT_IN.items():
        assert words(name) == maker.in_plain_words
