"""The report of a sweep."""

from elfenv.report import attacks, intervals, trends
from elfenv.report.curves import Line
from elfenv.report.formatting import amount, joined
from elfenv.report.page import (
    Block,
    Document,
    answer,
    bullets,
    heading,
    notes,
    paragraph,
    picture,
    table,
    terms,
)
from elfenv.report.text.sweep import cell_text, failures, finished, keys_of, summary, tally
from elfenv.support.words import counted

TITLE = "Sweep: a grid of studies"
_NUMBERS = ("experts", "rounds", "gap", "window")
FIGURES = (*_NUMBERS, "rows")

_SETTINGS = (
    *("scenario", "experts", "rounds", "loss", "incentive", "rivals", "probe", "policy"),
    *("budget", "runs", "seed"),
)
_MOST_DRAWN, _MOST_LISTED = 60, 1000
_MEASURES = {
    "audit": ("gain over honesty", ("gain", "low", "high")),
    "regret": ("belief regret", ("belief_regret", "belief_low", "belief_high")),
}
_MEANINGS = {
    "audit": {"gain": attacks.GAIN, "none-found": attacks.NO_PROOF},
    "regret": {
        "belief regret": "The mechanism’s total loss, less the least that any expert’s beliefs had."
    },
}


def blocks(sweep: Document) -> list[Block]:
    rows, failed = finished(sweep), failures(sweep)
    over = f" over {joined(sweep['axes'])}" if sweep["axes"] else ""
    page = [
        answer(_answer(sweep, rows)),
        paragraph(f"{sweep['file']} sweeps {sweep['swept']}{over}. {tally(sweep)}"),
        *notes(sweep.get("notes", [])),
    ]
    if failed:
        page += [heading("Failed cells"), bullets(failed[:_MOST_LISTED])]
    if not rows:
        return page
    keys = keys_of(sweep)
    varied = [key for key in keys[1:] if len({cell_text(row[key]) for row in rows}) > 1]
    fixed = [key for key in _SETTINGS if len({str(row.get(key)) for row in rows}) == 1]
    if fixed := [key for key in fixed if rows[0].get(key) is not None]:
        page.append(paragraph(f"Every row has {_where(rows[0], fixed)}."))
    interval = f"Each {rows[0]['confidence']:.0%} interval holds by itself, not with the others."
    for along in _NUMBERS:
        if along in varied and all(isinstance(row[along], int | float) for row in rows):
            page += _trend(sweep["swept"], rows, along, varied, interval)
    shown = summary(sweep, rows[:_MOST_LISTED])
    cut = f"These are the first {_MOST_LISTED:,} of {len(rows):,} rows. " * (
        len(rows) > _MOST_LISTED
    )
    return [
        *page,
        heading("Every row"),
        _each_row(sweep["swept"], rows, varied, interval),
        table(shown.headers, shown.rows),
        terms({"low, high": "The ends of the interval.", **_MEANINGS[sweep["swept"]]}),
        *notes(dict.fromkeys(row["notes"] for row in rows[:_MOST_LISTED] if row["notes"])),
        paragraph(f"{cut}The summary is {sweep['summary']}"),
    ]


def _answer(sweep: Document, rows: list[Document]) -> str:
    if not rows:
        return "Every cell failed."
    failed = f" {counted(sweep['failed'], 'cell')} failed." * bool(sweep["failed"])
    groups: dict[str, list[Document]] = {}
    for row in rows:
        groups.setdefault(row["mechanism"], []).append(row)
    if sweep["swept"] == "regret":
        spans = [
            " to ".join(dict.fromkeys(amount(end) for end in (min(means), max(means))))
            + f" under {name}"
            for name, own in groups.items()
            for means in [[row["belief_regret"] for row in own]]
        ]
        return f"Over the grid, the mean belief regret is {joined(spans)}.{failed}"
    paid = {name: sum(r["verdict"] == "manipulable" for r in own) for name, own in groups.items()}
    clauses = []
    if paying := [
        f"{name} ({count:,} of {counted(len(groups[name]), 'audit')})"
        for name, count in paid.items()
        if count
    ]:
        clauses.append(f"lying pays under {joined(paying)}")
    if others := [name for name, count in paid.items() if not count]:
        clauses.append(
            f"no attack paid under {joined(others, 'or')}, which is no proof that none can"
        )
    return f"Over the grid, {'; '.join(clauses)}.{failed}"


def _where(row: Document, keys: list[str]) -> str:
    return ", ".join(f"{key} {cell_text(row[key])}" for key in keys)


def _trend(
    swept: str, rows: list[Document], along: str, varied: list[str], interval: str
) -> list[Block]:
    """A line for each mechanism, in a panel for each choice of the other settings."""
    measure, fields = _MEASURES[swept]
    held = [key for key in varied if key != along]
    groups: dict[str, dict[str, list[Document]]] = {}
    for row in sorted(rows, key=lambda row: row[along]):
        groups.setdefault(_where(row, held), {}).setdefault(row["mechanism"], []).append(row)
    panels = {
        title: [
            Line(name, *([row[field] for row in own] for field in (along, *fields)))
            for name, own in lines.items()
        ]
        for title, lines in groups.items()
    }
    caption = f"The {measure} against the {along}. {interval}"
    return trends.section(panels, along, measure, caption, gains=swept == "audit")


def _each_row(swept: str, rows: list[Document], varied: list[str], interval: str) -> Block:
    measure, fields = _MEASURES[swept]
    groups: dict[str, list[intervals.Row]] = {}
    for row in rows[:_MOST_DRAWN]:
        estimate = intervals.Row(row["mechanism"], *(row[field] for field in fields))
        groups.setdefault(_where(row, varied), []).append(estimate)
    draw = intervals.gains_by_group if swept == "audit" else intervals.regrets_by_group
    cut = f" The first {_MOST_DRAWN} of {len(rows):,} are drawn." * (len(rows) > _MOST_DRAWN)
    return picture("rows", draw(list(groups.items())), f"Each row’s {measure}. {interval}{cut}")
