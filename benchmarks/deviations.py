"""Which deviations can pay under each built-in rule: python benchmarks/deviations.py

It prints a table of docs/measurements.md. Arguments such as `leader` keep only those rules.
"""

import argparse
import tempfile

import elfenv
from elfenv.gain.estimators import honest_payoff
from elfenv.game.settings import GameSettings
from elfenv.mechanisms import BUILT_IN
from elfenv.policies.seat import probed_seat

MEASURED_ROUNDS = 2_000_000
LONG_GAME = {"experts": 2, "rounds": 40}


def decision(rule, folder, **settings):
    return elfenv.prove(rule, out=folder, **settings).results[0]


def cell(one):
    if one.verdict == "manipulable":
        return f"pays at {one.experts} × {one.rounds}"
    if one.verdict == "undecided":
        return "undecided"
    return f"proved to {one.experts} × {one.rounds or 'any'}"


def team_cell(rule, folder):
    """A teammate helps once it is out of the race, which may take more rounds than a proof has."""
    usual = decision(rule, folder, accounts=2)
    if usual.verdict == "manipulable" or (usual.verdict == "proved" and usual.rounds is None):
        return cell(usual)
    longer = decision(rule, folder, accounts=2, **LONG_GAME)
    if longer.verdict != "manipulable":
        return cell(usual)
    if usual.verdict == "proved":
        return f"{cell(usual)}; {cell(longer)}"
    return cell(longer)


def skipping_cell(rule, folder):
    one = decision(rule, folder, may_skip=True)
    if one.verdict == "manipulable" and not a_skip_pays(rule, one):
        return "only a lie was found"
    return cell(one)


def a_skip_pays(rule, found):
    """Whether one skip pays by itself. The game's best plan may owe all its gain to its lies."""
    for number in range(1, found.rounds + 1):
        skip = {"may_skip": True, "probe": found.probe, "lie": (number, "skip")}
        if elfenv.solve(rule, found.game, **skip).results[0].verdict == "manipulable":
            return True
    return False


def second_account(rule):
    """The honest payoffs with one account and with two, and the wider of their margins."""
    payoffs = []
    for accounts in (1, 2):
        seat = probed_seat(rule, GameSettings(accounts=accounts))
        payoffs.append(honest_payoff(seat, MEASURED_ROUNDS, [0]))
    margin = max(one.interval()[1] - one.mean for one in payoffs)
    return " → ".join(f"{one.mean:.2f}".replace("-", "−") for one in payoffs), margin


def row(rule):
    payoffs, margin = second_account(rule)
    with tempfile.TemporaryDirectory() as folder:
        cells = [cell(decision(rule, folder)), team_cell(rule, folder), skipping_cell(rule, folder)]
    return f"| `{rule}` | {' | '.join(cells)} | {payoffs} |", margin


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", help="by default, every built-in rule")
    rules = parser.parse_args().rules or list(BUILT_IN)
    if unknown := set(rules) - set(BUILT_IN):
        parser.error(f"Unknown: {', '.join(sorted(unknown))}. Choose from {', '.join(BUILT_IN)}.")
    print("| Rule | A lie | A team's lie | Skipping | Honest payoff: one account → two |")
    print("|---|---|---|---|---|")
    margins = []
    for rule in rules:
        line, margin = row(rule)
        print(line, flush=True)
        margins.append(margin)
    print(f"\nEach honest payoff is within {max(margins):.4f} before rounding, at 99%.")
