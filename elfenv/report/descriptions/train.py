"""What one adversary learned."""

from collections.abc import Iterator

from elfenv.report import accounts, frames, sections
from elfenv.report.figures import intervals
from elfenv.report.parts import Answer, Document, Heading, Notes, Part, Picture, Table, Terms
from elfenv.report.text import phrases
from elfenv.report.text.formatting import amount, scientific

TITLE = "Training: did the adversary learn to lie?"
FIGURES = ("learning", "gains", "reports")


def describe(run: Document) -> Iterator[Part]:
    mechanism, algorithm, interval = run["mechanism"], run["algorithm"], phrases.interval_name(run)
    as_a_study = {**run, "results": [run]}
    yield Answer(" ".join([_answer(run), *accounts.answer(as_a_study)]))
    yield (
        f"Trained {run['probe']} with {algorithm} for {run['steps']:,} rounds, "
        f"{phrases.the_start(run)}. {phrases.the_run(run)}"
    )
    yield Notes(run["notes"])

    yield Heading("Gain")
    yield Picture(
        "gains",
        intervals.gains_by_group([(mechanism, [intervals.Row.of_gain(algorithm, run)])]),
        f"The gain over honesty on fresh seeds, with its {interval}.",
    )
    figures = [scientific(run["gain"]), phrases.interval(run), phrases.drift(run)]
    yield Table(
        ["mechanism", "verdict", "gain", interval, "drift"], [[mechanism, run["verdict"], *figures]]
    )
    meanings = {"gain": phrases.POLICY_GAIN, "drift": phrases.DRIFT}
    if run["verdict"] == "none-found":
        meanings["none-found"] = phrases.POLICY_DID_NOT_PAY
    yield Terms(meanings)
    if run.get("accounts", 1) > 1 or run.get("may_skip"):
        yield f"The policy {run['behaviour']['summary']}."
    yield phrases.which_were_sampled([run])
    yield from accounts.section(as_a_study)
    if run["card"]:
        yield Heading("Saved as")
        yield f"The policy is {run['card']}"

    player = sections.player(f"{mechanism}: {algorithm}", run | run["behaviour"])
    yield from sections.responses([player], run["classes"])
    line = sections.learning_line(algorithm, run["curve"], run)
    yield from sections.learning([(mechanism, [line])])


def _answer(run: Document) -> str:
    deviation = "way to lie or skip" if run.get("may_skip") else "lie"
    learned = f"no {deviation} that was shown to pay, which is no proof that none can"
    if run["verdict"] == "manipulable":
        learned = f"a {deviation} that gains {amount(run['gain'])} over honesty"
    return f"Under {run['mechanism']}, {run['probe']} learned {learned}."


def _run(run: Document) -> frames.Rows:
    columns = frames.columns(run)
    yield {key: columns[key] for key in ("mechanism", "verdict", "gain", "low", "high", "drift")}


ROWS = {"run": _run, "learning": frames.each_of("curve")}
