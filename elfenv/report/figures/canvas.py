"""What all figures share: their panels, colours, keys and scales."""

from __future__ import annotations

import functools
import io
import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, ParamSpec

from elfenv.report.text.formatting import labels, power_of_ten

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Arguments = ParamSpec("Arguments")

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREY = "#0072b2", "#d55e00", "#666666"
_COLOURS = (BLUE, RED, "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9")
# The lengths share no factor, so marker and dash alone tell 36 lines apart.
_MARKERS, _DASHES = "os^DvPX*<", ("-", "--", "-.", ":")
_WIDTH_INCHES = 7.0


class Plot:
    """A figure that is built when it is wanted, and looks the same whatever the user's settings."""

    def __init__(self, build: Callable[[], Figure]) -> None:
        self._build = build

    def figure(self) -> Figure:
        from elfenv.report.figures.rendering import our_look

        with our_look():
            figure = self._build()
            figure.draw_without_rendering()  # Ticks take their look when they are first drawn.
        return figure

    @functools.cached_property
    def svg(self) -> str:
        from elfenv.report.figures.rendering import our_look

        stream, metadata = io.StringIO(), dict.fromkeys(["Creator", "Date", "Format", "Type"])
        with our_look():
            self._build().savefig(stream, format="svg", metadata=metadata)
        return stream.getvalue()


def plotted(build: Callable[Arguments, Figure]) -> Callable[Arguments, Plot]:
    """Makes a function that builds a figure return a `Plot` of it."""

    @functools.wraps(build)
    def later(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Plot:
        return Plot(functools.partial(build, *args, **kwargs))

    return later


def panels(count: int, *, height: float = 2.5, columns: int = 2) -> tuple[Figure, list[Axes]]:
    """A figure as wide as a page, with panels of `height` inches in reading order."""
    from elfenv.report.figures.rendering import NotebookFigure

    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = NotebookFigure(figsize=(_WIDTH_INCHES, rows * height), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def look(series: int) -> dict[str, Any]:
    """The colour, marker and dash of a numbered line."""
    return {
        "color": _COLOURS[series % len(_COLOURS)],
        "marker": _MARKERS[series % len(_MARKERS)],
        "linestyle": _DASHES[series % len(_DASHES)],
    }


def legend(
    figure: Figure, entries: Sequence[tuple[str, dict[str, Any]]], columns: int | None = None
) -> None:
    """A key below the panels, from names and their looks. The figure grows to hold it."""
    from matplotlib.lines import Line2D

    names = labels([name for name, _ in entries])
    columns = columns or max(1, min(len(names), 90 // (max(map(len, names)) + 9)))
    handles = [Line2D([], [], **style) for _, style in entries]
    # The space keeps matplotlib from hiding a name that starts with an underscore.
    figure.legend(
        handles, [f" {name}" for name in names], loc="outside lower center", ncols=columns
    )
    figure.set_figheight(figure.get_figheight() + 0.15 + 0.19 * math.ceil(len(names) / columns))


def gain_scale(axes: Axes, along: Literal["x", "y"], values: Iterable[float], ticks: int) -> None:
    """Logarithmic on each side of zero, so that a loss, 0, 1e-7 and 1e-1 can all be read."""
    values = [value for value in values if value]
    floor = math.floor(math.log10(min(map(abs, values), default=0.1)))
    reach = {
        sign: math.floor(math.log10(most)) + 1
        for sign in (-1, 1)
        if (most := max((sign * value for value in values), default=0)) > 0
    }
    step = max(1, math.ceil(sum(top - floor + 1 for top in reach.values()) / ticks))
    names = {0.0: "0"}
    for sign, top in reach.items():
        for exponent in range(floor, top + 1, step):
            names[sign * 10.0**exponent] = ("+" if sign > 0 else "−") + power_of_ten(exponent)
    margin = 1.3**step
    low, high = (
        sign * 10.0 ** reach[sign] * margin if sign in reach else sign * 0.4 * 10.0**floor
        for sign in (-1, 1)
    )
    getattr(axes, f"set_{along}scale")("symlog", linthresh=10.0**floor, linscale=step)
    getattr(axes, f"set_{along}lim")(low, high)
    getattr(axes, f"set_{along}ticks")(list(names), list(names.values()))
    getattr(axes, f"{along}axis").set_ticks([], minor=True)
    (axes.axvline if along == "x" else axes.axhline)(0, color=GREY, linewidth=0.8, zorder=1)
    axes.grid(axis=along, color="#e6e6e6")
    axes.set_axisbelow(True)


def log_scale(axes: Axes, values: Sequence[float]) -> None:
    """A logarithmic y axis with plain numbers, for positive values."""
    axes.set_yscale("log")
    axis, ratio = axes.yaxis, max(values) / min(values)
    if ratio < 4:
        axis.set_ticks([min(values), max(values)])
    else:
        axes.locator_params("y", subs=(1, 2, 5) if ratio < 50 else (1,), numticks=7)
    axis.set_ticks([], minor=True)
    axis.set_major_formatter(short_number)


def size_scale(axes: Axes, sizes: Iterable[float], room: int) -> None:
    """A logarithmic x axis, `room` digits long, with a tick at each size that was run.

    A label that would touch its neighbour is left out.
    """
    ticks = sorted(set(sizes))
    names = {size: f"{size:,.0f}" if size % 1000 else short_number(size) for size in ticks}
    digit, named = math.log(ticks[-1] / ticks[0]) / room, [ticks[-1]]

    def apart(left: float, right: float) -> bool:
        return math.log(right / left) >= digit * (len(names[left] + names[right]) / 2 + 0.7)

    for size in ticks[:-1]:
        if apart(size, ticks[-1]) and (len(named) == 1 or apart(named[-1], size)):
            named.append(size)
    axes.set_xscale("log")
    axes.set_xticks(ticks, [names[size] if size in named else "" for size in ticks])
    axes.xaxis.set_ticks([], minor=True)


def round_ticks(axes: Axes, along: Literal["x", "y"], most: int, **more: Any) -> None:
    """Ticks that are 1, 2 or 5 times a power of ten apart."""
    axes.locator_params(along, nbins=most, steps=[1, 2, 5, 10], **more)


def short_number(value: float, _position: object = None) -> str:
    for unit, suffix in ((1e6, "M"), (1e3, "k")):
        if value >= unit:
            return f"{value / unit:.4g}{suffix}"
    return f"{value:.3g}"
