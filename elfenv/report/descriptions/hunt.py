"""What a search for a paying lie found."""

from collections.abc import Iterator
from itertools import pairwise

from elfenv.exact.counterexamples.coverage import Coverage
from elfenv.game.settings import what_is_observed
from elfenv.report import frames, sections
from elfenv.report.descriptions.solve import about_moves
from elfenv.report.figures import curves
from elfenv.report.parts import (
    Answer,
    Document,
    Finding,
    Heading,
    Notes,
    Part,
    Picture,
    Table,
    Terms,
)
from elfenv.report.text import phrases
from elfenv.report.text.formatting import scientific
from elfenv.support.words import counted

TITLE = "Hunt: is there a game where lying pays?"
FIGURES = ("payoffs", "sizes", "search")
ROWS = {"mechanisms": frames.each_mechanism}

_MEANINGS = {
    "gain": phrases.EXACT_GAIN,
    "distortion": "The largest distance found between a belief and the best report.",
}


def describe(hunt: Document) -> Iterator[Part]:
    results = hunt["results"]
    found = [one for one in results if one["solution"]]
    yield Answer(_answer(found, [one for one in results if not one["solution"]]))
    yield (
        f"The search was asked for belief-independent games of up to {hunt['experts']} experts and "
        f"{counted(hunt['rounds'], 'round')}: {hunt['classes']} outcomes, {hunt['loss']} loss, "
        f"starting with the {hunt['incentive']} incentive. Effort {hunt['effort']:g}."
        f"{what_is_observed(hunt)}"
    )
    yield from about_moves(hunt)
    yield Notes(hunt["notes"])
    yield Table(
        ["mechanism", "verdict", "gain", "distortion", "games tried"],
        [_row(one) for one in results],
    )
    yield Terms(_MEANINGS)
    for one in results:
        yield Finding(one["mechanism"], _finding(one))
        if "coverage" in one:
            yield Coverage.from_json(one["coverage"]).summary
        if one["solution"]:
            yield from about_rivals(one)
            yield from sections.counterexample(one)

    yield from sections.payoffs(
        [(one["mechanism"], one["solution"]) for one in found], hunt["classes"]
    )
    yield from sections.sizes(results)
    yield from _search([one for one in results if one["search"]])


def about_rivals(found: Document) -> Iterator[str]:
    """What a counterexample assumes of the rivals, if the result records it."""
    informed = found.get("informed_rivals")
    if informed:
        yield (
            "This game needs rivals who know something of the outcome: their reports depend on it. "
            "The search found none like it in which their reports are fixed."
        )
    elif informed is not None:
        yield "The rivals' reports are fixed: they need not know anything of the outcome."


def _answer(found: list[Document], others: list[Document]) -> str:
    clauses = []
    if found:
        clauses.append(f"a game where lying pays under {phrases.names_with_gains(found)}")
    if others:
        what = "none" if found else "no game where lying pays"
        names = phrases.names_of(others, "or")
        clauses.append(f"{what} under {names}, which is no proof that there is none")
    return f"The search found {'; it found '.join(clauses)}."


def _row(result: Document) -> list[str]:
    return [
        result["mechanism"],
        result["verdict"],
        scientific(result["gain"]),
        f"{result['distortion']:.3g}" if "distortion" in result else "",
        f"{result['games_tried']:,}",
    ]


def _finding(result: Document) -> str:
    if not result["solution"]:
        return "no lie paid. This is no proof; the prove command tries for one."
    if "probe" not in result:  # The first release stored neither a seat nor an incentive.
        return "a lie pays in this game."
    paid = f", under the incentive {result['incentive']}" if result["incentive"] else ""
    return f"in this game, a lie pays expert_{result['probe']}{paid}."


def _search(results: list[Document]) -> Iterator[Part]:
    if not results:
        return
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
    yield Heading("The search")
    yield Picture("search", curves.gain_curves(groups, "games tried"), caption)
