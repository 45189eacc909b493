"""Lesson 4: change one thing about the sad lottery or its game, and solve both versions."""

from typing import Any, NamedTuple

import numpy as np

import elfenv
from elfenv.exact.solver.curve import first_report_curve
from elfenv.scenarios import GAME_FILES
from elfenv.scenarios.game_file import parse_game, read_game
from elfenv.scenarios.tabular import TabularScenario
from elfenv.support.progress import Progress

_WITH_RHO = "general-fpl-elf:a1=0.5,a2=0.125,rho="


class _Version(NamedTuple):
    mechanism: str
    scenario: str | TabularScenario
    loss: str = "brier"


def numbers(progress: Progress) -> dict[str, Any]:
    changes = {
        "draws": (_Version("fpl-elf", "sure-rival"), _Version("multi-draw", "sure-rival")),
        "loss": (_Version("fpl-elf", "underdog"), _Version("fpl-elf", "underdog", "absolute")),
        "rho": (_Version(f"{_WITH_RHO}0", "sure-rival"), _Version(f"{_WITH_RHO}-2", "sure-rival")),
        "skill": (_Version("fpl-elf", _fresh_skill()), _Version("fpl-elf", "hidden-skill")),
    }
    solved = {}
    for index, (name, versions) in enumerate(changes.items()):
        progress("solving", index / len(changes))
        solved[name] = _compared(versions)
    return solved


def _compared(versions: tuple[_Version, _Version]) -> dict[str, Any]:
    solutions = [
        elfenv.solve(one.mechanism, one.scenario, loss=one.loss, grid=4).results[0]
        for one in versions
    ]
    belief, best = solutions[1].curve.belief, np.ravel(solutions[1].first_report)[0]
    # The best lie can be tiny, so the curves are a close-up around it.
    reports = np.unique((belief + (best - belief) * np.arange(-20, 61) / 20).clip(0, 1))
    compared = {"belief": belief, "best": best, "reports": reports}
    for when, version, solution in zip(("before", "after"), versions, solutions, strict=True):
        curve = first_report_curve(version.mechanism, version.scenario, reports, loss=version.loss)
        gains = np.array(curve.payoffs) - curve.honest_payoff
        compared[when] = {"gain": solution.gain, "curve": gains.round(14)}
    return compared


def _fresh_skill() -> TabularScenario:
    """hidden-skill with its regime drawn again in each round, so that no round bears on another."""
    game = read_game(GAME_FILES["hidden-skill"])
    rounds = [
        {
            "repeat": blocks[0].repeat,
            "cases": [
                case.model_dump() | {"p": case.p * regime.probability}
                for regime, block in zip(game.regime, blocks, strict=True)
                for case in block.cases
            ],
        }
        for blocks in zip(*(regime.round for regime in game.regime), strict=True)
    ]
    mixed = parse_game({"format": game.format, "regime": [{"round": rounds}]}, "the lesson")
    return TabularScenario(mixed, "the lesson")
