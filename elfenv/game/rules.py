"""Everything that defines a game, checked and ready to play."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from elfenv import limits
from elfenv.errors import InputError, TooLargeError, whole_number
from elfenv.game.observation import Layout
from elfenv.incentives import Incentive, IncentiveLike, make_incentives
from elfenv.losses import Loss, LossLike, make_loss, report_width
from elfenv.mechanisms import MechanismLike, make_mechanism
from elfenv.mechanisms.base import Feedback, Mechanism
from elfenv.specs import names_code
from elfenv.worlds import ScenarioLike, make_world
from elfenv.worlds.base import World

Made = TypeVar("Made")
_MOST_WINDOW = 1_000


@dataclass(frozen=True)
class Rules:
    mechanism: Mechanism
    world: World
    loss: Loss
    incentives: tuple[Incentive, ...]
    layout: Layout

    @cached_property
    def bytes_per_game(self) -> int:
        """A game's deal and history, with room for one working copy."""
        return 16 * self.world.rounds * self.world.experts * (self.layout.width + 1)

    def check_batch(self, games: int, observers: int = 1) -> None:
        # An observation of float32, the window that it comes from, and its space's bounds.
        needed = games * (self.bytes_per_game + 16 * observers * self.layout.size)
        if needed > limits.MOST_GAME_BYTES:
            raise TooLargeError(
                f"{games:,} games of {self.world.experts:,} experts and {self.world.rounds:,} "
                f"rounds need {needed / 2**30:,.1f} GiB, over the limit of "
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
    world = make_world(scenario, experts=experts, rounds=rounds)
    ready = make_mechanism(mechanism, experts=world.experts, rounds=world.rounds)
    incentives = partial(make_incentives, experts=world.experts, rounds=world.rounds)
    rules = Rules(
        ready,
        world,
        _given_or_own(partial(make_loss, classes=world.classes), loss, world, "loss"),
        _given_or_own(incentives, incentive, world, "incentive"),
        Layout(
            experts=world.experts,
            rounds=world.rounds,
            width=report_width(world.classes),
            window=whole_number("window", window, least=0, most=_MOST_WINDOW),
            limited=ready.feedback != Feedback.FULL,
            exploration=bool(show_exploration),
        ),
    )
    rules.check_batch(1)
    return rules


def _given_or_own(make: Callable[[Any], Made], given: Any, world: World, field: str) -> Made:
    if given is not None:
        return make(given)
    if names_code(own := getattr(world, field)):
        raise InputError(
            f"{world.name}: field {field!r} names Python code, which a game file cannot run by "
            f"itself. If you trust it, pass --{field} {own}."
        )
    try:
        return make(own)
    except InputError as error:
        raise InputError(f"{world.name}: field {field!r}: {error}") from error
