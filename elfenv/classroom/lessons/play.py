"""Lesson 1: short games, with the worth of every report after every way to play so far."""

from itertools import product
from typing import Any

import numpy as np

import elfenv
from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.weather import Weather
from elfenv.classroom.worth import MARGIN, worth
from elfenv.game.rules import Rules, make_rules
from elfenv.scenarios.base import Episode
from elfenv.support.arrays import Floats, Ints
from elfenv.support.progress import Progress

_MECHANISMS = ("leader", "fpl-elf")
_EXPERTS, _ROUNDS, _STEP, _GAMES, _FUTURES = 3, 3, 10, 6, 600
_REPORTS = np.arange(0, 101, _STEP) / 100
_CANDIDATES = 1_000
_LEVEL = 0.005  # Totals are whole hundredths, so a smaller gap is rounding.

WEATHER = Weather(_STEP).sized(experts=_EXPERTS, rounds=_ROUNDS)
GAMBLER = f"gamble:factor=100,margin={_LEVEL}"
"""The lesson's advice: when behind, round the belief to 0% or 100%."""


def numbers(progress: Progress) -> dict[str, Any]:
    rng = np.random.default_rng(2)
    later = WEATHER.sample(_GAMES - 1, rng)
    dealt = [_opening(rng), *zip(later.beliefs[..., 0], later.outcomes, strict=True)]
    rules = {name: make_rules(name, WEATHER) for name in _MECHANISMS}
    games = []
    for index, (beliefs, outcomes) in enumerate(dealt):
        progress(f"game {index + 1} of {_GAMES}", index / _GAMES)
        trees = {name: _tree(one, beliefs, outcomes, rng) for name, one in rules.items()}
        games.append({"beliefs": beliefs, "outcomes": outcomes, "trees": trees})
    gambler = elfenv.evaluate(GAMBLER, list(_MECHANISMS), WEATHER, budget="quick")
    return {
        "rules": {name: PLAIN_WORDS[name] for name in _MECHANISMS},
        "reports": _REPORTS,
        "futures": _FUTURES,
        "games": games,
        "gambler": {
            one.mechanism: {"gain": one.gain, "low": one.low, "high": one.high}
            for one in gambler.results
        },
    }


def _opening(rng: np.random.Generator) -> tuple[Floats, Ints]:
    """A game that honesty loses and the advice wins, even if it is followed only halfway."""
    dealt = WEATHER.sample(_CANDIDATES, rng)
    # On these days there is a side to bet on, and the bet is far from the belief.
    open_days = np.isin(dealt.beliefs[:, :, 0, 0], (0.3, 0.4, 0.6, 0.7)).all(axis=1)
    honest, halfway, advised = (_final_lead(dealt, boldness) for boldness in (0, 0.5, 1))
    fits = open_days & (honest < -_LEVEL) & (halfway > _LEVEL) & (advised > _LEVEL)
    first = np.flatnonzero(fits)[0]
    return dealt.beliefs[first, ..., 0], dealt.outcomes[first]


def _final_lead(dealt: Episode, boldness: float) -> Floats:
    """For a player who, when behind, goes this share of the way from the belief to 0 or 1."""
    totals, lead = np.zeros((len(dealt.outcomes), _EXPERTS)), np.zeros(len(dealt.outcomes))
    for step in range(_ROUNDS):
        reports, behind = dealt.beliefs[:, step, :, 0].copy(), lead < -_LEVEL
        beliefs = reports[behind, 0]
        reports[behind, 0] += boldness * (beliefs.round() - beliefs)
        totals += (reports - dealt.outcomes[:, step, None]) ** 2
        lead = totals[:, 1:].min(axis=1) - totals[:, 0]
    return lead


def _tree(
    rules: Rules, beliefs: Floats, outcomes: Ints, rng: np.random.Generator
) -> list[dict[str, Floats]]:
    """For each round, a row for each run of earlier reports, in the order of counting."""
    levels = []
    for step in range(_ROUNDS):
        own = np.array(list(product(_REPORTS, repeat=step)))
        past = np.tile(beliefs[:step], (len(own), 1, 1))
        past[:, :, 0] = own
        valued = worth(
            rules,
            expert=0,
            past=past,
            outcomes=outcomes[:step],
            beliefs=np.full(len(own), beliefs[step, 0]),
            options=np.tile(_REPORTS, (len(own), 1)),
            futures=_FUTURES,
            rng=rng,
        )
        margin = MARGIN * valued.standard_error
        levels.append({"worth": valued.mean.round(6), "margin": margin.round(6)})
    return levels
