"""The report of a proof, or of its failure."""

from elfenv.exact.counterexamples.coverage import Coverage
from elfenv.report import coverage, hunt
from elfenv.report.formatting import joined
from elfenv.report.page import Block, Document, answer, heading, notes, paragraph, table
from elfenv.support.words import proof_row

TITLE = "Prove: does lying ever pay?"
FIGURES = ("payoffs", "sizes")
_CLAUSES = {
    "manipulable": "a lie can pay under {}",
    "proved": "no lie can pay under {}, at the sizes below",
    "undecided": "it is undecided for {}",
}


def blocks(prove: Document) -> list[Block]:
    results = prove["results"]
    rows = [proof_row(one) for one in results]
    page = [
        answer(_answer(results)),
        paragraph(f"{prove['classes']} outcomes, {prove['loss']} loss."),
        *notes(prove["notes"]),
        table(list(rows[0]), [row.values() for row in rows]),
    ]
    for one in results:
        page += [heading(one["mechanism"]), *map(paragraph, one["reason"].split("\n"))]
        if one["solution"]:
            page += hunt.counterexample(one)
        else:
            page.append(paragraph(Coverage.from_json(one["coverage"]).summary))
    found = [one for one in results if one["solution"]]
    return [*page, *hunt.payoffs(found, prove["classes"]), *coverage.section(results)]


def _answer(results: list[Document]) -> str:
    names = {v: [one["mechanism"] for one in results if one["verdict"] == v] for v in _CLAUSES}
    clauses = [_CLAUSES[verdict].format(joined(some)) for verdict, some in names.items() if some]
    said = "; ".join(clauses)
    return f"{said[0].upper()}{said[1:]}."
