"""Exact payoffs of a team, in fractions and from the rules' definitions. It uses no elfenv code.

A row has a report for each seat, with None for a skip, and a history lists (row, outcome).
"""

import itertools
from collections import defaultdict
from fractions import Fraction

HALF = Fraction(1, 2)


def losses_of(row, outcome):
    return [((HALF if report is None else Fraction(report)) - outcome) ** 2 for report in row]


def others_mean(losses, seat):
    return (sum(losses) - losses[seat]) / (len(losses) - 1)


def lottery(weight, pick):
    """At most one point a round, and `pick` of the counts wins, with ties split."""

    def law(history):
        seats = range(len(history[0][0]))
        standings = {(0,) * len(seats): Fraction(1)}
        for row, outcome in history:
            chances = [weight(losses_of(row, outcome), seat) / len(seats) for seat in seats]
            after = defaultdict(Fraction)
            for counts, reach in standings.items():
                after[counts] += reach * (1 - sum(chances))
                for seat, chance in enumerate(chances):
                    after[tuple(n + (j == seat) for j, n in enumerate(counts))] += reach * chance
            standings = {counts: reach for counts, reach in after.items() if reach}
        shares = [Fraction(0) for _ in seats]
        for counts, reach in standings.items():
            winners = [seat for seat in seats if counts[seat] == pick(counts)]
            for seat in winners:
                shares[seat] += reach / len(winners)
        return shares

    return law


def peer_scores(history, *, own_counts):
    scores = [Fraction(0)] * len(history[0][0])
    for row, outcome in history:
        losses = losses_of(row, outcome)
        present = [seat for seat, report in enumerate(row) if report is not None]
        for seat in present:
            peers = [losses[j] for j in present if own_counts or j != seat]
            if peers:
                scores[seat] += sum(peers) / len(peers) - losses[seat]
    return scores


def peer_take(history):
    takes = [max(score, 0) ** 2 for score in peer_scores(history, own_counts=False)]
    return [take / sum(takes) if take else 0 for take in takes]


def leader(history):
    totals = [sum(column) for column in zip(*(losses_of(*one) for one in history), strict=True)]
    return [Fraction(total == min(totals), totals.count(min(totals))) for total in totals]


RULES = {
    "i-elf": lottery(lambda losses, j: 1 - losses[j] + others_mean(losses, j), max),
    "elf-x": lottery(lambda losses, j: 1 - losses[j] + sum(losses) / len(losses), max),
    "fpl-elf": lottery(lambda losses, j: HALF + losses[j] / 4, min),
    "general-fpl-elf:a1=0.5,a2=0.5,rho=1": lottery(
        lambda losses, j: HALF + (losses[j] - others_mean(losses, j)) / 2, min
    ),
    "wagering": lambda history: peer_scores(history, own_counts=True),
    "peer-take": peer_take,
    "leader": leader,
}


def payoff(rule, game, accounts, seat=0, policy=lambda history, belief: None):
    """The team's final payoff in a TOML document. Where the policy gives None, it is honest."""

    def seated(own, rivals):
        return [*rivals[:seat], own[0], *rivals[seat:], *own[1:]]

    def value(history, rounds):
        if not rounds:
            paid = RULES[rule](history)
            return paid[seat] + sum(paid[len(paid) - accounts + 1 :])
        cases, *later = rounds
        belief = sum(Fraction(case["p"]) * case["outcome"] for case in cases)

        def worth(own):
            return sum(
                Fraction(case["p"])
                * value([*history, (seated(own, case["rivals"]), case["outcome"])], later)
                for case in cases
            )

        return max(map(worth, policy(history, belief) or [[belief] * accounts]))

    played = []
    for block in game.get("played", []):
        reports = block["reports"]
        people = len(reports) - accounts + 1
        row = seated([reports[0], *reports[people:]], reports[1:people])
        played += [(row, block["outcome"])] * block.get("repeat", 1)
    blocks = game["regime"][0]["round"]
    return value(played, [one["cases"] for one in blocks for _ in range(one.get("repeat", 1))])


def best_among(choices, accounts):
    """The policy that takes, after each history, the best of all joint choices and beliefs."""
    return lambda history, belief: list(itertools.product([belief, *choices], repeat=accounts))
