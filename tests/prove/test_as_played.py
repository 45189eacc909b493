"""A proof is of the rule as a game plays it, and not as a trace would."""

import sys
from pathlib import Path
from types import FunctionType

import numpy as np
import pytest

import elfenv
from elfenv.mechanisms import leaders

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
from mutation import habits

pytestmark = pytest.mark.usefixtures("light_search")


def decided(rule, folder, experts=2, rounds=2):
    return elfenv.prove(rule, experts=experts, rounds=rounds, out=folder).results[0]


@pytest.mark.parametrize(
    ("name", "size", "words"),
    [
        ("shares an array in its state", (2, 6), "on a copy of its state"),
        ("changes its state in payments", (2, 2), "on a copy of its state"),
        ("computes with a type", (2, 1), "asks for the type"),
        ("matches its selection", (2, 1), "who was selected"),
        ("rounds a crowd's large batch", (3, 1), "large batch"),
        ("filled its cache earlier", (3, 1), "a game of another size"),
    ],
)
def test_a_rule_that_plays_otherwise_than_it_is_traced_is_not_proved(name, size, words, tmp_path):
    found = decided(habits.TWO_FACED[name](), tmp_path, *size)
    assert found.verdict == "undecided"
    assert words in found.reason
    assert "habits.py, line" in found.reason


def paid_in_play(rule, losses):
    rule.experts = 2
    state = rule.start(1, None)
    for row in losses:
        state = rule.update(state, np.array([row]), None, None)
        paid = rule.payments(state)[0, 0]
    return paid


@pytest.mark.parametrize(
    ("rule", "past"),
    [(habits.SharesAnArray, [[0.0, 0.0]] * 5), (habits.CentresItsState, [[1.0, 0.0]])],
)
def test_a_lie_does_pay_under_those_with_a_state(rule, past):
    def expected(report, belief=0.2):
        on_one, on_zero = (
            paid_in_play(rule(), [*past, [(report - outcome) ** 2, 0.0]]) for outcome in (1, 0)
        )
        return belief * on_one + (1 - belief) * on_zero

    assert expected(0.35) > expected(0.2) + 1e-4


class HarmlessHabits(elfenv.Mechanism):
    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        if isinstance(losses, np.ndarray) and isinstance(type(self), type):
            state -= losses
        return state

    def payments(self, state):
        state -= state.mean(axis=1, keepdims=True)
        return state


def test_the_same_habits_are_proved_where_they_change_nothing(tmp_path):
    found = decided(HarmlessHabits, tmp_path)
    assert (found.verdict, found.rounds) == ("proved", None)
    assert not {"type", "isinstance"} & globals().keys()


class Window(elfenv.Mechanism):
    def prepare(self):
        self.rounds = 1

    def payments(self, losses):
        return -losses[:, -self.rounds :].sum(axis=1)


def test_a_rule_that_shortens_its_game_is_told_so(tmp_path):
    found = decided(Window, tmp_path)
    assert (found.verdict, "lowers self.rounds" in found.reason) == ("undecided", True)


class Inherits(leaders.Totals):
    def payments(self, state):
        return -state


def test_a_fault_of_ours_in_an_inherited_hook_comes_through(monkeypatch, tmp_path):
    def update(self, state, losses, selection, dice):
        if losses.dtype == object:
            raise TypeError("a fault of our own")
        return state + losses

    monkeypatch.setattr(leaders.Totals, "update", FunctionType(update.__code__, vars(leaders)))
    with pytest.raises(TypeError, match="our own"):
        decided(Inherits, tmp_path, rounds=1)
