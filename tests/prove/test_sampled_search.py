from unittest.mock import Mock

import numpy as np
import pytest

import elfenv
from elfenv.exact.counterexamples import screening
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.counterexamples.trials import draw_offers, draw_trials
from elfenv.mechanisms import points


class Exploring(elfenv.Lottery):
    most_wins = True
    exploration = 0.5

    def probabilities(self, losses):
        return (1 - losses + losses.mean(axis=-1, keepdims=True)) / self.experts


def test_a_team_s_lies_in_a_lottery_that_explores_are_sampled_without_its_exact_law(monkeypatch):
    settings = {"experts": 2, "rounds": 1, "accounts": 2}
    search = Search(Exploring, settings, classes=2, effort=1, seed=0)
    judge, rng = search.sizes.judge(search.sizes.at(2, 1)), search.rng
    trials = draw_trials(
        rng, np.arange(2), np.zeros(2, int), judge.shape, mirrors=False, accounts=2
    )
    offers = draw_offers(rng, trials, judge.moves)
    exact = judge.advantages(trials, offers)
    assert exact.min() < -0.03

    monkeypatch.setattr(points, "exact_law", Mock(side_effect=AssertionError))
    sampled = screening._sampled_advantages(judge, trials, offers, 4000, rng)
    assert sampled.mean(axis=0) == pytest.approx(exact, abs=0.008)
