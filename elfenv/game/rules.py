"""Everything that defines a game, checked and ready to play."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar, Unpack

from elfenv.game.dynamics import make_dynamics
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.incentives import Incentive, make_incentives
from elfenv.game.losses import Loss, make_loss
from elfenv.game.observation import Layout
from elfenv.game.settings import (
    WINDOW,
    GameSettings,
    StudyKeywords,
    game_with,
    loaded,
    switch,
    team_of,
)
from elfenv.mechanisms import MechanismLike
from elfenv.mechanisms.base import Mechanism
from elfenv.scenarios import ScenarioLike, make_scenario
from elfenv.scenarios.accounts import WithAccounts
from elfenv.scenarios.base import Scenario
from elfenv.scenarios.contract import check_scenario
from elfenv.support import limits
from elfenv.support.errors import InputError, TooLargeError, whole_number
from elfenv.support.forecasts import report_width
from elfenv.support.specs import names_code

Made = TypeVar("Made")
_MOST_WINDOW = 1_000


@dataclass(frozen=True)
class Rules:
    """Where the probe has added accounts, each field has a seat for them, after the people's."""

    dynamics: Dynamics
    scenario: Scenario
    loss: Loss
    incentives: tuple[Incentive, ...]
    layout: Layout
    """The probe's. `layout_of` gives any expert's."""

    @classmethod
    def of(cls, mechanism: MechanismLike, settings: GameSettings) -> "Rules":
        """The rules that the settings ask for. What they leave open comes from the scenario."""
        game = loaded(settings)
        spec, window = game.get("scenario"), game.get("window")
        shown, (accounts, may_skip) = switch(game, "show_exploration"), team_of(game)
        if spec is None:
            spec = "signals"
        if window is None:
            window = WINDOW
        scenario = make_scenario(spec, experts=game.get("experts"), rounds=game.get("rounds"))
        size = {"experts": seats_for(scenario.experts, accounts), "rounds": scenario.rounds}
        dynamics = make_dynamics(mechanism, **size, classes=scenario.classes)
        incentives = partial(
            make_incentives, experts=scenario.experts, rounds=scenario.rounds, span=dynamics.span
        )
        rules = cls(
            dynamics,
            scenario,
            _given_or_own(partial(make_loss, classes=scenario.classes), game, scenario, "loss"),
            _given_or_own(incentives, game, scenario, "incentive"),
            Layout(
                **size,
                width=report_width(scenario.classes),
                window=whole_number("window", window, least=0, most=_MOST_WINDOW),
                limited=dynamics.limited,
                exploration=shown,
                accounts=accounts,
                may_skip=may_skip,
            ),
        )
        rules.check_batch(1)
        check_scenario(scenario)
        return rules.held_by(0)

    def held_by(self, owner: int) -> "Rules":
        """The same rules, with any added accounts in this expert's hands."""
        if not self.added:
            return self
        scenario = WithAccounts(self.people, owner, self.layout.accounts)
        incentives = tuple(self.incentives[holder] for holder in scenario.holders)
        return replace(self, scenario=scenario, incentives=incentives)

    @property
    def people(self) -> Scenario:
        """The scenario as it was given, without added accounts."""
        return self.scenario.people if isinstance(self.scenario, WithAccounts) else self.scenario

    @cached_property
    def added(self) -> tuple[int, ...]:
        """The seats of the added accounts."""
        return tuple(range(self.people.experts, self.layout.experts))

    def accounts_of(self, expert: int) -> tuple[int, ...]:
        """The seats that an expert holds, its own first."""
        if isinstance(self.scenario, WithAccounts) and expert == self.scenario.owner:
            return expert, *self.added
        return (expert,)

    def layout_of(self, expert: int) -> Layout:
        return self.layout if len(self.accounts_of(expert)) > 1 else self._layout_of_one_account

    @cached_property
    def _layout_of_one_account(self) -> Layout:
        return replace(self.layout, accounts=1) if self.added else self.layout

    @property
    def mechanism(self) -> Mechanism:
        return self.dynamics.mechanism

    @property
    def description(self) -> dict[str, Any]:
        """The settings as they came out, which results, cards and checkpoints record."""
        return {
            "scenario": self.scenario.name,
            "experts": self.people.experts,
            "rounds": self.scenario.rounds,
            "classes": self.scenario.classes,
            "loss": self.loss.name,
            "window": self.layout.window,
            "show_exploration": self.layout.exploration,
            "accounts": self.layout.accounts,
            "may_skip": self.layout.may_skip,
        }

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
                f"limit of {limits.MOST_GAME_BYTES >> 30} GiB. Use fewer or smaller games or "
                "windows."
            )


def make_rules(
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike | None = None,
    **game: Unpack[StudyKeywords],
) -> Rules:
    """`Rules.of`, with the fields of `GameSettings` as keywords."""
    return Rules.of(mechanism, game_with(game, scenario=scenario))


def seats_for(experts: int, accounts: int) -> int:
    """The seats of a game in which one of so many people holds so many accounts."""
    seats = experts + accounts - 1
    if accounts > 1 and seats > limits.MOST_EXPERTS:
        raise TooLargeError(
            f"{experts:,} experts, one of them with {accounts:,} accounts, need {seats:,} seats, "
            f"over the limit of {limits.MOST_EXPERTS:,}. Use fewer experts or accounts."
        )
    return seats


def _given_or_own(
    make: Callable[[Any], Made], game: GameSettings, scenario: Scenario, field: str
) -> Made:
    if (given := game.get(field)) is not None:
        return make(given)
    own = getattr(scenario, field)
    if names_code(own):
        raise InputError(
            f"{scenario.name}: field {field!r} names Python code, which a game file cannot run by "
            f"itself. If you trust it, pass --{field} {own}."
        )
    try:
        return make(own)
    except InputError as error:
        raise InputError(f"{scenario.name}: field {field!r}: {error}") from error
