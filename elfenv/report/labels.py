"""What the terminal and the page both say of a result."""

import itertools
from collections.abc import Mapping
from typing import Any

from elfenv.support.words import written

BASELINE = "uniform (baseline)"
NO_SELECTION = "n/a: a rule that pays amounts selects no forecast, so it has no loss and no regret."


def share_or_payment(result: Mapping[str, Any], expert: str) -> str:
    """An expert's cell under one mechanism of a replay."""
    if paid := result.get("payments"):
        return f"{paid[expert]:z,.4f}"
    return f"{result['selection_shares'][expert]:.1%}"


def rows_of_game(rounds: list[list[dict[str, Any]]]) -> list[list[str]]:
    """A game's cases as a table. Equal rounds in a row stand once, and so do equal reports."""
    rows, first = [], 1
    for cases, run in itertools.groupby(rounds):
        last = first + len(list(run)) - 1
        for case in cases:
            said = [
                (written(one), len(list(same))) for one, same in itertools.groupby(case["rivals"])
            ]
            reports = [f"{one} ({n} rivals)" if n > 3 else ", ".join([one] * n) for one, n in said]
            when = f"{first}" + f" to {last}" * (last > first)
            rows.append([when, f"{case['p']:g}", str(case["outcome"]), ", ".join(reports)])
        first = last + 1
    return rows


def best_attack(result: Mapping[str, Any]) -> dict[str, Any]:
    """The one that an audit's verdict on a mechanism rests on."""
    best: dict[str, Any] = next(one for one in result["attacks"] if one["name"] == result["attack"])
    return best


NO_LIE = "no lie to measure"


def lied(attack: Mapping[str, Any]) -> bool:
    """An exact gain counts a lie that is too rare for the sampled drift to show."""
    return bool(attack["drift"] or attack["gain"])
