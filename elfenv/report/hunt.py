"""The report of a hunt."""

from itertools import pairwise

from elfenv.game.settings import what_is_observed
from elfenv.report import attacks, curves
from elfenv.report.formatting import joined, signed
from elfenv.report.page import (
    Block,
    Document,
    answer,
    bullets,
    code,
    heading,
    notes,
    paragraph,
    picture,
    table,
    terms,
)
from elfenv.studies.solve.lies import written
from elfenv.words import counted

TITLE = "Hunt: is there a game where lying pays?"
FIGURES = ("payoffs", "search")


def blocks(hunt: Document) -> list[Block]:
    results = hunt["results"]
    found = [one for one in results if one["solution"]]
    return [
        answer(_answer(found, [one["mechanism"] for one in results if not one["solution"]])),
        paragraph(
            f"The search tried belief-independent games of up to {hunt['experts']} experts and "
            f"{counted(hunt['rounds'], 'round')}: {hunt['classes']} outcomes, {hunt['loss']} "
            f"loss, {hunt['incentive']} incentive. Effort {hunt['effort']:g}."
            f"{what_is_observed(hunt)}"
        ),
        *notes(hunt["notes"]),
        table(
            ["mechanism", "verdict", "gain", "games tried"],
            [
                [one["mechanism"], one["verdict"], signed(one["gain"]), f"{one['games_tried']:,}"]
                for one in results
            ],
        ),
        terms({"gain": f"{attacks.GAIN} Here it is exact.", "none-found": attacks.NO_PROOF}),
        *(block for one in found for block in _counterexample(one)),
        *_payoffs(found, hunt["classes"]),
        *_search([one for one in results if one["search"]]),
    ]


def _answer(found: list[Document], others: list[str]) -> str:
    clauses = []
    if found:
        gains = joined([f"{one['mechanism']} ({signed(one['gain'])})" for one in found])
        clauses.append(f"a game where lying pays under {gains}")
    if others:
        what = "none" if found else "no game where lying pays"
        clauses.append(f"{what} under {joined(others, 'or')}, which is no proof that there is none")
    return f"The search found {'; it found '.join(clauses)}."


def _counterexample(finding: Document) -> list[Block]:
    rows = [
        [round_, f"{case['p']:g}", case["outcome"], ", ".join(map(written, case["rivals"]))]
        for round_, cases in enumerate(finding["cases"], start=1)
        for case in cases
    ]
    return [
        heading(f"The game for {finding['mechanism']}"),
        table(["round", "chance of this case", "outcome", "rivals’ reports"], rows),
        paragraph(f"This plan gains {finding['gain']:.7g} over honesty:"),
        bullets(finding["solution"]["deviation"]),
        code(finding["command"]),
    ]


def _payoffs(found: list[Document], classes: int) -> list[Block]:
    if not found:
        return []
    drawn = [curves.Payoffs.of(one["mechanism"], one["solution"]["curve"]) for one in found]
    caption = (
        "The exact payoff of each first report, with honest play afterwards. A plan that also "
        "lies in later rounds can gain more than this shows."
    )
    if classes > 2:
        caption += " The report is the chance of one outcome; the others keep their proportions."
    return [heading("The first report"), picture("payoffs", curves.payoff_curves(drawn), caption)]


def _search(results: list[Document]) -> list[Block]:
    if not results:
        return []
    groups = []
    for one in results:
        # The best so far holds until the next record, and after the last to the end.
        tried = [*(record["games_tried"] for record in one["search"]), one["games_tried"]]
        ends = [end for pair in pairwise(tried) for end in pair]
        gains = [record["gain"] for record in one["search"] for _ in range(2)]
        groups.append((one["mechanism"], [curves.Line("best so far", ends, gains)]))
    caption = (
        "The largest gain as the search went on. The game that is kept may give up some of it "
        "to be simpler."
    )
    figure = curves.gain_curves(groups, "games tried")
    return [heading("The search"), picture("search", figure, caption)]
