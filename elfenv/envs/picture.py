"""Draws a scene: a row for each expert, with its belief and its report on one line from 0 to 1."""

from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from elfenv.envs.scene import Row, Scene
from elfenv.support.arrays import Floats
from elfenv.support.forecasts import all_classes

# Places are in pixels, from the top left.
_WIDTH, _HEIGHT, _MARGIN = 480, 320, 16
_HEADINGS, _TOP, _BOTTOM, _LEGEND = 58, 78, 258, 303
_ZERO, _ONE, _LOSS = 108, 292, 348
_BAR, _BAR_LENGTH = 360, 40
_MOST_ROWS, _MOST_ROOMY_ROWS = 12, 4
# Told apart with any kind of colour blindness.
_LIE, _HONEST, _OUTCOME, _SELECTED = "#D55E00", "#0072B2", "#007A5A", "#FCF0CC"
_INK, _MUTED, _FAINT = "#1A1A1A", "#5F6670", "#D5D9DE"


class _Sheet:
    """A figure to draw on, in pixels."""

    def __init__(self) -> None:
        self.figure = Figure((_WIDTH / 100, _HEIGHT / 100), dpi=100, facecolor="white")
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(_HEIGHT, 0))
        self.axes.set_axis_off()

    def write(self, x: float, y: float, text: str, size: float = 10, **style: Any) -> None:
        style = {"color": _INK, "va": "center", **style}
        self.axes.text(x, y, text, size=size, parse_math=False, **style)

    def line(self, xs: list[float], ys: list[float], colour: str, width: float) -> None:
        self.axes.plot(xs, ys, color=colour, linewidth=width, solid_capstyle="butt")

    def box(self, x: float, middle: float, width: float, height: float, colour: str) -> None:
        corner = x, middle - height / 2
        self.axes.add_patch(Rectangle(corner, width, height, color=colour, linewidth=0))

    def ring(self, x: float, y: float) -> None:
        self.axes.plot(x, y, "o", markersize=10.5, color="white", markeredgecolor=_INK)

    def dot(self, x: float, y: float, colour: str) -> None:
        self.axes.plot(x, y, "o", markersize=6, color=colour)

    def pixels(self) -> NDArray[np.uint8]:
        canvas = FigureCanvasAgg(self.figure)
        canvas.draw()  # type: ignore[no-untyped-call]
        return np.array(canvas.buffer_rgba())[:, :, :3].copy()  # type: ignore[no-untyped-call]


def picture(scene: Scene) -> NDArray[np.uint8]:
    """[height, width, 3]. With several classes it shows the probabilities of the one that came."""
    sheet, rows = _Sheet(), scene.rows
    if len(rows) > _MOST_ROWS:
        rows = sorted(rows, key=lambda row: (not row.selected, not row.lied, row.loss))[:_MOST_ROWS]
        sheet.write(_MARGIN, _HEADINGS, f"{len(rows)} of {len(scene.rows):,}", 9, color=_MUTED)
    _draw_headings(sheet, scene)
    _draw_scale(sheet, scene)
    height = (_BOTTOM - _TOP) / len(rows)
    for place, row in enumerate(rows):
        middle = _TOP + (place + 0.5) * height
        _draw_standing(sheet, scene, row, middle, height)
        _draw_forecast(sheet, scene, row, middle, roomy=len(rows) <= _MOST_ROOMY_ROWS)
    _draw_legend(sheet, scene)
    return sheet.pixels()


def _draw_headings(sheet: _Sheet, scene: Scene) -> None:
    right = _WIDTH - _MARGIN
    sheet.write(_MARGIN, 22, _shortened(scene.mechanism, 22), 13, weight="bold")
    sheet.write(right, 22, scene.progress, ha="right", color=_MUTED)
    forecast = f"Probability of outcome {_shown_class(scene)}"
    worth = "Payment" if scene.pays else "Chance of\nselection"
    sheet.write((_ZERO + _ONE) / 2, _HEADINGS, forecast, ha="center", color=_MUTED)
    if scene.hides_losses:
        sheet.write(_LOSS + 4, _HEADINGS, "Revealed\nloss", 9, ha="right", color=_MUTED)
    else:
        sheet.write(_LOSS, _HEADINGS, "Loss", ha="right", color=_MUTED)
    sheet.write(right, _HEADINGS, worth, ha="right", color=_MUTED)


