"""The paper's four algorithms as they are written, with no accelerator, and their subclasses."""

import numpy as np
import pytest
from mechanisms import literal

from elfenv import prove, selection_probabilities
from elfenv.game.dynamics.base import Dynamics
from elfenv.mechanisms import make_mechanism
from elfenv.mechanisms.description import Description
from elfenv.mechanisms.dice import Dice, every_roll
from elfenv.mechanisms.elf import FplElf, FplSelf
from elfenv.mechanisms.elf_bandit import CandidateLottery, FplElfEps, FplSelfEps
from elfenv.mechanisms.lottery import KeptLottery, Lottery

TABLE = [[0.0, 1.0], [0.7, 0.2]]
ALGORITHMS = ("fpl-elf", "fpl-self", "fpl-elf-eps", "fpl-self-eps")


@pytest.mark.parametrize(
    "spec", [spec for spec in literal.SPECS if spec.partition(":")[0] in ALGORITHMS]
)
def test_every_draw_as_written_gives_the_literal_joint_law(spec):
    rule, joint = Dynamics(make_mechanism(spec, experts=2, rounds=2)), {}

    def run(dice):
        dice.simulate = lambda sample, law: sample()  # So the redraw itself is listed.
        state, selected = rule.start(1, dice), []
        for row in TABLE:
            selection = rule.select(state, dice)
            selected.append(selection.expert.item())
            state = rule.feed(state, np.array([row]), selection, dice)
        return (*selected, rule.select(state, dice).expert.item())

    for probability, selected in every_roll(run):
        joint[selected] = joint.get(selected, 0) + probability.item()
    assert joint == pytest.approx(literal.selections(literal.rules(2)[spec], TABLE), abs=1e-12)


@pytest.mark.parametrize("hook", ["probabilities", "chances"])
@pytest.mark.parametrize("parent", [FplElf, FplSelf, FplElfEps, FplSelfEps])
def test_a_subclass_changes_the_lottery_through_either_hook(parent, hook):
    def of_squared_losses(self, losses):
        return getattr(parent, hook)(self, losses**2)

    child = type("Child", (parent,), {hook: of_squared_losses})
    expected = selection_probabilities(parent, np.square(TABLE), rounds=16)
    assert selection_probabilities(child, TABLE, rounds=16) == pytest.approx(expected, abs=1e-12)
    assert selection_probabilities(parent, TABLE, rounds=16) != pytest.approx(expected)


def test_a_lottery_may_be_kept_by_naming_fpl_self_first():
    class Squared(FplElf):
        def probabilities(self, losses):
            return super().probabilities(losses**2)

    class Kept(FplSelf, Squared):
        pass

    expected = selection_probabilities(Squared, TABLE)
    assert selection_probabilities(Kept, TABLE) == pytest.approx(expected, abs=1e-12)


def spy_on(base, hook, calls):
    def spy(self, *arguments):
        calls.append(hook)
        return getattr(base, hook)(self, *arguments)

    return type("Spy", (base,), {hook: spy})


def play_a_round(rule):
    dynamics, dice = (
        Dynamics(make_mechanism(rule, experts=2, rounds=2)),
        Dice(np.random.default_rng(0)),
    )
    dynamics.select(dynamics.play(dynamics.start(2, dice), np.array(TABLE), dice), dice)
    return dynamics.mechanism


LATER_BASES = [
    (FplElf, Lottery, ["update", "winner"]),
    (FplSelf, KeptLottery, ["start", "select", "lottery_of", "update"]),
    (FplElfEps, CandidateLottery, ["draw_candidate", "update", "lottery_of", "redraw", "winner"]),
    (FplSelfEps, KeptLottery, ["start", "update"]),
    (FplSelfEps, CandidateLottery, ["draw_candidate", "lottery_of"]),
]


@pytest.mark.parametrize(("parent", "base", "hooks"), LATER_BASES)
def test_a_base_named_after_an_algorithm_supplies_its_hook(parent, base, hooks):
    for hook in hooks:
        calls = []
        mechanism = play_a_round(type("Mixed", (parent, spy_on(base, hook, calls)), {}))
        assert calls, hook
        assert Description(mechanism).accelerator is None, hook


def test_super_reaches_a_base_named_after_an_algorithm():
    calls = []

    class Mixed(FplElf, spy_on(Lottery, "update", calls)):
        def update(self, state, losses, selection, dice):
            return super().update(state, losses, selection, dice)

    play_a_round(Mixed)
    play_a_round(type("Mixed", (FplSelfEps, spy_on(KeptLottery, "select", calls)), {}))
    assert set(calls) == {"update", "select"}


def test_a_later_base_that_rewards_losses_is_refuted(tmp_path):
    class Perverse(Lottery):
        def update(self, state, losses, selection, dice):
            return super().update(state, 1 - losses, selection, dice)

    class Mixed(FplElf, Perverse):
        pass

    assert selection_probabilities(Mixed, [[0, 1]]) == pytest.approx([7 / 16, 9 / 16])
    (result,) = prove(Mixed, experts=2, rounds=1, out=tmp_path).results
    assert result.verdict == "manipulable"
