"""The wording that several commands share."""

from collections.abc import Sequence

from elfenv.game.settings import what_is_observed
from elfenv.report.page import Document
from elfenv.support.words import counted, which_were_sampled

DRIFT = "Drift: the mean distance between report and belief."


def signed(value: float, digits: int = 2) -> str:
    """A gain, readable whether it is 1e-7 or 1e-1."""
    return f"{value:+.{digits}e}" if value else "0"


def interval(figure: Document) -> str:
    """With more digits where its ends would otherwise look the same."""
    apart = (d for d in range(2, 6) if signed(figure["low"], d) != signed(figure["high"], d))
    digits = next(apart, 2)
    return f"{signed(figure['low'], digits)} to {signed(figure['high'], digits)}"


def describe_game(result: Document) -> str:
    return (
        f"Scenario {result['scenario']}: {result['experts']:,} experts, "
        f"{counted(result['rounds'], 'round')}, {result['loss']} loss, "
        f"{result['incentive']} incentive.{what_is_observed(result)}"
    )


def describe_run(result: Document) -> str:
    """The game, with all else that the figures of one probed expert depend on."""
    return (
        f"{describe_game(result)} Rivals: {', '.join(dict.fromkeys(result['rivals']))}. "
        f"Budget {result['budget']}, seed {result['seed']}."
    )


def describe_probabilities(rows: Sequence[Document]) -> str:
    sampled = [row["mechanism"] for row in rows if row["probabilities"] == "sampled"]
    return which_were_sampled(sampled, len(rows))


def explain_policy(rows: Sequence[Document]) -> list[str]:
    """What the table of one policy's gains means."""
    lines = ["Gain: the policy's expected payoff over honesty's, exact or on fresh seeds.", DRIFT]
    if any(row["verdict"] == "none-found" for row in rows):
        lines.append(
            "none-found: this policy was not shown to pay. That is no proof that none can."
        )
    return [*lines, describe_probabilities(rows)]
