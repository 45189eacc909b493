"""A rule that depends on its horizon is never taken for one that does not."""

import copy
import json
import pickle
from dataclasses import dataclass
from functools import cached_property

import pytest

from elfenv import Lottery
from elfenv.game.dynamics import make_dynamics
from elfenv.mechanisms import BUILT_IN
from elfenv.mechanisms.description import Description

TUNED = {"hedge", "mwu", "wsu", "exp3", "wsu-ux", "lb-prod"}
WITH_A_RATE = {"fpl-elf-eps", "fpl-self-eps", "fpl-elf-decoupled"}


def reads_horizon(mechanism):
    return make_dynamics(mechanism, experts=3, rounds=7).reads_horizon


@pytest.mark.parametrize("name", BUILT_IN)
def test_only_the_built_ins_that_are_tuned_to_it_read_it(name):
    assert reads_horizon(name) == (name in TUNED | WITH_A_RATE)


class Takes(Lottery):
    way = None

    def probabilities(self, losses):
        assert WAYS[self.way](self) == 7
        return losses / self.experts


WAYS = {
    "attribute": lambda rule: rule.rounds,
    "past a __getattribute__": lambda rule: object.__getattribute__(rule, "rounds"),
    "key": lambda rule: rule.__dict__["rounds"],
    "get": lambda rule: vars(rule).get("rounds", 0),
    "dict": lambda rule: dict(vars(rule))["rounds"],
    "keywords": lambda rule: (lambda rounds, **rest: rounds)(**vars(rule)),
    "union": lambda rule: ({} | vars(rule))["rounds"],
    "values": lambda rule: max(one for one in vars(rule).values() if type(one) is int),
    "text": lambda rule: int(str(vars(rule)).split("'rounds': ")[1][0]),
    "json": lambda rule: json.loads(json.dumps(vars(rule), default=id))["rounds"],
    "formula": lambda rule: eval("rounds", vars(rule), {}),
    "copy": lambda rule: copy.copy(rule).rounds,
    "deep copy": lambda rule: copy.deepcopy(rule).rounds,
    "pickle": lambda rule: pickle.loads(pickle.dumps(rule)).rounds,
    "not at all": lambda rule: 4 + vars(rule)["experts"],
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_to_the_horizon_is_seen_by_the_watch_alone(way, monkeypatch):
    monkeypatch.setattr(Description, "names_horizon", False)
    rule = Takes()
    rule.way = way
    assert reads_horizon(rule) == (way != "not at all")


class FillsInOnce(Lottery):
    slope = None

    def prepare(self):
        self.slope = self.slope or 1 / self.rounds

    def probabilities(self, losses):
        return self.slope * losses / self.experts


class Caches(Lottery):
    @cached_property
    def slope(self):
        return 1 / self.rounds

    def probabilities(self, losses):
        return self.slope * losses / self.experts


@dataclass(frozen=True)
class Declares(Lottery):
    rounds: int = 1

    def probabilities(self, losses):
        return losses / self.rounds / self.experts


@pytest.mark.parametrize("rule", [FillsInOnce, Caches, Declares])
def test_a_reading_that_is_not_repeated_in_play_is_seen(rule):
    assert reads_horizon(rule)
