"""Truthful rules with one change, which acts only where its gate is open."""

import itertools
import operator
import random
from dataclasses import dataclass

import numpy as np

from mutation.changes import OF_LOSSES, OF_SHARES, linear


@dataclass(frozen=True)
class Gate:
    """Where a change acts. Seats count from 0, rounds from 1, and None is anywhere."""

    experts: int | None = None
    rounds: int | None = None
    seat: int | None = None
    lie: int | None = None
    paid: int | None = None
    or_more: bool = False
    """Whether larger games than `experts` and `rounds` open it too."""

    def opens_for(self, rule):
        """The rule's horizon is read only if it matters."""
        sizes = [(getattr(self, name), name) for name in ("experts", "rounds")]
        passes = operator.ge if self.or_more else operator.eq
        return all(at is None or passes(getattr(rule, name), at) for at, name in sizes)

    def least_size(self):
        experts = self.experts or max(2, (self.seat or 0) + 1)
        return experts, self.rounds or max(self.lie or 1, self.paid or 1)

    def __str__(self):
        signs = dict.fromkeys(("experts", "rounds"), ">=" if self.or_more else "=")
        named = {name: at for name, at in vars(self).items() if name != "or_more"}
        parts = [
            f"{name}{signs.get(name, '=')}{at}" for name, at in named.items() if at is not None
        ]
        return " ".join(parts) or "everywhere"


@dataclass(frozen=True)
class Variant:
    rule: type
    part: str
    """What is changed: "losses" or "shares"."""
    change: str
    gate: Gate
    dilution: int = 1
    """The changed rule has one part in this many, and the truthful one the rest."""
    damping: int = 1
    """The whole rule has one part in this many, and a uniform draw the rest."""

    def __str__(self):
        dose = f"diluted {self.dilution:.0e}, damped {self.damping:.0e}"
        return f"{self.rule.__name__}, {self.part} {self.change}, {self.gate}, {dose}"

    def build(self, *bases):
        return type(self.rule.__name__, (self.rule, *bases), {"variant": self})()


class Rule:
    """It is given `variant`, `experts` and `rounds` before use."""

    def is_open(self, part):
        return self.variant.part == part and self.variant.gate.opens_for(self)

    def diluted(self, truthful, changed):
        parts = self.variant.dilution
        return changed if parts == 1 else truthful + (changed - truthful) / parts

    def scored(self, losses, round=None, paid=None):
        """The losses [..., experts] of that round, after the change."""
        gate = self.variant.gate
        if not self.is_open("losses") or gate.lie not in (None, round):
            return losses
        if paid is not None and gate.paid not in (None, paid):
            return losses
        changed = self.diluted(losses, OF_LOSSES[self.variant.change](losses))
        if gate.seat is None:
            return changed
        return np.where(np.arange(self.experts) == gate.seat, changed, losses)

    def shares(self, score, paid=None):
        variant, shares = self.variant, linear(score)
        if variant.gate.paid in (None, paid) and self.is_open("shares"):
            shares = self.diluted(shares, OF_SHARES[variant.change](score))
        if variant.damping == 1:
            return shares
        return (self.experts * shares + variant.damping - 1) / (self.experts * variant.damping)


class Mean(Rule):
    def score(self, losses):
        return losses.sum(axis=1) / losses.shape[1]

    def law(self, losses):
        played, lie = losses.shape[1], self.variant.gate.lie
        if lie is None:
            losses = self.scored(losses, paid=played)
        elif lie <= played:
            losses = losses.copy()
            losses[:, lie - 1] = self.scored(losses[:, lie - 1], lie, played)
        return self.shares(self.score(losses), played)


class Recent(Mean):
    def score(self, losses):
        weights = np.arange(1, losses.shape[1] + 1)
        return weights @ losses / int(weights.sum())


class Running(Rule):
    sides = 1
    selections_inform = False

    def start(self, games, dice):
        zeros = np.zeros((games, self.experts), dtype=int)
        return {"plain": zeros, "scored": zeros.copy(), "played": 0}

    def weight(self, state):
        return 2

    def update(self, state, losses, selection, dice):
        played, weight = state["played"] + 1, self.weight(state)
        plain = state["plain"] + weight * losses
        scored = state["scored"] + weight * self.scored(losses, played)
        return {**state, "plain": plain, "scored": scored, "played": played}

    def law(self, state):
        if not state["played"]:
            return np.full(state["plain"].shape, 1 / self.experts)
        played = state["played"]
        total = state["scored" if self.variant.gate.paid in (None, played) else "plain"]
        return self.shares(total / (2 * played), played)


class Tossed(Running):
    """A coin says whether odd or even rounds count double."""

    sides = 2
    selections_inform = True

    def start(self, games, dice):
        return {**super().start(games, dice), "coin": dice.pick(games, self.sides)}

    def weight(self, state):
        return 1 + (state["coin"][:, None] + state["played"]) % 2


class Happy(Rule):
    most_wins = True
    independent = False

    def probabilities(self, losses):
        return self.shares(self.scored(losses))


class Sad(Happy):
    most_wins = False

    def probabilities(self, losses):
        # No share exceeds 1, so these lie in [0, 1] and sum to a half.
        return (1 - super().probabilities(losses)) / (2 * (self.experts - 1))


class Apart(Happy):
    independent = True


RULES = (Mean, Running, Sad, Recent, Tossed, Happy, Apart)
DOSES = (
    *[(1, 1)] * 4,
    *[(10**power, 1) for power in (1, 2, 3, 4)],
    *[(1, 10**power) for power in (3, 5, 6, 7)],
)


def random_gate(rng, rule, part):
    kinds = ["experts", "rounds"]
    if part == "losses":
        kinds += ["seat"]
    if not issubclass(rule, Happy):
        kinds += ["paid", "lie"] if part == "losses" else ["paid"]
    # Now and then a size lies past the default search, where only a proof can go wrong.
    ranges = {
        "experts": (3, 11),
        "rounds": (2, 22),
        "seat": (1, 9),
        "lie": (1, 20),
        "paid": (1, 19),
    }
    while True:
        chosen = rng.sample(kinds, rng.choice([0, 1, 1, 1, 2, 2, 2]))
        places = {kind: rng.randint(*ranges[kind]) for kind in chosen}
        gate = Gate(**places, or_more=rng.random() < 0.6)
        experts, rounds = gate.least_size()
        fits = (gate.seat or 0) < experts and (gate.lie or 1) <= (gate.paid or rounds) <= rounds
        if fits and can_list(rule, experts, rounds):
            return gate


def can_list(rule, experts, rounds):
    """Whether the brute force can list every count of a lottery's points."""
    if rule is Apart:
        return (rounds + 2) ** experts <= 2000
    return not issubclass(rule, Happy) or np.prod(1 + rounds / np.arange(1, experts + 1)) <= 2000


def variants(count, seed):
    """Distinct variants, which take the rules and the changes in turn."""
    rng = random.Random(seed)
    changes = [("losses", name) for name in OF_LOSSES] + [("shares", name) for name in OF_SHARES]
    rng.shuffle(changes)
    # The two lengths share no factor, so every rule meets every change.
    pairs = itertools.islice(zip(itertools.cycle(RULES), itertools.cycle(changes)), count)
    return [
        Variant(rule, part, change, random_gate(rng, rule, part), *rng.choice(DOSES))
        for rule, (part, change) in pairs
    ]
