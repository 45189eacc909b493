"""Games next to a given one: random changes for the search, and simpler forms for shrinking."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from elfenv.arrays import Floats
from elfenv.losses import all_classes
from elfenv.scenarios.game_file import Case, GameFile, Regime, Round

_FINEST = 1_000
_ROUND_STEPS = (1, 2, 4, 10, 20, 100)
_CHANGE_STEPS = (10, 20, 100, _FINEST)
_ROUNDNESS = {10: 1.0, 20: 0.98, 100: 0.95, _FINEST: 0.92}
_MOST_EXTRA_CASES = 2


def rounds_of(game: GameFile) -> list[list[Case]]:
    return [list(block.cases) for block in game.regime[0].round]


def size(game: GameFile) -> tuple[int, int, int]:
    """What to keep small, the most important first."""
    rounds = rounds_of(game)
    return len(rounds), game.rivals, sum(map(len, rounds))


def roundness(game: GameFile) -> float:
    """1 for a game written in tenths, and a few percent less for each longer number."""
    numbers = [
        number
        for cases in rounds_of(game)
        for case in cases
        for number in (case.p, *np.ravel(case.rivals).tolist())
    ]
    return math.prod(
        next(
            worth
            for steps, worth in _ROUNDNESS.items()
            if round(n * _FINEST) * steps % _FINEST == 0
        )
        for n in numbers
    )


def mutated(game: GameFile, rng: np.random.Generator) -> GameFile:
    """The game with one random change to one round."""
    rounds = rounds_of(game)
    cases = rounds[rng.integers(len(rounds))]
    index, kind = int(rng.integers(len(cases))), rng.random()
    case, scale = cases[index], rng.choice([0.03, 0.1, 0.3])
    steps = int(rng.choice(_CHANGE_STEPS))
    if kind < 0.25:
        probabilities = np.array([one.p for one in cases])
        probabilities[index] *= np.exp(3 * scale * rng.normal())
        cases[:] = _with_probabilities(cases, probabilities, steps)
    elif kind < 0.3 and len(cases) < game.classes + _MOST_EXTRA_CASES:
        cases.append(_changed(case, outcome=int(rng.integers(game.classes))))
        cases[:] = _with_probabilities(cases, np.array([one.p for one in cases]), _FINEST)
    else:
        rival = int(rng.integers(game.rivals))
        report = _probabilities(case.rivals[rival]) + scale * rng.normal(size=game.classes)
        if kind < 0.55 or report.max() <= 0:
            report = np.eye(game.classes)[rng.integers(game.classes)]
        cases[index] = _with_report(case, rival, report.clip(0), steps)
    return _rebuilt(game, rounds)


def smaller(game: GameFile) -> Iterator[GameFile]:
    """The game without one of its rounds, rivals or cases."""
    rounds = rounds_of(game)
    for step in range(len(rounds) if len(rounds) > 1 else 0):
        yield _rebuilt(game, _without(rounds, step))
    for rival in range(game.rivals if game.rivals > 1 else 0):
        yield _rebuilt(
            game,
            [[_changed(c, rivals=_without(c.rivals, rival)) for c in cases] for cases in rounds],
        )
    for step, cases in enumerate(rounds):
        for index, dropped in enumerate(cases if len(cases) > 1 else []):
            rest = _without(cases, index)
            probabilities = np.array([case.p for case in rest])
            if heirs := [i for i, case in enumerate(rest) if case.outcome == dropped.outcome]:
                probabilities[heirs[0]] += dropped.p
            yield _with_round(game, step, _with_probabilities(rest, probabilities, _FINEST))


def rounder_probabilities(game: GameFile, step: int) -> Iterator[GameFile]:
    """The game with a round's probabilities rounded, the roundest first. No case is lost."""
    cases = rounds_of(game)[step]
    for steps in _ROUND_STEPS:
        rounded = _with_probabilities(cases, np.array([case.p for case in cases]), steps)
        if len(rounded) == len(cases):
            yield _with_round(game, step, rounded)


def rounder_report(game: GameFile, step: int, index: int, rival: int) -> Iterator[GameFile]:
    """The game with one report rounded, the roundest first."""
    for steps in _ROUND_STEPS:
        cases = rounds_of(game)[step]
        cases[index] = _with_report(
            cases[index], rival, _probabilities(cases[index].rivals[rival]), steps
        )
        yield _with_round(game, step, cases)


def _without(items: list[Any], index: int) -> list[Any]:
    return items[:index] + items[index + 1 :]


def _changed(case: Case, **fields: Any) -> Case:
    return case.model_copy(update=fields)


def _probabilities(report: float | list[float]) -> Floats:
    return all_classes(np.atleast_1d(report))


def _rounded(weights: Floats, steps: int) -> list[float]:
    """Multiples of 1 / steps that sum to 1, by the largest remainders."""
    exact = weights / weights.sum() * steps
    units = np.floor(exact)
    units[np.argsort(units - exact, kind="stable")[: steps - int(units.sum())]] += 1
    return [unit / steps for unit in units.tolist()]


def _with_probabilities(cases: list[Case], weights: Floats, steps: int) -> list[Case]:
    probabilities = _rounded(weights, steps)
    return [_changed(case, p=p) for case, p in zip(cases, probabilities, strict=True) if p]


def _with_report(case: Case, rival: int, weights: Floats, steps: int) -> Case:
    report, rivals = _rounded(weights, steps), list(case.rivals)
    rivals[rival] = report[1] if len(report) == 2 else report
    return _changed(case, rivals=rivals)


def _with_round(game: GameFile, step: int, cases: list[Case]) -> GameFile:
    rounds = rounds_of(game)
    rounds[step] = cases
    return _rebuilt(game, rounds)


def _rebuilt(game: GameFile, rounds: list[list[Case]]) -> GameFile:
    regime = Regime(round=[Round(cases=cases) for cases in rounds])
    return game.model_copy(update={"regime": [regime]})
