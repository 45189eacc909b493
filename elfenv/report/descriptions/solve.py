"""The best lie in one game."""

from collections.abc import Iterator

from elfenv.exact.counterexamples.coverage import spans
from elfenv.report import frames, sections
from elfenv.report.parts import Answer, Bullets, Document, Finding, Notes, Part, Table, Terms
from elfenv.report.text import phrases
from elfenv.report.text.formatting import scientific
from elfenv.support.words import written

TITLE = "Solve: the best lie found in one game"
FIGURES = ("payoffs",)

_MEANINGS = {
    "gain": phrases.EXACT_GAIN,
    "seat": "The number of the expert whom the figures are for.",
    "exhaustive": "Whether every policy on the grid of reports was tried, for one account.",
}


def describe(solve: Document) -> Iterator[Part]:
    # The first release solved expert 0's seat alone, and did not decide strictness.
    results = [{"probe": 0, "probes": [0], "strict": None} | one for one in solve["results"]]
    yield Answer(_answer(results))
    yield phrases.the_game(solve)
    yield from about_moves(solve)
    if played := solve.get("played"):
        yield (
            f"The game starts after round {played}, and only later selections are paid for. The "
            "liar has seen none of the selections that were made until then."
        )
    yield Notes(solve["notes"])
    yield Table(
        ["mechanism", "verdict", "seat", "honest payoff", "gain", "first report", "exhaustive"],
        [_row(one) for one in results],
    )
    yield Terms(_MEANINGS)
    for one in results:
        yield Finding(one["mechanism"], _finding(one, solve.get("accounts", 1)))
        yield Bullets(one["deviation"])
    yield from sections.payoffs([(one["mechanism"], one) for one in results], solve["classes"])


def about_moves(study: Document) -> Iterator[str]:
    """What the liar may do besides making one report."""
    if (accounts := study.get("accounts", 1)) > 1:
        yield (
            f"The payoffs of the liar's {accounts} accounts are summed, and honesty is the belief "
            "on each. The added ones sit after the last expert. A payoff curve is for the account "
            "that lies most, with the others honest."
        )
    if study.get("may_skip"):
        yield (
            "A round that the liar skips is scored as the uniform report. Honesty is to answer. A "
            "payoff curve has reports only, so it does not show what a skip gains."
        )


def _answer(results: list[Document]) -> str:
    paying = [one for one in results if one["gain"] > 0]
    others = [one for one in results if one["gain"] <= 0]
    clauses = []
    if paying:
        clauses.append(f"lying pays under {phrases.names_with_gains(paying)}")
    if searched := [one for one in others if one["exhaustive"]]:
        names = phrases.names_of(searched, "or")
        clauses.append(f"no lie on the grid pays under {names}, in the seats that were solved")
    if tried := [one for one in others if not one["exhaustive"]]:
        names = phrases.names_of(tried, "or")
        clauses.append(f"no lie that was tried paid under {names}, which is no proof that none can")
    return f"In this game, {'; '.join(clauses)}."


def _row(one: Document) -> list[str]:
    return [
        one["mechanism"],
        one["verdict"],
        str(one["probe"]),
        "" if one["truthful_payoff"] is None else f"{one['truthful_payoff']:.9g}",
        scientific(one["gain"]),
        _first_reports(one),
        "yes" if one["exhaustive"] else "no",
    ]


def _first_reports(one: Document) -> str:
    reports = one.get("first_reports") or [one["first_report"]]
    return ", ".join("skip" if report is None else written(report) for report in reports)


def _finding(one: Document, accounts: int) -> str:
    if one["gain"] < 0 or (one["lies"] and not one["gain"]):
        return f"this lie gains {one['gain']:.7g}. No other was tried."
    if one["gain"]:
        said = f"in seat {one['probe']}, this policy gains {one['gain']:.7g} over honesty."
        if one["exhaustive"]:
            return f"{said} A finer grid of reports may find more."
        return f"{said} Not every policy was tried, so another may gain more."
    if accounts > 1:
        tried = "among the joint reports that were tried"
        if one["grid"]:
            tried = f"on a grid of {one['grid']} steps for each account, or close to the belief"
        return f"no joint lie was found {tried}. This is no proof; the prove command tries for one."
    if not one["exhaustive"]:
        return "no lie was found, but the game is too large to search in full. This is no proof."
    seats = "seats" if len(one["probes"]) > 1 else "seat"
    said = (
        f"no lie pays in this game in {seats} {spans(one['probes'])}, on a grid of {one['grid']} "
        "steps or close to the belief."
    )
    if one["strict"] is None:
        return said
    return f"{said} Every clear lie loses." if one["strict"] else f"{said} Some lies cost nothing."


def _payoffs(solve: Document) -> frames.Rows:
    for one in solve["results"]:
        for report, payoff in zip(one["curve"]["reports"], one["curve"]["payoffs"], strict=True):
            yield {"mechanism": one["mechanism"], "report": report, "payoff": payoff}


ROWS = {"mechanisms": frames.each_mechanism, "payoffs": _payoffs}
