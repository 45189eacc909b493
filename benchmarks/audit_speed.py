"""What an audit costs in CPU time: beside the first release, and as the game grows.

It extracts the release from this clone with git. Each version runs in a process of its own, on one
thread, and they take turns so that both meet the same load. Their times include imports, but not
the one-off compiling of kernels. Both versions' best attacks are then measured on the same games.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

RELEASE, ROOT = "d8f620c", Path(__file__).resolve().parents[1]
DEFAULT = ("fpl-elf", "hedge", "wsu", "leader")
WARM_UP = (
    "import elfenv; "
    "elfenv.audit(['fpl-elf', 'hedge', 'leader'], attack='gamble', budget='quick', rounds=10)"
)


def serve(folder):
    """In a child: run each audit asked for, and answer with its time and its best attack."""
    import elfenv

    spent = 0.0
    for count, line in enumerate(sys.stdin):
        audit = elfenv.audit(**json.loads(line), workers=1)
        found = audit.results[0]
        best = next(one for one in found.attacks if one.name == found.attack)
        learned = hasattr(best.policy, "save")
        policy = best.policy.save(Path(folder) / "best.json") if learned else best.strategy
        seconds, spent = time.process_time() - spent, time.process_time()
        (Path(folder) / f"audit-{count}.json").write_text(json.dumps(audit.to_dict()))
        answer = {"seconds": seconds, "policy": str(policy), "attack": found.attack}
        answer |= {name: getattr(found, name) for name in ("gain", "low", "high")}
        print(json.dumps(answer), flush=True)


@contextmanager
def version(source, folder):
    """A function that audits with the package in `source`."""
    folder.mkdir()
    environment = os.environ | {"PYTHONPATH": str(source), "OMP_NUM_THREADS": "1"}
    place = {"cwd": folder, "env": environment}
    subprocess.run([sys.executable, "-c", WARM_UP], check=True, **place)
    command, pipe = [sys.executable, Path(__file__).resolve(), "--serve", folder], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, **place) as child:

        def audit(mechanism, **game):
            print(json.dumps({"mechanism": mechanism, **game}), file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        yield audit


def described(answer):
    figures = "{seconds:.1f} s, {attack} gains {gain:.4g} ({low:.4g} to {high:.4g})"
    return figures.format(**answer)


def on_the_same_games(mechanism, answers, scenario="signals", rivals=None):
    from elfenv.gain import measure
    from elfenv.game.rules import make_rules
    from elfenv.policies import make_policy
    from elfenv.policies.seat import make_seat

    seat = make_seat(make_rules(mechanism, scenario), 0, rivals)
    large = answers[0]["gain"] > 0.01
    estimate, games = (measure.twin_gain, 1_000_000) if large else (measure.gain, 300_000)
    policies = (make_policy(one["policy"], seat.rules.layout) for one in answers)
    gains = [estimate(seat, policy, games, 7) for policy in policies]
    return " and ".join(f"{one.mean:.4g} ± {one.standard_error:.1g}" for one in gains)


def beside_the_release(title, target, versions, mechanisms, **game):
    """Returns this version's time under each mechanism."""
    rows = {}
    for mechanism in mechanisms:
        rows[mechanism] = then, now = [audit(mechanism, **game) for audit in versions]
        print(f"  {mechanism}: released {described(then)}; now {described(now)}", flush=True)
        if then["low"] > 0:
            print(f"    on the same games: {on_the_same_games(mechanism, (then, now), **game)}")
    then, now = (sum(row[index]["seconds"] for row in rows.values()) for index in (0, 1))
    print(
        f"{title}: {now:.0f} s over {then:.0f} s = {now / then:.2f} (target {target})", flush=True
    )
    return {mechanism: row[1]["seconds"] for mechanism, row in rows.items()}


def large_field(audit, mechanisms, usual):
    for mechanism in mechanisms:
        found = audit(mechanism, experts=500, rounds=20)
        ratio = found["seconds"] / (usual.get(mechanism) or audit(mechanism)["seconds"])
        print(f"{mechanism}, 500 experts, 20 rounds: {described(found)}")
        print(f"  {ratio:.1f} times the default game's time (target 3)", flush=True)


def two_accounts(audit, mechanisms, usual):
    for mechanism in mechanisms:
        found = audit(mechanism, accounts=2)
        ratio = found["seconds"] / (usual.get(mechanism) or audit(mechanism)["seconds"])
        print(f"{mechanism}, two accounts: {described(found)}")
        print(f"  {ratio:.1f} times the time with one (target 2)", flush=True)


def season(audit, mechanisms, folder):
    """Six invented forecasters of like skill, resampled."""
    import numpy as np

    rng = np.random.default_rng(0)
    outcomes, skills = rng.integers(2, size=(4000, 1)), np.linspace(0.5, 0.52, 6)
    signals = skills * (2 * outcomes - 1) + rng.normal(size=(len(outcomes), len(skills)))
    table, path = np.hstack([1 / (1 + np.exp(-2 * skills * signals)), outcomes]), folder / "a.csv"
    np.savetxt(path, table, "%.3g", ",", header="A,B,C,D,E,F,outcome", comments="")
    for mechanism in mechanisms:
        game = {"data": str(path), "probe": "A", "resample": True}
        short, long = (audit(mechanism, rounds=rounds, **game) for rounds in (73, 731))
        print(f"{mechanism}, 73 rounds: {described(short)}; 731 rounds: {described(long)}")
        print(f"  {long['seconds'] / short['seconds']:.1f} times the time (target 10)", flush=True)


def main(cases, mechanisms, folder):
    released, usual = folder / RELEASE, {}
    released.mkdir(parents=True)
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE, "elfenv"])
    subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
    with version(ROOT, folder / "now") as now:
        if cases & {"default", "reactive", "trained-rivals"}:
            with version(released, folder / "then") as then:
                both = then, now
                if "default" in cases:
                    usual = beside_the_release("The default audit", 0.4, both, DEFAULT)
                if "reactive" in cases:
                    game = {"scenario": "signals-reactive"}
                    beside_the_release("Rivals that follow", 0.33, both, mechanisms, **game)
                if "trained-rivals" in cases:
                    rival = str(ROOT / "agents" / "leader-tilt.json")
                    beside_the_release("Trained rivals", 0.33, both, mechanisms, rivals=rival)
        if "field" in cases:
            large_field(now, mechanisms, usual)
        if "accounts" in cases:
            two_accounts(now, mechanisms, usual)
        if "season" in cases:
            season(now, mechanisms, folder)


if __name__ == "__main__":
    every = ["default", "reactive", "trained-rivals", "field", "accounts", "season"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", action="append", choices=every, help="by default, all")
    parser.add_argument("-m", "--mechanism", action="append", help="for all but the default audit")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the results")
    parser.add_argument("--serve", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.serve:
        serve(given.serve)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            folder = (given.keep or Path(scratch)).resolve()
            main(set(given.case or every), given.mechanism or ["leader"], folder)
