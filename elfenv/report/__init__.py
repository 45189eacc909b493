"""A study's result as text, a page, a figure or a DataFrame, made from its JSON document alone.

Each study is described once, in `descriptions`. `terminal`, `page` and `frames` draw any of them.
"""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elfenv.report.descriptions import REPORTED as REPORTED
from elfenv.report.descriptions import describe as describe
from elfenv.report.descriptions import description_of
from elfenv.report.documents import Result, document_of
from elfenv.report.folder import save
from elfenv.report.parts import Document, Picture
from elfenv.support.errors import InputError, one_of
from elfenv.support.words import encodable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_report(
    result: Result | Mapping[str, Any], out: str | Path, *, command: str | None = None
) -> Path:
    """Write a study's `STUDY.json`, `STUDY.html` and figures.

    If the folder holds a different result of the study, that one's files get a new name, which is
    printed on standard error. With one version of matplotlib, the same result gives the same bytes,
    whatever your matplotlib settings. The folder can be moved whole.

    Each figure is an SVG file, 7 inches wide, whose text stays text. For pdfLaTeX, convert it with
    `rsvg-convert -f pdf`, or save a result's `plot()` as a PDF. Gains are drawn on a scale that is
    logarithmic on each side of 0, and linear close to it. A crowded figure shows only some of the
    rows. To choose them, load the JSON, remove some of its `results`, and pass that.

    Args:
        result: What a study returned, or its JSON document.
        out: The folder to write into.
        command: Shown on the page as the way to reproduce it.

    Returns:
        The path of the page.

    Example:
        >>> import elfenv
        >>> elfenv.write_report(elfenv.regret("hedge", rounds=10), "report").name
        'regret.html'
    """

    def tell(news: str) -> None:
        print(encodable(news, sys.stderr), file=sys.stderr)

    return save(document_of(result), Path(out), command, tell)


def plot(document: Document, name: str | None) -> "Figure":
    """One figure of the page, by default the most telling."""
    plots = {part.name: part.plot for part in describe(document) if isinstance(part, Picture)}
    names = [one for one in description_of(document).FIGURES if one in plots]
    if not names:
        raise InputError(f"This {document['study']} measured nothing, so there is nothing to plot.")
    return plots[names[0] if name is None else one_of("figure", name, names)].figure()
