"""Figures of an estimate against a setting, such as regret against the number of experts."""

from matplotlib.figure import Figure

from elfenv.report.canvas import gain_scale, legend, log_scale, look, panels, plotted, size_scale
from elfenv.report.curves import Line
from elfenv.report.formatting import labels
from elfenv.report.page import Block, heading, picture

_MOST_PANELS = 6
_SIZES = ("experts", "rounds")


def section(
    groups: dict[str, list[Line]], along: str, measure: str, caption: str, *, gains: bool = False
) -> list[Block]:
    """`groups` has each panel's title and lines."""
    if len(groups) > _MOST_PANELS:
        caption += f" The last {_MOST_PANELS} of {len(groups):,} panels are drawn."
    figure = _lines(dict(list(groups.items())[-_MOST_PANELS:]), along, measure, gains)
    return [heading(f"By the {along}"), picture(along, figure, caption)]


@plotted
def _lines(groups: dict[str, list[Line]], along: str, measure: str, gains: bool) -> Figure:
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
        one.set_xlabel(along + " (log scale)" * (along in _SIZES))
        one.set_ylabel(measure + " (log scale)" * logarithmic)
    legend(figure, [(name, look(series)) for series, name in enumerate(names)])
    return figure
