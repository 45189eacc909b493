"""How rules compare, for whoever chooses a contest's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from elfenv.report import frames
from elfenv.report.figures import intervals
from elfenv.report.figures.canvas import GREY, gain_scale, legend, look, panels, plotted
from elfenv.report.parts import (
    Answer,
    Document,
    Heading,
    Notes,
    Part,
    Picture,
    Table,
    Terms,
)
from elfenv.report.text import phrases
from elfenv.report.text.formatting import (
    joined,
    scientific,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLE = "Compare: which rule should the contest use?"
FIGURES = ("tradeoff", "gains")
ROWS = {
    "mechanisms": frames.each_mechanism,
    "probes": frames.each_within_mechanisms("probes", "probe"),
}

_MEANINGS = {
    "accuracy": "How often the forecaster with the least expected loss is selected or paid the "
    "most at the end, when all are honest.",
    "events for 95%": "About how many events bring the accuracy to 95%.",
    "in any game": "The verdict of the prove command at this size: whether a lie can ever pay. A "
    "proof is for one account that answers every round. It assumes that beliefs are independent "
    "between rounds, and that rivals do not react.",
    "gain": "The best attack's expected payoff over honesty's, while the others stay as they are. "
    "A * marks one whose interval lies above 0. Finding none is no proof.",
    "stakes": "What coming first and not last is worth. Rules pay in different units, so compare "
    "their gains as shares of it.",
}
_OTHER_WAYS = {
    "second account": "What a second account adds to the payoff, when both report the belief. A * "
    "marks a figure whose interval lies above 0.",
    "skipping": "The gain from answering honestly, but only when sure enough. It is n/a for a rule "
    "that does not read who answered, since to that a skip is just the uniform report.",
}


def describe(study: Document) -> Iterator[Part]:
    results = [one | {"in_any_game": phrases.in_any_game(study, one)} for one in study["results"]]
    interval = phrases.interval_name(study)
    yield Answer(" ".join([_answer(results), *_what_else_pays(results)]))
    yield phrases.the_run(study)
    yield _who_is_best(study)
    yield Notes(study["notes"])

    yield Picture(
        "tradeoff",
        _tradeoff(results, len(study["best"]) / study["experts"]),
        "Accuracy against the gain from lying. The top left is best. The gain is the largest "
        f"that a probe was shown to make, or 0 if none was. Bars are {interval}s.",
    )
    gains = [f"gain: {_ranked(study, probe)}" for probe in results[0]["probes"]]
    yield Table(
        ["mechanism", "accuracy", "events for 95%", "in any game", *gains, "stakes"],
        [_row(one) for one in results],
    )
    yield Terms(_MEANINGS)

    yield Heading("Who gains by lying")
    groups = [
        (one["mechanism"], [intervals.Row.of_gain(it["name"], it) for it in _with_gains(one)])
        for one in results
    ]
    caption = f"Each probe's gain, with its {interval}."
    yield Picture("gains", intervals.gains_by_group(groups), caption)
    yield Table(
        ["mechanism", "probe", "honest payoff", "gain", interval, "best attack"],
        [_probe_row(study, one, probe) for one in results for probe in one["probes"]],
        keys=2,
    )

    if "second_account" in results[0]["probes"][0]:  # Results of earlier releases lack it.
        yield Heading("Who gains without a lie")
        yield Table(
            ["mechanism", "probe", *_OTHER_WAYS],
            [_other_row(study, one, probe) for one in results for probe in one["probes"]],
            keys=2,
        )
        yield Terms(_OTHER_WAYS)


def _with_gains(result: Document) -> list[Document]:
    return [probe for probe in result["probes"] if probe["gain"] is not None]


def _paying(result: Document) -> list[Document]:
    return [probe for probe in _with_gains(result) if probe["low"] > 0]


def _answer(results: list[Document]) -> str:
    gamed = [one["mechanism"] for one in results if _paying(one)]
    said = [f"Here lying pays under {joined(gamed)}." if gamed else "Here no lie was shown to pay."]
    proved = [one for one in results if one["in_any_game"] == "proved" and not _paying(one)]
    best = max(results, key=lambda one: one["accuracy"])
    if proved:
        safe = max(proved, key=lambda one: one["accuracy"])
        said.append(
            f"Of the rules that are proved truthful, {safe['mechanism']} finds the best forecaster "
            f"most often: {safe['accuracy']:.0%} of the time."
        )
        if safe["accuracy_high"] >= best["accuracy_low"]:
            return " ".join([*said, "No other rule is clearly more accurate."])
    elif any(one["in_any_game"] == phrases.PROVED_ELSEWHERE for one in results):
        said.append(f"No rule is proved truthful here: {phrases.WHY_NO_PROOF}.")
    else:
        said.append("None of these rules is proved truthful.")
    said.append(f"The best accuracy, under {best['mechanism']}, is {best['accuracy']:.0%}.")
    return " ".join(said)


def _what_else_pays(results: list[Document]) -> Iterator[str]:
    for way, field in (("An honest second account", "second_account"), ("Skipping", "skipping")):
        paying = [one for one in results if any(_pays(probe, field) for probe in one["probes"])]
        if paying:
            yield f"{way} pays under {phrases.names_of(paying)}."


def _pays(probe: Document, field: str) -> bool:
    low = probe.get(f"{field}_low")
    return low is not None and low > 0


def _other_row(study: Document, result: Document, probe: Document) -> list[str]:
    row = [result["mechanism"], _ranked(study, probe)]
    for field in ("second_account", "skipping"):
        figure = "n/a" if probe[field] is None else scientific(probe[field])
        row.append(f"{figure} *" if _pays(probe, field) else figure)
    return row


def _who_is_best(study: Document) -> str:
    best, count = study["best"], len(study["mean_losses"])
    if len(best) == 1:
        return f"The best of the {count:,} forecasters is {best[0]}."
    return f"Of the {count:,} forecasters, {joined(best)} tie as the best, and any of them counts."


def _ranked(study: Document, probe: Document) -> str:
    """A probe's name, with its place by expected loss."""
    return f"{probe['name']} (#{list(study['mean_losses']).index(probe['name']) + 1})"


