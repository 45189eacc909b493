"""The report of a replay."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from elfenv.report.canvas import BLUE, GREY, legend, look, panels, plotted
from elfenv.report.curves import Line, plot_line
from elfenv.report.formatting import amount, joined, labels, typeset
from elfenv.report.labels import BASELINE, NO_SELECTION, share_or_payment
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
from elfenv.support.words import counted

TITLE = "Replay: mechanisms on recorded forecasts"
FIGURES = ("regret", "experts")

_MOST_EXPERTS_DRAWN = 30
_STANDARD_ERRORS_APART = 2.6


def blocks(replay: Document) -> list[Block]:
    results, losses = replay["results"], replay["experts"]
    ranked = sorted(losses, key=losses.get)
    drawn = ranked[:_MOST_EXPERTS_DRAWN]
    which = (
        "Each expert’s total loss" if drawn == ranked else f"The {len(drawn)} least total losses"
    )
    # The first release had no baseline, and no counts of answers.
    baseline = [{**replay["baseline"], "mechanism": BASELINE}] if "baseline" in replay else []
    selecting = [one for one in results if not one.get("payments")]
    lines = [
        Line(one["mechanism"], replay["curve_events"], one["regret_curve"])
        for one in selecting + baseline
    ]
    answered = replay.get("answered", {})
    skips = any(count < replay["events"] for count in answered.values())
    paying = len(selecting) < len(results)
    opening = (
        _answer(selecting, ranked[0], losses[ranked[0]]) if selecting else _paid(results, ranked[0])
    )
    opening += "".join(
        f" Selecting at random would have lost {one['expected_loss']:,.3f}."
        for one in baseline
        if selecting
    )
    return [
        answer(opening),
        paragraph(
            f"{counted(replay['events'], 'event')} and {len(losses):,} experts in "
            f"{replay['data']}, with {replay['loss']} loss. The forecasts are taken as recorded, "
            "so this says nothing about whether lying would pay."
        ),
        *notes(replay["notes"]),
        heading("Mechanisms"),
        table(
            ["mechanism", "expected loss", "regret", "method"],
            [_row(one, replay["draws"]) for one in results + baseline],
        ),
        *notes([NO_SELECTION] * paying),
        terms(
            {
                "expected loss": "The total loss of selecting one expert for each event.",
                "regret": "That, less the total loss of the best expert in hindsight.",
            }
        ),
        picture(
            "regret",
            _regret_curves(lines),
            "Regret after each event, against the best expert so far.",
        ),
        heading("Experts"),
        picture("experts", _totals(drawn, [losses[name] for name in drawn]), f"{which}."),
        paragraph(
            "The share of the events for which each mechanism would select each expert"
            f"{', or what it would pay' * paying}:"
        ),
        table(
            [
                "expert",
                "total loss",
                *["events answered"] * skips,
                *(one["mechanism"] for one in results),
            ],
            [
                [name, f"{losses[name]:,.3f}"]
                + ([f"{answered[name]:,}"] if skips else [])
                + [typeset(share_or_payment(one, name)) for one in results]
                for name in ranked
            ],
        ),
    ]


def _answer(results: list[Document], expert: str, least: float) -> str:
    best, *others = sorted(results, key=lambda one: one["expected_loss"])
    close = [
        one["mechanism"]
        for one in others
        if one["expected_loss"] - best["expected_loss"]
        <= 1e-9 + _STANDARD_ERRORS_APART * (one["standard_error"] + best["standard_error"])
    ]
    rank = "the least, " * bool(others)
    tie = f"; {joined(close)} cannot be told apart from {best['mechanism']}" if close else ""
    return (
        f"On these forecasts {best['mechanism']} would have lost {rank}"
        f"{best['expected_loss']:,.3f}, against {least:,.3f} for the best expert, {expert}{tie}."
    )


def _paid(results: list[Document], expert: str) -> str:
    paid = [f"{amount(one['payments'][expert])} under {one['mechanism']}" for one in results]
    return f"On these forecasts the best expert, {expert}, would have been paid {joined(paid)}."


def _row(result: Document, draws: int) -> list[str]:
    sampled = f"{draws:,} draws, standard error {amount(result['standard_error'])}"
    return [
        result["mechanism"],
        *(
            "n/a" if result[key] is None else typeset(f"{result[key]:,.3f}")
            for key in ("expected_loss", "regret")
        ),
        "exact" if result["method"] == "exact" else sampled,
    ]


@plotted
def _regret_curves(lines: list[Line]) -> Figure:
    figure, (axes,) = panels(1, height=3.2)
    axes.axhline(0, color=GREY, linewidth=0.8)
    for series, line in enumerate(lines):
        plot_line(axes, line, series)
    axes.set(xlabel="events", ylabel="regret")
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    legend(figure, [(line.name, look(series)) for series, line in enumerate(lines)])
    return figure


@plotted
def _totals(names: list[str], losses: list[float]) -> Figure:
    figure, (axes,) = panels(1, height=0.7 + 0.22 * len(names))
    bars = axes.barh(range(len(names)), losses, color=BLUE, height=0.65)
    axes.bar_label(bars, [amount(loss) for loss in losses], padding=3)
    axes.set_yticks(range(len(names)), labels(names))
    axes.set(xlabel="total loss (less is better)", ylim=(len(names) - 0.4, -0.6))
    axes.set_xlim(0, 1.12 * max(losses) or 1)
    return figure
