"""The page for choosing a rule."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from elfenv.game.settings import what_is_observed
from elfenv.report import intervals
from elfenv.report.canvas import GREY, gain_scale, legend, look, panels, plotted
from elfenv.report.formatting import amount, joined, signed, span
from elfenv.report.labels import NO_LIE
from elfenv.report.page import (
    Block,
    Document,
    answer,
    heading,
    notes,
    paragraph,
    picture,
    table,
    terms,
)
from elfenv.report.text.compare import MEANINGS, ranked, summary, who_is_best
from elfenv.support.words import counted

TITLE = "Compare: which rule should the contest use?"
FIGURES = ("tradeoff", "gains")


def blocks(study: Document) -> list[Block]:
    results, interval = study["results"], f"{study['confidence']:.0%} interval"
    groups = [
        (
            one["mechanism"],
            [intervals.Row(p["name"], p["gain"], p["low"], p["high"]) for p in one["probes"]],
        )
        for one in results
    ]
    return [
        answer(_answer(results)),
        paragraph(
            f"Scenario {study['scenario']}: {counted(study['rounds'], 'round')}, {study['loss']} "
            f"loss, {study['incentive']} incentive. {who_is_best(study)} Rivals: "
            f"{', '.join(dict.fromkeys(study['rivals']))}. Budget {study['budget']}."
            f"{what_is_observed(study)}"
        ),
        picture(
            "tradeoff",
            _tradeoff(results, len(study["best"]) / study["experts"]),
            "Accuracy against the gain from lying. The top left is best. The gain is the largest "
            f"that a probe was shown to make, or 0 if none was. Bars are {interval}s.",
        ),
        table(*summary(study, signed)),
        terms({term: text.replace("`", "") for term, text in MEANINGS.items()}),
        *notes(study["notes"]),
        heading("Who gains by lying"),
        picture(
            "gains", intervals.gains_by_group(groups), f"Each probe’s gain, with its {interval}."
        ),
        table(
            ["mechanism", "probe", "honest payoff", "gain", interval, "best attack"],
            [_row(study, one, probe) for one in results for probe in one["probes"]],
        ),
    ]


def _row(study: Document, result: Document, probe: Document) -> list[str]:
    return [
        result["mechanism"],
        ranked(study, probe["name"]),
        amount(probe["truthful_payoff"]),
        signed(probe["gain"]),
        span(probe["low"], probe["high"]) if probe["lied"] else NO_LIE,
        probe["attack"],
    ]


def _paying(result: Document) -> list[Document]:
    return [probe for probe in result["probes"] if probe["low"] > 0]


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
    else:
        said.append("None of these rules is proved truthful.")
    said.append(f"The best accuracy, under {best['mechanism']}, is {best['accuracy']:.0%}.")
    return " ".join(said)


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
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title("Filled marks are proved truthful", loc="left")
    legend(figure, [*entries, ("picking at random", {"color": GREY, "linestyle": ":"})])
    return figure
