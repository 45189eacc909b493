"""What each attack gains on `signals`, by the budget, and with a second account or skipping."""

import argparse
import tempfile

import elfenv
from elfenv.gain.measure import twin_gain
from elfenv.policies.seat import probed_seat

TARGETS = {
    "default": {"leader": 0.072, "hedge:eta=4": 0.033, "hedge:eta=1": 1.4e-3, "wsu:eta=0.5": 5e-7},
    "thorough": {"leader": 0.080, "hedge:eta=4": 0.0356},
}
TEAM_TARGETS = [
    ("leader", {"accounts": 2}, 0.21),
    ("wagering", {"may_skip": True}, 0.20),
    ("peer-take", {"may_skip": True}, 0.10),
]
NOTHING_TO_FIND = [("fpl-elf", {"accounts": 2}), ("fpl-elf", {"may_skip": True})]


def described(mechanism, budget, game, result):
    case = ", ".join([budget, mechanism, *(f"{name}={value}" for name, value in game.items())])
    gains = ", ".join(f"{attack.name} {attack.gain:.3e}" for attack in result.attacks)
    return f"{case}: {gains}; best {result.low:.3e} to {result.high:.3e}"


def show(mechanism, target, budget="default", **game):
    result = elfenv.audit(mechanism, budget=budget, **game).results[0]
    best = next(attack for attack in result.attacks if attack.name == result.attack)
    twin = twin_gain(probed_seat(mechanism, game), best.policy, 1_000_000, seed=1)
    print(
        f"{described(mechanism, budget, game, result)}; "
        f"honest twin {twin.mean:.3e} ± {twin.standard_error:.1e}; "
        f"target {target:g} {'met' if result.low >= target else 'MISSED'}",
        flush=True,
    )


def show_nothing_pays(mechanism, **game):
    """The audit must find nothing, and a proof must cover every horizon."""
    result = elfenv.audit(mechanism, **game).results[0]
    with tempfile.TemporaryDirectory() as folder:
        decision = elfenv.prove(mechanism, out=folder, **game).results[0]
    always = decision.verdict == "proved" and decision.rounds is None
    print(
        f"{described(mechanism, 'default', game, result)}; {result.verdict}; "
        f"{'proved' if always else 'not proved'} for every horizon; "
        f"target {'met' if always and result.verdict != 'manipulable' else 'MISSED'}",
        flush=True,
    )


def teams():
    for mechanism, game, target in TEAM_TARGETS:
        show(mechanism, target, **game)
    for mechanism, game in NOTHING_TO_FIND:
        show_nothing_pays(mechanism, **game)


def budgets():
    for budget, targets in TARGETS.items():
        for mechanism, target in targets.items():
            show(mechanism, target, budget)


if __name__ == "__main__":
    tables = {"teams": teams, "budgets": budgets}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables, help="by default, both tables")
    only = parser.parse_args().only
    for name in [only] if only else tables:
        tables[name]()
