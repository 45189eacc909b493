import itertools

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from elfenv.report import intervals
from elfenv.report.canvas import as_svg, look
from elfenv.report.curves import Payoffs
from elfenv.report.formatting import amount, joined


def gains_axes(gains):
    """The axes of a figure of gains, laid out as it is when saved."""
    rows, seen = [intervals.Row("attack", gain, gain, gain) for gain in gains], {}

    @as_svg
    def draw():
        figure = intervals.gains_by_group.__wrapped__(
            [("a mechanism with a long, long name", rows)]
        )
        FigureCanvasAgg(figure).draw()
        (axes,) = figure.axes
        seen["ticks"] = [label.get_window_extent() for label in axes.get_xticklabels()]
        to_share = axes.transScale + axes.transLimits
        seen["places"] = [to_share.transform((gain, 0))[0] for gain in gains]
        return figure

    draw()
    return seen


@pytest.mark.parametrize(
    "gains",
    [
        [0.0],
        [-1e-1, -1e-7, 0.0, 1e-7, 1e-4, 1e-1],
        [-3e-5, 0.0],
        [-40.0, 0.0, 2e-12, 9.9],
        [0.0, 2e-12, 0.9],
    ],
)
def test_gains_of_every_size_and_sign_lie_apart_under_readable_ticks(gains):
    seen = gains_axes(gains)
    assert all(0.005 < place < 0.995 for place in seen["places"])
    assert all(right - left > 0.05 for left, right in itertools.pairwise(seen["places"]))
    assert not any(one.overlaps(other) for one, other in itertools.combinations(seen["ticks"], 2))


def test_lines_differ_without_their_colour():
    assert len({(look(line)["marker"], look(line)["linestyle"]) for line in range(36)}) == 36


def test_the_best_report_is_the_nearest_of_equals_and_rounding_is_no_gain():
    assert Payoffs("", [0, 0.2, 0.5, 1], [0.75, 0.75, 0.25, 0.75], 0.5, 0.25).best == (0.2, 0.5)
    assert Payoffs("", [0, 0.5], [0.25 + 1e-15, 0.25], 0.5, 0.25).best == (0.5, 0)


@pytest.mark.parametrize(
    ("value", "text"),
    [(-0.0, "0"), (7.81e-8, "7.81e−8"), (-0.05, "−0.0500"), (99.96, "100"), (12345.6, "12,346")],
)
def test_amounts(value, text):
    assert amount(value) == text


def test_a_long_list_says_how_many_it_leaves_out():
    assert joined(list("abcdefgh")) == "a, b, c, d, e and 3 more"
