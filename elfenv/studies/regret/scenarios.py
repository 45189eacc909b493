"""The scenario of a regret study, from its spec."""

import copy

from elfenv.scenarios import SCENARIOS, ScenarioLike, make_scenario
from elfenv.scenarios.base import Scenario
from elfenv.scenarios.hard_cases import HARD_CASES, Gap
from elfenv.support import specs
from elfenv.support.errors import InputError, unknown_name


def regret_scenario(spec: ScenarioLike) -> Scenario:
    """A hard case, or any ordinary scenario."""
    if isinstance(spec, str):
        name = spec.partition(":")[0].strip()
        if name in HARD_CASES:
            scenario: Scenario = specs.build("scenario", spec, HARD_CASES)
            scenario.name = spec
            return scenario
        if name not in SCENARIOS and not set(spec) & set("./\\"):
            raise unknown_name("scenario", name, [*HARD_CASES, *SCENARIOS])
    return make_scenario(spec)


def with_gap(scenario: Scenario, gap: float) -> Scenario:
    if not isinstance(scenario, Gap):
        raise InputError(f"The scenario {scenario.name} has no gap to set. `gap` and `drift` have.")
    changed = copy.copy(scenario)
    changed.gap = specs.number("gap", gap, 0, 1)
    return changed
