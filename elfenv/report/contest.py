"""What a comparison shows of one rule, in an organiser's words. Its advice and page share them.

A `result` is a rule's entry in the JSON document, from any release.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from elfenv.report.parts import Document
from elfenv.report.text import phrases
from elfenv.report.text.formatting import amount, percent
from elfenv.support.verdicts import MANIPULABLE, PROVED
from elfenv.support.words import counted

EXACTLY = "For one winner and exact truthfulness"
NEARLY = "For one winner and nearly exact truthfulness"
POOL = "For a pool to split"
THE_BEST = "The best forecaster here"
OPENINGS = (EXACTLY, NEARLY, POOL, THE_BEST)
"""A sentence of the advice that starts with one of these opens a topic."""

LYING, SECOND_ACCOUNT, SKIPPING = "lying", "second_account", "skipping"
NONE_BY_PROOF = "none: proved"


class Shown(Enum):
    """What is known of one way to gain."""

    PAYS = auto()
    NONE_FOUND = auto()
    PROVED = auto()
    UNKNOWN = auto()


class Gain(NamedTuple):
    shown: Shown
    mean: float = 0.0
    """0 unless it pays, so that noise is never passed on."""
    low: float = 0.0
    high: float | None = None
    """Where none was found, the most that the best try can gain. None if none was measured."""


def gain_of(probe: Document, way: str) -> Gain:
    """One forecaster's, as it was measured."""
    fields = ("gain", "low", "high") if way == LYING else (way, f"{way}_low", f"{way}_high")
    mean, low, high = (probe.get(field) for field in fields)
    if mean is None or low is None or high is None:
        return Gain(Shown.UNKNOWN)
    if low > 0:
        return Gain(Shown.PAYS, mean, low, high)
    if way == LYING and "gain_bound" in probe:
        return Gain(Shown.NONE_FOUND, high=probe["gain_bound"])
    if way == LYING and not probe["lied"]:
        return Gain(Shown.NONE_FOUND)
    if way == SKIPPING and low == high == 0:  # The search chose to skip nothing.
        return Gain(Shown.NONE_FOUND)
    return Gain(Shown.NONE_FOUND, high=max(high, 0.0))


def measured(result: Document, way: str) -> list[Gain]:
    gains = [gain_of(probe, way) for probe in result["probes"]]
    return [gain for gain in gains if gain.shown != Shown.UNKNOWN]


def ceiling(result: Document, way: str) -> float | None:
    """The most that any forecaster who was measured can gain by the best tries found."""
    highs = [gain.high for gain in measured(result, way)]
    # Under a rule that selects, a missing bound means only that no lie seemed worth telling.
    if result.get("pays") and None in highs:
        return None
    return max((high for high in highs if high is not None), default=None)


def largest_gain(study: Document, result: Document, way: str) -> Gain:
    gains = measured(result, way)
    if paying := [gain for gain in gains if gain.shown == Shown.PAYS]:
        return max(paying, key=lambda gain: gain.mean)
    if way == LYING and _proof_applies(study, result):
        return Gain(Shown.PROVED, high=0.0)
    if not gains:
        return Gain(Shown.UNKNOWN)
    return Gain(Shown.NONE_FOUND, high=ceiling(result, way))


def _proof_applies(study: Document, result: Document) -> bool:
    return phrases.in_any_game(study, result) == PROVED and result.get("proof_applies", True)


def lying_pays(result: Document) -> bool:
    return any(gain.shown == Shown.PAYS for gain in measured(result, LYING))


def lying_can_pay(result: Document) -> bool:
    """Here, or in some other contest that the prover found."""
    return lying_pays(result) or result["in_any_game"] == MANIPULABLE


def is_proved(study: Document, result: Document) -> bool:
    """Whether a proof covers this very contest, and no measurement contradicts it."""
    return largest_gain(study, result, LYING).shown == Shown.PROVED


def truthfulness(study: Document, result: Document) -> str:
    """The answer to "is it truthful?", for a table."""
    if is_proved(study, result):
        return "yes, proved"
    if result["in_any_game"] == PROVED and not _proof_applies(study, result):
        return phrases.PROVED_ELSEWHERE
    if lying_can_pay(result):
        return "no"
    if result.get("proof_experts"):
        return f"proved only {proof_scope(result)}"
    return "not known"


def proof_scope(result: Document) -> str:
    experts, rounds = result["proof_experts"], result["proof_rounds"]
    scope = f"for {counted(experts, 'entrant')} and {counted(rounds, 'event')}"
    return f"{scope}, all answered" if result["reads_skips"] else scope


def withheld(results: Sequence[Document]) -> list[str]:
    """The forecasters whose gain is not given under one of these rules."""
    probes = [probe for result in results for probe in result["probes"]]
    return list(dict.fromkeys(probe["name"] for probe in probes if probe["gain"] is None))


def at_random(study: Document) -> float:
    """The accuracy of ignoring the forecasts."""
    return float(len(study["best"]) / study["experts"])


def clearly_more_accurate(one: Document, other: Document) -> bool:
    margin = (one["accuracy"] - one["accuracy_low"]) ** 2
    margin += (other["accuracy_high"] - other["accuracy"]) ** 2
    return bool(one["accuracy"] - other["accuracy"] > margin**0.5 + 1e-9)


def how_often(share: float) -> str:
    """No sample shows that something always happens."""
    if share >= 0.995:
        return "over 99%"
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def share_of_prize(value: float, result: Document, *, up: bool = False) -> str:
    """Where all are paid alike there is no prize, so the amount stands as it is."""
    if not result["stakes"]:
        return f"{amount(value)} in the rule's own units"
    return percent(value / result["stakes"], up=up)


def in_words(gain: Gain, result: Document) -> str:
    """A gain as a share of the prize, for a table or a figure."""
    if gain.shown == Shown.PAYS:
        return share_of_prize(gain.mean, result)
    if gain.shown == Shown.PROVED:
        return NONE_BY_PROOF
    if gain.shown == Shown.UNKNOWN:
        return "not measured"
    if gain.high is None:
        return "none found"
    if gain.high == 0:
        return "none found (the best try gained nothing)"
    return f"none found (at most {share_of_prize(gain.high, result, up=True)})"


def points_moved(result: Document) -> str:
    """How far the best lie moves a forecast, in percentage points."""
    return percent(result["movement"]).removesuffix("%")


def events_needed(result: Document) -> str | None:
    """None if the scenario has only one length."""
    if result["events_needed"] is not None:
        return f"about {result['events_needed']:,}"
    if (tried := result["events_tried"]) is None:
        return None
    unit = 10 ** max(0, len(str(tried)) - 2)
    return f"over {tried // unit * unit:,}"


def events_range(result: Document) -> str | None:
    """Over the seasons that a file could have been. None if it is not known."""
    low, high = result.get("events_needed_low"), result.get("events_needed_high")
    if low is None:
        return None
    if high is None:
        return f"{low:,} or more"
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
