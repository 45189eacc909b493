"""A study's scenario: the scenario that was named, or one made of recorded forecasts."""

from typing import TYPE_CHECKING, Any

from elfenv.errors import InputError
from elfenv.scenarios import ScenarioLike, recorded_scenario

if TYPE_CHECKING:
    from pathlib import Path

    from pandas import DataFrame


def scenario_or_data(
    scenario: ScenarioLike | None,
    data: "str | Path | DataFrame | None",
    probe: int | str | None,
    table: dict[str, Any],
) -> ScenarioLike:
    """`table` holds the table flags that were given. With neither source, it is `signals`."""
    if data is None:
        if table:
            flag = next(iter(table)).replace("_", "-")
            raise InputError(f"--{flag} describes a table, so it needs --data.")
        return "signals" if scenario is None else scenario
    if scenario is not None:
        raise InputError("Give --scenario or --data, not both.")
    if probe is None:
        raise InputError("With --data, name the expert who may lie: --probe NAME.")
    return recorded_scenario(data, probe=str(probe), **table)
