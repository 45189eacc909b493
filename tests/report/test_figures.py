import itertools

import pytest
from released.surface import stored

from elfenv.report import plot
from elfenv.report.figures import intervals
from elfenv.report.figures.canvas import look, panels, plotted, size_scale
from elfenv.report.figures.curves import Payoffs
from elfenv.report.text.formatting import amount, joined


def gains_axes(gains):
    """The axes of a figure of gains, laid out as it is when saved."""
    rows = [intervals.Row("attack", gain, gain, gain) for gain in gains]
    (axes,) = intervals.gains_by_group([("a mechanism with a long, long name", rows)]).figure().axes
    to_share = axes.transScale + axes.transLimits
    return {
        "ticks": [label.get_window_extent() for label in axes.get_xticklabels()],
        "places": [to_share.transform((gain, 0))[0] for gain in gains],
    }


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
    [(-0.0, "0"), (7.81e-8, "7.81e-8"), (-0.05, "-0.0500"), (99.96, "100"), (12345.6, "12,346")],
)
def test_amounts(value, text):
    assert amount(value) == text


def test_a_long_list_says_how_many_it_leaves_out():
    assert joined(list("abcdefgh")) == "a, b, c, d, e and 3 more"


@pytest.mark.parametrize("sizes", [[5], [2, 8, 32], [3, 6, 12, 13, 1000], list(range(2, 60))])
def test_an_axis_of_sizes_has_a_tick_at_each_and_no_labels_touch(sizes):
    @plotted
    def draw():
        figure, (axes, _) = panels(2)
        axes.plot(sizes, sizes)
        size_scale(axes, sizes, room=35)
        return figure

    axes = draw().figure().axes[0]
    assert (list(axes.get_xticks()), list(axes.get_xticks(minor=True))) == (sizes, [])
    named = [one for one in axes.get_xticklabels() if one.get_text()]
    assert [named[0].get_position()[0], named[-1].get_position()[0]] == [sizes[0], sizes[-1]]
    boxes = [one.get_window_extent() for one in named]
    assert not any(one.overlaps(other) for one, other in itertools.pairwise(boxes))


def test_a_learning_curve_has_a_band_where_its_points_have_intervals(result):
    (band,) = result("audit").plot("learning").axes[-1].collections
    attack = result("audit").results[1].attacks[0]
    curve = attack.curve
    assert all(point.low < point.gain < point.high for point in curve[1:])
    corners = {tuple(corner) for corner in band.get_paths()[0].vertices}
    earlier = {(point.steps, end) for point in curve[:-1] for end in (point.low, point.high)}
    assert corners == earlier | {(curve[-1].steps, end) for end in (attack.low, attack.high)}
    for study in ("train", "self-play"):
        assert result(study).plot("learning").axes[0].collections
        assert not plot(stored(f"studies/{study}.json"), "learning").axes[0].collections


def test_a_learning_curve_ends_at_the_reported_gain(result):
    for study, gain in (
        ("audit", result("audit").results[1].attacks[0].gain),
        ("train", result("train").gain),
        ("self-play", result("self-play").players[0].gain.mean),
    ):
        lines = result(study).plot("learning").axes[-1].lines
        assert gain in [line.get_ydata()[-1] for line in lines]
