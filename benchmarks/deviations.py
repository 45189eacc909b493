"""Which deviations can pay under each built-in rule: python benchmarks/deviations.py

It prints the table of docs/deviations.md. Arguments such as `leader` keep only those rules.
"""

import sys
import tempfile

import elfenv
from elfenv.gain.estimators import honest_payoff
from elfenv.game.settings import GameSettings
from elfenv.mechanisms import BUILT_IN
from elfenv.policies.seat import probed_seat

RULES = list(BUILT_IN)
MEASURED_ROUNDS = 2_000_000
LONG_GAME = {"experts": 2, "rounds": 40}


def decision(rule, **settings):
    with tempfile.TemporaryDirectory() as folder:
        return elfenv.prove(rule, out=folder, **settings).results[0]


def cell(one):
    if one.verdict == "manipulable":
        return f"pays at {one.experts} × {one.rounds}"
    if one.verdict == "undecided":
        return "undecided"
    return f"proved to {one.experts} × {one.rounds or 'any'}"


def team_cell(rule):
    """A teammate helps once it is out of the race, which may take more rounds than a proof has."""
    usual = decision(rule, accounts=2)
    if usual.verdict == "manipulable" or (usual.verdict == "proved" and usual.rounds is None):
        return cell(usual)
    longer = decision(rule, accounts=2, **LONG_GAME)
    if longer.verdict != "manipulable":
        return cell(usual)
    if usual.verdict == "proved":
        return f"{cell(usual)}; {cell(longer)}"
    return cell(longer)


def skipping_cell(rule):
    one = decision(rule, may_skip=True)
    if one.verdict != "manipulable":
        return cell(one)
    if any(None in lie.reports for lie in one.solution.lies):
        return cell(one)
    return "only a lie was found"


def second_account(rule):
    """The honest payoffs with one account and with two, and the wider of their margins."""
    payoffs = []
    for accounts in (1, 2):
        seat = probed_seat(rule, GameSettings(accounts=accounts))
        payoffs.append(honest_payoff(seat, MEASURED_ROUNDS, [0]))
    margin = max(one.interval()[1] - one.mean for one in payoffs)
    return f"{payoffs[0].mean:.2f} → {payoffs[1].mean:.2f}", margin


def row(rule):
    payoffs, margin = second_account(rule)
    cells = [f"`{rule}`", cell(decision(rule)), team_cell(rule), skipping_cell(rule), payoffs]
    return f"| {' | '.join(cells)} |", margin


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(RULES):
        sys.exit(f"Unknown: {', '.join(sorted(unknown))}. Choose from {', '.join(RULES)}.")
    print("| Rule | A lie | A team's lie | Skipping | Honest payoff: one account → two |")
    print("|---|---|---|---|---|")
    margins = []
    for rule in sys.argv[1:] or RULES:
        line, margin = row(rule)
        print(line.replace(" -0", " −0"), flush=True)
        margins.append(margin)
    print(f"\nEach honest payoff is within {max(margins):.3f}, at 99%.")
