"""The report of an exact solution."""

from elfenv.report import attacks, hunt
from elfenv.report.formatting import joined, signed
from elfenv.report.page import (
    Block,
    Document,
    answer,
    bullets,
    heading,
    notes,
    paragraph,
    table,
    terms,
)
from elfenv.report.text.phrases import describe_game
from elfenv.report.text.solve import finding, summary

TITLE = "Solve: the best lie in one game"
FIGURES = ("payoffs",)


def blocks(solve: Document) -> list[Block]:
    # The first release solved expert 0's seat alone, and did not decide strictness.
    results = [{"probe": 0, "probes": [0], "strict": None} | one for one in solve["results"]]
    shown = summary(results, signed)
    page = [
        answer(_answer(results)),
        paragraph(describe_game(solve)),
        *notes(solve["notes"]),
        table(shown.headers, shown.rows),
        terms(
            {
                "gain": f"{attacks.GAIN} Here it is exact.",
                "seat": "The number of the expert whom the figures are for.",
                "exhaustive": "Whether every policy on the grid of reports was tried.",
            }
        ),
    ]
    for one in results:
        said = finding(one)
        page += [heading(one["mechanism"]), paragraph(said[0].upper() + said[1:])]
        page += [bullets(one["deviation"])] * bool(one["deviation"])
    solved = [{"mechanism": one["mechanism"], "solution": one} for one in results]
    return page + hunt.payoffs(solved, solve["classes"])


def _answer(results: list[Document]) -> str:
    paying = [f"{one['mechanism']} ({signed(one['gain'])})" for one in results if one["gain"] > 0]
    others = [one for one in results if one["gain"] <= 0]
    searched = [one["mechanism"] for one in others if one["exhaustive"]]
    tried = [one["mechanism"] for one in others if not one["exhaustive"]]
    clauses = []
    if paying:
        clauses.append(f"lying pays under {joined(paying)}")
    if searched:
        clauses.append(
            f"no lie on the grid pays under {joined(searched, 'or')}, in the seats that were solved"
        )
    if tried:
        clauses.append(
            f"no lie that was tried paid under {joined(tried, 'or')}, which is no proof that "
            "none can"
        )
    return f"In this game, {'; '.join(clauses)}."
