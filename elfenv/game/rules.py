"""Everything that defines a game, checked and ready to play."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from elfenv import limits
from elfenv.dynamics import make_dynamics
from elfenv.dynamics.base import Dynamics
from elfenv.errors import InputError, TooLargeError, whole_number
from elfenv.game.observation import Layout
from elfenv.incentives import Incentive, IncentiveLike, make_incentives
from elfenv.losses import Loss, LossLike, make_loss, report_width
from elfenv.mechanisms import MechanismLike
from elfenv.mechanisms.base import Mechanism
from elfenv.scenarios import ScenarioLike, make_scenario
from elfenv.scenarios.base import Scenario
from elfenv.specs import names_code

Made = TypeVar("Made")
_MOST_WINDOW = 1_000


@dataclass(frozen=True)
class Rules:
    dynamics: Dynamics
    scenario: Scenario
    loss: Loss
    incentives: tuple[Incentive, ...]
    layout: Layout

    @property
    def mechanism(self) -> Mechanism:
        return self.dynamics.mechanism

    @cached_property
    def bytes_per_game(self) -> int:
        """A game's episode and history, with room for one working copy."""
        return 16 * self.scenario.rounds * self.scenario.experts * (self.layout.width + 1)

    def check_batch(self, games: int, observers: int = 1) -> None:
        # An observation of float32, the window that it comes from, and its space's bounds.
        needed = games * (self.bytes_per_game + 16 * observers * self.layout.size)
        if needed > limits.MOST_GAME_BYTES:
            raise TooLargeError(
                f"{games:,} games of {self.scenario.experts:,} experts and "
                f"{self.scenario.rounds:,} rounds need {needed / 2**30:,.1f} GiB, over the "
                "limit of "
                f"{limits.MOST_GAME_BYTES >> 30} GiB. Use fewer or smaller games or windows."
            )


def make_rules(
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike = "signals",
    *,
    experts: int | None = None,
    rounds: int | None = None,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    window: int = 3,
    show_exploration: bool = False,
) -> Rules:
    """Rules from specs. What is left as None comes from the scenario."""
    if not isinstance(show_exploration, bool | np.bool_):
        raise InputError(f"show_exploration must be True or False, not {show_exploration!r}.")
    scenario = make_scenario(scenario, experts=experts, rounds=rounds)
    dynamics = make_dynamics(mechanism, experts=scenario.experts, rounds=scenario.rounds)
    incentives = partial(make_incentives, experts=scenario.experts, rounds=scenario.rounds)
    rules = Rules(
        dynamics,
        scenario,
        _given_or_own(partial(make_loss, classes=scenario.classes), loss, scenario, "loss"),
        _given_or_own(incentives, incentive, scenario, "incentive"),
        Layout(
            experts=scenario.experts,
            rounds=scenario.rounds,
            width=report_width(scenario.classes),
            window=whole_number("window", window, least=0, most=_MOST_WINDOW),
            limited=dynamics.limited,
            exploration=bool(show_exploration),
        ),
    )
    rules.check_batch(1)
    return rules


def _given_or_own(make: Callable[[Any], Made], given: Any, scenario: Scenario, field: str) -> Made:
    if given is not None:
        return make(given)
    if names_code(own := getattr(scenario, field)):
        raise InputError(
            f"{scenario.name}: field {field!r} names Python code, which a game file cannot run by "
            f"itself. If you trust it, pass --{field} {own}."
        )
    try:
        return make(own)
    except InputError as error:
        raise InputError(f"{scenario.name}: field {field!r}: {error}") from error
