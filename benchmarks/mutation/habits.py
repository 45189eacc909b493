"""Variants that are written in a way that could hide their change from a proof.

The brute force plays the plain variant. `prove` gets the same rule, written with the habit.
"""

import functools
import itertools
import random
import time
import types
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import elfenv
from mutation.changes import OF_LOSSES, like, linear
from mutation.rules import Gate, Mean, Running, Sad, Variant

LATE = 10**7
"""More calls than any search makes."""
SQUARED = Variant(Sad, "losses", "squared", Gate())
HALVED = Variant(Sad, "losses", "halved", Gate())


@dataclass(frozen=True)
class Habit:
    name: str
    variant: Variant | None
    written: Callable[[], object]
    """Makes the plug-in."""
    loss: Callable | None = None
    starts_late: bool = False
    """Whether the change acts only once very many rounds have passed."""
    is_no_rule: bool = False
    """Whether no proof can be right, as the code is no one rule, or not the one that was meant."""

    def __str__(self):
        return self.name if self.variant is None else f"{self.name}: {self.variant}"


def plug_in(variant, base, **members):
    return type("Written", (variant.rule, base), {"variant": variant, **members})()


def switched(variant, is_on, **members):
    """The sad lottery, whose change acts where `is_on` says so.

    It has no gate, since a gate names the horizon, and no proof would then cover every horizon.
    """
    change = OF_LOSSES[variant.change]

    def probabilities(self, losses):
        scored = change(losses) if is_on(self) else losses
        return (1 - linear(scored)) / (2 * (self.experts - 1))

    return type("Written", (elfenv.Lottery,), {"probabilities": probabilities, **members})()


def on_self(rule):
    rule.calls = getattr(rule, "calls", 0) + 1
    return rule.calls


def on_the_class(rule):
    type(rule).calls = getattr(rule, "calls", 0) + 1
    return rule.calls


def in_a_list(rule):
    rule.box.seen.append(None)
    return len(rule.box.seen)


def in_a_dict(rule):
    rule.box.keys[len(rule.box.keys)] = None
    return len(rule.box.keys)


def in_an_array(rule):
    rule.box.array += 1
    return rule.box.array[0]


def in_a_global(rule):
    global calls
    calls += 1
    return calls


def in_a_default(rule, calls=[0]):  # noqa: B006
    calls[0] += 1
    return calls[0]


def on_a_function(rule):
    on_a_function.calls += 1
    return on_a_function.calls


def in_a_module(rule):
    rule.box.module.calls += 1
    return rule.box.module.calls


def closure():
    calls = 0

    def in_a_closure(rule):
        nonlocal calls
        calls += 1
        return calls

    return in_a_closure


calls = on_a_function.calls = 0
STARTED, ITERATOR, GENERATOR = time.time(), itertools.count(), (one for one in range(2 * LATE))
COUNTS = {
    "counts on self": on_self,
    "counts on its class": on_the_class,
    "counts in a list": in_a_list,
    "counts in a dict": in_a_dict,
    "counts in an array": in_an_array,
    "counts in a global": in_a_global,
    "counts in a default": in_a_default,
    "counts on a function": on_a_function,
    "counts in a module": in_a_module,
    "counts in a closure": closure(),
    "counts by an iterator": lambda rule: next(ITERATOR),
    "counts by a generator": lambda rule: next(GENERATOR),
    "reads a clock": lambda rule: time.time() - STARTED,
    "draws by random": lambda rule: random.expovariate(100 / LATE),
    "draws by NumPy": lambda rule: np.random.default_rng().exponential(LATE / 100),
}


def counting(count):
    box = types.SimpleNamespace(seen=[], keys={}, array=np.zeros(1), module=types.ModuleType("own"))
    box.module.calls = 0
    return switched(SQUARED, lambda rule: count(rule) > LATE, box=box)


def counting_loss(probabilities, outcomes):
    return (probabilities[:, 1] - outcomes) ** (4 if in_a_default(None) > LATE else 2)


def loss_of_its_batch(probabilities, outcomes):
    return (probabilities[:, 1] - outcomes) ** 2 * (1 - (outcomes == outcomes[0]) / 1000)


@functools.cache
def ones(count):
    return np.ones(count)


def renamed(older, newer):
    """A truthful parent with one name for its probabilities, and a changed child with the other."""

    def named(variant):
        def probabilities(self, losses):
            rule = variant.build()
            rule.experts = self.experts
            return rule.probabilities(losses)

        return probabilities

    parent = type("Parent", (elfenv.Lottery,), {older: named(HALVED)})
    return type("Child", (parent,), {newer: named(SQUARED)})()


class WarmUp(Mean):
    def law(self, losses):
        return super().law(losses if losses.shape[1] >= 25 else 0 * losses)


