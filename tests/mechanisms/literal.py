"""Every mechanism again, one game at a time in plain Python, with each draw listed.

Nothing here comes from elfenv. A draw is a list of (probability, result). `select` gives
(probability, selected expert, candidate or None), and `update` gives (probability, next state).
"""

import itertools
import math
from collections import defaultdict
from functools import cache


def least(scores):
    winners = [j for j, score in enumerate(scores) if score <= min(scores) + 1e-12]
    return [(j in winners) / len(winners) for j in range(len(scores))]


def plus(scores, more):
    return tuple(a + b for a, b in zip(scores, more, strict=True))


def others(losses, j):
    return (sum(losses) - losses[j]) / (len(losses) - 1)


def one_point(probabilities, worth=1):
    experts = range(len(probabilities))
    won = [(probabilities[j], tuple(worth * (i == j) for i in experts)) for j in experts]
    return (*won, (1 - sum(probabilities), (0,) * len(probabilities)))


def separate_points(probabilities):
    return tuple(
        (math.prod(c if w else 1 - c for c, w in zip(probabilities, won, strict=True)), won)
        for won in itertools.product((0, 1), repeat=len(probabilities))
    )


def candidate_point(losses, candidate):
    return one_point([(1 / 2 + loss / 4) * (j == candidate) for j, loss in enumerate(losses)])


def candidates(n, eps):
    return [(1 - eps, None)] + [(eps / n, j) for j in range(n)]


@cache
def redraw(lotteries, n):
    law = [0.0] * n
    for draws in itertools.product(*([d for d in one if d[0] > 0] for one in lotteries)):
        probability = math.prod(p for p, _ in draws)
        scores = [sum(points[j] for _, points in draws) for j in range(n)]
        law = plus(law, [probability * share for share in least(scores)])
    return law


class Rule:
    limited = False

    def __init__(self, n):
        self.n = n

    def select(self, state):
        return [(p, j, None) for j, p in enumerate(self.law(state))]


class Redrawn(Rule):
    def __init__(self, n, lottery):
        self.n, self.lottery = n, lottery

    def start(self):
        return [(1, ())]

    def law(self, state):
        return redraw(state, self.n)

    def update(self, state, losses, expert, candidate):
        return [(1, (*state, self.lottery(losses)))]


class Exploring(Redrawn):
    """fpl-elf-eps; with no eps, the decoupled form."""

    limited = True

    def __init__(self, n, eps=None):
        self.n, self.eps = n, eps

    def select(self, state):
        fewest = list(enumerate(self.law(state)))
        if self.eps is None:
            return [(p / self.n, j, c) for j, p in fewest for c in range(self.n)]
        exploit = [((1 - self.eps) * p, j, None) for j, p in fewest]
        return exploit + [(self.eps / self.n, j, j) for j in range(self.n)]

    def update(self, state, losses, expert, candidate):
        return [(1, state if candidate is None else (*state, candidate_point(losses, candidate)))]


class Knockout(Redrawn):
    """knockout-elf, by every order and every round's point."""

    def __init__(self, n):
        super().__init__(n, tuple)

    def law(self, table):
        orders = list(itertools.permutations(range(self.n)))
        law = [0.0] * self.n
        for order in orders:
            for p, winner in self.play(table, 0, order, (0,) * self.n):
                law[winner] += p / len(orders)
        return law

    def play(self, table, played, still_in, points):
        if len(still_in) == 1:
            return [(1, still_in[0])]
        if played == len(table) * (self.n - len(still_in) + 1) // (self.n - 1):
            leaver = max(still_in, key=lambda j: points[j])
            return self.play(table, played, [j for j in still_in if j != leaver], points)
        chances = [x / len(still_in) if j in still_in else 0 for j, x in enumerate(table[played])]
        return [
            (p * q, winner)
            for p, point in one_point(chances)
            if p > 0
            for q, winner in self.play(table, played + 1, still_in, plus(points, point))
        ]


class Kept(Rule):
    """fpl-self; with eps, fpl-self-eps. The first noise matters by its order alone."""

    def __init__(self, n, eps=None):
        self.n, self.eps, self.limited = n, eps, eps is not None

    def start(self):
        orders = list(itertools.permutations(range(self.n)))
        return [(1 / len(orders), tuple(rank / 64 for rank in order)) for order in orders]

    def select(self, state):
        return [(p, state.index(min(state)), c) for p, c in candidates(self.n, self.eps or 1)]

    def update(self, state, losses, expert, candidate):
        return [(p, plus(state, points)) for p, points in candidate_point(losses, candidate)]


