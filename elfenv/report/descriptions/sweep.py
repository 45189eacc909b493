"""What a grid of studies found."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from elfenv.report import frames, sections
from elfenv.report.figures import curves, intervals
from elfenv.report.parts import (
    Answer,
    Bullets,
    Document,
    Heading,
    Notes,
    Part,
    Picture,
    Table,
    Terms,
)
from elfenv.report.text import phrases
from elfenv.report.text.formatting import (
    amount,
    joined,
)
from elfenv.support.verdicts import WITHHELD
from elfenv.support.words import counted, place_in_grid

TITLE = "Sweep: a grid of studies"
_NUMBERS = ("experts", "rounds", "gap", "window")
FIGURES = (*_NUMBERS, "rows")

_SETTINGS = (
    *("scenario", "experts", "rounds", "loss", "incentive", "rivals", "probe", "policy"),
    *("accounts", "may_skip", "budget", "runs", "seed"),
)
_UNSAID = {"accounts": 1, "may_skip": False}
_MOST_DRAWN = 60
_SIZES = {"audit": (), "regret": ("experts", "rounds", "gap")}
_COLUMNS = {
    "audit": ("verdict", "gain", "low", "high", "cost_of_lying"),
    "regret": ("belief_regret", "belief_low", "belief_high"),
}
_MEASURES = {
    "audit": ("gain over honesty", ("gain", "low", "high")),
    "regret": ("belief regret", ("belief_regret", "belief_low", "belief_high")),
}
_MEANINGS = {
    "audit": {
        "gain": "The best attack's expected payoff over honesty's. Above 0, it pays.",
        "none-found": phrases.NO_ATTACK_PAID,
    },
    "regret": {"belief regret": phrases.BELIEF_REGRET},
}


def describe(sweep: Document) -> Iterator[Part]:
    rows = _finished(sweep)
    over = f" over {joined(sweep['axes'])}" if sweep["axes"] else ""
    counts = Counter(cell["status"] for cell in sweep["cells"])
    tally = ", ".join(f"{counts[name]:,} {name}" for name in ("computed", "reused", "failed"))
    yield Answer(_answer(sweep, rows))
    yield f"{sweep['file']} sweeps {sweep['swept']}{over}. Cells: {tally}."
    yield Notes(sweep.get("notes", []))
    if rows:
        yield from _results(sweep, rows)
    failures = [
        f"{place_in_grid(cell['settings'], sweep['axes'])}: {cell['error']}"
        for cell in sweep["cells"]
        if cell["error"] is not None
    ]
    if failures:
        yield Heading("Failed cells")
        yield "These cells failed. Run the sweep again to retry them."
        yield Bullets(failures, long=True)
    yield f"The summary is {sweep['summary']}"


def continues(sweep: Document, earlier: Document) -> bool:
    """Whether it has every finished row of an earlier sweep, as a resumed or widened one does."""

    def findings(one: Document) -> set[tuple[Any, ...]]:
        return {(row["cell"], *map(row.get, _COLUMNS[one["swept"]])) for row in _finished(one)}

    return findings(earlier) <= findings(sweep)


def _finished(sweep: Document) -> list[Document]:
    return [row for row in sweep["results"] if row["error"] is None]


def _answer(sweep: Document, rows: list[Document]) -> str:
    if not rows:
        return "Every cell failed."
    measured, said = _measured(rows), []
    groups: dict[str, list[Document]] = {}
    for row in measured:
        groups.setdefault(row["mechanism"], []).append(row)
    if groups:
        found = _regrets(groups) if sweep["swept"] == "regret" else _where_lying_paid(groups)
        said.append(f"Over the grid, {found}.")
    if withheld := len(rows) - len(measured):
        said.append(
            f"The verdict is withheld in {withheld:,} of {counted(len(rows), 'audit')}, where the "
            "probe cannot be played at its recorded skill and no attack ran."
        )
    if sweep["failed"]:
        said.append(f"{counted(sweep['failed'], 'cell')} failed.")
    return " ".join(said)


def _measured(rows: list[Document]) -> list[Document]:
    return [row for row in rows if row.get("verdict") != WITHHELD]


def _regrets(groups: dict[str, list[Document]]) -> str:
    ranges = []
    for name, rows in groups.items():
        means = [row["belief_regret"] for row in rows]
        least, most = amount(min(means)), amount(max(means))
        ranges.append(
            f"{least} under {name}" if least == most else f"{least} to {most} under {name}"
        )
    return f"the mean belief regret is {joined(ranges)}"


def _where_lying_paid(groups: dict[str, list[Document]]) -> str:
    paying, others = [], []
    may_skip = any(row.get("may_skip") for rows in groups.values() for row in rows)
    for name, rows in groups.items():
        if paid := sum(row["verdict"] == "manipulable" for row in rows):
            paying.append(f"{name} ({paid:,} of {counted(len(rows), 'audit')})")
        else:
            others.append(name)
    clauses = []
    if paying:
        clauses.append(f"{phrases.deviating(may_skip)} pays under {joined(paying)}")
    if others:
        names = joined(others, "or")
        clauses.append(f"no attack paid under {names}, which is no proof that none can")
    return "; ".join(clauses)


def _results(sweep: Document, rows: list[Document]) -> Iterator[Part]:
    swept = sweep["swept"]
    keys = list(dict.fromkeys(["mechanism", *sweep["axes"], *_SIZES[swept]]))
    varied = [key for key in keys[1:] if len({_cell(row[key]) for row in rows}) > 1]
    alike = [key for key in _SETTINGS if len({str(row.get(key)) for row in rows}) == 1]
    if fixed := [key for key in alike if rows[0].get(key) not in (None, _UNSAID.get(key))]:
        yield f"Every row has {_where(rows[0], fixed)}."
    interval = f"Each {phrases.interval_name(rows[0])} holds by itself, not with the others."
    drawn = _measured(rows)
    for along in _NUMBERS:
        if drawn and along in varied and all(isinstance(row[along], int | float) for row in drawn):
            yield from _trend(swept, drawn, along, varied, interval)

    yield Heading("Every row")
    if drawn:
        yield _each_row(swept, drawn, varied, interval)
    columns = [*keys, *_COLUMNS[swept]]
    yield Table(
        [name.replace("_", " ") for name in columns],
        [[_cell(row[name]) for name in columns] for row in rows],
        keys=len(keys),
        long=True,
    )
    yield Terms({"low, high": f"The ends of the interval. {interval}", **_MEANINGS[swept]})
    yield Notes(list(dict.fromkeys(row["notes"] for row in rows if row["notes"])), long=True)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "" if value is None else str(value)


def _where(row: Document, keys: list[str]) -> str:
    return ", ".join(f"{key} {_cell(row[key])}" for key in keys)


def _trend(
    swept: str, rows: list[Document], along: str, varied: list[str], interval: str
) -> Iterator[Part]:
    """A line for each mechanism, in a panel for each choice of the other settings."""
    measure, fields = _MEASURES[swept]
    held = [key for key in varied if key != along]
    groups: dict[str, dict[str, list[Document]]] = {}
    for row in sorted(rows, key=lambda row: row[along]):
        groups.setdefault(_where(row, held), {}).setdefault(row["mechanism"], []).append(row)
    drawn = {
        title: [
            curves.Line(name, *([row[field] for row in own] for field in (along, *fields)))
            for name, own in lines.items()
        ]
        for title, lines in groups.items()
    }
    caption = f"The {measure} against the {along}. {interval}"
    return sections.trend(drawn, along, measure, caption, gains=swept == "audit")


def _each_row(swept: str, rows: list[Document], varied: list[str], interval: str) -> Picture:
    measure, fields = _MEASURES[swept]
    groups: dict[str, list[intervals.Row]] = {}
    for row in rows[:_MOST_DRAWN]:
        estimate = intervals.Row(row["mechanism"], *(row[field] for field in fields))
        groups.setdefault(_where(row, varied), []).append(estimate)
    draw = intervals.gains_by_group if swept == "audit" else intervals.regrets_by_group
    caption = f"Each row's {measure}. {interval}"
    if len(rows) > _MOST_DRAWN:
        caption += f" The first {_MOST_DRAWN} of {len(rows):,} are drawn."
    return Picture("rows", draw(list(groups.items())), caption)


def _summary(sweep: Document) -> frames.Rows:
    def cell(value: Any) -> Any:
        return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value

    return ({key: cell(value) for key, value in row.items()} for row in sweep["results"])


ROWS = {"summary": _summary}
