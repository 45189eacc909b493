"""Lesson 5: the regret of four mechanisms as the experts grow in number, and who can be gamed."""

from collections.abc import Sequence
from typing import Any

import elfenv
from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.support.progress import Progress, part

_MECHANISMS = list(PLAIN_WORDS)
_EXPERTS, _ROUNDS, _RUNS = (2, 4, 8, 16, 32), 1_000, 32
_GAPS = (0.025, 0.05, 0.1, 0.2, 0.4, 0.7, 1)
_GAMES = ("squeezed", "sure-rival", "underdog")


def numbers(progress: Progress) -> dict[str, Any]:
    solved = [elfenv.solve(_MECHANISMS, game, grid=4).results for game in _GAMES]
    return {
        "rules": PLAIN_WORDS,
        "experts": _EXPERTS,
        "rounds": _ROUNDS,
        "runs": _RUNS,
        "gaps": len(_GAPS),
        "games": len(_GAMES),
        "gain": {one[0].mechanism: max(x.gain for x in one) for one in zip(*solved, strict=True)},
        "turns": _regrets("alternating", None, part(progress, 0, 2)),
        "steady": _regrets("gap", _GAPS, part(progress, 1, 2)),
    }


def _regrets(scenario: str, gaps: Sequence[float] | None, progress: Progress) -> dict[str, Any]:
    size: dict[str, Any] = {"experts": _EXPERTS, "rounds": _ROUNDS, "runs": _RUNS}
    study = elfenv.regret(_MECHANISMS, scenario, gap=gaps, progress=progress, **size)
    return {
        result.mechanism: [
            {"mean": point.belief_regret, "low": point.belief_low, "high": point.belief_high}
            for point in result.worst
        ]
        for result in study.results
    }
