"""The code that is played is the code that was meant, or else there is a warning."""

import pickle

import cloudpickle
import numpy as np
import pytest

from elfenv import Lottery, Mechanism, selection_probabilities
from elfenv.game.dynamics import make_dynamics
from elfenv.mechanisms import BUILT_IN
from elfenv.mechanisms.contests import PeerScores
from elfenv.mechanisms.elf import FplElf, FplSelf


def warnings(mechanism):
    return make_dynamics(mechanism, experts=2, rounds=2).warnings


def slope(mechanism):
    """If only the second expert can get the point, with probability p, the first has (1 + p)/2."""
    return 2 * selection_probabilities(mechanism, [[0, 1]])[0] - 1


def lottery(parent, **hooks):
    return type("Own", parent if isinstance(parent, tuple) else (parent,), hooks)


def fifth(self, losses):
    return losses / 5


def half(self, losses):
    return losses / 2


@pytest.mark.parametrize("base", [Lottery, FplElf, FplSelf])
@pytest.mark.parametrize("older", ["probabilities", "chances"])
@pytest.mark.parametrize("newer", ["probabilities", "chances"])
def test_the_nearest_definition_is_played_under_either_name(base, older, newer):
    parent = lottery(base, **{older: half})
    child = lottery(parent, **{newer: fifth})
    mixed = lottery((lottery(object, **{newer: fifth}), parent))
    for rule in (child, lottery(child), mixed, pickle.loads(cloudpickle.dumps(child))):
        assert (slope(rule), warnings(rule)) == (pytest.approx(0.2), [])
        assert rule().probabilities(1) == rule().chances(1) == 0.2
    assert slope(parent) == pytest.approx(0.5)


class Older(Lottery):
    def chances(self, losses):
        return losses / 2


class Newer(Lottery):
    def probabilities(self, losses):
        return losses / 2


class BySuper(Older):
    def probabilities(self, losses):
        return super().probabilities(losses) / 2


class BySelf(Older):
    def probabilities(self, losses):
        return self.chances(losses) / 2


class OlderBySuper(Newer):
    def chances(self, losses):
        return super().chances(losses) / 2


class OlderBySelf(Newer):
    def chances(self, losses):
        return self.probabilities(losses) / 2


@pytest.mark.parametrize("rule", [BySuper, BySelf, OlderBySuper, OlderBySelf])
def test_a_child_can_build_on_its_parent_under_either_name(rule):
    assert (slope(rule), warnings(rule)) == (pytest.approx(0.25), [])


def test_a_parent_that_asks_another_lottery_does_not_hide_its_child():
    other = Newer()
    parent = lottery(Lottery, chances=lambda self, losses: other.probabilities(losses))
    child = lottery(parent, probabilities=fifth)
    assert (slope(child), warnings(child)) == (pytest.approx(0.2), [])


def patched():
    rule = Older()
    rule.probabilities = lambda losses: losses / 5
    return rule


@pytest.mark.parametrize(
    ("rule", "played"),
    [
        (lottery(Lottery, chances=half, probabilities=fifth), 0.5),
        (lottery(OlderBySelf, probabilities=fifth), 0.1),
        (patched(), 0.5),
    ],
)
def test_where_both_names_could_be_meant_chances_is_played_with_a_warning(rule, played):
    assert slope(rule) == pytest.approx(played)
    assert "It is chances that is played" in warnings(rule)[0]


@pytest.mark.parametrize("chances", [half, lambda self, losses: self.probabilities(losses)])
def test_one_lottery_under_both_names_needs_no_warning(chances):
    assert warnings(lottery(Lottery, chances=chances, probabilities=half)) == []


def even(table):
    return np.full((len(table), 2), 0.5)


STATE = {"start": lambda self, games, dice: np.zeros((games, 2))}


@pytest.mark.parametrize(
    ("base", "hooks"),
    [
        (Mechanism, {"law": lambda self, reports: even(reports)}),
        (Mechanism, {"law": lambda self, forecasts: even(forecasts)}),
        (Mechanism, {"law": lambda self, outcomes, scale=1: even(outcomes)}),
        (Lottery, {"probabilities": lambda self, reports: reports / 2}),
        (Lottery, {"chances": lambda self, reports: reports / 2}),
        (PeerScores, {"score": lambda self, reports, answered: -reports}),
        (
            Mechanism,
            STATE
            | {"update": lambda self, state, reports, _, dice: state, "law": lambda _, s: even(s)},
        ),
    ],
)
def test_losses_under_the_name_of_something_else_bring_a_warning(base, hooks):
    (warning,) = warnings(lottery(base, **hooks))
    assert "receives the losses" in warning


def test_answers_that_are_never_passed_bring_a_warning():
    (warning,) = warnings(lottery(Mechanism, law=lambda self, losses, answered=True: even(losses)))
    assert "not told who answered" in warning


@pytest.mark.parametrize(
    "rule",
    [
        *BUILT_IN,
        even,
        lottery(Mechanism, law=lambda self, reports, outcomes: even(reports)),
        lottery(Mechanism, payments=lambda self, reports: even(reports)),
        lottery(Mechanism, law=lambda self, losses: even(losses), score=lambda self, reports: 0),
    ],
)
def test_names_that_mean_what_they_say_bring_none(rule):
    assert warnings(rule) == []
