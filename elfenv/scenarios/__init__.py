"""Scenarios by name: sampled scenarios, tabular games, and recorded forecasts."""

import os
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Unpack

from elfenv.scenarios.base import Scenario
from elfenv.scenarios.contract import sized
from elfenv.scenarios.signals import HiddenSkillSignals, ReactiveSignals, Signals
from elfenv.support import specs
from elfenv.support.errors import InputError
from elfenv.support.keywords import spelled_out
from elfenv.tables.keywords import TableKeywords
from elfenv.tables.types import DataLike, TableOptions, data_name

GAME_FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("games/*.toml"))}


def _tabular(path: Path) -> Scenario:
    from elfenv.scenarios.game_file import read_game
    from elfenv.scenarios.tabular import TabularScenario

    return TabularScenario(read_game(path), str(path))


SCENARIOS: dict[str, Callable[..., Scenario]] = {
    "signals": Signals,
    "signals-hidden-skill": HiddenSkillSignals,
    "signals-reactive": ReactiveSignals,
    **{name: partial(_tabular, path) for name, path in GAME_FILES.items()},
}
ScenarioLike = str | PathLike[str] | Scenario


def make_scenario(
    spec: ScenarioLike, *, experts: int | None = None, rounds: int | None = None
) -> Scenario:
    """The scenario that a name, a TOML file or an object stands for, at the size asked."""
    return sized(unsized_scenario(spec), experts, rounds)


def unsized_scenario(spec: ScenarioLike) -> Scenario:
    if isinstance(spec, Scenario):
        return spec
    if not isinstance(spec, str | PathLike):
        raise InputError(f"A scenario is a built-in name or the path of a TOML file, not {spec!r}.")
    if not isinstance(spec, str) or _names_a_file(spec):
        return _tabular(Path(spec))
    scenario = specs.build("scenario", spec, SCENARIOS)
    if not isinstance(scenario, Scenario):
        raise InputError(f"{spec} is not a scenario. Give a built-in name or a TOML file.")
    vars(scenario).update(name=spec)
    return scenario


def _names_a_file(spec: str) -> bool:
    exists = os.path.isfile(spec)  # noqa: PTH113 (Path.is_file raises on a very long name)
    return spec not in SCENARIOS and (spec.lower().endswith(".toml") or exists)


@spelled_out()
def recorded_scenario(
    data: "DataLike", *, probe: str, resample: bool = False, **table: Unpack[TableKeywords]
) -> Scenario:
    """A scenario whose games are made of recorded events.

    Args:
        data: Forecasts and outcomes: a file or a DataFrame, or a list of them to stack.
        probe: The name of the expert who may lie. It becomes expert 0.
        resample: Draw events with replacement, in such a way that the probe keeps its real skill.
            Otherwise games are windows of events, with outcomes drawn from the probe's forecasts.
        **table: The table flags that say how to read `data`, such as `outcome` or `fill`.

    Returns:
        A scenario for any study or environment.

    Example:
        >>> import elfenv
        >>> import pandas as pd
        >>> table = pd.DataFrame({"ann": [0.9, 0.2], "bo": [0.5, 0.5], "outcome": [1, 0]})
        >>> elfenv.recorded_scenario(table, probe="bo").expert_names
        ('bo', 'ann')
    """
    from elfenv.scenarios.recorded import scenario_for
    from elfenv.tables.reader import read_forecasts

    name = data_name(data, frame="the DataFrame")
    forecasts = read_forecasts(data, TableOptions(**table))
    return scenario_for(forecasts, probe, name, resample=resample)
