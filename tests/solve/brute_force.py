"""A solver in plain Python that shares no code with elfenv, for binary games and Brier loss.

A mechanism is (start, select, update). Each gives a list of (probability, result), and a
selection is (selected expert, experts whose reports are revealed, candidate).
"""

import itertools
import math
from collections import defaultdict


def _least(scores):
    best = [j for j, score in enumerate(scores) if score <= min(scores) + 1e-12]
    return [(1 / len(best), j) for j in best]


def _softmin(scores, eta):
    weights = [math.exp(-eta * score) for score in scores]
    return [(weight / sum(weights), j) for j, weight in enumerate(weights)]


def _plus(scores, expert, amount):
    return tuple(score + amount * (j == expert) for j, score in enumerate(scores))


def hedge(n, eta):
    return (
        [(1, (0,) * n)],
        lambda state: [(p, (j, range(n), None)) for p, j in _softmin(state, eta)],
        lambda state, losses, _: [(1, tuple(map(sum, zip(state, losses, strict=True))))],
    )


def exp3(n, eta):
    def update(state, losses, selection):
        j = selection[0]
        return [(1, _plus(state, j, losses[j] / _softmin(state, eta)[j][0]))]

    return (
        [(1, (0,) * n)],
        lambda state: [(p, (j, [j], None)) for p, j in _softmin(state, eta)],
        update,
    )


def fpl_self(n):
    def update(state, losses, _):
        points = [((1 / 2 + losses[j] / 4) / n, _plus(state, j, 1)) for j in range(n)]
        return [*points, (1 - sum(p for p, _ in points), state)]

    noises = list(itertools.permutations([j / 100 for j in range(n)]))
    return (
        [(1 / len(noises), noise) for noise in noises],
        lambda state: [(1, (state.index(min(state)), range(n), None))],
        update,
    )


def fpl_walk(n):
    return (
        [(1, (0,) * n)],
        lambda state: [(p, (j, range(n), None)) for p, j in _least(state)],
        lambda state, losses, _: [
            (2**-n, tuple(map(sum, zip(state, losses, steps, strict=True))))
            for steps in itertools.product([-0.5, 0.5], repeat=n)
        ],
    )


def _fewest(n, recorded):
    law = [0] * n
    for hits in itertools.product([0, 1], repeat=len(recorded)):
        probability, counts = 1, [0] * n
        for hit, (j, p) in zip(hits, recorded, strict=True):
            probability *= p if hit else 1 - p
            counts[j] += hit
        for share, j in _least(counts):
            law[j] += probability * share
    return [(p, j) for j, p in enumerate(law) if p]


def _record(state, losses, selection):
    j = selection[2]
    return [(1, state if j is None else (*state, (j, 1 / 2 + losses[j] / 4)))]


def fpl_elf_eps(n, eps):
    def select(state):
        exploit = [((1 - eps) * p, (j, [j], None)) for p, j in _fewest(n, state)]
        return exploit + [(eps / n, (j, [j], j)) for j in range(n)]

    return [(1, ())], select, _record


def decoupled(n):
    def select(state):
        return [(p / n, (j, [j, c], c)) for p, j in _fewest(n, state) for c in range(n)]

    return [(1, ())], select, _record


class BruteForce:
    """`options(step, history, selected, belief)` lists the reports to choose from."""

    def __init__(self, mechanism, game, weights, show_exploration=False):
        self.start, self.select, self.update = mechanism
        self.weights, self.show_exploration = weights, show_exploration
        self.regimes = [
            [block.cases for block in regime.round for _ in range(block.repeat)]
            for regime in game.regime
        ]
        self.scenarios = [
            (regime.probability * p, r, state)
            for r, regime in enumerate(game.regime)
            for p, state in self.start
        ]

    def solve(self, options):
        """The best gain, and an honest expert's probability of each selection."""
        return self._value(self.scenarios, (), options)

    def _value(self, scenarios, history, options):
        step, rounds = len(history), len(self.weights)
        gain, honest = 0, [0] * rounds
        if step == rounds:
            return gain, honest
        by_selected = defaultdict(list)
        for weight, regime, state in scenarios:
            for p, selection in self.select(state):
                by_selected[selection[0]].append((weight * p, regime, state, selection))
        for selected, group in by_selected.items():
            belief = sum(
                weight * case.p * case.outcome
                for weight, regime, _, _ in group
                for case in self.regimes[regime][step]
            ) / sum(one[0] for one in group)
            _, baseline = self._play(group, belief, history, lambda *seen: [seen[-1]])
            values = []
            for report in options(step, history, selected, belief):
                later, probabilities = self._play(group, report, history, options)
                changes = [a - b for a, b in zip(probabilities, baseline, strict=True)]
                values.append(
                    later + math.fsum(map(math.prod, zip(self.weights[step], changes, strict=True)))
                )
            gain += max(values)
            honest = [a + b for a, b in zip(honest, baseline, strict=True)]
        return gain, honest

    def _play(self, group, report, history, options):
        step, by_sight = len(history), defaultdict(list)
        gain, probabilities = 0, [0] * len(self.weights)
        for weight, regime, state, selection in group:
            selected, revealed, candidate = selection
            for case in self.regimes[regime][step]:
                losses = [(one - case.outcome) ** 2 for one in (report, *case.rivals)]
                rivals = tuple(r if j in revealed else None for j, r in enumerate(case.rivals, 1))
                explored = candidate is not None if self.show_exploration else None
                observation = (selected, case.outcome, rivals, 0 in revealed, explored)
                for p, after in self.update(state, losses, selection):
                    by_sight[observation].append((weight * case.p * p, regime, after))
                    chosen = sum(q for q, next_ in self.select(after) if next_[0] == 0)
                    probabilities[step] += weight * case.p * p * chosen
        for observation, scenarios in by_sight.items():
            later, honest = self._value(scenarios, (*history, observation), options)
            gain += later
            probabilities = [a + b for a, b in zip(probabilities, honest, strict=True)]
        return gain, probabilities
