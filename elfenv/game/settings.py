"""The settings of a game, as a user asks for them.

To add a setting, add a field to the group that it belongs with, and read it where it acts. Every
function that takes the group then has the keyword, and every such command the flag. A setting that
is left out, or is None, has its default.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypedDict, cast

import numpy as np

from elfenv.game.incentives import IncentiveLike
from elfenv.game.losses import LossLike, make_loss
from elfenv.scenarios import ScenarioLike, recorded_scenario
from elfenv.scenarios.base import Scenario
from elfenv.support.errors import InputError, whole_number
from elfenv.support.keywords import Setting, settings_in
from elfenv.tables.keywords import TableKeywords, given
from elfenv.tables.types import DataLike

WINDOW = 3


class ScenarioKeyword(TypedDict, total=False):
    scenario: Annotated[
        ScenarioLike | None, Setting(str, "A name from `elfenv list`, or a game's TOML file.")
    ]


class SizeKeywords(TypedDict, total=False):
    experts: Annotated[
        int | None,
        Setting(
            int, "The number of experts.", "The number of experts. By default, the scenario's."
        ),
    ]
    rounds: Annotated[
        int | None,
        Setting(int, "The number of rounds.", "The number of rounds. By default, the scenario's."),
    ]


class IncentiveKeyword(TypedDict, total=False):
    incentive: Annotated[
        IncentiveLike | None,
        Setting(
            str,
            "`total`, `final`, `myopic`, `discounted:gamma=G` or `target:round=R`.",
            "Which selections pay: a spec or a matrix, or one for each expert. By default, the "
            "scenario's.",
        ),
    ]


class LossKeyword(TypedDict, total=False):
    loss: Annotated[
        LossLike | None,
        Setting(
            str,
            "`brier`, `log`, `spherical`, `absolute` or `file.py:function`.",
            "A spec, or a function of probabilities and outcomes. By default, the scenario's.",
        ),
    ]


class ObservationKeywords(TypedDict, total=False):
    window: Annotated[
        int | None,
        Setting(
            int,
            f"Past rounds that an expert sees; by default {WINDOW}.",
            "How many past rounds an observation shows.",
            default=WINDOW,
        ),
    ]
    show_exploration: Annotated[
        bool | None,
        Setting(
            bool,
            "Let experts see which past rounds explored.",
            "Whether experts see which past rounds explored.",
            default=False,
        ),
    ]


class RivalsKeyword(TypedDict, total=False):
    rivals: Annotated[
        Any,  # Policies lie in a layer above this one.
        Setting(
            list[str],
            "The policy of all rivals, or a list of one for each.",
            "One policy for all rivals, or one for each. By default, the scenario's.",
        ),
    ]


class ProbeKeyword(TypedDict, total=False):
    probe: Annotated[
        int | str | None,
        Setting(
            str,
            "The expert who may lie, by name or number.",
            "The expert who may lie, by name or number. By default, expert 0.",
        ),
    ]


class AccountsKeyword(TypedDict, total=False):
    accounts: Annotated[
        int | None,
        Setting(
            int,
            "Accounts of the expert who may lie; by default 1.",
            "How many seats the probed expert holds: its own, and the rest added after the last. "
            "They share one belief, and their payoffs are summed.",
            default=1,
        ),
    ]


class SkipKeyword(TypedDict, total=False):
    may_skip: Annotated[
        bool | None,
        Setting(
            bool,
            "Let an expert choose which rounds to answer.",
            "Whether an expert chooses in each round, once it knows its belief, whether to answer.",
            default=False,
        ),
    ]


class TeamKeywords(AccountsKeyword, SkipKeyword):
    """The ways to deviate other than one expert's misreport."""


class RecordedKeywords(TypedDict, total=False):
    data: Annotated[
        "DataLike | None",
        Setting(
            list[Path],
            "Recorded forecasts to make the game of. Repeatable.",
            "Recorded forecasts to make the game of, in place of `scenario`: a file or a "
            "DataFrame.",
        ),
    ]
    resample: Annotated[
        bool | None,
        Setting(
            bool,
            "With --data: draw events, keeping everyone's real skill.",
            "With `data`, draw events with replacement, keeping everyone's real skill.",
            default=False,
        ),
    ]


class DataKeywords(RecordedKeywords, TableKeywords):
    """Recorded forecasts, and then how to read them."""


class GameKeywords(SizeKeywords, IncentiveKeyword, LossKeyword, ObservationKeywords):
    """What shapes a game in which every expert plays for itself."""


class ParallelKeywords(GameKeywords, SkipKeyword):
    """The same, where experts may choose what to answer."""


class SeatKeywords(GameKeywords, RivalsKeyword, ProbeKeyword, TeamKeywords):
    """What shapes the game of one expert among fixed rivals."""


class StudyKeywords(SeatKeywords, DataKeywords):
    """The same, where the game may be made of recorded forecasts."""


class GameSettings(ScenarioKeyword, StudyKeywords):
    """All that defines a game but its mechanism."""


def game_with(game: Mapping[str, Any], **changes: Any) -> GameSettings:
    """The settings of any group of keywords, with these added or replaced."""
    return cast(GameSettings, {**game, **changes})


def table_keywords(game: GameSettings) -> dict[str, Any]:
    """The keywords that say how to read `data`."""
    names = settings_in(TableKeywords)
    return {name: value for name, value in game.items() if name in names}


def without_data(game: GameSettings, scenario: ScenarioLike) -> GameSettings:
    """The same game, in the scenario that was made of its `data`."""
    names = settings_in(DataKeywords)
    kept = {name: value for name, value in game.items() if name not in names}
    return game_with(kept, scenario=scenario)


def loaded(game: GameSettings) -> GameSettings:
    """The same game, with `data` read and made into its scenario."""
    data, probe, table = game.get("data"), game.get("probe"), table_keywords(game)
    resample = game.get("resample") or False
    if data is None:
        if resample:
            raise InputError("--resample draws recorded events, so it needs --data.")
        if flags := given(table):
            flag = next(iter(flags)).replace("_", "-")
            raise InputError(f"--{flag} describes a table, so it needs --data.")
        return game
    if game.get("scenario") is not None:
        raise InputError("Give --scenario or --data, not both.")
    if probe is None:
        raise InputError("With --data, name the expert who may lie: --probe NAME.")
    scenario = recorded_scenario(data, probe=str(probe), resample=resample, **table)
    return without_data(game, for_its_loss(scenario, game))


def for_its_loss(scenario: Scenario, game: GameSettings) -> Scenario:
    """A resampled probe must have its recorded skill by the loss that the game uses."""
    from elfenv.scenarios.recorded import ResampledScenario

    loss = game.get("loss")
    if loss is None or not isinstance(scenario, ResampledScenario):
        return scenario
    return scenario.under(make_loss(loss, scenario.classes))


def team_of(game: GameSettings) -> tuple[int, bool]:
    """`accounts` and `may_skip`, checked and with their defaults."""
    accounts = game.get("accounts")
    if accounts is None:
        accounts = 1
    return whole_number("accounts", accounts, least=1), switch(game, "may_skip")


def switch(game: GameSettings, name: str) -> bool:
    """A setting that is on or off, and off by default."""
    value = game.get(name)
    if not isinstance(value, bool | np.bool_ | None):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def what_is_observed(study: Mapping[str, Any]) -> str:
    """A sentence to append to a result's description, unless its observations are the usual."""
    window = study.get("window", WINDOW)
    if study.get("show_exploration"):
        return f" Window {window:,}, with exploration shown."
    return "" if window == WINDOW else f" Window {window:,}."
