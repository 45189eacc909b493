"""A regret study's settings, checked and laid out as trials before any is run."""

import copy
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from elfenv.game.rules import Rules
from elfenv.game.settings import GameSettings, game_with
from elfenv.mechanisms import MechanismLike
from elfenv.policies import PolicyLike, make_policy
from elfenv.policies.base import Policy
from elfenv.scenarios import SCENARIOS, ScenarioLike, make_scenario
from elfenv.scenarios.base import Scenario
from elfenv.scenarios.hard_cases import HARD_CASES, Gap, HardCase
from elfenv.studies.regret.measure import Trial
from elfenv.studies.regret.play import Contest
from elfenv.studies.result import listed
from elfenv.support import limits
from elfenv.support.errors import InputError, TooLargeError, unknown_name, whole_number
from elfenv.support.specs import build, number

DEFAULT_MECHANISMS = ("fpl-elf", "hedge")
MOST_RUNS = 100_000
MOST_POINTS = 10_000
_DEFAULT_ROUNDS = (100, 1_000, 10_000)


def plan(
    mechanism: MechanismLike | Sequence[MechanismLike] | None,
    game: GameSettings,
    experts: int | Iterable[int] | None,
    rounds: int | Iterable[int] | None,
    gap: float | Iterable[float] | None,
    *,
    policy: PolicyLike | Sequence[PolicyLike] | None,
    average: bool,
    runs: int,
) -> list[list[Trial]]:
    """For each mechanism, a trial at every number of experts, number of rounds and gap."""
    mechanisms = listed(mechanism, DEFAULT_MECHANISMS)
    spec = game.get("scenario")
    scenario = _scenario("gap" if spec is None else spec)
    runs = whole_number("runs", runs, least=2, most=MOST_RUNS)
    if not isinstance(average, bool):
        raise InputError(f"average must be true or false, not {average!r}.")
    if rounds is None:
        rounds = _DEFAULT_ROUNDS if isinstance(scenario, HardCase) else scenario.rounds
    if experts is None:
        experts = scenario.experts
    crowds = _sizes("experts", experts, 2, limits.MOST_EXPERTS)
    lengths = _sizes("rounds", rounds, 1, limits.MOST_ROUNDS)
    scenarios = [scenario]
    if gap is not None:
        gaps = sorted({number("gap", one, 0, 1) for one in _several("gap", gap)})
        scenarios = [_with_gap(scenario, one) for one in gaps]
    points = len(mechanisms) * len(crowds) * len(lengths) * len(scenarios)
    if points > MOST_POINTS:
        raise TooLargeError(
            f"The study has {points:,} points, over the limit of {MOST_POINTS:,}. "
            "Use fewer mechanisms, sizes or gaps."
        )

    def trial(spec: MechanismLike, crowd: int, length: int, variant: ScenarioLike) -> Trial:
        sized = game_with(game, scenario=variant, experts=crowd, rounds=length, incentive="final")
        rules = Rules.of(spec, sized)
        ready = Trial(Contest(rules, _policies(rules, policy)), runs, average)
        ready.check()
        return ready

    grid = list(itertools.product(crowds, lengths, scenarios))
    return [[trial(spec, *point) for point in grid] for spec in mechanisms]


def _scenario(spec: ScenarioLike) -> Scenario:
    """A hard case, or any ordinary scenario."""
    if isinstance(spec, str):
        name = spec.partition(":")[0].strip()
        if name in HARD_CASES:
            scenario: Scenario = build("scenario", spec, HARD_CASES)
            scenario.name = spec
            return scenario
        may_be_a_file = any(mark in spec for mark in "./\\")
        if name not in SCENARIOS and not may_be_a_file:
            raise unknown_name("scenario", name, [*HARD_CASES, *SCENARIOS])
    return make_scenario(spec)


def _with_gap(scenario: Scenario, gap: float) -> Scenario:
    if not isinstance(scenario, Gap):
        raise InputError(f"The scenario {scenario.name} has no gap to set. `gap` and `drift` have.")
    changed = copy.copy(scenario)
    changed.gap = gap
    return changed


def _several(name: str, value: object) -> list[Any]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [value]
    values = list(value)
    if not values:
        raise InputError(f"Give at least one value of {name}.")
    return values


def _sizes(name: str, value: object, least: int, most: int) -> list[int]:
    return sorted(
        {whole_number(name, one, least=least, most=most) for one in _several(name, value)}
    )


def _policies(rules: Rules, policy: PolicyLike | Sequence[PolicyLike] | None) -> list[Policy]:
    experts, layout = rules.scenario.experts, rules.layout
    if policy is None:
        rival = make_policy(rules.scenario.rivals, layout)
        return [make_policy("honest", layout), *[rival] * (experts - 1)]
    given = listed(policy, [], "policy")
    if len(given) not in (1, experts):
        raise InputError(
            f"{len(given)} policies were given for {experts} experts. Give one for all, or one "
            "for each."
        )
    if len(given) == 1:
        return [make_policy(given[0], layout)] * experts
    return [make_policy(one, layout) for one in given]
