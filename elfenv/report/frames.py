"""A result as a tidy table: one row for each thing measured, and one plain value in each cell."""

import json
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from elfenv.report.labels import BASELINE
from elfenv.report.page import Document
from elfenv.support.errors import one_of

Rows = Iterator[Document]

_RECORDS = ("behaviour", "twin", "gain", "remaining_gain")
"""Fields whose own fields become columns."""
_REGRETS = ("honest_regret", "strategic_regret", "regret_cost")
_OPTIONAL = ("solution", "twin", "card", *_REGRETS)
"""Fields that may hold a record, and get no column of their own for a None."""
_NO_SETTING = ("format", "study", "verdict", "gain", "low", "high", "behaviour", "remaining_gain")
"""A run's final figures must not pass for those of a row."""


def to_frame(document: Document, rows: str | None) -> pd.DataFrame:
    """The study's settings follow the findings, so that the frames of two runs can be stacked."""
    kinds = _ROWS[document["study"]]
    make = kinds[next(iter(kinds)) if rows is None else one_of("rows", rows, list(kinds))]
    shared = {key: value for key, value in document.items() if key not in _NO_SETTING}
    settings = {} if document["study"] == "sweep" else _columns(shared)
    return pd.DataFrame(
        row | {key: value for key, value in settings.items() if key not in row}
        for row in make(document)
    )


def _columns(record: Document) -> Document:
    columns = {}
    for key, value in record.items():
        if key in _RECORDS and isinstance(value, dict):
            for part, item in _columns(value).items():
                name = part if key == "behaviour" else key if part == "mean" else f"{key}_{part}"
                columns[name] = item
        elif key in ("first_belief", "first_report") and isinstance(value, list):
            columns |= {f"{key}_{outcome}": share for outcome, share in enumerate(value)}
        elif key in ("rivals", "policies") and isinstance(value, list):
            columns[key] = ", ".join(dict.fromkeys(value))
        elif not (isinstance(value, list | dict) or (value is None and key in _OPTIONAL)):
            columns[key] = value
    return columns


def _results(study: Document) -> list[Document]:
    baseline = [study["baseline"] | {"mechanism": BASELINE}] if "baseline" in study else []
    return [*study["results"], *baseline]


def _mechanisms(study: Document) -> Rows:
    return map(_columns, _results(study))


def _within(field: str, name: str = "name") -> Callable[[Document], Rows]:
    """A row for each entry in a list of each mechanism. An entry's `name` gets that column."""

    def rows(study: Document) -> Rows:
        for one in _results(study):
            for entry in one[field]:
                own = {name if key == "name" else key: it for key, it in _columns(entry).items()}
                yield {"mechanism": one["mechanism"], **own}

    return rows


def _listed(field: str) -> Callable[[Document], Rows]:
    return lambda study: map(_columns, study[field])


def _audit_curves(audit: Document) -> Rows:
    for one in audit["results"]:
        for attack in one["attacks"]:
            for point in attack["curve"]:
                yield {"mechanism": one["mechanism"], "attack": attack["name"], **point}


def _run(run: Document) -> Rows:
    columns = _columns(run)
    yield {key: columns[key] for key in ("mechanism", "verdict", "gain", "low", "high", "drift")}


def _regrets(run: Document) -> Rows:
    return ({"figure": name, **run[name]} for name in _REGRETS if run[name])


def _payoffs(solve: Document) -> Rows:
    for one in solve["results"]:
        for report, payoff in zip(one["curve"]["reports"], one["curve"]["payoffs"], strict=True):
            yield {"mechanism": one["mechanism"], "report": report, "payoff": payoff}


def _experts(replay: Document) -> Rows:
    for one in replay["results"]:
        for expert, loss in replay["experts"].items():
            yield {
                "mechanism": one["mechanism"],
                "expert": expert,
                "total_loss": loss,
                "answered": replay["answered"][expert],
                "selection_share": (one["selection_shares"] or {}).get(expert),
                "payment": (one["payments"] or {}).get(expert),
            }


def _summary(sweep: Document) -> Rows:
    def cell(value: Any) -> Any:
        return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value

    return ({key: cell(value) for key, value in row.items()} for row in sweep["results"])


_ROWS: dict[str, dict[str, Callable[[Document], Rows]]] = {
    "audit": {
        "mechanisms": _mechanisms,
        "attacks": _within("attacks", "attack"),
        "learning": _audit_curves,
    },
    "prove": {"mechanisms": _mechanisms},
    "hunt": {"mechanisms": _mechanisms},
    "solve": {"mechanisms": _mechanisms, "payoffs": _payoffs},
    "regret": {"points": _within("points"), "worst": _within("worst"), "slopes": _within("slopes")},
    "replay": {"mechanisms": _mechanisms, "experts": _experts},
    "compare": {"mechanisms": _mechanisms, "probes": _within("probes", "probe")},
    "train": {"run": _run, "learning": _listed("curve")},
    "evaluate": {"mechanisms": _mechanisms},
    "self-play": {"experts": _listed("players"), "learning": _listed("curve"), "regret": _regrets},
    "sweep": {"summary": _summary},
}
"""For each study, what a row can be. The first is the default."""
