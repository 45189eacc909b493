"""Lesson 1: short games, with every way to play them and the worth of every report."""

from itertools import product
from typing import Any

import numpy as np

import elfenv
from elfenv.classroom.weather import Weather, played
from elfenv.classroom.worth import MARGIN, worth
from elfenv.game.rules import Rules, make_rules
from elfenv.support.progress import Progress

_MECHANISMS = ("leader", "fpl-elf")
_EXPERTS, _ROUNDS, _STEP, _GAMES, _FUTURES = 3, 3, 10, 6, 600
_REPORTS = np.arange(0, 101, _STEP) / 100
_GAMBLER = "gamble:factor=4"


def numbers(progress: Progress) -> dict[str, Any]:
    weather = Weather(_STEP).sized(experts=_EXPERTS, rounds=_ROUNDS)
    dealt = weather.sample(_GAMES, np.random.default_rng(1))
    games = []
    rules = {name: make_rules(name, weather) for name in _MECHANISMS}
    for index, (beliefs, outcomes) in enumerate(zip(*dealt, strict=True)):
        progress(f"game {index + 1} of {_GAMES}", index / _GAMES)
        rng = np.random.default_rng([index, 1])
        trees = {name: _tree(one, beliefs[..., 0], outcomes, rng) for name, one in rules.items()}
        games.append({"beliefs": beliefs[..., 0], "outcomes": outcomes, "trees": trees})
    gambler = elfenv.evaluate(_GAMBLER, list(_MECHANISMS), weather, budget="quick")
    return {
        "reports": _REPORTS,
        "futures": _FUTURES,
        "games": sorted(games, key=_temptation, reverse=True),
        "gambler": {
            one.mechanism: {"gain": one.gain, "low": one.low, "high": one.high}
            for one in gambler.results
        },
    }


def _temptation(game: dict[str, Any]) -> float:
    """The best lie that an honest player meets, so that a first game is not a hopeless one."""
    row, best = 0, 0.0
    for level, (belief, *_) in zip(game["trees"]["leader"], game["beliefs"], strict=False):
        best = max(best, level["worth"][row].max())
        row = row * len(_REPORTS) + round(100 * belief / _STEP)
    return best


def _tree(
    rules: Rules, beliefs: np.ndarray, outcomes: np.ndarray, rng: np.random.Generator
) -> list[dict[str, Any]]:
    """For each round, a row for each run of earlier reports, in the order of counting."""
    levels: list[dict[str, Any]] = []
    for step in range(_ROUNDS + 1):
        own = np.array(list(product(_REPORTS, repeat=step)))
        past = np.tile(beliefs[:step], (len(own), 1, 1))
        past[:, :, 0] = own
        game = played(rules, past, outcomes[:step], rng)
        levels.append({"totals": game.totals.round(2)})
        if game.over:
            levels[-1] |= {"chances": game.law().round(4), "winner": game.selection.expert}
            break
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
        levels[-1] |= {"worth": valued.mean.round(6), "margin": margin.round(6)}
    return levels
