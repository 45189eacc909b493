"""The promises that a user's scenario must keep, tried on a few games before any is played."""

import copy
from typing import Any

import numpy as np

from elfenv.scenarios.base import Scenario
from elfenv.support.errors import InputError, whole_number
from elfenv.support.forecasts import report_width
from elfenv.support.specs import blamed

_GAMES = 2


def sized(scenario: Scenario, experts: int | None, rounds: int | None) -> Scenario:
    """`Scenario.sized`, checked if it is a user's."""
    if _is_built_in(scenario):
        return scenario.sized(experts=experts, rounds=rounds)
    with blamed(f"The scenario {scenario.name or type(scenario).__name__}"):
        resized = scenario.sized(experts=experts, rounds=rounds)
        for size, least in (("experts", 2), ("rounds", 1), ("classes", 2)):
            value = getattr(resized, size)
            if isinstance(value, float):  # It is used as it stands.
                raise InputError(f"{size} must be a whole number, not {value!r}.")
            whole_number(size, value, least=least)
    return resized


def _is_built_in(scenario: Scenario) -> bool:
    return type(scenario).__module__.startswith("elfenv.")


def check_scenario(scenario: Scenario, *, branching: bool = False) -> None:
    """With `branching`, it must also sample a round again, as measuring a gain does."""
    if _is_built_in(scenario):
        return
    trial, rng = copy.copy(scenario), np.random.default_rng(0)
    one_round = (_GAMES, trial.experts, report_width(trial.classes))
    with blamed(f"The scenario {trial.name or type(trial).__name__}"):
        episode, prior = trial.sample(_GAMES, rng), trial.prior(_GAMES)
        _check_episode("sample", episode, trial, hidden=prior is not None)
        _check_beliefs("beliefs", trial.beliefs(episode, 0, prior), one_round, first=0)
        if len(trial.expert_names) != trial.experts:
            raise InputError(f"expert_names must hold {trial.experts} names.")
        # Converted only so that a wrong type raises here, where the scenario gets the blame.
        bool(trial.is_calibrated(0))
        float(trial.probability_of_rare_cases(_GAMES))
        if branching and trial.belief_independent:
            _check_beliefs("rivals_given", trial.rivals_given(episode, 0, 0, rng), one_round, 1)
        if branching:
            again = trial.sample_given(episode, 0, 0, prior, rng)
            _check_episode("sample_given", again, trial, hidden=True)


def _check_episode(method: str, episode: Any, scenario: Scenario, *, hidden: bool) -> None:
    if not (hasattr(episode, "beliefs") and hasattr(episode, "outcomes")):
        raise InputError(f"{method} must return Episode(beliefs, outcomes), not {episode!r:.60}.")
    shape = (_GAMES, scenario.rounds, scenario.experts, report_width(scenario.classes))
    _check_beliefs(method, episode.beliefs, shape, first=1 if hidden else 0)
    _check_array(f"The outcomes of {method}", episode.outcomes, shape[:2], "biu", "integers")
    if not np.isin(episode.outcomes, range(scenario.classes)).all():
        raise InputError(f"The outcomes of {method} must be from 0 to {scenario.classes - 1}.")


def _check_beliefs(method: str, beliefs: Any, shape: tuple[int, ...], first: int) -> None:
    """Experts before `first` are left out, where their entries are no beliefs."""
    _check_array(f"The beliefs of {method}", beliefs, shape, "f", "floats")
    held = beliefs[..., first:, :]
    summed = shape[-1] == 1 or np.allclose(held.sum(axis=-1), 1)
    if not (summed and ((held >= 0) & (held <= 1)).all()):
        raise InputError(f"The beliefs of {method} must be probabilities.")


def _check_array(what: str, array: Any, shape: tuple[int, ...], kinds: str, noun: str) -> None:
    is_array = isinstance(array, np.ndarray)
    if not (is_array and array.shape == shape and array.dtype.kind in kinds):
        given = f"{array.dtype} of shape {array.shape}" if is_array else type(array).__name__
        raise InputError(f"{what} must be an array of {noun} of shape {shape}, not {given}.")
