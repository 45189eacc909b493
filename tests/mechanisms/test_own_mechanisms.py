"""What the base class promises to a user's mechanism."""

from dataclasses import dataclass

import numpy as np
import pytest

import elfenv
from elfenv import InputError, Mechanism, selection_probabilities
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules

TABLE = np.array([[0.0, 1.0, 0.3], [0.9, 0.2, 0.5]])


def soft(losses, eta=2):
    weights = np.exp(-eta * losses.sum(axis=1))
    return weights / weights.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Soft(Mechanism):
    eta: float = 2

    def law(self, losses):
        return soft(losses, self.eta)


class Spy(Mechanism):
    def __init__(self, feedback):
        self.feedback = feedback

    def law(self, losses):
        return soft(np.nan_to_num(losses))


def played(mechanism, games=50):
    game = Game(make_rules(mechanism, rounds=4), games, np.random.default_rng(0))
    selected = []
    while not game.over:
        selected.append(game.selection.expert)
        game.play(game.beliefs)
    return game, np.stack(selected, axis=1)


@pytest.mark.parametrize("mechanism", [soft, Soft, Soft(2)])
def test_a_function_a_class_and_an_object_all_serve(mechanism):
    weights = np.exp(-2 * TABLE.sum(axis=0))
    assert selection_probabilities(mechanism, TABLE) == pytest.approx(weights / weights.sum())


def test_one_object_serves_games_of_two_sizes():
    mine = Soft(1)
    small, large = (elfenv.parallel_env(mine, experts=n).rules.mechanism for n in (2, 5))
    assert (small.experts, large.experts, small.name) == (2, 5, "Soft:eta=1")


def test_a_bandit_mechanism_is_shown_the_selected_loss_alone():
    game, selected = played(Spy("bandit"))
    assert (np.isfinite(game.state) == (selected[:, :, None] == np.arange(3))).all()


def test_an_update_in_place_cannot_change_the_scores():
    class Careless(Mechanism):
        def start(self, games, dice):
            return np.zeros((games, self.experts))

        def update(self, state, losses, selection, dice):
            losses -= losses.mean(axis=1, keepdims=True)
            return state + losses

        def law(self, state):
            return soft(state[:, None])

    game, _ = played(Careless)
    assert game.totals == pytest.approx(game.honest_losses.sum(axis=1))


@pytest.mark.parametrize(
    ("mechanism", "words"),
    [
        (lambda losses: losses.sum(axis=1), "sum to 1"),
        (lambda losses: np.tile([1.5, -0.5, 0], (len(losses), 1)), "must not be negative"),
        (lambda losses: np.full((len(losses), 3), np.nan), "sum to 1"),
        (lambda losses: np.full(3, 1 / 3), "has shape"),
        (lambda losses: "first", "array of numbers"),
        (lambda losses, eta: losses, r"must be a function of \(losses\)"),
        (Mechanism, "must define law"),
        (Spy("bandits"), "Did you mean 'bandit'"),
    ],
)
def test_a_faulty_mechanism_is_told_why(mechanism, words):
    with pytest.raises(InputError, match=words):
        selection_probabilities(mechanism, TABLE)
