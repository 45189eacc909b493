"""Figures of lines: how a lie is told, what it earns, how it was learned, and how figures grow."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from elfenv.gain.estimate import ZERO
from elfenv.report.figures.canvas import (
    BLUE,
    GREY,
    RED,
    gain_scale,
    legend,
    log_scale,
    look,
    panels,
    plotted,
    round_ticks,
    short_number,
    size_scale,
)
from elfenv.report.parts import Document
from elfenv.report.text.formatting import labels, typeset

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HONEST: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1}
_STANDINGS = {"ahead": "when ahead or level", "behind": "when behind"}
_BELIEF: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 7, "linestyle": ""}
_BEST: dict[str, Any] = {
    "color": RED,
    "marker": "D",
    "markersize": 9,
    "markerfacecolor": "none",
    "markeredgewidth": 1.6,
    "linestyle": "",
}
_MOST_MARKERS = 12
_SIZES = ("experts", "rounds")


class Line(NamedTuple):
    name: str
    x: Sequence[float]
    y: Sequence[float]
    low: Sequence[float] = ()
    """With `high`, each point's interval, if it has one."""
    high: Sequence[float] = ()


class PlayerResponse(NamedTuple):
    name: str
    response: Sequence[Document]
    remark: str = ""


class Payoffs(NamedTuple):
    """The expected payoff of each report, with the belief and the best report among them."""

    name: str
    reports: Sequence[float]
    payoffs: Sequence[float]
    belief: float
    honest_payoff: float

    @classmethod
    def of(cls, name: str, curve: Document) -> Payoffs:
        """From the solver's curve."""
        return cls(name, *(curve[field] for field in cls._fields[1:]))

    @property
    def best(self) -> tuple[float, float]:
        """The best report and its gain. Of equally good ones, the nearest to the belief."""
        gains = np.subtract(self.payoffs, self.honest_payoff)
        if gains.max() <= ZERO:
            return self.belief, 0.0
        good = np.flatnonzero(gains >= gains.max() - ZERO / 100).tolist()
        place = min(good, key=lambda one: abs(self.reports[one] - self.belief))
        return float(self.reports[place]), float(gains[place])


@plotted
def responses(players: Sequence[PlayerResponse]) -> Figure:
    """For each player, its report against its belief, and the difference magnified."""
    figure, axes = panels(2 * len(players), height=2.3)
    titles = labels([player.name for player in players])
    for title, player, whole, close in zip(titles, players, axes[::2], axes[1::2], strict=True):
        whole.plot([0, 1], [0, 1], **_HONEST)
        close.axhline(0, **_HONEST)
        for series, standing in enumerate(_STANDINGS):
            seen = [point for point in player.response if point["standing"] == standing]
            beliefs, reports = ([point[key] for point in seen] for key in ("belief", "report"))
            whole.plot(beliefs, reports, markersize=3, **look(series))
            close.plot(beliefs, np.subtract(reports, beliefs), markersize=3, **look(series))
        whole.set_title(title, loc="left", fontweight="bold")
        whole.set(xlabel="belief", ylabel="report", xlim=(-0.03, 1.03), ylim=(-0.03, 1.03))
        close.set_title(player.remark, loc="right")
        close.set(xlabel="belief", ylabel="report − belief", xlim=(-0.03, 1.03))
        _small_numbers(close)
    standings = [(name, look(series)) for series, name in enumerate(_STANDINGS.values())]
    legend(figure, [*standings, ("honest", _HONEST)])
    return figure


@plotted
def gain_curves(groups: Sequence[tuple[str, Sequence[Line]]], along: str) -> Figure:
    """A panel for each group, with gains on a log scale. Lines of one name look alike."""
    figure, axes = panels(len(groups), height=2.4 if len(groups) > 1 else 3)
    names = list(dict.fromkeys(line.name for _, lines in groups for line in lines))
    for title, (_, lines), one in zip(labels([g[0] for g in groups]), groups, axes, strict=True):
        for line in lines:
            plot_line(one, line, names.index(line.name))
        gains = [gain for line in lines for gain in line.y]
        ends = [end for line in lines for end in (*line.low, *line.high) if abs(end) > 0]
        # An end that happens to lie near 0 must not add empty decades to the scale.
        least = min((abs(gain) for gain in gains if gain), default=0)
        gain_scale(
            one, "y", gains + [math.copysign(max(abs(end), least), end) for end in ends], ticks=7
        )
        one.set_title(title, loc="left", fontweight="bold")
        one.set(xlabel=along, ylabel="gain over honesty")
        round_ticks(one, "x", 6, integer=True)
        one.xaxis.set_major_formatter(short_number)
    legend(figure, [(name, look(series)) for series, name in enumerate(names)])
    return figure


