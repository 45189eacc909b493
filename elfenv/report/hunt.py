"""The report of a hunt."""

from itertools import pairwise

from elfenv.exact.counterexamples.coverage import Coverage
from elfenv.game.settings import what_is_observed
from elfenv.report import attacks, coverage, curves
from elfenv.report.formatting import joined, signed
from elfenv.report.labels import rows_of_game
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
from elfenv.support.words import counted

TITLE = "Hunt: is there a game where lying pays?"
FIGURES = ("payoffs", "sizes", "search")


def blocks(hunt: Document) -> list[Block]:
    results = hunt["results"]
    found = [one for one in results if one["solution"]]
    return [
        answer(_answer(found, [one["mechanism"] for one in results if not one["solution"]])),
        paragraph(
            f"The search was asked for games of up to {hunt['experts']} experts and "
            f"{counted(hunt['rounds'], 'round')}: {hunt['classes']} outcomes, {hunt['loss']} "
            f"loss, starting with the {hunt['incentive']} incentive. Effort {hunt['effort']:g}."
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
        *(block for one in results for block in _finding(one)),
        *payoffs(found, hunt["classes"]),
        *coverage.section(results),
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


def _finding(finding: Document) -> list[Block]:
    """Documents of the first release have no coverage, seat or distortion."""
    page = [heading(finding["mechanism"])] if finding["solution"] or "coverage" in finding else []
    if "coverage" in finding:
        page.append(paragraph(Coverage.from_json(finding["coverage"]).summary))
    if finding.get("distortion"):
        paid = f", under the incentive {finding['incentive']}" if finding["incentive"] else ""
        page.append(
            paragraph(
                f"A best report was as far as {finding['distortion']:.3g} from the belief. In the "
                f"smallest game found, expert_{finding['probe']} lies{paid}."
            )
        )
    return page + (counterexample(finding) if finding["solution"] else [])


def counterexample(finding: Document) -> list[Block]:
    headers = ["round", "probability of this case", "outcome", "rivals’ reports"]
    return [
        table(headers, rows_of_game(finding["cases"])),
        paragraph(f"This plan gains {finding['gain']:.7g} over honesty:"),
        bullets(finding["solution"]["deviation"]),
        *([code(finding["command"])] if finding["command"] else []),
    ]


def payoffs(found: list[Document], classes: int) -> list[Block]:
    if not found:
        return []
    drawn = [curves.Payoffs.of(one["mechanism"], one["solution"]["curve"]) for one in found]
    caption = (
        "The exact payoff of each first report, with honest play afterwards. A plan that also "
        "lies in later rounds can gain more than this shows."
    )
    for one in found:
        if (round_ := one["solution"]["curve"].get("round", 1)) > 1:
            caption += f" For {one['mechanism']} it is the report of round {round_}."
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
