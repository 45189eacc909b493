"""What `compare` prints. Its page says much of the same."""

from collections.abc import Callable, Iterator

from elfenv.report.labels import NO_LIE
from elfenv.report.page import Document
from elfenv.report.text import phrases
from elfenv.report.text.layout import Part, Table

MEANINGS = {
    "accuracy": "How often the forecaster with the least expected loss is selected or paid the "
    "most at the end, when all are honest.",
    "events for 95%": "About how many events bring the accuracy to 95%.",
    "in any game": "The verdict of `elfenv prove` at this size: whether a lie can ever pay.",
    "gain": "The best attack's expected payoff over honesty's, while the others stay as they are. "
    "A * marks one whose interval lies above 0. Finding none is no proof.",
    "stakes": "What coming first and not last is worth. Rules pay in different units, so compare "
    "their gains as shares of it.",
}


def parts(study: Document) -> Iterator[Part]:
    yield from (phrases.describe_run(study), who_is_best(study))
    yield Table(*summary(study, phrases.signed))
    yield Table(
        ["mechanism", "probe", "honest payoff", "gain", f"{study['confidence']:.0%} interval"],
        [
            [
                one["mechanism"],
                probe["name"],
                f"{probe['truthful_payoff']:#.3g}",
                phrases.signed(probe["gain"]),
                phrases.interval(probe) if probe["lied"] else NO_LIE,
            ]
            for one in study["results"]
            for probe in one["probes"]
        ],
        keys=2,
    )
    yield from (f"{term.capitalize()}: {text}" for term, text in MEANINGS.items())
    yield from study["notes"]


def who_is_best(study: Document) -> str:
    best, count = study["best"], len(study["mean_losses"])
    if len(best) == 1:
        return f"The best of the {count:,} forecasters is {best[0]}."
    named = ", ".join(best[:5]) + f" and {len(best) - 5:,} more" * (len(best) > 5)
    return f"Of the {count:,} forecasters, {named} tie as the best, and any of them counts."


def ranked(study: Document, name: str) -> str:
    """A probe's name, with its place by expected loss."""
    return f"{name} (#{list(study['mean_losses']).index(name) + 1})"


def summary(study: Document, signed: Callable[[float], str]) -> tuple[list[str], list[list[str]]]:
    """The headers and rows of the table that answers the question."""
    probes = [f"gain: {ranked(study, one['name'])}" for one in study["results"][0]["probes"]]
    rows = [
        [
            one["mechanism"],
            f"{one['accuracy']:.1%}",
            _events(one),
            one["in_any_game"],
            *(signed(probe["gain"]) + " *" * (probe["low"] > 0) for probe in one["probes"]),
            f"{one['stakes']:,.2f}" if one["stakes"] >= 0.1 else f"{one['stakes']:.2g}",
        ]
        for one in study["results"]
    ]
    return ["mechanism", "accuracy", "events for 95%", "in any game", *probes, "stakes"], rows


def _events(result: Document) -> str:
    if result["events_needed"] is not None:
        return f"{result['events_needed']:,}"
    if (tried := result["events_tried"]) is None:
        return "n/a: one length"
    unit = 10 ** max(0, len(str(tried)) - 2)
    return f"over {tried // unit * unit:,}"
