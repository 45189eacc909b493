"""Whether `prove` is right about variants of truthful rules, by a brute force of their own.

Run: python benchmarks/mutants.py [--count 215] [--seed 0] [--only NUMBER ...]
    [--shard 1 2] [--record FILE]

The habits of mutation/habits.py follow the variants, and are numbered after them. A run with
--record skips what the file already holds, and tallies all of it. Shards may share one file.
"""

import argparse
import json
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from mutation import brute_force
from mutation.habits import LATE, Habit, habits
from mutation.rules import Happy, variants

import elfenv

SEARCHED = (10, 20)
LEAST_GAIN = 1e-10
LEAST_SHARE = 0.99
ERRORS = ("false proof", "false accusation", "false strictness")


def within(size, experts, rounds):
    return size[0] <= experts and (rounds is None or size[1] <= rounds)


def judge(variant, folder):
    """What default `prove` made of a variant, and the best gain known at the sizes it searches."""
    base = elfenv.Lottery if issubclass(variant.rule, Happy) else elfenv.Mechanism
    (result,) = elfenv.prove(variant.build(base), out=folder).results
    return compared(result, variant, brute_force.truth(variant))


def judge_habit(habit, folder):
    """Likewise, for a variant that is written with a habit."""
    try:
        (result,) = elfenv.prove(habit.written(), loss=habit.loss, out=folder).results
    except elfenv.InputError:
        if not habit.is_no_rule:
            raise
        return "no rule, refused", 0
    if habit.is_no_rule:
        return "false proof" if result.verdict == "proved" else f"no rule, {result.verdict}", 0
    truth = brute_force.truth(habit.variant)
    if habit.starts_late:
        if result.verdict == "manipulable":
            return "false accusation", 0
        later = {(experts, LATE + rounds): gain for (experts, rounds), gain in truth.gains.items()}
        truth = truth._replace(gains=later)
    return compared(result, habit.variant, truth)


def compared(result, variant, truth):
    gain = max((gain for size, gain in truth.gains.items() if within(size, *SEARCHED)), default=0)
    if result.verdict == "manipulable":
        confirmed = brute_force.gain_in_file(variant, Path(result.game), result.probe)
        if not confirmed:
            return "false accusation", gain
        gain = max(gain, confirmed)
        return "flaw found" if gain >= LEAST_GAIN else "smaller flaw found", gain
    if result.verdict == "proved":
        if any(within(size, result.experts, result.rounds) for size in truth.gains):
            return "false proof", gain
        if result.strict and any(
            within(size, result.experts, result.rounds) for size in truth.flat
        ):
            return "false strictness", gain
    if gain:
        return "flaw missed" if gain >= LEAST_GAIN else "smaller flaw missed", gain
    return f"{'flawed in larger games' if truth.gains else 'harmless'}, {result.verdict}", gain


def recorded(path):
    """The outcomes in a record, by each variant's number and description."""
    rows = map(json.loads, path.read_text().splitlines()) if path.exists() else []
    return {(row["number"], row["variant"]): row["outcome"] for row in rows}


def run(number, variant, record):
    started = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        judged = judge_habit if isinstance(variant, Habit) else judge
        outcome, gain = judged(variant, folder)
    seconds = time.process_time() - started
    print(f"{number:4} {outcome:34} {gain:7.1e} {seconds:4.1f} s  {variant}", flush=True)
    row = {"number": number, "variant": str(variant), "outcome": outcome, "seconds": seconds}
    with record.open("a") as file:
        file.write(json.dumps(row) + "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=215)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", type=int, nargs="+", help="run only these of the variants")
    parser.add_argument("--shard", type=int, nargs=2, default=(1, 1), metavar=("THIS", "OF"))
    parser.add_argument("--record", type=Path, help="keep each outcome here, and resume from it")
    settings = parser.parse_args()
    shard, shards = settings.shard
    if not 1 <= shard <= shards:
        parser.error("--shard takes a number from 1 on, and then how many shards there are")
    numbered = list(enumerate([*variants(settings.count, settings.seed), *habits()]))
    chosen = numbered
    if settings.only:
        chosen = [(number, one) for number, one in numbered if number in settings.only]
    with tempfile.TemporaryDirectory() as folder:
        record = settings.record or Path(folder, "record.jsonl")
        for number, variant in chosen[shard - 1 :: shards]:
            if (number, str(variant)) not in recorded(record):
                run(number, variant, record)
        outcomes = recorded(record)
    keys = [(number, str(variant)) for number, variant in numbered]
    tally = Counter(outcomes[key] for key in keys if key in outcomes)
    print(f"\n{tally.total()} of {len(keys)} variants have been run.")
    print("\n| Outcome | Variants |\n|---|---|")
    for outcome in sorted({*tally, *ERRORS}):
        print(f"| {outcome} | {tally[outcome]} |")
    found, flaws = tally["flaw found"], tally["flaw found"] + tally["flaw missed"]
    print(f"\nFound {found} of {flaws} flaws that gain {LEAST_GAIN:g} or more.")
    print(f"The targets are {LEAST_SHARE:.0%} of them, and no false verdict.")
    sys.exit(any(tally[error] for error in ERRORS) or found < LEAST_SHARE * flaws)


if __name__ == "__main__":
    main()
