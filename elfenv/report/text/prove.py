"""What `prove` prints."""

from collections.abc import Iterator

from elfenv.exact.counterexamples.coverage import Coverage
from elfenv.report.page import Document
from elfenv.report.text.hunt import counterexample
from elfenv.report.text.layout import Part, Table
from elfenv.support.words import proof_row


def parts(result: Document) -> Iterator[Part]:
    yield f"Does lying ever pay? {result['classes']} outcomes, {result['loss']} loss."
    rows = [proof_row(one) for one in result["results"]]
    yield Table(list(rows[0]), [list(row.values()) for row in rows])
    for one in result["results"]:
        yield f"{one['mechanism']}: {one['reason']}"
        if one["solution"] is None:
            yield from (Coverage.from_json(one["coverage"]).summary, "")
        else:
            yield from counterexample(one)
    yield from result["notes"]
