"""The report of one policy's gains."""

from elfenv.report import attacks, intervals
from elfenv.report.formatting import amount, joined, signed, span
from elfenv.report.page import (
    Block,
    Document,
    answer,
    heading,
    notes,
    paragraph,
    picture,
    table,
    terms,
)
from elfenv.report.text.phrases import describe_probabilities

TITLE = "Evaluate: does this policy pay?"
FIGURES = ("gains", "reports")
_TWIN = "A second interval for the same gain, from playing each game honestly too."


def blocks(study: Document) -> list[Block]:
    results, interval = study["results"], f"{study['confidence']:.0%} interval"
    caption = (
        f"The policy’s gain over honesty. The {interval}s hold together over the mechanisms. The "
        "scale is logarithmic on each side of 0."
    )
    gains = [
        intervals.Row(one["mechanism"], one["gain"], one["low"], one["high"]) for one in results
    ]
    players = [attacks.player(one["mechanism"], one | one["behaviour"]) for one in results]
    return [
        answer(_answer(study)),
        paragraph(f"{attacks.the_game(study, [study['incentive']])} {attacks.the_rivals(study)}"),
        *notes(study["notes"]),
        heading("Gains"),
        picture("gains", intervals.gains_by_group([(study["policy"], gains)]), caption),
        table(
            ["mechanism", "verdict", "gain", interval, "honest twin", "drift"], map(_row, results)
        ),
        terms({"gain": attacks.GAIN, "honest twin": _TWIN, "drift": attacks.DRIFT}),
        paragraph(describe_probabilities(results)),
        *attacks.response_section(players, study["classes"]),
    ]


def _answer(study: Document) -> str:
    paying = [one for one in study["results"] if one["verdict"] == "manipulable"]
    others = [one["mechanism"] for one in study["results"] if one not in paying]
    clauses = []
    if paying:
        gains = joined([f"{one['mechanism']} ({signed(one['gain'])})" for one in paying])
        clauses.append(f"pays under {gains}")
    if others:
        clauses.append(
            f"was not shown to pay under {joined(others, 'or')}, which is no proof that no lie can"
        )
    return f"For {study['probe']} in this game, {study['policy']} {'; it '.join(clauses)}."


def _row(one: Document) -> list[str]:
    twin = span(one["twin"]["low"], one["twin"]["high"]) if one["twin"] else "n/a"
    figures = [signed(one["gain"]), span(one["low"], one["high"]), twin]
    return [one["mechanism"], one["verdict"], *figures, amount(one["behaviour"]["drift"])]
