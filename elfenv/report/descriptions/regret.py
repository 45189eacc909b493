"""What each mechanism lost against the best expert."""

from collections.abc import Iterator

from elfenv.game.settings import what_is_observed
from elfenv.report import frames, sections
from elfenv.report.figures import curves, intervals
from elfenv.report.parts import Answer, Document, Heading, Notes, Part, Picture, Table, Terms
from elfenv.report.text import phrases
from elfenv.report.text.formatting import amount, joined
from elfenv.support.words import counted

TITLE = "Regret: the loss against the best expert"
FIGURES = ("rounds", "experts", "gap", "largest")
ROWS = {kind: frames.each_within_mechanisms(kind) for kind in ("points", "worst", "slopes")}

_MEANINGS = {
    "regret": "The mechanism's total loss, less that of the best expert in hindsight.",
    "belief regret": phrases.BELIEF_REGRET,
    "report regret": "The same, against the best expert's reports.",
    "gap": "How far apart the experts' mean losses are.",
    "worst gap": "Of the gaps in mean loss that were tried, the one with the most regret.",
    "bound": "The paper's bound on the regret against reports, where it applies.",
    "leader changes": "How often the best score changes hands, with each lottery drawn once.",
    "lead pack": "The mean number of experts within one point of that leader, itself included.",
}


def describe(study: Document) -> Iterator[Part]:
    results = phrases.with_baseline(study)
    measure = "regret" if study["policies"] == ["honest"] else "belief regret"
    gaps = any(len(one["points"]) > len(one["worst"]) for one in results)
    worst = " at the worst gap" if gaps else ""
    interval = f"with {phrases.interval_name(study)}s"
    size = _named(_largest(results[0]), ("experts", "rounds"))
    largest = [_estimate(one["mechanism"], _largest(one)) for one in results]
    ranked = sorted(largest, key=lambda row: row.mean)
    means = joined([f"{amount(row.mean)} under {row.name}" for row in ranked])

    yield Answer(f"With {size}, the mean {measure}{worst} is {means}.")
    yield (
        f"Scenario {study['scenario']}, {study['loss']} loss. The experts play "
        f"{', '.join(study['policies'])}, and the mechanism "
        f"{'averages the reports' if study['average'] else 'selects one report'}. "
        f"The figures are means of {study['runs']:,} runs, {interval}.{what_is_observed(study)}"
    )
    yield Notes(study["notes"])
    yield Picture(
        "largest", intervals.regrets(largest), f"The {measure}{worst} with {size}, {interval}."
    )
    yield Heading("Every size")
    yield from _sizes(results, measure, gaps)
    if measure == "regret":
        yield "All are honest, so belief regret and report regret are the same."
    for along in ("rounds", "experts"):
        yield from _growth(results, along, measure, f"{worst}, {interval}")
        yield from _slopes(results, along)
    yield from _growth(results, "gap", measure, f", {interval}")


def _largest(result: Document) -> Document:
    point: Document = max(result["worst"], key=lambda one: (one["rounds"], one["experts"]))
    return point


def _estimate(name: str, point: Document) -> intervals.Row:
    return intervals.Row(name, point["belief_regret"], point["belief_low"], point["belief_high"])


def _named(point: Document, keys: tuple[str, ...]) -> str:
    return " and ".join(counted(point[key], key.removesuffix("s")) for key in keys)


def _sizes(results: list[Document], measure: str, gaps: bool) -> Iterator[Part]:
    rows = [
        {"mechanism": one["mechanism"], **_cells(point, measure, gaps)}
        for one in results
        for point in one["worst"]
    ]
    shown = [name for name in rows[0] if any(row[name] for row in rows)]
    yield Table(shown, [[row[name] for name in shown] for row in rows], keys=3)
    meanings = {name: _MEANINGS[name] for name in shown if name in _MEANINGS}
    yield Terms({"N, T": "The numbers of experts and of rounds."} | meanings)


def _cells(point: Document, measure: str, gaps: bool) -> dict[str, str]:
    def regret(kind: str) -> str:
        mean, low, high = (point[f"{kind}_{key}"] for key in ("regret", "low", "high"))
        return _interval(mean, low, high, digits=3 if abs(mean) < 10 else 1)

    def optional(key: str, form: str) -> str:
        return "" if point[key] is None else format(point[key], form)

    return {
        "N": f"{point['experts']:,}",
        "T": f"{point['rounds']:,}",
        "worst gap" if gaps else "gap": optional("gap", "g"),
        measure: regret("belief"),
        "report regret": "" if measure == "regret" else regret("report"),
        "bound": optional("bound", ",.0f"),
        "leader changes": optional("leader_changes", ",.1f"),
        "lead pack": optional("lead_pack", ".2f"),
    }


def _interval(mean: float, low: float, high: float, digits: int = 3) -> str:
    return f"{mean:,.{digits}f} ({low:,.{digits}f} to {high:,.{digits}f})"


def _growth(results: list[Document], along: str, measure: str, detail: str) -> Iterator[Part]:
    """The section on one setting, if the study varied it."""
    source = "points" if along == "gap" else "worst"
    if len({point[along] for point in results[0][source]}) < 2:
        return
    held = tuple(key for key in ("experts", "rounds") if key != along)
    fields = (along, "belief_regret", "belief_low", "belief_high")
    groups: dict[str, list[curves.Line]] = {}
    for one in results:
        for title in dict.fromkeys(_named(point, held) for point in one[source]):
            points = [point for point in one[source] if _named(point, held) == title]
            line = curves.Line(
                one["mechanism"], *([point[key] for point in points] for key in fields)
            )
            groups.setdefault(title, []).append(line)
    yield from sections.trend(groups, along, measure, f"The {measure} against the {along}{detail}.")


def _slopes(results: list[Document], along: str) -> Iterator[Part]:
    rows = [
        [one["mechanism"], f"{fit['at']:,}", _interval(fit["slope"], fit["low"], fit["high"])]
        for one in results
        for fit in one["slopes"]
        if fit["over"] == along
    ]
    if rows:
        growing, held = ("T", "N") if along == "rounds" else ("N", "T")
        meaning = f"1 means growth in proportion to the {along}, and 0.5 as their square root."
        yield Table(["mechanism", held, f"log-log slope in {growing}"], rows, keys=2)
        yield Terms({"slope": meaning})
