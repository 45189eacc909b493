"""One description of a game, as a user asks for it.

To add a setting, add a field here and read it where it acts. The command line makes its flag from
the field, and a public function passes it on once it has a keyword of the same name.
"""

# ruff: noqa: RUF009 (`_flag` makes a field)

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from elfenv.game.incentives import IncentiveLike
from elfenv.game.losses import LossLike
from elfenv.scenarios import ScenarioLike, recorded_scenario
from elfenv.support.errors import InputError
from elfenv.tables.keywords import given
from elfenv.tables.types import DataLike as DataLike

WINDOW = 3


def _flag(kind: Any, text: str) -> Any:
    return field(default=None, metadata={"flag": (kind | None, text)})


@dataclass(frozen=True)
class GameSettings:
    """All that defines a game but its mechanism. None leaves a setting at its default."""

    scenario: ScenarioLike | None = _flag(str, "A name from `elfenv list`, or a game's TOML file.")
    experts: int | None = _flag(int, "The number of experts.")
    rounds: int | None = _flag(int, "The number of rounds.")
    incentive: IncentiveLike | None = _flag(
        str, "`total`, `final`, `myopic`, `discounted:gamma=G` or `target:round=R`."
    )
    loss: LossLike | None = _flag(
        str, "`brier`, `log`, `spherical`, `absolute` or `file.py:function`."
    )
    window: int | None = _flag(int, f"Past rounds that an expert sees; by default {WINDOW}.")
    show_exploration: bool | None = _flag(bool, "Let experts see which past rounds explored.")
    rivals: Any = _flag(list[str], "The policy of all rivals, or a list of one for each.")
    probe: int | str | None = _flag(str, "The expert who may lie, by name or number.")
    data: "DataLike | None" = _flag(
        list[Path], "Recorded forecasts to make the game of. Repeatable."
    )
    resample: bool | None = _flag(bool, "With --data: draw real events, with their real outcomes.")
    table: Mapping[str, Any] = field(default_factory=dict)
    """The table flags that say how to read `data`."""

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """The settings among a function's `locals()`, so that none is passed on by hand."""
        return cls(
            **{one.name: arguments[one.name] for one in fields(cls) if one.name in arguments}
        )

    def loaded(self) -> Self:
        """The same game, with `data` read and made into its scenario."""
        if self.data is None:
            if self.resample:
                raise InputError("--resample draws recorded events, so it needs --data.")
            if flags := given(self.table):
                flag = next(iter(flags)).replace("_", "-")
                raise InputError(f"--{flag} describes a table, so it needs --data.")
            return self
        if self.scenario is not None:
            raise InputError("Give --scenario or --data, not both.")
        if self.probe is None:
            raise InputError("With --data, name the expert who may lie: --probe NAME.")
        scenario = recorded_scenario(
            self.data, probe=str(self.probe), resample=self.resample or False, **self.table
        )
        return replace(self, scenario=scenario, data=None, resample=None, table={})


def what_is_observed(study: Mapping[str, Any]) -> str:
    """A sentence to append to a result's description, unless its observations are the usual."""
    window, shown = study.get("window", WINDOW), study.get("show_exploration", False)
    exploration = ", with exploration shown" * shown
    return f" Window {window:,}{exploration}." if shown or window != WINDOW else ""
