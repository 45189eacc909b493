"""What the reader of recorded forecasts takes and returns. Light enough for `--help`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from elfenv.arrays import Bools, Floats, Ints

SAMPLE = Path(__file__).with_name("synthetic-sample.csv")
"""Made-up forecasts, in the wide layout, to try the commands on."""


@dataclass(frozen=True)
class TableOptions:
    """How to read a table. Each field is the flag of the same name.

    A sequence may also be one comma-separated string.
    """

    outcome: str | None = None
    """The column that says what happened. By default, the one named `outcome`."""
    only: Sequence[str] | None = None
    """The experts to keep, in this order. By default, all."""
    event: Sequence[str] | None = None
    """The columns that together name an event. A long table needs them."""
    expert: str | None = None
    """The column that names the expert. Giving it says that the table is long."""
    forecast: Sequence[str] | None = None
    """In a long table, the column of probabilities, or one column for each class."""
    missing: Sequence[str] = ()
    """Further codes for "no value", such as -0.01."""
    fill: str | None = None
    """Keep an event that an expert skipped: `skip`, `uniform`, `mean` or `previous`."""
    ignore: Sequence[str] = ()
    """Columns, or a long table's experts, to leave out."""
    percent: bool | None = None
    """Whether bare numbers are percentages. By default this is read off the table, if clear."""
    encoding: str | None = None
    """The text encoding, such as `cp1250`."""
    sheet: str | None = None
    """The sheet of a workbook that has several."""
    header_row: int | None = None
    """The row that holds the column names, counted from 1."""


@dataclass(frozen=True)
class Forecasts:
    """Every expert's forecast of every event, in file order."""

    experts: tuple[str, ...]
    events: tuple[str, ...]
    classes: tuple[str, ...]
    reports: Floats
    """[events, experts, D]. With two classes D is 1, for class 1; otherwise D is K."""
    outcomes: Ints
    """[events], as indices into `classes`."""
    notes: tuple[str, ...] = ()
    """Sentences that say what was dropped, ignored or filled. Show them to the user."""
    answered: Bools = field(default_factory=lambda: np.empty((0, 0), dtype=bool))
    """[events, experts]: what a mechanism is told. False only where `fill="skip"` left a skip,
    whose report is uniform. The other fills stand in for an answer."""
    answer_counts: tuple[int, ...] = ()
    """How many of the events each expert really forecast, whatever filled the rest."""

    def __post_init__(self) -> None:
        if not self.answered.size:
            object.__setattr__(self, "answered", np.ones(self.reports.shape[:2], dtype=bool))
