"""matplotlib with one look, the same bytes every time, and no trace left in its settings."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

_LOOK: dict[str, Any] = {
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "font.size": 9,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "svg.fonttype": "none",  # The viewer's fonts may have letters that matplotlib's lack.
    "svg.hashsalt": "elfenv",
    "text.parse_math": False,  # A dollar sign in a name is a dollar sign.
}
# matplotlib reads some settings only from its globals, so one figure at a time borrows them.
_DRAWING = threading.Lock()


@contextmanager
def our_look() -> Iterator[None]:
    with _DRAWING, matplotlib.style.context(["default", _LOOK]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        yield


class NotebookFigure(Figure):
    """A notebook shows a plain `Figure` only once pyplot has chosen a backend."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        stream = io.BytesIO()
        with our_look():
            self.savefig(stream, format="png", dpi=200)
        return stream.getvalue(), {"width": round(100 * self.get_figwidth())}
