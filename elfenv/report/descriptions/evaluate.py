"""What one policy gains."""

from collections.abc import Iterator

from elfenv.report import accounts, frames, sections, withheld
from elfenv.report.figures import intervals
from elfenv.report.parts import Answer, Document, Heading, Notes, Part, Picture, Table, Terms
from elfenv.report.text import phrases
from elfenv.report.text.formatting import scientific

TITLE = "Evaluate: does this policy pay?"
FIGURES = ("gains", "reports")
ROWS = {"mechanisms": frames.each_mechanism}


def describe(study: Document) -> Iterator[Part]:
    study, why_withheld = withheld.set_apart(study)
    results, interval = study["results"], phrases.interval_name(study)
    found = [_answer(study), *accounts.answer(study)] if results else []
    yield Answer(" ".join([*found, *why_withheld]))
    yield phrases.the_run(study)
    yield Notes(study["notes"])
    if not results:
        return

    yield Heading("Gains")
    gains = [intervals.Row.of_gain(one["mechanism"], one) for one in results]
    yield Picture(
        "gains",
        intervals.gains_by_group([(study["policy"], gains)]),
        f"The policy's gain over honesty. The {interval}s hold together over the mechanisms. The "
        "scale is logarithmic on each side of 0.",
    )
    yield Table(
        ["mechanism", "verdict", "gain", interval, "honest twin", "drift"],
        [_row(one) for one in results],
    )
    if summary := results[0]["behaviour"].get("summary"):
        yield f"Under {results[0]['mechanism']} it {summary}."
    yield _terms(results)
    yield from phrases.how_gains_were_measured(results)
    yield phrases.which_were_sampled(results)

    yield from accounts.section(study)
    players = [sections.player(one["mechanism"], one | one["behaviour"]) for one in results]
    yield from sections.responses(players, study["classes"])


def _answer(study: Document) -> str:
    paying = [one for one in study["results"] if one["verdict"] == "manipulable"]
    others = [one for one in study["results"] if one["verdict"] != "manipulable"]
    clauses = []
    if paying:
        clauses.append(f"pays under {phrases.names_with_gains(paying)}")
    if others:
        names = phrases.names_of(others, "or")
        clauses.append(f"was not shown to pay under {names}, which is no proof that no lie can")
    return f"For {study['probe']} in this game, {study['policy']} {'; it '.join(clauses)}."


def _row(result: Document) -> list[str]:
    return [
        result["mechanism"],
        result["verdict"],
        scientific(result["gain"]),
        phrases.interval(result),
        phrases.interval(result["twin"]) if result["twin"] else "",
        phrases.drift(result),
    ]


def _terms(results: list[Document]) -> Terms:
    twin = "A second interval for the same gain, from playing each game honestly too."
    if not results[0]["twin"]:
        twin = "There is no honest twin, since this incentive changes from round to round."
    meanings = {"gain": phrases.POLICY_GAIN, "honest twin": twin, "drift": phrases.DRIFT}
    if any(one["verdict"] == "none-found" for one in results):
        meanings["none-found"] = phrases.POLICY_DID_NOT_PAY
    return Terms(meanings)
