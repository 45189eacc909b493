"""The game to measure a policy in: its card's, with whatever the user changes.

A card is data from anywhere. So it may call up built-in names, TOML games and the saved policies
beside it, and never a Python file.
"""

from pathlib import Path
from typing import Any

from elfenv.game.settings import GameSettings, ObservationKeywords, TeamKeywords, game_with
from elfenv.policies import POLICIES
from elfenv.policies.saved import SavedPolicy, cards_in
from elfenv.scenarios import SCENARIOS
from elfenv.scenarios.base import Scenario
from elfenv.support.errors import InputError
from elfenv.support.keywords import settings_in
from elfenv.support.specs import names_code

_OF_THE_SCENARIO = ("scenario", "experts", "rounds", "incentive", "loss", "probe", "rivals")


def card_game(policy: SavedPolicy, given: GameSettings) -> GameSettings:
    """`given`, with what it lacks taken from the card. Another scenario brings its own defaults."""
    scenario = given.get("scenario")
    if scenario is None:
        scenario = policy.card.scenario
    name = scenario.name if isinstance(scenario, Scenario) else str(scenario)
    keys = [*settings_in(ObservationKeywords), *settings_in(TeamKeywords)]
    if Path(name) == Path(policy.card.scenario):
        keys += _OF_THE_SCENARIO
    lacking = [key for key in keys if given.get(key) is None]
    return game_with(given, **{key: from_card(policy, key) for key in lacking})


def from_card(policy: SavedPolicy, key: str) -> Any:
    """A setting on the policy's card, if it can be rebuilt without running code."""
    if key == "rivals":
        return _rivals(policy)
    value = getattr(policy.card, key)
    code = key != "probe" and names_code(str(value))
    if code or key in policy.card.custom or (key == "scenario" and not _at_hand(value)):
        raise _pass_again(policy, key, value)
    return value


def _at_hand(scenario: str) -> bool:
    built_in = scenario.partition(":")[0].strip() in SCENARIOS
    return built_in or (scenario.lower().endswith(".toml") and Path(scenario).is_file())


def _rivals(policy: SavedPolicy) -> list[Any]:
    if "rivals" in policy.card.custom:
        raise _pass_again(policy, "rivals", ", ".join(policy.card.rivals))
    return [_rival(policy, spec) for spec in policy.card.rivals]


def _rival(policy: SavedPolicy, spec: str) -> str | Path | SavedPolicy:
    name, trained, digest = spec.rpartition("#")
    if trained and digest:
        if policy.card.sha256.startswith(digest):
            return policy
        for path, card in cards_in(policy.folder) if policy.folder else ():
            if card.sha256.startswith(digest) and not names_code(str(path)):
                return path
    elif spec.partition(":")[0].strip() in POLICIES and not names_code(spec):
        return spec
    raise _pass_again(policy, "rivals", name or spec)


def _pass_again(policy: SavedPolicy, key: str, value: object) -> InputError:
    return InputError(
        f"The policy {policy.name} was trained with the {key} {value!r}, which its card cannot "
        f"rebuild: a card never runs code, and holds no data. Pass it again with --{key}"
        f"{' or --data' if key == 'scenario' else ''}, or choose another."
    )
