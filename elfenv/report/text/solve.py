"""What `solve` prints."""

from collections.abc import Callable, Iterator

from elfenv.exact.counterexamples.coverage import spans
from elfenv.report.page import Document
from elfenv.report.text.layout import Part, Table
from elfenv.report.text.phrases import describe_game, signed
from elfenv.support.words import written


def parts(result: Document) -> Iterator[Part]:
    yield describe_game(result)
    yield summary(result["results"], signed)
    for one in result["results"]:
        yield f"{one['mechanism']}: {finding(one)}"
        yield from (f"  {line}" for line in one["deviation"])
    yield from result["notes"]


def summary(results: list[Document], gain: Callable[[float], str]) -> Table:
    return Table(
        ["mechanism", "verdict", "seat", "honest payoff", "gain", "first report", "exhaustive"],
        [
            [
                one["mechanism"],
                one["verdict"],
                str(one["probe"]),
                "" if one["truthful_payoff"] is None else f"{one['truthful_payoff']:.9g}",
                gain(one["gain"]),
                written(one["first_report"]),
                "yes" if one["exhaustive"] else "no",
            ]
            for one in results
        ],
    )


def finding(one: Document) -> str:
    if one["gain"] < 0 or (one["lies"] and not one["gain"]):
        return f"this lie gains {one['gain']:.7g}. No other was tried."
    if one["gain"]:
        more = "" if one["exhaustive"] else " Not every policy was tried, so another may gain more."
        return f"in seat {one['probe']}, this policy gains {one['gain']:.7g} over honesty.{more}"
    if not one["exhaustive"]:
        return "no lie was found, but the game is too large to search in full. This is no proof."
    strict = {True: " Every clear lie loses.", False: " Some lies cost nothing.", None: ""}
    seats = f"seat{'s' * (len(one['probes']) > 1)} {spans(one['probes'])}"
    return (
        f"no lie pays in this game in {seats}, on a grid of {one['grid']} steps or close to the "
        f"belief.{strict[one['strict']]}"
    )
