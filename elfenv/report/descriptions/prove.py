"""A proof, a counterexample, or why there is neither."""

from collections.abc import Iterator

from elfenv.exact.counterexamples.coverage import Coverage
from elfenv.report import frames, sections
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


def describe(prove: Document) -> Iterator[Part]:
    results = prove["results"]
    yield Answer(_answer(results))
    yield f"{prove['classes']} outcomes, {prove['loss']} loss."
    yield Notes(prove["notes"])
    yield Table(
        ["mechanism", "verdict", "strict", "experts", "rounds", "gain"],
        [_row(one) for one in results],
    )
    for one in results:
        yield Finding(one["mechanism"], one["reason"])
        if one["solution"]:
            yield from sections.counterexample(one)
        else:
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


def _row(result: Document) -> list[str]:
    experts, rounds = (f"{result[key]:,}" if result[key] else "" for key in ("experts", "rounds"))
    scope = ["", experts, rounds]
    if result["verdict"] == "proved":
        scope = [
            _STRICT[result["strict"]],
            f"up to {experts}",
            f"up to {rounds}" if rounds else "any",
        ]
    gain = scientific(result["gain"]) if result["gain"] else ""
    return [result["mechanism"], result["verdict"], *scope, gain]
