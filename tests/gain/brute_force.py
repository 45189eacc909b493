"""A tabular binary game under Brier loss, summed over every path in plain Python.

A game is a list of (probability, rounds); a round is a list of (probability, outcome, rivals).
A policy maps the belief, and the lead over the best rival, to a report.
"""

from collections import defaultdict
from functools import cache, partial

import numpy as np


def honest(belief, lead):
    return belief


def as_toml(game):
    lines = ["format = 1"]
    for probability, rounds in game:
        lines += ["[[regime]]", f"probability = {probability}"]
        for cases in rounds:
            listed = (f"{{p={p}, outcome={o}, rivals={list(rivals)}}}" for p, o, rivals in cases)
            lines += ["[[regime.round]]", f"cases = [{', '.join(listed)}]"]
    return "\n".join(lines)


def _belief(game, step, posterior):
    probabilities = [sum(p * o for p, o, _ in rounds[step]) for _, rounds in game]
    return sum(
        w * probability for w, probability in zip(posterior, probabilities, strict=True)
    ) / sum(posterior)


def _learn(game, step, posterior, outcome, rivals, shown):
    def fits(other, theirs):
        return other == outcome and all(theirs[j - 1] == rivals[j - 1] for j in shown if j)

    return tuple(
        weight * sum(p for p, other, theirs in rounds[step] if fits(other, theirs))
        for weight, (_, rounds) in zip(posterior, game, strict=True)
    )


def probabilities(game, rule, policies, follow=False):
    """Expert 0's probability of the selection after each round, with one policy for each round.

    With `follow`, rivals move halfway to expert 0's last report, if it was revealed.
    """
    prior, result = tuple(p for p, _ in game), []
    select, update, learn = cache(rule.select), cache(rule.update), cache(partial(_learn, game))
    paths = {
        (regime, state, prior, (0,) * rule.n, None): p * q
        for regime, p in enumerate(prior)
        for q, state in rule.start()
    }
    for step, policy in enumerate(policies):
        after = defaultdict(float)
        for (regime, state, posterior, totals, last), p in paths.items():
            report = policy(_belief(game, step, posterior), min(totals[1:]) - totals[0])
            for q, outcome, rivals in game[regime][1][step]:
                reports = [report, *(r if last is None else (r + last) / 2 for r in rivals)]
                losses = tuple((one - outcome) ** 2 for one in reports)
                for r, expert, candidate in select(state):
                    shown = frozenset((expert, candidate)) if rule.limited else range(rule.n)
                    public = (
                        learn(step, posterior, outcome, rivals, shown),
                        tuple(totals[j] + losses[j] * (j in shown) for j in range(rule.n)),
                        report if follow and 0 in shown else None,
                    )
                    for s, following in update(state, losses, expert, candidate) if r else []:
                        after[(regime, following, *public)] += p * q * r * s
        paths = {path: p for path, p in after.items() if p > 0}
        result.append(
            sum(p * r for path, p in paths.items() for r, j, _ in select(path[1]) if j == 0)
        )
    return np.array(result)


def gain(game, rule, policy, weights, follow=False):
    """The sum of advantages, where round t weighs the selection after round s by weights[t][s]."""
    rounds = len(weights)
    lying_until = [
        probabilities(game, rule, [policy] * t + [honest] * (rounds - t), follow)
        for t in range(rounds + 1)
    ]
    return float((np.diff(lying_until, axis=0) * np.triu(weights)).sum())
