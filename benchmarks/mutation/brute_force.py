"""The best single lie against a variant: screened in floats, then computed in exact fractions."""

import itertools
import math
import tomllib
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mutation.changes import EDGES
from mutation.rules import Happy, Running, can_list

ZERO = Fraction(1, 10**40)  # Square roots have 60 digits.
STEPS = [0, *(sign * Fraction(1, 10**power) for power in range(2, 8) for sign in (-1, 1))]
TENTHS = [Fraction(tenth, 10) for tenth in range(11)]


def around(centres):
    reports = {centre + step for centre in centres for step in STEPS}
    return np.array(sorted(report for report in reports if 0 <= report <= 1))


GRID = around([*TENTHS, *EDGES, *(1 - edge for edge in EDGES)])
"""It is its own mirror image, so its reverse holds each report's distance from outcome 1."""


class Place(NamedTuple):
    experts: int
    rounds: int
    seat: int
    lie: int
    paid: int


class Truth(NamedTuple):
    gains: dict[tuple[int, int], float]
    """The best gain at each size where one was found."""
    flat: set[tuple[int, int]]
    """The sizes at which some report cannot matter."""


class Die(NamedTuple):
    side: int

    def pick(self, games, options):
        return np.full(games, self.side)


def points(rule, probabilities):
    """Each way that a round's points can fall, with its probability."""
    seats = range(rule.experts)
    if rule.independent:
        for won in itertools.product((0, 1), repeat=rule.experts):
            each = (probabilities[..., j] if won[j] else 1 - probabilities[..., j] for j in seats)
            yield won, math.prod(each)
        return
    yield (0,) * rule.experts, 1 - probabilities.sum(axis=-1)
    for seat in seats:
        yield tuple(int(seat == j) for j in seats), probabilities[..., seat]


