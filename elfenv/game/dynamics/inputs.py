"""All that a rule reads of a round, as one row of numbers.

A row holds the experts' losses, and then whatever else the rule names. So one array is sliced,
copied and branched for every rule, and for a rule that reads losses alone it is just the losses.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from elfenv.mechanisms.base import History
from elfenv.support.arrays import Bools, Floats, Ints, games_first
from elfenv.support.errors import InputError
from elfenv.support.forecasts import report_width


class Columns(NamedTuple):
    """Where each part of a round lies in its row."""

    name: str
    experts: int
    classes: int
    reads: Sequence[str]

    def pack(
        self,
        losses: Floats,
        reports: Floats | None = None,
        outcomes: Ints | None = None,
        answered: Bools | None = None,
    ) -> Floats:
        """Rows [..., columns]. The others broadcast against losses [..., experts]."""
        shape, parts = losses.shape, list[Any]([losses])
        if "answered" in self.reads:
            parts.append(np.broadcast_to(True if answered is None else answered, shape))
        if "outcomes" in self.reads:
            parts.append(np.broadcast_to(self._given("outcomes", outcomes), shape[:-1])[..., None])
        if "reports" in self.reads:
            width = report_width(self.classes)
            reports = np.broadcast_to(self._given("reports", reports), (*shape, width))
            parts.append(reports.reshape(*shape[:-1], self.experts * width))
        columns = sum(part.shape[-1] for part in parts)
        rows = np.empty((*shape[1:-1], columns, shape[0]), np.result_type(*parts))
        return np.concatenate(parts, axis=-1, out=games_first(rows))

    def unpack(self, rows: Floats) -> History:
        """Undoes `pack`; losses and reports are views. Losses alone say that everyone answered."""
        if self.reads and rows.shape[-1] == self.experts:
            rows = self.pack(rows)
        losses, rest = rows[..., : self.experts], rows[..., self.experts :]
        reports = outcomes = answered = None
        if "answered" in self.reads:
            answered, rest = rest[..., : self.experts].astype(bool), rest[..., self.experts :]
        if "outcomes" in self.reads:
            outcomes, rest = rest[..., 0].astype(np.int64), rest[..., 1:]
        if "reports" in self.reads:
            reports = rest.reshape(*losses.shape, report_width(self.classes))
        return History(losses, reports, outcomes, answered)

    def _given(self, part: str, value: Any) -> Any:
        if value is None:
            raise InputError(f"{self.name} reads the {part}, so losses alone are not enough.")
        return value
