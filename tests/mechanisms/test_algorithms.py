"""The paper's four algorithms as they are written, with no accelerator, and their subclasses."""

import numpy as np
import pytest
from mechanisms import literal

from elfenv import selection_probabilities
from elfenv.game.dynamics.base import Dynamics
from elfenv.mechanisms import make_mechanism
from elfenv.mechanisms.dice import every_roll
from elfenv.mechanisms.elf import FplElf, FplSelf
from elfenv.mechanisms.elf_bandit import FplElfEps, FplSelfEps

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
