"""Figures with a row for each estimate: a point, its interval, and the number beside it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from elfenv.report.figures.canvas import BLUE, GREY, RED, gain_scale, legend, panels, plotted
from elfenv.report.parts import Document
from elfenv.report.text.formatting import amount, labels, signed, typeset

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PAYS: dict[str, Any] = {"color": RED, "marker": "D", "linestyle": ""}
PLAIN: dict[str, Any] = {"color": BLUE, "marker": "o", "linestyle": ""}
DOES_NOT_PAY = PLAIN | {"markerfacecolor": "white"}
_ROW_INCHES = 0.2


class Row(NamedTuple):
    name: str
    mean: float
    low: float
    high: float

    @classmethod
    def of_gain(cls, name: str, measured: Document) -> Row:
        return cls(name, measured["gain"], measured["low"], measured["high"])


@plotted
def gains_by_group(
    groups: Sequence[tuple[str, Sequence[Row]]], measure: str = "gain over honesty"
) -> Figure:
    """Each group's name in bold, over the gains of its rows."""
    figure, axes, rows, names = _grouped(groups)
    # Long names leave less room for the axis.
    _plot_gains(axes, rows, measure, ticks=max(3, (62 - max(map(len, names))) // 6))
    legend(figure, [("above 0: it pays", PAYS), ("no gain shown", DOES_NOT_PAY)])
    return figure


@plotted
def regrets(rows: Sequence[Row]) -> Figure:
    figure, (axes,) = panels(1, height=0.8 + _ROW_INCHES * len(rows))
    _name_rows(axes, labels([row.name for row in rows]))
    _plot_regrets(axes, dict(enumerate(rows)))
    return figure


@plotted
def regrets_by_group(groups: Sequence[tuple[str, Sequence[Row]]]) -> Figure:
    figure, axes, rows, _ = _grouped(groups)
    _plot_regrets(axes, rows)
    return figure


def _grouped(
    groups: Sequence[tuple[str, Sequence[Row]]],
) -> tuple[Figure, Axes, dict[int, Row], list[str]]:
    """A figure with the names down its side, and each row by its place among them."""
    names: list[str] = []
    rows: dict[int, Row] = {}
    for title, (_, members) in zip(labels([name for name, _ in groups]), groups, strict=True):
        names.append(title)
        rows |= dict(enumerate(members, start=len(names)))
        names += labels([row.name for row in members])
    figure, (axes,) = panels(1, height=0.7 + _ROW_INCHES * len(names))
    _name_rows(axes, names)
    for place, label in enumerate(axes.get_yticklabels()):
        if place not in rows:
            label.set_fontweight("bold")
            axes.axhline(place - 0.5, color="#cccccc", linewidth=0.6)
    return figure, axes, rows, names


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def _plot_gains(axes: Axes, rows: dict[int, Row], measure: str, ticks: int) -> None:
    for place, row in rows.items():
        _plot_row(axes, place, row, PAYS if row.low > 0 else DOES_NOT_PAY, signed(row.mean))
    ends = [value for row in rows.values() for value in (row.low, row.mean, row.high)]
    gain_scale(axes, "x", ends, ticks)
    axes.set_xlabel(f"{measure} (log scale)")


def _plot_regrets(axes: Axes, rows: dict[int, Row]) -> None:
    for place, row in rows.items():
        _plot_row(axes, place, row, PLAIN, amount(row.mean))
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set_xlabel("regret (less is better)")


def _plot_row(axes: Axes, place: int, row: Row, style: dict[str, Any], number: str) -> None:
    axes.plot([row.low, row.high], [place, place], color=style["color"], marker="|", markersize=7)
    axes.plot([row.mean], [place], **style)
    axes.text(1.02, place, typeset(number), transform=axes.get_yaxis_transform(), va="center")
