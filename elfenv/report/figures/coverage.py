"""The figure of the sizes at which a search looked for a lie, and those that a proof covers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from elfenv.report.figures.canvas import (
    BLUE,
    GREY,
    RED,
    legend,
    panels,
    plotted,
    round_ticks,
    size_scale,
)
from elfenv.report.parts import Document
from elfenv.report.text.formatting import labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKS: dict[str, dict[str, Any]] = {
    "searched exactly": {"color": BLUE, "marker": "o"},
    "searched by sampling": {"color": BLUE, "marker": "o", "markerfacecolor": "white"},
    "skipped": {"color": GREY, "marker": "x"},
    "the counterexample": {"color": RED, "marker": "D", "markersize": 9, "markerfacecolor": "none"},
}
_PROVED = "#cdebe1"


def _marked(result: Document) -> dict[str, list[tuple[int, int]]]:
    marked: dict[str, list[tuple[int, int]]] = {}
    for one in (*result["coverage"]["searched"], *result["coverage"]["skipped"]):
        kinds = {"exact": "searched exactly", "sampled": "searched by sampling", None: "skipped"}
        marked.setdefault(kinds[one.get("method")], []).append((one["experts"], one["rounds"]))
    if cases := result["cases"]:
        marked["the counterexample"] = [(len(cases[0][0]["rivals"]) + 1, len(cases))]
    return marked


@plotted
def sizes_covered(results: list[Document]) -> Figure:
    figure, axes = panels(len(results), height=2.4 if len(results) > 1 else 3)
    key: dict[str, dict[str, Any]] = {}
    titles = labels([result["mechanism"] for result in results])
    for one, title, result in zip(axes, titles, results, strict=True):
        sizes = [(2, 1)]
        for kind, marked in _marked(result).items():
            key[kind] = _MARKS[kind] | {"linestyle": ""}
            one.plot(*zip(*marked, strict=True), **key[kind])
            sizes += marked
        experts, top = [size[0] for size in sizes], max(size[1] for size in sizes)
        verdict = result["verdict"]
        if verdict == "proved":
            top = max(top, result["rounds"] or 0)
            reach = result["rounds"] + 0.3 if result["rounds"] else 1.1 * top + 1
            one.fill_between([1.9, 1.04 * result["experts"]], 0.6, reach, color=_PROVED, zorder=0)
            key["proved"] = {"color": _PROVED, "linewidth": 8}
            experts.append(result["experts"])
            if not result["rounds"]:
                verdict += ", any rounds"
        size_scale(one, experts, 70 // min(2, len(results)))
        round_ticks(one, "y", 5, integer=True, min_n_ticks=1)
        one.set(xlabel="experts (log scale)", ylabel="rounds", ylim=(0.3, 1.05 * top + 0.6))
        one.set_title(f"{title}\n{verdict}", loc="left", fontweight="bold")
    if key:
        legend(figure, list(key.items()))
    return figure
