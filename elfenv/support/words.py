"""Wording that every layer shares."""

from collections.abc import Mapping, Sequence
from typing import Any

_CONTROL_CHARACTERS = dict.fromkeys([*range(10), *range(11, 32), *range(127, 160)], "?")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def which_were_sampled(sampled: Sequence[str], mechanisms: int) -> str:
    """Says which of so many mechanisms' figures rest on sampled selection probabilities."""
    if not sampled:
        return "Selection probabilities were exact."
    others = "" if len(sampled) == mechanisms else ", and exact for the rest"
    return f"Selection probabilities were sampled without bias for {', '.join(sampled)}{others}."


def proof_row(decision: Mapping[str, Any]) -> dict[str, str]:
    """One mechanism's row in the table of `prove`."""
    experts, rounds, proved = (
        decision["experts"],
        decision["rounds"],
        decision["verdict"] == "proved",
    )
    up_to = "up to " * proved
    return {
        "mechanism": decision["mechanism"],
        "verdict": decision["verdict"],
        "strict": {True: "yes", False: "no", None: "open"}[decision["strict"]] * proved,
        "experts": f"{up_to}{experts:,}" if experts else "",
        "rounds": f"{up_to}{rounds:,}" if rounds else "any" * proved,
        "gain": f"{decision['gain']:+.2e}" if decision["gain"] else "",
    }


def no_report_matters(mechanism: str, where: str) -> str:
    return (
        f"Under {mechanism} no report changed the payoff {where}. Lying does not pay, but honesty "
        "is not rewarded either."
    )


def meanings_in_any_game(verdicts: Sequence[str]) -> str:
    """What the column of `prove`'s verdicts says, for those that it holds."""
    meanings = {
        "proved": "proved, no lie pays at this size if beliefs are independent between rounds",
        "manipulable": "manipulable, a lie pays in some game, perhaps not this one",
        "undecided": "undecided, neither a lie nor a proof was found",
        "not checked": "not checked by the release that made this result",
    }
    said = "; ".join(meanings[one] for one in meanings if one in verdicts)
    return f"the verdict of `elfenv prove`: {said}."


_ESTIMATORS = {
    "advantages": "by every round's advantage",
    "sampled-rounds": "by the advantages in a random sample of rounds",
    "twin": "against an honest twin in the same games",
    "exact": "exactly, over every game that can be played",
}


def how_gains_were_measured(estimators: Sequence[tuple[str, str]]) -> str:
    """From each mechanism's name, and the estimator of its gain."""
    names: dict[str, list[str]] = {}
    for mechanism, estimator in estimators:
        names.setdefault(_ESTIMATORS[estimator], []).append(mechanism)
    ways = [way + f" for {', '.join(under)}" * (len(names) > 1) for way, under in names.items()]
    return f"Gains were measured {'; '.join(ways)}." if ways else ""


def written(report: float | list[float], digits: int = 6) -> str:
    if isinstance(report, list):
        return f"({', '.join(written(probability, digits) for probability in report)})"
    return f"{report:.{digits}g}"


def printable(text: str) -> str:
    """Without the characters that a terminal would obey."""
    return text.translate(_CONTROL_CHARACTERS)


def place_in_grid(settings: Mapping[str, Any], axes: Sequence[str]) -> str:
    """Where a cell lies in a sweep."""
    return ", ".join(f"{axis} = {settings[axis]}" for axis in axes) or "the only cell"
