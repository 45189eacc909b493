"""Random tabular games that satisfy belief independence."""

import numpy as np

from elfenv.scenarios.game_file import PLAIN_FORMAT, Case, GameFile, Regime, Round
from elfenv.support.arrays import Floats

_UNITS = 1_000
"""Every probability is a whole number of thousandths, so a game is exact when written out."""


def random_game(
    rng: np.random.Generator,
    *,
    experts: int,
    rounds: int,
    classes: int = 2,
    extra_cases: int = 1,
    incentive: str = "final",
    loss: str = "brier",
) -> GameFile:
    """A game of one regime. A round has a case for each outcome, and up to `extra_cases` more.

    Rivals' reports are drawn case by case, so they are correlated with the outcome. A rival's skill
    is drawn for each round, and runs from misleading, through blind, to knowing the outcome.
    """
    blocks = []
    for _ in range(rounds):
        extra = rng.integers(classes, size=rng.integers(extra_cases + 1))
        outcomes = sorted([*range(classes), *extra.tolist()])
        probabilities = _thousandths(rng.dirichlet(np.full(len(outcomes), 3.0)), least=1)
        skills = rng.uniform(-0.6, 1.2, experts - 1).clip(max=1)
        cases = [
            Case(
                p=probability,
                outcome=outcome,
                rivals=[_report(rng, outcome, skill, classes) for skill in skills],
            )
            for probability, outcome in zip(probabilities, outcomes, strict=True)
        ]
        blocks.append(Round(cases=cases))
    return GameFile(
        format=PLAIN_FORMAT, regime=[Regime(round=blocks)], incentive=incentive, loss=loss
    )


def _report(
    rng: np.random.Generator, outcome: int, skill: float, classes: int
) -> float | list[float]:
    favoured = outcome if skill >= 0 else (outcome + 1) % classes
    blind = rng.dirichlet(np.ones(classes))
    report = _thousandths(abs(skill) * np.eye(classes)[favoured] + (1 - abs(skill)) * blind)
    return report[1] if classes == 2 else report


def _thousandths(probabilities: Floats, least: int = 0) -> list[float]:
    units = np.floor(probabilities * (_UNITS - least * len(probabilities))).astype(np.int64) + least
    units[units.argmax()] += _UNITS - units.sum()
    return [unit / _UNITS for unit in units.tolist()]
