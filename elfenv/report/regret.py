"""The report of a regret study."""

from elfenv.game.settings import what_is_observed
from elfenv.report import intervals, trends
from elfenv.report.curves import Line
from elfenv.report.formatting import amount, joined
from elfenv.report.labels import BASELINE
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
from elfenv.support.words import counted

TITLE = "Regret: the loss against the best expert"
FIGURES = ("rounds", "experts", "gap", "largest")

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
    fields = (along, "belief_regret", "belief_low", "belief_high")
    groups: dict[str, list[Line]] = {}
    for one in results:
        for title in dict.fromkeys(_named(point, held) for point in one[source]):
            points = [point for point in one[source] if _named(point, held) == title]
            line = Line(one["mechanism"], *([point[key] for point in points] for key in fields))
            groups.setdefault(title, []).append(line)
    section = trends.section(groups, along, measure, f"The {measure} against the {along}{detail}.")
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