def _row(result: Document) -> list[str]:
    stakes = result["stakes"]
    return [
        result["mechanism"],
        f"{result['accuracy']:.1%}",
        _events(result),
        result["in_any_game"],
        *map(_starred_gain, result["probes"]),
        f"{stakes:,.2f}" if stakes >= 0.1 else f"{stakes:.2g}",
    ]


def _starred_gain(probe: Document) -> str:
    if probe["gain"] is None:
        return "withheld"
    gain = scientific(probe["gain"])
    return f"{gain} *" if probe["low"] > 0 else gain


def _events(result: Document) -> str:
    if result["events_needed"] is not None:
        return f"{result['events_needed']:,}"
    if (tried := result["events_tried"]) is None:
        return "n/a: one length"
    unit = 10 ** max(0, len(str(tried)) - 2)
    return f"over {tried // unit * unit:,}"


def _probe_row(study: Document, result: Document, probe: Document) -> list[str]:
    return [
        result["mechanism"],
        _ranked(study, probe),
        f"{probe['truthful_payoff']:#.3g}",
        *_gain_and_interval(probe),
        probe["attack"],
    ]


def _gain_and_interval(probe: Document) -> list[str]:
    if probe["gain"] is None:
        return ["withheld", "n/a"]
    return [scientific(probe["gain"]), phrases.interval(probe) if probe["lied"] else phrases.NO_LIE]


@plotted
def _tradeoff(results: list[Document], at_random: float) -> Figure:
    figure, (axes,) = panels(1, height=3.9)
    entries, ends = [], []
    for series, one in enumerate(results):
        top = max(_paying(one), key=lambda probe: probe["gain"], default=None)
        gain, low, high = (
            top[key] / (one["stakes"] or 1) if top else 0 for key in ("gain", "low", "high")
        )
        style: dict[str, Any] = look(series) | {"linestyle": "", "markersize": 6}
        if one["in_any_game"] != "proved":
            style |= {"markerfacecolor": "none", "markersize": 9}  # Seen around a filled one.
        bar = {"color": style["color"], "linewidth": 0.9}
        axes.hlines(one["accuracy"], low, high, **bar)
        axes.vlines(gain, one["accuracy_low"], one["accuracy_high"], **bar)
        axes.plot([gain], [one["accuracy"]], **style)
        entries.append((one["mechanism"], style))
        ends += [gain]
    gain_scale(axes, "x", ends, ticks=8)
    axes.axhline(at_random, color=GREY, linestyle=":", linewidth=1)
    axes.set(
        xlabel="gain from lying, as a share of the stakes (log scale)",
        ylabel="accuracy",
        ylim=(0, 1.04),
    )
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.set_title("Filled marks are proved truthful", loc="left")
    legend(figure, [*entries, ("picking at random", {"color": GREY, "linestyle": ":"})])
    return figure
