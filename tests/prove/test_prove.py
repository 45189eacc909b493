"""Verdicts on rules whose truth is known, and the traps that could give a false proof."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from flint import fmpq_mpoly_ctx

import elfenv
from elfenv.exact.proofs.bounds import Sign, sign_on_cube
from elfenv.exact.proofs.obstacles import NoProofError
from elfenv.exact.proofs.truthfulness import Prover
from elfenv.game.losses import make_loss
from elfenv.mechanisms import MECHANISMS, unsized
from elfenv.mechanisms.elf_bandit import FplElfEps
from elfenv.support.progress import silent
from elfenv.testing import assert_proved

PLANTED = Path(__file__).parent / "planted.py"
pytestmark = pytest.mark.usefixtures("light_search")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def decided(mechanism, **settings):
    return elfenv.prove(mechanism, **settings).results[0]


def proof(mechanism, experts=3, rounds=3, loss="brier", classes=2):
    """The prover alone, with no search to cover for it."""
    prover = Prover(unsized(mechanism), make_loss(loss, classes), classes)
    return prover.prove(range(2, experts + 1), range(1, rounds + 1), (experts, rounds), silent)


def linear(score):
    return (1 - score + score.mean(-1, keepdims=True)) / score.shape[-1]


@pytest.mark.parametrize(
    ("name", "size", "probe"),
    [
        ("Shortlist", (8, 1), 0),
        ("Capped", (2, 1), 0),
        ("SecondSeat", (2, 1), 1),
        ("Interim", (2, 2), 0),
        ("LateLeader", (4, 4), 0),
        ("Mislabelled", (2, 1), 0),
    ],
)
def test_a_planted_flaw_is_refuted_in_its_smallest_game(name, size, probe):
    found = decided(f"{PLANTED}:{name}")
    assert (found.verdict, (found.experts, found.rounds), found.probe) == (
        "manipulable",
        size,
        probe,
    )


def test_an_improper_loss_is_refuted_however_rarely_it_matters():
    found = decided(f"{PLANTED}:Linear", loss=f"{PLANTED}:floored_log")
    assert found.verdict == "manipulable"
    assert min(case["p"] for case in found.cases[0]) < 0.0027


def test_the_default_sizes_are_proved():
    found = decided(f"{PLANTED}:Bankroll")
    assert (found.verdict, found.strict, found.experts, found.rounds) == ("proved", True, 10, 20)
    assert len(found.coverage.searched) == 9 * 20


@pytest.mark.parametrize(
    ("spec", "strict"),
    [
        ("fpl-elf", True),
        ("fpl-elf-eps:eps=0.5", True),
        ("fpl-elf-eps", False),  # By default it always explores when T ≤ N.
        ("fpl-elf-decoupled", True),
        ("elf-x", True),
        ("i-elf", False),
        ("i-elf:beta=0.9", True),
        ("general-fpl-elf:a1=0.5,a2=0.25,rho=2", True),
        ("general-fpl-elf:a1=1,a2=1,rho=1", False),
        ("fpl-self", False),
        ("fpl-self-eps:eps=0.5", False),
    ],
)
def test_a_lottery_is_proved_for_every_horizon(spec, strict):
    found = decided(spec, experts=3, rounds=2)
    assert (found.verdict, found.rounds, found.strict) == ("proved", None, strict)


@pytest.mark.parametrize(
    ("spec", "strict"), [("i-elf", False), ("general-fpl-elf:a1=0.5,a2=0.25,rho=2", True)]
)
def test_strictness_agrees_with_the_exact_law_in_the_worst_history(spec, strict):
    def law(own):
        return elfenv.selection_probabilities(spec, [[1, 0]] * 3 + [[own, 0.5]])[0]

    assert (law(0) > law(1)) == strict


MANIPULABLE = [
    "multi-draw",
    "leader",
    "fpl-walk",
    "hedge",
    "mwu",
    "wsu",
    "exp3",
    "wsu-ux",
    "lb-prod",
]


@pytest.mark.parametrize("spec", [*MANIPULABLE, "general-fpl-elf:a1=0.5,a2=0.125,rho=-2"])
def test_a_manipulable_built_in_is_refuted_and_cannot_be_proved(spec, cli):
    found = decided(spec)
    (confirmed,) = json.loads(cli(*shlex.split(found.command)[1:], "--json").out)["results"]
    assert confirmed["gain"] == found.gain > 1e-9
    with pytest.raises(NoProofError):
        proof(spec)


@pytest.mark.parametrize("name", MECHANISMS)
def test_every_built_in_treats_all_seats_alike(name):
    """`solve` relies on it."""
    table, order = np.array([[0, 0.3, 1], [0.7, 0.3, 0.2]]), [2, 0, 1]
    law = elfenv.selection_probabilities
    assert law(name, table[:, order]) == pytest.approx(law(name, table)[order], abs=1e-12)


def swallowed(losses):
    try:
        high = losses > 0.999999
    except BaseException:
        high = 0
    return linear((losses - high * 0.1).mean(1))


def by_type(losses):
    return linear((losses**1.001 if type(losses) is np.ndarray else losses).mean(1))


def by_numpy_error(losses):
    try:
        np.isfinite(losses)
    except TypeError:
        return linear(losses.mean(1))
    return linear(np.where(losses == losses[..., :1], 0, losses).mean(1))


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (lambda x: linear(np.where(x == 0.123, 0, x).mean(1)), "compares"),
        (lambda x: linear(np.sort(x, axis=1).mean(1)), "compares"),
        (lambda x: linear(x.round(9).mean(1)), "rounds"),
        (lambda x: linear(x.astype(np.float32).astype(float).mean(1)), "converts"),
        (lambda x: linear((x + 0 * np.vectorize(hash)(x)).mean(1)), "inspects"),
        (lambda x: linear(np.sqrt(x * x).mean(1)), "sqrt"),
        (lambda x: linear((x + 1e-30 * x**2).mean(1) / 2), "not affine"),
        (
            lambda x: linear((x * (1 - 1e-30 * x.mean(2, keepdims=True))).mean(1)),
            "not affine|rivals",
        ),
        (lambda x: linear(-x.mean(1)), "not shown to fall"),
        (lambda x: (2 - x.mean(1)) / (2 - x.mean(1)).sum(1, keepdims=True), "divides"),
        (swallowed, "compares"),
        (by_type, "asks for the type"),
        (by_numpy_error, "another path"),
    ],
)
def test_a_trap_ends_the_proof(law, words):
    with pytest.raises(NoProofError, match=words):
        proof(law)


class LateCurve(elfenv.Lottery):
    def probabilities(self, losses):
        return losses ** (1 + (self.rounds > 30)) / self.experts


class CurvedCandidate(FplElfEps):
    def probabilities(self, losses):
        return self.rate / self.experts * losses ** (1 + (self.rate < 0.01))


def test_a_lottery_that_reads_its_horizon_is_not_proved_for_every_horizon():
    found = decided(LateCurve, experts=2, rounds=3)
    assert (found.verdict, found.rounds) == ("proved", 3)
    assert decided(LateCurve, experts=2, rounds=31).verdict == "manipulable"
    with pytest.raises(NoProofError, match="compares"):
        proof(CurvedCandidate)


class RunningMean(elfenv.Mechanism):
    """Scores a fair half of the rounds, in place."""

    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        state += dice.coins(len(state), 1) * losses / self.rounds
        return state

    def law(self, state):
        return linear(state)


def test_a_state_and_dice_are_traced():
    assert proof(RunningMean).strictness.holds  # A round's coin falls after its reports.
    with pytest.raises(NoProofError, match="too many ways"):
        proof(RunningMean, rounds=7)


def test_a_slope_may_depend_on_other_rounds():
    def compounding(losses):
        return linear(1 - (1 - losses / 2).prod(axis=1))

    assert proof(compounding).strictness.holds
    assert proof(lambda losses: linear(losses.prod(axis=1))).strictness.holds is False


def test_a_proof_that_stops_early_says_where_and_why():
    def sorted_from_four(losses):
        return linear((np.sort(losses, axis=1) if losses.shape[2] > 3 else losses).mean(1))

    found = decided(sorted_from_four, rounds=2)
    assert (found.verdict, found.experts, found.rounds) == ("proved", 3, 2)
    assert "stops there: with 4 experts, its code compares" in found.reason
    assert decided(sorted_from_four, experts=4, rounds=2).verdict == "undecided"


def test_a_truthful_rule_that_cannot_be_traced_is_undecided():
    found = decided(lambda x: linear(np.sqrt(x * x).mean(1)), experts=2, rounds=2)
    assert (found.verdict, found.strict) == ("undecided", None)


def test_a_loss_of_ones_own_must_be_proved_proper_too():
    def half_brier(p, o):
        return ((p - np.eye(p.shape[1])[o]) ** 2).sum(axis=1) / 4

    def nearly_brier(p, o):
        return half_brier(p, o) + 1e-9 * p[:, 1]

    assert proof("fpl-elf", loss=half_brier, classes=3).strictness.holds
    for loss in (nearly_brier, "absolute"):
        with pytest.raises(NoProofError, match="proper"):
            proof("fpl-elf", loss=loss)


def test_signs_on_the_cube_against_a_grid():
    x, y = fmpq_mpoly_ctx.get(("x", 2)).gens()
    rng, grid, seen = np.random.default_rng(0), range(11), set()
    for _ in range(200):
        a = rng.integers(-3, 3, 6).tolist()
        polynomial = a[0] + a[1] * x + a[2] * y + a[3] * x * y + a[4] * x**2 + a[5] * x * y**2
        tenths = polynomial.compose(x / 10, y / 10)
        largest = max(tenths(i, j) for i in grid for j in grid)
        seen.add(sign := sign_on_cube(polynomial))
        holds = {
            Sign.NEGATIVE: largest < 0,
            Sign.TOUCHES_ZERO: largest == 0,
            Sign.AT_MOST_ZERO: largest <= 0,
            Sign.POSITIVE_SOMEWHERE: largest > 0,
        }
        assert holds.get(sign, True)
    assert len(seen) >= 4


def test_the_command_fails_unless_proved(cli):
    small = ("--experts", 2, "--rounds", 2, "--fail-unless-proved")
    run = cli("prove", "-m", "elf-x", *small)
    assert (run.code, "every horizon" in run.out, "slope -1/4" in run.out) == (0, True, True)
    run = cli("prove", "-m", "elf-x", "-m", "wsu", "--json", *small)
    _, wsu = json.loads(run.out)["results"]
    assert (run.code, Path(wsu["game"]).name, wsu["probe"]) == (1, "prove-wsu.toml", 0)


def test_the_assertion_for_a_test_suite(tmp_path):
    small = {"experts": 2, "rounds": 2}
    assert_proved(f"{PLANTED}:Deaf", **small)
    with pytest.raises(AssertionError, match=r"(?s)not proved strictly.*ignores its loss"):
        assert_proved(f"{PLANTED}:Deaf", strict=True, **small)
    with pytest.raises(AssertionError, match=r"(?s)a lie gains.*\[\[regime\]\]"):
        assert_proved("hedge", **small)
    assert not list(tmp_path.iterdir())


def test_an_audit_tells_nothing_found_here_from_proved(cli):
    flags = ("--rounds", 2, "--budget", "quick", "--attack", "honest")
    run = cli("audit", "-m", "fpl-elf", "-m", "multi-draw", *flags)
    rows = [line.split()[:3] for line in run.out.splitlines() if "no lie to measure" in line]
    assert rows == [
        ["fpl-elf", "none-found", "proved"],
        ["multi-draw", "none-found", "manipulable"],
    ]
    assert "0 to 0" not in run.out
