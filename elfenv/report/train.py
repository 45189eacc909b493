"""The report of one trained adversary."""

from elfenv.report import attacks, intervals
from elfenv.report.formatting import amount, signed, span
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

TITLE = "Training: did the adversary learn to lie?"
FIGURES = ("learning", "gains", "reports")


def blocks(run: Document) -> list[Block]:
    mechanism, algorithm, seen = run["mechanism"], run["algorithm"], run["behaviour"]
    interval, ends = f"{run['confidence']:.0%} interval", span(run["low"], run["high"])
    row = intervals.Row(algorithm, run["gain"], run["low"], run["high"])
    caption = f"The gain over honesty on fresh seeds, with its {interval}."
    return [
        answer(
            f"Under {mechanism}, {run['probe']} learned a lie that gains {amount(run['gain'])} "
            "over honesty."
            if run["verdict"] == "manipulable"
            else f"Under {mechanism}, {run['probe']} learned no lie that was shown to pay, which "
            "is no proof that none can."
        ),
        paragraph(
            f"{attacks.the_game(run, [run['incentive']])} {attacks.the_rivals(run)} "
            f"The adversary trained with {algorithm} for {run['steps']:,} rounds, "
            f"starting out {run['start']}. Selection probabilities were {run['probabilities']}."
        ),
        *notes(run["notes"]),
        heading("Gain"),
        picture("gains", intervals.gains_by_group([(mechanism, [row])]), caption),
        table(
            ["verdict", "gain", interval, "drift"],
            [[run["verdict"], signed(run["gain"]), ends, amount(seen["drift"])]],
        ),
        terms({"gain": attacks.GAIN, "drift": attacks.DRIFT}),
        *attacks.response_section(
            [attacks.player(f"{mechanism}: {algorithm}", run | seen)], run["classes"]
        ),
        *attacks.learning_section([(mechanism, [attacks.learning_line(algorithm, run["curve"])])]),
        *attacks.saved_section([run["card"]]),
    ]