class Leader(Rule):
    def __init__(self, n, steps=(0,)):
        self.n, self.steps = n, list(itertools.product(steps, repeat=n))

    def start(self):
        return [(1, (0,) * self.n)]

    def law(self, state):
        return least(state)

    def update(self, state, losses, expert, candidate):
        return [(1 / len(self.steps), plus(plus(state, losses), step)) for step in self.steps]


class Product(Rule):
    """Multiplies weight j by `factor(j, losses, p, selected, q)`, and selects from q."""

    def __init__(self, n, factor, limited=False, gamma=0):
        self.n, self.factor, self.limited, self.gamma = n, factor, limited, gamma

    def start(self):
        return [(1, (1 / self.n,) * self.n)]

    def law(self, p):
        return [(1 - self.gamma) * one + self.gamma / self.n for one in p]

    def update(self, p, losses, expert, candidate):
        weights = [p[j] * self.factor(j, losses, p, expert, self.law(p)) for j in range(self.n)]
        return [(1, tuple(weight / sum(weights) for weight in weights))]


def dot(left, right):
    return sum(a * b for a, b in zip(left, right, strict=True))


def rules(n):
    """Each mechanism's spec, with its literal rule for n experts (up to 4)."""

    def lottery(probability, worth=1):
        return Redrawn(n, lambda x: one_point([probability(x, j) / n for j in range(n)], worth))

    def lb_prod(j, x, p, a, q):
        return 1 - 0.8 * x[a] * ((j == a) - p[j] * p[a] / dot(p, p))

    def wsu_ux(j, x, p, a, q):
        return 1 - 0.1 * ((j == a) * x[a] / q[a] - p[a] * x[a] / q[a])

    return {
        "fpl-elf": lottery(lambda x, j: 1 / 2 + x[j] / 4),
        "fpl-self": Kept(n),
        "general-fpl-elf:a1=0.5,a2=0.4,rho=1,beta=0.9": lottery(
            lambda x, j: 0.5 + 0.4 * 0.9 * x[j] - 0.4 * 0.9 * others(x, j)
        ),
        "steep-elf": lottery(lambda x, j: x[j]),
        "knockout-elf": Knockout(n),
        "i-elf": lottery(lambda x, j: 1 - x[j] + others(x, j), -1),
        "i-elf:beta=0.5": lottery(lambda x, j: 1 - x[j] / 2 + others(x, j) / 2, -1),
        "elf-x": lottery(lambda x, j: 1 - x[j] + sum(x) / n, -1),
        "multi-draw": Redrawn(n, lambda x: separate_points([1 / 2 + one / 4 for one in x])),
        "fpl-elf-eps:eps=0.6": Exploring(n, 0.6),
        "fpl-self-eps:eps=0.6": Kept(n, 0.6),
        "fpl-elf-decoupled": Exploring(n),
        "leader": Leader(n),
        "uniform": Product(n, lambda j, x, p, a, q: 1),
        "fpl-walk": Leader(n, steps=(-1 / 2, 1 / 2)),
        "hedge:eta=2": Product(n, lambda j, x, p, a, q: math.exp(-2 * x[j])),
        "mwu:eta=0.7": Product(n, lambda j, x, p, a, q: 1 - 0.7 * x[j]),
        "wsu:eta=0.9": Product(n, lambda j, x, p, a, q: 1 - 0.9 * (x[j] - dot(p, x))),
        "exp3:eta=0.7": Product(
            n, lambda j, x, p, a, q: math.exp(-0.7 * (j == a) * x[a] / p[a]), limited=True
        ),
        "wsu-ux:eta=0.1,gamma=0.8": Product(n, wsu_ux, limited=True, gamma=0.8),
        "lb-prod:eta=0.8": Product(n, lb_prod, limited=True),
    }


SPECS = list(rules(2))


def selections(rule, table):
    """The joint law of all len(table) + 1 selections, as a dict by their tuple."""
    paths = {((), state): p for p, state in rule.start()}
    for losses in [*table, None]:
        longer = defaultdict(float)
        for (past, state), p in paths.items():
            for q, expert, candidate in rule.select(state):
                if q > 0:
                    after = rule.update(state, losses, expert, candidate) if losses else [(1, 0)]
                    for r, following in after:
                        longer[(*past, expert), following] += p * q * r
        paths = {path: p for path, p in longer.items() if p > 0}
    return {past: p for (past, _), p in paths.items()}


def last_selection(rule, table):
    law = [0.0] * rule.n
    for past, p in selections(rule, table).items():
        law[past[-1]] += p
    return law
