"""Every accelerator beside the rule that it stands in for."""

import numpy as np
import pytest

from elfenv.game.dynamics import make_dynamics
from elfenv.game.dynamics.base import Branches, Dynamics
from elfenv.mechanisms.description import Accelerator
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.elf import FplElf
from elfenv.support.arrays import one_hot, tile

LOSSES = np.array([[1, 0, 0.5], [0.25, 0, 1], [0.9, 0.2, 0]])
ANSWERED = np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1]], bool)
GAMES = 40_000


class SteeperFplElf(FplElf):
    def probabilities(self, losses):
        return losses / self.experts


SPECS = [
    SteeperFplElf,
    "elf-x",
    "multi-draw",
    "fpl-elf",
    "fpl-self",
    "fpl-elf-eps:eps=0.7",
    "fpl-elf-decoupled",
    "fpl-self-eps:eps=0.7",
    "knockout-elf",
    "leader",
    "hedge:eta=2",
    "mwu",
    "fpl-walk",
    "wsu",
    "prizes:amounts=3/1",
    "peer-take:minimum=0.2",
    "relative-score",
    "wagering",
    "shares",
]


def figures(dynamics):
    """Each thing that a study asks of a mechanism, as its mean and whether that is exact."""
    rng = np.random.default_rng(0)
    table, mirrored = (dynamics.inputs(one, answered=ANSWERED) for one in (LOSSES, 1 - LOSSES))
    dice, rounds = Dice(rng), np.tile(table, (GAMES, 1, 1))
    after_one = dynamics.play(dynamics.start(GAMES, dice), rounds[:, 0], dice)
    selection = dynamics.select(after_one, dice)
    versions = np.concatenate([rounds[:, 1], np.tile(mirrored[1], (GAMES, 1))])
    branches = Branches(after_one, selection, versions, rounds[:, 2:], np.array([0.5, 1]), 0)
    values = dynamics.continuation_value(branches, rng).reshape(2, -1)
    last = dynamics.rollout(tile(after_one, 1), rounds[:, 1:], dice)
    law, fixed = dynamics.law(last).mean(axis=0), not dynamics.selections_inform
    if type(dynamics) is not Dynamics:
        dynamics.exact_operations = 0
    return {
        "marginal law": (dynamics.marginal_law(np.stack([table, mirrored])), True),
        "law": (law, fixed),
        "select": (one_hot(dynamics.select(last, dice).expert, 3).mean(axis=0), False),
        "estimate": (dynamics.estimate_law(last, dice, 1).mean(axis=0), False),
        "continuation": (values.mean(axis=1), False),
        "tracker": (dynamics.tracker(1, GAMES, dice).advance(table[None]), False),
    }


@pytest.mark.parametrize("spec", SPECS)
def test_an_accelerator_agrees_with_its_rule(spec):
    accelerated = make_dynamics(spec, experts=3, rounds=3)
    assert type(accelerated) is not Dynamics
    by_rule = figures(Dynamics(accelerated.mechanism))
    for name, (value, exact) in figures(accelerated).items():
        assert value == pytest.approx(by_rule[name][0], abs=1e-12 if exact else 0.01), name


def test_every_accelerator_is_among_them():
    used = {make_dynamics(spec, experts=3, rounds=3).description.accelerator for spec in SPECS}
    assert used == set(Accelerator)
