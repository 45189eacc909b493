import tomllib

import numpy as np
import pytest

import elfenv
from elfenv.mechanisms import BUILT_IN
from elfenv.mechanisms.base import Selection
from elfenv.mechanisms.leaders import softmin
from elfenv.testing import assert_no_deviation_pays, check_mechanism


class Good(elfenv.Mechanism):
    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        state += np.nan_to_num(losses)
        return state

    def law(self, state):
        return softmin(state)


class NegativeProbabilities(Good):
    def law(self, state):
        return 1 / self.experts + state.mean(axis=1, keepdims=True) - state


class Favourite(Good):
    def law(self, state):
        return softmin(state + np.arange(self.experts))


class RandomFavourite(Good):
    def start(self, games, dice):
        return dice.coins(games, self.experts) * np.arange(self.experts)


class ScalesByTheBatch(Good):
    def law(self, state):
        return softmin(state / (1 + state.max()))


class OwnGenerator(Good):
    def prepare(self):
        self.rng = np.random.default_rng(0)

    def update(self, state, losses, selection, dice):
        return state + losses + self.rng.random(losses.shape)


class UnlistedDraws(Good):
    def update(self, state, losses, selection, dice):
        return state + losses + dice.rng.random(self.experts)


class CountsOnSelf(Good):
    def start(self, games, dice):
        self.played = 0
        return super().start(games, dice)

    def update(self, state, losses, selection, dice):
        self.played += 1
        return state + losses / self.played


class OpaqueState(Good):
    def start(self, games, dice):
        return {"totals": super().start(games, dice), "seen": set()}


class NoGameAxis(Good):
    def start(self, games, dice):
        return super().start(games, dice), np.zeros(self.experts)


class Greedy(Good):
    def select(self, state, dice):
        return Selection(dice.choose(softmin(5 * state)))


class AlmostItsLaw(Good):
    def select(self, state, dice):
        return Selection(dice.choose(softmin(1.001 * state)))


class ReadsNan(Good):
    feedback = "bandit"

    def update(self, state, losses, selection, dice):
        return state + losses


class HidesItsDraws(Good):
    selections_inform = False

    def update(self, state, losses, selection, dice):
        return state + losses + dice.coins(len(state), self.experts)


@pytest.mark.parametrize("experts", [2, 4])
@pytest.mark.parametrize("mechanism", [*BUILT_IN, Good, lambda losses: softmin(losses.sum(1))])
def test_sound_mechanisms_keep_the_contract(mechanism, experts):
    assert check_mechanism(mechanism, experts=experts) is None


@pytest.mark.parametrize(
    ("mechanism", "message"),
    [
        (NegativeProbabilities, r"must not be negative.*After the losses \[\["),
        (ScalesByTheBatch, "others in its batch.*After the losses"),
        (OwnGenerator, "draw only from `dice`"),
        (UnlistedDraws, "dice.rng"),
        (CountsOnSelf, "copy of the state"),
        (OpaqueState, r"state\['seen'\] is a set"),
        (NoGameAxis, r"state\[1\] has shape \(3,\)"),
        (Greedy, "follow the law.*draws gave"),
        (AlmostItsLaw, "follow the law.*select draws by"),
        (ReadsNan, "Unrevealed losses are NaN"),
        (HidesItsDraws, "selections_inform must be True"),
    ],
)
def test_each_breach_is_caught(mechanism, message):
    with pytest.raises(AssertionError, match=f"(?s){mechanism.__name__} breaks.*{message}"):
        check_mechanism(mechanism)


@pytest.mark.parametrize("mechanism", [Favourite, RandomFavourite])
def test_a_first_selection_may_have_a_favourite_everywhere(mechanism):
    assert check_mechanism(mechanism) is None
    assert elfenv.solve(mechanism, "squeezed").results[0].truthful_payoff > 1 / 3
    assert elfenv.parallel_env(mechanism).reset(seed=0)[0]


def test_a_paying_lie_fails_with_its_game_and_its_words():
    with pytest.raises(AssertionError, match="Under Good a lie gains") as failure:
        assert_no_deviation_pays(Good, effort=0.02)
    _, game, words = str(failure.value).replace("\n\n[[", "\n[[").split("\n\n")
    assert tomllib.loads(game)["regime"][0]["round"]
    assert words.startswith("In round")


def test_a_given_game_is_solved():
    assert_no_deviation_pays("fpl-elf", "sure-rival")
    with pytest.raises(AssertionError, match=r"(?s)2.516914e-06 in sure-rival.*report 0.494845"):
        assert_no_deviation_pays("multi-draw", "sure-rival")


def test_the_incentive_decides():
    assert_no_deviation_pays("wsu", incentive="myopic", effort=0.02)
    with pytest.raises(AssertionError):
        assert_no_deviation_pays("wsu", incentive="final", effort=0.02)