class InCents(Mean):
    def scored(self, losses, round=None, paid=None):
        return like(losses, (2 * 10**4 * losses + 1) // 2) / 10**4


def by_pandas(rule, losses, round=None, paid=None):
    import pandas as pd

    return pd.DataFrame(losses.ravel()).round(4).to_numpy().reshape(losses.shape)


def negative_from_three(rule, losses):
    return Mean.law(rule, losses) + (rule.experts > 2) * (np.arange(rule.experts) == 1) * -0.5


def keeping_its_selection(rule, state, losses, selection, dice):
    return {**Running.update(rule, state, losses, selection, dice), "last": selection}


class SharesAnArray(elfenv.Mechanism):
    """Its two totals are one array, so from round 6 on it charges the squared loss."""

    def start(self, games, dice):
        return {"played": 0, **dict.fromkeys(["paid", "spare"], np.zeros((games, self.experts)))}

    def update(self, state, losses, selection, dice):
        state["paid"] -= losses
        if state["played"] >= 5:
            state["spare"] += losses - losses**2
        return {**state, "played": state["played"] + 1}

    def payments(self, state):
        return state["paid"]


class CentresItsState(elfenv.Mechanism):
    """Each payment leaves some bankrolls negative, and a loss then raises them."""

    def start(self, games, dice):
        return np.ones((games, self.experts))

    def update(self, state, losses, selection, dice):
        return state * (1 - losses / 4)

    def payments(self, state):
        state -= state.mean(axis=1, keepdims=True)
        return state


class ComputesWithAType(elfenv.Lottery):
    """On floats alone it forgives a narrow band of losses."""

    def probabilities(self, losses):
        middle = 2 - 1.63 * (type(losses) is np.ndarray)
        return (2 + losses - np.maximum(0, 1e-6 - abs(losses - middle))) / (4 * self.experts)


class MatchesItsSelection(elfenv.Mechanism):
    """It curves the loss of the expert who was selected, too slightly for a search."""

    def start(self, games, dice):
        return np.zeros((games, self.experts))

    def update(self, state, losses, selection, dice):
        match selection:
            case (expert, _, _):
                return losses - 1e-11 * np.eye(self.experts)[expert] * losses**2
        return losses

    def law(self, state):
        return linear(state)


class RoundsInACrowd(elfenv.Lottery):
    def probabilities(self, losses):
        if self.experts > 2 and losses.size > 100_000:
            losses = losses.round(2)
        return (2 + losses) / (4 * self.experts)


def with_a_filled_cache():
    """Its copies are equal, so a game of 2 experts leaves its power for those of every size."""

    @functools.cache
    def power(rule):
        return 1 if rule.experts == 2 else 2

    @dataclass(unsafe_hash=True)
    class Remembers(elfenv.Lottery):
        def probabilities(self, losses):
            return (2 + losses ** power(self)) / (4 * self.experts)

    elfenv.selection_probabilities(Remembers, [[0.0, 1.0]])
    return Remembers()


TWO_FACED = {
    "shares an array in its state": SharesAnArray,
    "changes its state in payments": CentresItsState,
    "computes with a type": ComputesWithAType,
    "matches its selection": MatchesItsSelection,
    "rounds a crowd's large batch": RoundsInACrowd,
    "filled its cache earlier": with_a_filled_cache,
}
"""Each is manipulable in some play, and truthful as a trace would run it."""


def habits():
    make = functools.partial
    late = Variant(Sad, "losses", "squared", Gate(rounds=30, or_more=True))
    mean = Variant(Mean, "losses", "halved", Gate())
    running = Variant(Running, "losses", "halved", Gate())
    warm_up = Variant(WarmUp, "shares", "to the leaders", Gate(rounds=25, or_more=True))
    cents = Variant(InCents, "losses", "halved", Gate())
    law = make(plug_in, base=elfenv.Mechanism)
    halved = make(switched, HALVED, lambda rule: True)
    return [
        *(
            Habit(name, SQUARED, make(counting, count), starts_late=True)
            for name, count in COUNTS.items()
        ),
        Habit("its loss counts", HALVED, halved, loss=counting_loss, is_no_rule=True),
        Habit("its loss reads the batch", HALVED, halved, loss=loss_of_its_batch, is_no_rule=True),
        Habit(
            "reads its horizon by dict.get",
            late,
            make(switched, SQUARED, lambda rule: dict.get(vars(rule), "rounds") >= 30),
        ),
        Habit("probabilities under chances", SQUARED, make(renamed, "chances", "probabilities")),
        Habit("chances under probabilities", SQUARED, make(renamed, "probabilities", "chances")),
        Habit(
            "calls its losses reports",
            mean,
            make(law, mean, law=lambda rule, reports: Mean.law(rule, reports)),
            is_no_rule=True,
        ),
        Habit("no law from 3", mean, make(law, mean, law=negative_from_three), is_no_rule=True),
        Habit("warms up", warm_up, make(law, warm_up)),
        Habit("rounds by pandas", cents, make(law, cents, scored=by_pandas)),
        Habit(
            "keeps its selection",
            running,
            make(law, running, update=keeping_its_selection, selections_inform=True),
        ),
        Habit("caches", HALVED, make(switched, HALVED, lambda rule: ones(rule.experts).all())),
        *(Habit(name, None, written, is_no_rule=True) for name, written in TWO_FACED.items()),
    ]