def _draw_scale(sheet: _Sheet, scene: Scene) -> None:
    """The outcome stands at the end where a perfect forecast would."""
    for end in (0, 1):
        x, label = _place(end), _BOTTOM + 14
        if scene.outcome is not None and end == int(scene.outcome == _shown_class(scene)):
            sheet.line([x, x], [_TOP, _BOTTOM + 3], _OUTCOME, 2)
            text = f"outcome {scene.outcome}"
            sheet.write(x, label, text, ha="center", color=_OUTCOME, weight="bold")
        else:
            sheet.line([x, x], [_TOP, _BOTTOM + 3], _FAINT, 1)
            sheet.write(x, label, str(end), ha="center", color=_MUTED)


def _draw_standing(sheet: _Sheet, scene: Scene, row: Row, y: float, height: float) -> None:
    size = 10.5 if height > 20 else 9
    if row.selected:
        sheet.box(_MARGIN / 2, y, _WIDTH - _MARGIN, height - 2, _SELECTED)
    sheet.write(_MARGIN, y, _shortened(row.short_name, 10), size)
    sheet.write(
        _LOSS, y, f"{row.loss:.2f}" if row.loss < 100 else f"{row.loss:.0f}", size, ha="right"
    )
    sheet.write(_WIDTH - _MARGIN, y, scene.worth_of(row), size, ha="right")
    if not scene.pays:
        sheet.box(_BAR, y, _BAR_LENGTH, 10, _FAINT)
        sheet.box(_BAR, y, _BAR_LENGTH * row.worth, 10, _INK)


def _draw_forecast(sheet: _Sheet, scene: Scene, row: Row, y: float, *, roomy: bool) -> None:
    sheet.line([_ZERO, _ONE], [y, y], _FAINT, 1)
    if row.belief is None:
        return
    belief, centre = _shown(row.belief, scene), (_ZERO + _ONE) / 2
    if row.report is None:
        sheet.ring(_place(belief), y)
        words, colour = "skipped", _MUTED
    else:
        report, colour = _shown(row.report, scene), _LIE if row.lied else _HONEST
        sheet.line([_place(belief), _place(report)], [y, y], colour, 2.5)
        sheet.ring(_place(belief), y)
        sheet.dot(_place(report), y, colour)
        words = f"believes {belief:.2f}, says {report:.2f}" if row.lied else f"says {report:.2f}"
    if roomy:
        sheet.write(centre, y - 16, words, 9.5, ha="center", color=colour)


def _draw_legend(sheet: _Sheet, scene: Scene) -> None:
    sheet.ring(24, _LEGEND)
    sheet.dot(108, _LEGEND, _HONEST)
    sheet.dot(245, _LEGEND, _LIE)
    for x, label in ((37, "belief"), (118, "honest report"), (255, "lie")):
        sheet.write(x, _LEGEND, label, color=_MUTED)
    if not scene.pays:
        sheet.box(300, _LEGEND, 22, 16, _SELECTED)
        sheet.write(328, _LEGEND, "selected", color=_MUTED)


def _shown_class(scene: Scene) -> int:
    belief = scene.rows[0].belief
    if scene.outcome is None or belief is None or len(belief) == 1:
        return 1
    return scene.outcome


def _shown(forecast: Floats, scene: Scene) -> float:
    return float(all_classes(forecast)[_shown_class(scene)])


def _place(probability: float) -> float:
    return _ZERO + probability * (_ONE - _ZERO)


def _shortened(name: str, most: int) -> str:
    """It keeps both ends, since names often differ only in their last letters."""
    return name if len(name) <= most else f"{name[: most - 4]}…{name[-3:]}"