@plotted
def payoff_curves(curves: Sequence[Payoffs]) -> Figure:
    """For each curve, all of it, and a close-up that shows even a tiny gain."""
    figure, axes = panels(2 * len(curves), height=2.6)
    titles = labels([curve.name for curve in curves])
    for title, curve, whole, close in zip(titles, curves, axes[::2], axes[1::2], strict=True):
        reports, (best, gain) = np.array(curve.reports), curve.best
        gains = np.subtract(curve.payoffs, curve.honest_payoff)
        gains[np.abs(gains) <= ZERO] = 0
        near = np.abs(reports - best) <= (1.55 * abs(best - curve.belief) or 0.101)
        for one, shown, base in ((whole, slice(None), curve.honest_payoff), (close, near, 0.0)):
            one.axhline(base, **_HONEST)
            one.plot(reports[shown], base + gains[shown], color="black")
            one.plot(curve.belief, base, **_BELIEF)
            one.plot(best, base + gain, **_BEST)
            one.margins(y=0.12)
            round_ticks(one, "x", 5)
        whole.set_title(title, loc="left", fontweight="bold")
        whole.set(xlabel="report", ylabel="expected payoff", xlim=(-0.03, 1.03))
        close.set(xlabel="report (close-up)", ylabel="gain over honesty")
        _small_numbers(close)
    legend(figure, [("belief", _BELIEF), ("best report", _BEST), ("honest payoff", _HONEST)])
    return figure


@plotted
def trends(groups: dict[str, list[Line]], along: str, measure: str, gains: bool) -> Figure:
    """An estimate against a setting, such as regret against the number of experts."""
    figure, axes = panels(len(groups), height=2.7 if len(groups) > 1 else 3.3)
    names = list(dict.fromkeys(line.name for lines in groups.values() for line in lines))
    for one, title, lines in zip(axes, labels(list(groups)), groups.values(), strict=True):
        for line in lines:
            style = look(names.index(line.name))
            one.plot(line.x, line.y, **style)
            one.vlines(line.x, line.low, line.high, color=style["color"], linewidth=1)
        ends = [end for line in lines for end in (*line.low, *line.high)]
        # A regret that may be zero or less has no logarithm.
        logarithmic = gains or (along in _SIZES and min(ends) > 0)
        if gains:
            gain_scale(one, "y", [*ends, *(gain for line in lines for gain in line.y)], ticks=7)
        elif logarithmic:
            log_scale(one, ends)
        if along in _SIZES:
            size_scale(one, [x for line in lines for x in line.x], 70 // min(2, len(groups)))
        one.set_title(title, loc="left", fontweight="bold")
        one.set_xlabel(f"{along} (log scale)" if along in _SIZES else along)
        one.set_ylabel(f"{measure} (log scale)" if logarithmic else measure)
    legend(figure, [(name, look(series)) for series, name in enumerate(names)])
    return figure


def plot_line(axes: Axes, line: Line, series: int) -> None:
    every = math.ceil(len(line.x) / _MOST_MARKERS)
    # Staggered, so that lines which coincide still show their own markers.
    axes.plot(line.x, line.y, markevery=(series % every, every), **look(series))
    if line.low:
        colour = look(series)["color"]
        axes.fill_between(line.x, line.low, line.high, color=colour, alpha=0.16, linewidth=0)


def _small_numbers(axes: Axes) -> None:
    """Each tick in full, since a shared factor in the corner is easily missed."""
    round_ticks(axes, "y", 5)
    axes.yaxis.set_major_formatter(lambda value, _: typeset(f"{round(value, 15) + 0:.3g}"))
