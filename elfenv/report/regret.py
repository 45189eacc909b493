"""The report of a regret study."""

from matplotlib.figure import Figure

from elfenv.game.settings import what_is_observed
from elfenv.report import intervals
from elfenv.report.canvas import as_svg, legend, log_scale, look, panels
from elfenv.report.formatting import amount, joined
from elfenv.report.page import (
    Block,
    Document,
    answer,
    heading,
    notes,
    paragraph,
    picture,
    table,
    terms,
)
from elfenv.studies.labels import BASELINE
from elfenv.words import counted

TITLE = "Regret: the loss against the best expert"
FIGURES = ("largest", "rounds", "experts", "gap")

_MOST_PANELS = 6
_MEANINGS = {
    "regret": "The mechanism’s total loss, less that of the best expert in hindsight.",
    "belief regret": "The mechanism’s total loss, less the least that any expert’s beliefs had.",
    "report regret": "The same, against the best expert’s reports.",
    "gap": "How far apart the experts’ mean losses are.",
    "worst gap": "Of the gaps in mean loss that were tried, the one with the most regret.",
    "bound": "The paper’s bound on the regret against reports, where it applies.",
    "leader changes": "How often the best score changes hands, with each lottery drawn once.",
    "lead pack": "The mean number of experts within one point of that leader, itself included.",
}


def blocks(study: Document) -> list[Block]:
    results = study["results"]
    if "baseline" in study:  # The first release had none.
        results = [*results, {**study["baseline"], "mechanism": BASELINE}]
    measure = "regret" if study["policies"] == ["honest"] else "belief regret"
    gaps = len(results[0]["points"]) > len(results[0]["worst"])
    largest = [(one["mechanism"], max(one["worst"], key=_size)) for one in results]
    rows = [
        intervals.Row(name, point["belief_regret"], point["belief_low"], point["belief_high"])
        for name, point in largest
    ]
    size = _named(largest[0][1], ("experts", "rounds"))
    worst = " at the worst gap" * gaps
    interval = f"with {study['confidence']:.0%} intervals"
    means = joined([f"{amount(row.mean)} under {row.name}" for row in sorted(rows, key=_mean)])
    return [
        answer(f"With {size}, the mean {measure}{worst} is {means}."),
        paragraph(
            f"Scenario {study['scenario']}, {study['loss']} loss. The experts play "
            f"{', '.join(study['policies'])}, and the mechanism "
            f"{'averages the reports' if study['average'] else 'selects one report'}. "
            f"Each figure is a mean of {study['runs']:,} runs.{what_is_observed(study)}"
        ),
        *notes(study["notes"]),
        picture(
            "largest", intervals.regrets(rows), f"The {measure}{worst} with {size}, {interval}."
        ),
        *_growth(results, "rounds", measure, f"{worst}, {interval}"),
        *_growth(results, "experts", measure, f"{worst}, {interval}"),
        *_growth(results, "gap", measure, f", {interval}"),
        heading("Every size"),
        *_sizes(results, measure, gaps),
    ]


def _size(point: Document) -> tuple[int, int]:
    return point["rounds"], point["experts"]


def _mean(row: intervals.Row) -> float:
    return row.mean


def _named(point: Document, keys: tuple[str, ...]) -> str:
    return " and ".join(counted(point[key], key.removesuffix("s")) for key in keys)


def _growth(results: list[Document], along: str, measure: str, detail: str) -> list[Block]:
    """The section on one setting, if the study varied it."""
    source = "points" if along == "gap" else "worst"
    if len({point[along] for point in results[0][source]}) < 2:
        return []
    held = tuple(key for key in ("experts", "rounds") if key != along)
    groups: dict[str, list[list[Document]]] = {}
    for series, one in enumerate(results):
        for point in one[source]:
            groups.setdefault(_named(point, held), [[] for _ in results])[series].append(point)
    caption = f"The {measure} against the {along}{detail}."
    if len(groups) > _MOST_PANELS:
        caption += f" The last {_MOST_PANELS} of {len(groups)} sizes are drawn."
    drawn = dict(list(groups.items())[-_MOST_PANELS:])
    figure = _lines([one["mechanism"] for one in results], drawn, along, measure)
    section = [heading(f"By the {along}"), picture(along, figure, caption)]
    slopes = [
        [one["mechanism"], f"{fit['at']:,}", _interval(fit["slope"], fit["low"], fit["high"])]
        for one in results
        for fit in one["slopes"]
        if fit["over"] == along
    ]
    if slopes:
        meaning = f"1 means growth in proportion to the {along}, and 0.5 as their square root."
        section += [
            table(["mechanism", held[0], "log-log slope"], slopes),
            terms({"slope": meaning}),
        ]
    return section


@as_svg
def _lines(
    names: list[str], groups: dict[str, list[list[Document]]], along: str, measure: str
) -> Figure:
    figure, axes = panels(len(groups), height=2.7 if len(groups) > 1 else 3.3)
    for one, (title, lines) in zip(axes, groups.items(), strict=True):
        for series, points in enumerate(lines):
            x, style = [point[along] for point in points], look(series)
            mean, low, high = (
                [point[f"belief_{key}"] for point in points] for key in ("regret", "low", "high")
            )
            one.plot(x, mean, **style)
            one.vlines(x, low, high, color=style["color"], linewidth=1)
        ends = [p[key] for points in lines for p in points for key in ("belief_low", "belief_high")]
        # A regret that may be zero or less has no logarithm.
        logarithmic = along != "gap" and min(ends) > 0
        if logarithmic:
            log_scale(one, "y", ends)
        if along != "gap":
            log_scale(one, "x", x)
        one.set_title(title, loc="left", fontweight="bold")
        one.set_xlabel(along + " (log scale)" * (along != "gap"))
        one.set_ylabel(measure + " (log scale)" * logarithmic)
    legend(figure, [(name, look(series)) for series, name in enumerate(names)])
    return figure


def _sizes(results: list[Document], measure: str, gaps: bool) -> list[Block]:
    rows = [
        {"mechanism": one["mechanism"], **_cells(point, measure, gaps)}
        for one in results
        for point in one["worst"]
    ]
    shown = [name for name in rows[0] if any(row[name] for row in rows)]
    return [
        table(shown, [[row[name] for name in shown] for row in rows]),
        terms({name: _MEANINGS[name] for name in shown if name in _MEANINGS}),
    ]


def _cells(point: Document, measure: str, gaps: bool) -> dict[str, str]:
    def regret(kind: str) -> str:
        return _interval(*(point[f"{kind}_{key}"] for key in ("regret", "low", "high")))

    def optional(key: str) -> str:
        return "" if point[key] is None else amount(point[key])

    return {
        "experts": f"{point['experts']:,}",
        "rounds": f"{point['rounds']:,}",
        "worst gap" if gaps else "gap": "" if point["gap"] is None else f"{point['gap']:g}",
        measure: regret("belief"),
        "report regret": "" if measure == "regret" else regret("report"),
        "bound": optional("bound"),
        "leader changes": optional("leader_changes"),
        "lead pack": optional("lead_pack"),
    }


def _interval(mean: float, low: float, high: float) -> str:
    return f"{amount(mean)} ({amount(low)} to {amount(high)})"
