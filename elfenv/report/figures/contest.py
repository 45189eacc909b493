"""A comparison's figures. They fit a phone, and a mark means the same in all of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from elfenv.report.contest import Shown
from elfenv.report.figures.canvas import GREY, legend, panels, plotted, round_ticks
from elfenv.report.figures.intervals import DOES_NOT_PAY, PAYS, PLAIN
from elfenv.report.text.formatting import labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKS: dict[Shown, tuple[str, dict[str, Any]]] = {
    Shown.PROVED: ("proved: no lie pays", PLAIN),
    Shown.NONE_FOUND: ("no gain found, which is no proof", DOES_NOT_PAY),
    Shown.PAYS: ("a gain was found", PAYS),
    Shown.UNKNOWN: ("gain not measured", {"color": GREY, "marker": "x", "linestyle": ""}),
}
_AT_RANDOM: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1}
_WIDTH_INCHES, _ROW_INCHES = 4.0, 0.36
_LEAST_SPAN = 0.1
"""Of accuracy in a curve's panel, so that noise does not look like a slope."""
_LABEL_HEIGHT = 0.065
"""As a share of the range of accuracy in a curve's panel."""


class Bar(NamedTuple):
    """A share of a whole, with its interval."""

    name: str
    shown: Shown
    share: float
    low: float
    high: float
    words: str


class Point(NamedTuple):
    name: str
    shown: Shown
    movement: float
    accuracy: float


@plotted
def accuracies(rules: Sequence[Bar], at_random: float) -> Figure:
    figure, (axes,) = _narrow_panels([0.75 + _ROW_INCHES * len(rules)])
    _draw_bars(axes, rules)
    axes.axvline(at_random, zorder=1, **_AT_RANDOM)
    axes.set_title("gain from lying", loc="right")
    axes.set_xlabel("how often the best forecaster comes first")
    _key(figure, rules, ("picking at random", _AT_RANDOM))
    return figure


@plotted
def gains(ways: dict[str, list[Bar]]) -> Figure:
    """A panel for each way to gain."""
    figure, panel = _narrow_panels([0.6 + _ROW_INCHES * len(bars) for bars in ways.values()])
    for axes, (way, bars) in zip(panel, ways.items(), strict=True):
        _draw_bars(axes, bars)
        axes.set_title(way, loc="left", fontweight="bold")
    panel[-1].set_xlabel("gain, as a share of the prize")
    _key(figure, [bar for bars in ways.values() for bar in bars])
    return figure


@plotted
def curves(ranges: dict[str, list[Point]], truthful: Sequence[Point], at_random: float) -> Figure:
    """A panel for each range, with the `truthful` rules at no movement."""
    figure, panel = _narrow_panels([3.9] * len(ranges))
    for axes, title, points in zip(panel, labels(list(ranges)), ranges.values(), strict=True):
        moved = [100 * point.movement for point in points]
        axes.plot(moved, [point.accuracy for point in points], color=GREY, linewidth=1)
        axes.axhline(at_random, zorder=1, **_AT_RANDOM)
        reach = max([*moved, 0]) or 1
        heights = [at_random, *(point.accuracy for point in (*points, *truthful))]
        top = max(*heights, min(heights) + _LEAST_SPAN)
        line = _LABEL_HEIGHT * (top - min(heights))
        # The truthful rules are named on their left, where the curve never runs.
        lowest = min(
            _draw_points(axes, points, 0.08 * reach, line),
            _draw_points(axes, truthful, -0.08 * reach, line),
            at_random,
        )
        axes.set_xlim(-0.5 * reach if truthful else -0.06 * reach, 1.5 * reach)
        axes.set_ylim(lowest - line, top + line)
        axes.set_xticks([x for x in axes.get_xticks() if 0 <= x <= 1.5 * reach])
        round_ticks(axes, "y", 6)
        axes.set_xlabel("how far a liar's forecasts move\n(percentage points)")
        axes.set_ylabel("how often the best forecaster comes first")
        axes.set_title(title, loc="left", fontweight="bold")
        axes.yaxis.set_major_formatter("{x:.0%}")
    drawn = [point for points in (*ranges.values(), truthful) for point in points]
    _key(figure, drawn, ("picking at random", _AT_RANDOM))
    return figure


def _narrow_panels(heights: Sequence[float]) -> tuple[Figure, list[Axes]]:
    figure, _ = panels(1, height=sum(heights))
    figure.clear()
    figure.set_figwidth(_WIDTH_INCHES)
    grid = figure.subplots(len(heights), height_ratios=heights, squeeze=False)
    return figure, list(grid[:, 0])


def _draw_bars(axes: Axes, bars: Sequence[Bar]) -> None:
    """Each row's words stand above its track, which leaves the track the whole width."""
    text: dict[str, Any] = {"va": "bottom", "bbox": {"color": "white", "pad": 0.5}}
    for place, (bar, name) in enumerate(zip(bars, labels([one.name for one in bars]), strict=True)):
        style = _MARKS[bar.shown][1]
        share, low, high = (min(max(end, 0), 1) for end in (bar.share, bar.low, bar.high))
        axes.plot([0, 1], [place, place], color="#e6e6e6", linewidth=1, zorder=0)
        axes.plot([low, high], [place, place], color=style["color"])
        axes.plot([share], [place], markersize=6, zorder=4, **style)
        axes.text(0, place - 0.17, name, **text).set_in_layout(False)
        axes.text(1, place - 0.17, bar.words, ha="right", color="#444444", fontsize=8, **text)
    axes.set(xlim=(-0.02, 1.02), ylim=(len(bars) - 0.6, -0.75), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.xaxis.set_major_formatter("{x:.0%}")


def _draw_points(axes: Axes, points: Sequence[Point], aside: float, line: float) -> float:
    """Labels stand so far `aside`, and at least a `line` apart. Returns the lowest one's height."""
    named = zip(points, labels([point.name for point in points]), strict=True)
    level = 1 + line
    for point, name in sorted(named, key=lambda pair: -pair[0].accuracy):
        moved = 100 * point.movement
        level = min(point.accuracy - line / 2, level - line)
        axes.plot([moved], [point.accuracy], markersize=6, **_MARKS[point.shown][1])
        side, near_end = ("left", 0) if aside > 0 else ("right", 1)
        label = axes.annotate(
            name,
            (moved, point.accuracy),
            (moved + aside, level),
            ha=side,
            va="center",
            fontsize=8,
            arrowprops={"arrowstyle": "-", "color": "#bbbbbb", "relpos": (near_end, 0.5)},
        )
        label.set_in_layout(False)
    return level


def _key(figure: Figure, drawn: Iterable[Bar | Point], *more: tuple[str, dict[str, Any]]) -> None:
    used = {one.shown for one in drawn}
    legend(figure, [*(_MARKS[shown] for shown in _MARKS if shown in used), *more], columns=1)