def lottery_payoffs(rule, place, table, rows):
    counts = {(0,) * rule.experts: 1}
    for losses in np.delete(table, place.lie - 1, axis=0):
        before, counts = counts, defaultdict(int)
        for won, chance in points(rule, rule.probabilities(losses[None])):
            for count, so_far in before.items():
                counts[tuple(map(int.__add__, count, won))] += so_far * chance[0]
    payoffs, chances = 0, np.array(list(counts.values()), dtype=table.dtype)
    for won, chance in points(rule, rule.probabilities(rows)):
        scores = (np.array(list(counts)) + won) * (1 if rule.most_wins else -1)
        best = scores == scores.max(axis=1, keepdims=True)
        ways = math.factorial(rule.experts)  # Any number of tied winners divides it.
        wins = best[:, place.seat] * (ways // best.sum(axis=1))
        payoffs = payoffs + chance * (chances * wins).sum() / ways
    return payoffs


def payoffs(variant, place, table, rows):
    """The seat's probability of the paid selection, with each of `rows` as the lie's round."""
    rule = variant.build()
    rule.experts, rule.rounds = place.experts, place.rounds
    table = table[: place.paid]
    if isinstance(rule, Happy):
        return lottery_payoffs(rule, place, table, rows)
    tables = np.repeat(table[None], len(rows), axis=0)
    tables[:, place.lie - 1] = rows
    if not isinstance(rule, Running):
        return rule.law(tables)[:, place.seat]
    laws = []
    for side in range(rule.sides):
        state = rule.start(len(rows), Die(side))
        for played in range(place.paid):
            state = rule.update(state, tables[:, played], None, None)
        laws.append(rule.law(state)[:, place.seat])
    return sum(laws) / rule.sides


def curves(variant, place, table, rivals, distances):
    """Payoffs [rows of rivals, own distances]. A loss is a squared distance from the outcome."""
    rows = np.repeat(rivals[:, None], len(distances), axis=1)
    rows[..., place.seat] = distances
    found = payoffs(variant, place, table**2, rows.reshape(-1, place.experts) ** 2)
    assert table.dtype == float or isinstance(found[0], Fraction), "a float crept in"
    return found.reshape(len(rivals), -1)


def best_lie(variant, place, table, rivals):
    """The largest gain over every belief, report, and row of rivals on each outcome."""
    grid = GRID.astype(float)
    if_0 = curves(variant, place, table.astype(float), rivals.astype(float), grid)
    change_0 = if_0[:, None, :] - if_0[:, :, None]  # [rivals, belief, report]
    change_1 = change_0[:, ::-1, ::-1]
    gains = (1 - grid[:, None]) * change_0.max(axis=0) + grid[:, None] * change_1.max(axis=0)
    b, r = np.unravel_index(gains.argmax(), gains.shape)

    def exactly():
        gain = 0
        for outcome, change in enumerate((change_0, change_1)):
            row = rivals[[change[:, b, r].argmax()]]
            honest, lie = curves(variant, place, table, row, abs(outcome - GRID[[b, r]]))[0]
            gain += abs(1 - outcome - GRID[b]) * (lie - honest)
        return gain

    return gains[b, r], exactly, (np.ptp(if_0, axis=1) < 1e-15).any()


def places(variant):
    """Small games, and the smallest that open the gate. This says where to look, and no more."""
    gate = variant.gate
    experts, rounds = gate.least_size()
    sizes = {(2, 1), (3, 2), (experts, rounds), (experts + 1, rounds), (experts, rounds + 1)}
    for size in sorted(size for size in sizes if can_list(variant.rule, *size)):
        seats = {0, size[0] - 1} if gate.seat is None else {gate.seat}
        for seat, paid in itertools.product(seats, {gate.paid or size[1], gate.lie or 1}):
            lie = gate.lie or paid
            if seat < size[0] and lie <= paid <= size[1]:
                yield Place(*size, seat, lie, paid)


def truth(variant):
    rng, tenths = np.random.default_rng(0), np.array(TENTHS)
    screened, flat = defaultdict(list), set()
    for place in places(variant):
        size, own = place[:2], np.arange(place.experts) == place.seat
        rivals = tenths[rng.integers(11, size=(6, place.experts))]
        rivals[:3] = tenths[[0, 5, 10], None]
        shape = (place.rounds, place.experts)
        for table in (0, 10 * own, 10 * ~own, rng.integers(11, size=shape)):
            *found, is_flat = best_lie(
                variant, place, tenths[np.broadcast_to(table, shape)], rivals
            )
            screened[size].append(found)
            flat |= {size} if is_flat else set()
    best = {size: max(found, key=lambda one: one[0]) for size, found in screened.items()}
    gains = {size: exactly() for size, (gain, exactly) in best.items() if gain > 1e-15}
    return Truth({size: float(gain) for size, gain in gains.items() if gain > ZERO}, flat)


def gain_in_file(variant, path, seat):
    """The exact gain of the best single lie in a written game, read from its file alone."""
    game = tomllib.loads(path.read_text(), parse_float=Fraction)
    (regime,) = game["regime"]
    played = [one for one in game.get("played", []) for _ in range(one.get("repeat", 1))]
    rounds = [one["cases"] for one in regime["round"] for _ in range(one.get("repeat", 1))]
    assert game["loss"] == "brier"
    incentive = game["incentive"]
    experts = len(rounds[0][0]["rivals"]) + 1
    honest = [as_played(one, seat) for one in played] + [honest_play(one, seat) for one in rounds]
    rounds = [[]] * len(played) + rounds
    paid = len(rounds) if incentive == "final" else int(incentive.removeprefix("target:round=")) - 1
    honest = honest[:paid]
    best = 0
    for lie in sorted(range(len(played), paid), key=lambda one: -len(rounds[one])):
        place = Place(experts, len(rounds), seat, lie + 1, paid)
        for past in itertools.product(*honest[:lie]):
            reach = math.prod(chance for chance, _ in past)
            best = max(
                best, reach * gain_after(variant, place, past, rounds[lie], honest[lie + 1 :])
            )
        if best > ZERO:
            return float(best)
    return 0.0


def belief_in(cases):
    return Fraction(sum(case["p"] * case["outcome"] for case in cases)) / sum(c["p"] for c in cases)


def distances_in(case, seat, report):
    reports = [*case["rivals"][:seat], report, *case["rivals"][seat:]]
    return tuple(abs(case["outcome"] - Fraction(one)) for one in reports)


def honest_play(cases, seat):
    """Each row of distances that a round can end with, after its probability."""
    chances = defaultdict(int)
    for case in cases:
        chances[distances_in(case, seat, belief_in(cases))] += case["p"]
    return [(chance, row) for row, chance in chances.items()]


def as_played(played, seat):
    """The one row of distances of a round that is past, as `honest_play` lists it."""
    own, *rivals = played["reports"]
    return [(1, distances_in({"outcome": played["outcome"], "rivals": rivals}, seat, own))]


def gain_after(variant, place, past, cases, later):
    belief = belief_in(cases)

    def gains(reports, kind):
        values = 0
        for case, future in itertools.product(cases, itertools.product(*later)):
            now = distances_in(case, place.seat, belief)
            rows = [*(row for _, row in past), now, *(row for _, row in future)]
            table = np.array(rows).astype(kind)
            own = abs(case["outcome"] - np.array([belief, *reports])).astype(kind)
            curve = curves(variant, place, table, table[[place.lie - 1]], own)[0]
            values = values + case["p"] * math.prod(p for p, _ in future) * (curve[1:] - curve[0])
        return values

    said = {Fraction(report) for case in cases for report in case["rivals"]}
    near = [belief + step * Fraction(times, 4) for step in STEPS for times in range(1, 40)]
    fine = [Fraction(step, 500) for step in range(501)]
    reports = [*GRID, *around(said), *fine, *(one for one in near if 0 <= one <= 1)]
    return max(gains([reports[at] for at in np.argsort(gains(reports, float))[-2:]], object))
