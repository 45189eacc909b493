"""How mechanisms would have done on recorded forecasts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from elfenv.report import frames
from elfenv.report.figures import curves
from elfenv.report.figures.canvas import BLUE, GREY, legend, look, panels, plotted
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
    amount,
    joined,
    labels,
    typeset,
)
from elfenv.support.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLE = "Replay: mechanisms on recorded forecasts"
FIGURES = ("regret", "experts")

_MOST_EXPERTS_DRAWN = 30
_STANDARD_ERRORS_APART = 2.6
_MEANINGS = {
    "expected loss": "The total loss of selecting one expert for each event.",
    "regret": "That, less the total loss of the best expert in hindsight.",
}


def describe(replay: Document) -> Iterator[Part]:
    if replay.get("draw") is None:
        yield Answer(_answer(replay))
    else:
        yield Answer(_winners(replay))
    yield (
        f"{counted(replay['events'], 'event')} and {len(replay['experts']):,} experts in "
        f"{replay['data']}, with {replay['loss']} loss. The forecasts are taken as recorded, "
        "so this says nothing about whether lying would pay."
    )
    yield Notes(replay["notes"])
    yield from _mechanisms(replay)
    yield from _experts(replay)


def _pays(result: Document) -> bool:
    return bool(result.get("payments"))


def _winners(replay: Document) -> str:
    drawn = [one for one in replay["results"] if one["winner"] is not None]
    winners = joined([f"{one['winner']} wins under {one['mechanism']}" for one in drawn])
    said = (
        f"Drawn from the text “{replay['draw']}”, {winners}. That counts "
        f"{counted(replay['events'], 'event')}."
    )
    if len(drawn) > 1:
        said += " A draw is fair only under the one rule that was announced beforehand."
    return said


def _answer(replay: Document) -> str:
    results, losses = replay["results"], replay["experts"]
    expert = min(losses, key=losses.get)
    selecting = [one for one in results if not _pays(one)]
    if not selecting:
        paid = [f"{amount(one['payments'][expert])} under {one['mechanism']}" for one in results]
        return f"On these forecasts the best expert, {expert}, would have been paid {joined(paid)}."
    best, *others = sorted(selecting, key=lambda one: one["expected_loss"])
    rank = "the least, " if others else ""
    said = (
        f"{best['mechanism']} would have lost {rank}{best['expected_loss']:,.3f}, "
        f"against {losses[expert]:,.3f} for the best expert, {expert}"
    )
    if close := [one for one in others if _is_close(one, best)]:
        said += f"; {phrases.names_of(close)} cannot be told apart from {best['mechanism']}"
    if "baseline" not in replay:
        return f"On these forecasts {said}."
    at_random = f"would have lost {replay['baseline']['expected_loss']:,.3f}"
    if all(_is_close(replay["baseline"], one) for one in selecting):
        return (
            "On these forecasts no mechanism was found to beat selecting at random, which "
            f"{at_random}. Of those replayed, {said}."
        )
    return f"On these forecasts {said}. Selecting at random {at_random}."


def _is_close(result: Document, best: Document) -> bool:
    """Whether `result` lost no more than `best`, up to the error of sampling."""
    noise = _STANDARD_ERRORS_APART * (result["standard_error"] + best["standard_error"])
    return bool(result["expected_loss"] - best["expected_loss"] <= 1e-9 + noise)


def _mechanisms(replay: Document) -> Iterator[Part]:
    results = phrases.with_baseline(replay)
    yield Heading("Mechanisms")
    yield Table(
        ["mechanism", "expected loss", "regret", "method"],
        [_row(one, replay["draws"]) for one in results],
    )
    if any(map(_pays, results)):
        yield Notes([phrases.NO_SELECTION])
    yield Terms(_MEANINGS)
    lines = [
        curves.Line(one["mechanism"], replay["curve_events"], one["regret_curve"])
        for one in results
        if not _pays(one)
    ]
    caption = "Regret after each event, against the best expert so far."
    yield Picture("regret", _regret_curves(lines), caption)


def _row(result: Document, draws: int) -> list[str]:
    loss, regret = (
        "n/a" if result[key] is None else f"{result[key]:,.3f}"
        for key in ("expected_loss", "regret")
    )
    method = "exact"
    if result["method"] != "exact":
        method = f"{draws:,} draws, standard error {result['standard_error']:.2g}"
    return [result["mechanism"], loss, regret, method]


def _experts(replay: Document) -> Iterator[Part]:
    results, losses = replay["results"], replay["experts"]
    ranked = sorted(losses, key=losses.get)
    drawn = ranked[:_MOST_EXPERTS_DRAWN]
    yield Heading("Experts")
    yield Picture(
        "experts",
        _totals(drawn, [losses[name] for name in drawn]),
        "Each expert's total loss." if drawn == ranked else f"The {len(drawn)} least total losses.",
    )
    if decided := [one for one in results if one.get("wins")]:  # An older stored result has none.
        yield from _chances_of_winning(decided, ranked)
    paying = ", or what it would pay" if any(map(_pays, results)) else ""
    yield (
        "Each expert's total loss, and the share of the events along the way for which each "
        f"mechanism would select it{paying}. That is not a chance of winning."
    )
    columns = [("expert", ranked), ("loss", [f"{losses[name]:,.3f}" for name in ranked])]
    answered = replay.get("answered", {})
    if any(count < replay["events"] for count in answered.values()):
        columns.append(("answered", [f"{answered[name]:,}" for name in ranked]))
    for one in results:
        columns.append((one["mechanism"], [_share_or_payment(one, name) for name in ranked]))
    headers, cells = zip(*columns, strict=True)
    yield Table(headers, list(zip(*cells, strict=True)))


def _chances_of_winning(results: list[Document], ranked: list[str]) -> Iterator[Part]:
    first = "selected, or paid the most," if any(map(_pays, results)) else "selected"
    said = f"Each expert's chance of winning, which is of being {first} after the last event."
    error = max(one["wins_standard_error"] for one in results)
    if error:
        said += f" Those marked ≈ are sampled, with a standard error of at most {error:.1%}."
    yield said
    yield Table(
        ["expert", *(one["mechanism"] for one in results)],
        [[name, *(_chance(one, name) for one in results)] for name in ranked],
    )


def _chance(result: Document, expert: str) -> str:
    chance = f"{result['wins'][expert]:.1%}"
    return f"≈ {chance}" if result["wins_standard_error"] else chance


def _share_or_payment(result: Document, expert: str) -> str:
    if _pays(result):
        return f"{result['payments'][expert]:z,.4f}"
    return f"{result['selection_shares'][expert]:.1%}"


@plotted
def _regret_curves(lines: list[curves.Line]) -> Figure:
    figure, (axes,) = panels(1, height=3.2)
    axes.axhline(0, color=GREY, linewidth=0.8)
    for series, line in enumerate(lines):
        curves.plot_line(axes, line, series)
    axes.set(xlabel="events", ylabel="regret")
    axes.locator_params("x", nbins=8, steps=None, integer=True, min_n_ticks=1)
    legend(figure, [(line.name, look(series)) for series, line in enumerate(lines)])
    return figure


@plotted
def _totals(names: list[str], losses: list[float]) -> Figure:
    figure, (axes,) = panels(1, height=0.7 + 0.22 * len(names))
    bars = axes.barh(range(len(names)), losses, color=BLUE, height=0.65)
    axes.bar_label(bars, [typeset(amount(loss)) for loss in losses], padding=3)
    axes.set_yticks(range(len(names)), labels(names))
    axes.set(xlabel="total loss (less is better)", ylim=(len(names) - 0.4, -0.6))
    axes.set_xlim(0, 1.12 * max(losses) or 1)
    return figure


def _each_expert(replay: Document) -> frames.Rows:
    for one in replay["results"]:
        for expert, loss in replay["experts"].items():
            yield {
                "mechanism": one["mechanism"],
                "expert": expert,
                "total_loss": loss,
                "answered": replay.get("answered", {}).get(expert),
                "selection_share": (one["selection_shares"] or {}).get(expert),
                "payment": (one.get("payments") or {}).get(expert),
                "wins": (one.get("wins") or {}).get(expert),
            }


ROWS = {"mechanisms": frames.each_mechanism, "experts": _each_expert}
