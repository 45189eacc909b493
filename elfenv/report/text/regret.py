"""What `regret` prints."""

from collections.abc import Iterator

from elfenv.game.settings import what_is_observed
from elfenv.report.labels import BASELINE
from elfenv.report.page import Document
from elfenv.report.text.layout import Part, Table


def parts(study: Document) -> Iterator[Part]:
    several_gaps = any(len(result["points"]) > len(result["worst"]) for result in study["results"])
    yield (
        f"Scenario {study['scenario']}, {study['loss']} loss, "
        f"experts play {', '.join(study['policies'])}. "
        f"The mechanism {'averages the reports' if study['average'] else 'selects one report'}. "
        f"Means of {study['runs']:,} runs, with {study['confidence']:.0%} intervals."
        f"{what_is_observed(study)}"
    )
    rows = [
        {"mechanism": name, **_cells(point, study, several_gaps)}
        for name, result in [
            *((one["mechanism"], one) for one in study["results"]),
            (BASELINE, study["baseline"]),
        ]
        for point in result["worst"]
    ]
    shown = [name for name in rows[0] if any(row[name] for row in rows)]
    yield Table(shown, [[row[name] for name in shown] for row in rows], keys=3)
    for result in study["results"]:
        for fit in result["slopes"]:
            growing, held = ("T", "N") if fit["over"] == "rounds" else ("N", "T")
            yield (
                f"{result['mechanism']}: log-log slope in {growing} at {held} = {fit['at']:,} is "
                f"{fit['slope']:.3f} ({fit['low']:.3f} to {fit['high']:.3f})."
            )
    if study["policies"] == ["honest"]:
        yield "All are honest, so belief regret and report regret are the same."
    yield from study["notes"]


def _cells(point: Document, study: Document, several_gaps: bool) -> dict[str, str]:
    belief = _interval(point["belief_regret"], point["belief_low"], point["belief_high"])
    report = _interval(point["report_regret"], point["report_low"], point["report_high"])
    honest = study["policies"] == ["honest"]
    return {
        "N": f"{point['experts']:,}",
        "T": f"{point['rounds']:,}",
        "worst gap" if several_gaps else "gap": _optional(point["gap"], "g"),
        **({"regret": belief} if honest else {"belief regret": belief, "report regret": report}),
        "bound": _optional(point["bound"], ",.0f"),
        "leader changes": _optional(point["leader_changes"], ",.1f"),
        "lead pack": _optional(point["lead_pack"], ".2f"),
    }


def _interval(mean: float, low: float, high: float) -> str:
    digits = 3 if abs(mean) < 10 else 1
    return f"{mean:,.{digits}f} ({low:,.{digits}f} to {high:,.{digits}f})"


def _optional(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
