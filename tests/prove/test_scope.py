"""A proof claims no size, horizon or strictness beyond what was checked."""

import numpy as np
import pytest

import elfenv
from elfenv.exact.proofs.obstacles import NoProofError
from elfenv.exact.proofs.truthfulness import Prover
from elfenv.game.losses import make_loss
from elfenv.mechanisms import unsized
from elfenv.mechanisms.contests import Wagering
from elfenv.mechanisms.elf_bandit import FplElfEps
from elfenv.support.progress import silent

pytestmark = pytest.mark.usefixtures("light_search")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def proof(mechanism, experts=2, rounds=3):
    """The prover alone, over as many of these sizes as it can."""
    prover = Prover(unsized(mechanism), make_loss("brier", 2), 2)
    return prover.prove(range(2, experts + 1), range(1, rounds + 1), (2, 1), silent)


def linear(score):
    return (1 - score + score.mean(-1, keepdims=True)) / score.shape[-1]


class CurvedAt(elfenv.Lottery):
    def __init__(self, size, number):
        self.size, self.number = size, number

    def probabilities(self, losses):
        return losses ** (1 + (getattr(self, self.size) == self.number)) / self.experts


@pytest.mark.parametrize(
    ("size", "number", "experts", "rounds"), [("experts", 12, 15, 1), ("rounds", 24, 2, 30)]
)
def test_a_size_between_those_searched_is_not_passed_over(size, number, experts, rounds):
    (found,) = elfenv.prove(CurvedAt(size, number), experts=experts, rounds=rounds).results
    assert (found.verdict, getattr(found, size)) == ("manipulable", number)
    assert number in [getattr(one, size) for one in found.coverage.searched]


def test_a_horizon_read_through_vars_is_noticed():
    class PassesItsSettingsOn(elfenv.Lottery):
        def prepare(self):
            self.settings = dict(vars(self))

        def probabilities(self, losses):
            return losses ** (1 + (self.settings["rounds"] > 30)) / self.experts

    assert proof(PassesItsSettingsOn).rounds == [1, 2, 3]


KEY = "__dict__"


class Sidesteps(elfenv.Lottery):
    def __init__(self, horizon):
        self.horizon = horizon

    def probabilities(self, losses):
        return losses ** (1 + (self.horizon(self) > 30)) / self.experts


class ReadsItsRange(Wagering):
    def score(self, losses, answered):
        return super().score(losses ** (1 + (self.payment_range[1] > 30)), answered)


class TurnsWithItsRate(FplElfEps):
    @property
    def most_wins(self):
        return self.rate < 0.1


@pytest.mark.parametrize(
    "rule",
    [
        Sidesteps(lambda rule: dict.get(vars(rule), "rounds")),
        Sidesteps(lambda rule: dict.get(getattr(rule, KEY), "ROUNDS".lower())),
        ReadsItsRange,
        TurnsWithItsRate,
    ],
)
def test_a_horizon_read_past_the_watch_is_noticed(rule):
    assert proof(rule).rounds == [1, 2, 3]


def test_a_rule_that_does_not_read_it_is_proved_for_every_horizon():
    assert proof(Sidesteps(lambda rule: rule.experts)).rounds is None


def test_a_horizon_read_from_the_buffer_is_noticed():
    class CurvedUntilTheEnd(elfenv.Lottery):
        def probabilities(self, losses):
            return losses / self.experts

        def law(self, state):
            weights = super().law(state) ** (1 + (state.played < state.buffer.shape[1]))
            return weights / weights.sum(axis=1, keepdims=True)

    (found,) = elfenv.prove(CurvedUntilTheEnd, experts=2, rounds=2).results
    assert (found.verdict, found.rounds) == ("manipulable", 2)


def test_a_rule_that_counts_its_calls_is_not_proved():
    class WarmsUp(elfenv.Lottery):
        def prepare(self):
            self.calls = 0

        def probabilities(self, losses):
            self.calls += 1
            return losses ** (1 + (self.calls > 5000)) / self.experts

    with pytest.raises(NoProofError, match=r"changes self\.calls"):
        proof(WarmsUp)


def test_a_proof_stops_where_the_law_can_turn_negative():
    # One who trails by T losses of 1 has the probability (1 − T / 16) / 2.
    assert proof(lambda losses: linear(losses.sum(1) / 8), rounds=20).rounds[-1] == 16


class TwoRoundsAtMost(elfenv.Lottery):
    most_wins = True

    def prepare(self):
        if self.rounds > 2:
            raise ValueError("at most two rounds")

    def probabilities(self, losses):
        return (1 - losses + losses[:, ::-1]) / 2


def test_a_proof_names_no_horizon_that_the_rule_refuses():
    assert proof(TwoRoundsAtMost, rounds=5).rounds == [1, 2]


class OneHiddenRound(elfenv.Mechanism):
    def start(self, games, dice):
        return dice.pick(games, self.rounds), np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        wait, score = state
        return wait - 1, score + (wait == 0)[:, None] * losses / 2

    def law(self, state):
        return linear(state[1])


class SureCandidate(FplElfEps):
    def probabilities(self, losses):
        return self.rate / self.experts * losses


@pytest.mark.parametrize(
    ("rule", "rounds"), [(OneHiddenRound, 3), (TwoRoundsAtMost, 2), (SureCandidate(eps=0.5), 3)]
)
def test_a_rule_under_which_every_loss_matters_is_not_called_weak(rule, rounds):
    def after_the_worst_history(own):
        return elfenv.selection_probabilities(rule, [[1, 0]] * (rounds - 1) + [[own, 0.5]])[0]

    assert after_the_worst_history(0) > after_the_worst_history(1)
    assert proof(rule, rounds=rounds).strictness.holds is not False


def test_coverage_says_when_the_lie_was_tried_in_only_some_rounds():
    found = elfenv.hunt(lambda x: linear(x.mean(1)), experts=2, rounds=100, effort=0.05).results[0]
    assert len(found.coverage.searched[-1].lie_rounds) < 100
    assert "the lie was tried in only some rounds" in found.coverage.summary
