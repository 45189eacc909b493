"""An audit outlives a rule that `prove` would refuse, but hides no fault of ours."""

import numpy as np
import pytest

import elfenv
from elfenv.exact.counterexamples import confirming, search
from elfenv.exact.deciding import in_any_game
from elfenv.game.rules import make_rules

pytestmark = pytest.mark.usefixtures("light_search")


def softmax(losses):
    weights = np.exp(-losses.sum(axis=1))
    return weights / weights.sum(axis=1, keepdims=True)


def unnormalised(losses):
    return np.exp(-losses.sum(axis=1))


class Refusing(elfenv.Mechanism):
    def law(self, losses):
        raise elfenv.InputError(f"Not with {self.rounds} rounds.")


def verdict_of(mechanism, rounds=2):
    return in_any_game(mechanism, make_rules("uniform", experts=2, rounds=rounds), seed=0)


@pytest.mark.parametrize("mechanism", [unnormalised, Refusing, "wsu-ux:eta=0.4,gamma=0.1"])
def test_a_rule_that_can_play_none_of_the_games_is_undecided(mechanism):
    assert verdict_of(mechanism) == "undecided"


@pytest.mark.parametrize("mechanism", ["hedge", softmax])
@pytest.mark.parametrize(("module", "part"), [(confirming, "game_of"), (search, "draw_offers")])
def test_an_input_error_of_our_own_making_is_raised(mechanism, module, part, monkeypatch):
    def faulty(*arguments, **keywords):
        raise elfenv.InputError("The cases do not sum to 1.")

    monkeypatch.setattr(module, part, faulty)
    with pytest.raises(RuntimeError, match="do not sum"):
        verdict_of(mechanism)
