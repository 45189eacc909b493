"""Code that a game plays, and that a proof or its checks might never run."""

import numpy as np
import pytest

import elfenv
from elfenv.game.dynamics import make_dynamics
from elfenv.mechanisms.knockout import KnockoutElf
from elfenv.studies.public_draw import draw_winner
from elfenv.support.progress import silent

pytestmark = pytest.mark.usefixtures("light_search")


def decided(rule, folder, rounds=2):
    return elfenv.prove(rule, experts=2, rounds=rounds, out=folder).results[0]


class DrawsTheLeader(KnockoutElf):
    def redraw(self, losses, dice):
        return losses.sum(axis=1).argmin(axis=1)


def test_a_knockout_with_its_own_redraw_is_not_proved(tmp_path):
    found = decided(DrawsTheLeader, tmp_path)
    assert found.verdict == "undecided"
    assert "redraw of DrawsTheLeader is not played" in found.reason


def test_its_public_draw_follows_the_law_that_the_studies_use():
    dynamics = make_dynamics(DrawsTheLeader, experts=2, rounds=1)
    losses = np.array([[0.0, 0.01]])
    winners = {draw_winner(dynamics, losses, str(text), silent).winner for text in range(20)}
    assert winners == {0, 1}


@pytest.mark.parametrize("counts_from", [1, 2])
def test_a_costly_law_is_still_checked_for_a_counter(counts_from, tmp_path):
    class Tires(elfenv.Mechanism):
        calls = [0]  # noqa: RUF012

        def law_cost(self, rounds):
            return 30_000

        def law(self, losses):
            self.calls[0] += losses.shape[1] >= counts_from
            score = losses.mean(axis=1) ** (1 if self.calls[0] < 10**6 else 2)
            return (1 - score + score.mean(axis=1, keepdims=True)) / self.experts

    found = decided(Tires, tmp_path)
    assert found.verdict == "undecided"
    assert "calls[0] as it runs" in found.reason


class RewardsOneBadRound(elfenv.Mechanism):
    bonus_round = 200

    def start(self, games, dice):
        return {"paid": np.zeros((games, self.experts)), "played": 0}

    def update(self, state, losses, selection, dice):
        sign = 1 if state["played"] is self.bonus_round else -1
        return {"paid": state["paid"] + sign * losses, "played": state["played"] + 1}

    def payments(self, state):
        return state["paid"]


def test_a_counter_that_is_tested_by_identity_is_proved_only_as_far_as_it_is_run(tmp_path):
    losses = np.zeros((201, 2))
    losses[200, 0] = 1
    assert elfenv.payments(RewardsOneBadRound, losses).tolist() == [1, 0]
    found = decided(RewardsOneBadRound, tmp_path)
    assert (found.verdict, found.rounds) == ("proved", 2)
