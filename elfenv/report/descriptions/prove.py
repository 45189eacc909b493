"""A proof, a counterexample, or why there is neither."""

from collections.abc import Iterator

from elfenv.exact.counterexamples.coverage import Coverage
from elfenv.report import frames, sections
from elfenv.report.descriptions.hunt import about_rivals
from elfenv.report.descriptions.solve import about_moves
from elfenv.report.parts import Answer, Document, Finding, Notes, Part, Table
from elfenv.report.text import phrases
from elfenv.report.text.formatting import capitalised, scientific

TITLE = "Prove: does lying ever pay?"
FIGURES = ("payoffs", "sizes")
ROWS = {"mechanisms": frames.each_mechanism}

_CLAUSES = {
    "manipulable": "a lie can pay under {}",
    "proved": "no lie can pay under {}, at the sizes below",
    "undecided": "it is undecided for {}",
}
_STRICT = {True: "yes", False: "no", None: "open"}
_RIVALS_OF_A_LIE = {True: "informed", False: "fixed", None: ""}


def describe(prove: Document) -> Iterator[Part]:
    results = prove["results"]
    yield Answer(_answer(results))
    yield f"{prove['classes']} outcomes, {prove['loss']} loss."
    yield from about_moves(prove)
    yield Notes(prove["notes"])
    yield _table(results, str(prove.get("accounts", 1)))
    for one in results:
        yield Finding(one["mechanism"], one["reason"])
        if one["solution"]:
            yield from about_rivals(one)
            yield from sections.counterexample(one)
        else:
            if one.get("formula"):
                yield f"What was proved: {one['formula']}"
            yield Coverage.from_json(one["coverage"]).summary

    solutions = [(one["mechanism"], one["solution"]) for one in results if one["solution"]]
    yield from sections.payoffs(solutions, prove["classes"])
    yield from sections.sizes(results)


def _answer(results: list[Document]) -> str:
    clauses = []
    for verdict, clause in _CLAUSES.items():
        if decided := [one for one in results if one["verdict"] == verdict]:
            clauses.append(clause.format(phrases.names_of(decided)))
    return capitalised(f"{'; '.join(clauses)}.")


def _table(results: list[Document], accounts: str) -> Table:
    header = ["mechanism", "verdict", "strict", "experts", "rounds", "accounts", "rivals"]
    rows = [[one["mechanism"], one["verdict"], *_scope(one, accounts)] for one in results]
    if any(one["gain"] for one in results):
        header.append("gain")
        for row, one in zip(rows, results, strict=True):
            row.append(scientific(one["gain"]) if one["gain"] else "")
    return Table(header, rows)


def _scope(result: Document, accounts: str) -> list[str]:
    """The strictness, experts, rounds, accounts and rivals of a proof or a counterexample."""
    if result["verdict"] == "undecided":
        return [""] * 5
    experts, rounds = (f"{result[key]:,}" if result[key] else "" for key in ("experts", "rounds"))
    if result["verdict"] == "manipulable":
        return ["", experts, rounds, accounts, _RIVALS_OF_A_LIE[result.get("informed_rivals")]]
    strict = _STRICT[result["strict"]]
    if result.get("reports_matter") is False:
        strict = "no report matters"
    horizons = f"up to {rounds}" if rounds else "any"
    return [strict, f"up to {experts}", horizons, accounts, "do not react"]
