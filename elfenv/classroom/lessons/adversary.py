"""Lesson 6: one learner under two mechanisms, stage by stage, and when the trained one lies."""

from typing import Any

import numpy as np

import elfenv
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies.base import Policy
from elfenv.policies.seat import make_seat
from elfenv.progress import Progress, part

_RUNS = {
    "leader": ("leader", "honest"),
    "lottery": ("fpl-elf", "honest"),
    "liar": ("fpl-elf", "dishonest"),
}
_ROUNDS, _STEPS, _WATCHED_GAMES = 5, 60_000, 20_000
_FAR = 0.3
_FEWEST_SEEN = 20


def numbers(progress: Progress) -> dict[str, Any]:
    runs = {}
    for index, (name, (mechanism, start)) in enumerate(_RUNS.items()):
        run = elfenv.train(
            mechanism,
            rounds=_ROUNDS,
            start=start,
            steps=_STEPS,
            budget="quick",
            progress=part(progress, index, len(_RUNS), f"{mechanism}, "),
        )
        stages = [
            {
                "steps": stage.steps,
                "gain": stage.gain,
                "drift": stage.drift,
                "response": [
                    [one.standing, round(one.belief, 3), round(one.report, 3)]
                    for one in stage.response
                    if one.count >= _FEWEST_SEEN
                ],
            }
            for stage in run.curve
        ]
        final = {"gain": run.gain, "low": run.low, "high": run.high, "drift": run.behaviour.drift}
        runs[name] = {"stages": stages, "final": final, "lies": _lies(mechanism, run.policy)}
    return {"rounds": _ROUNDS, "far": _FAR, "runs": runs}


def _lies(mechanism: str, policy: Policy) -> list[list[float | None]]:
    """The mean distance of report from belief, [rounds, standings from far ahead to far behind]."""
    seat = make_seat(make_rules(mechanism, rounds=_ROUNDS))
    game, lies = Game(seat.rules, _WATCHED_GAMES, np.random.default_rng(0)), []
    while not game.over:
        view, reports = game.view(0, selection=False), seat.report(game, policy)
        standing = np.digitize(-view.lead[:, 0], [-_FAR, 0, _FAR], right=True)
        sizes = [np.abs(reports - view.belief)[standing == one] for one in range(4)]
        lies.append([float(one.mean()) if len(one) >= _FEWEST_SEEN else None for one in sizes])
        seat.play(game, reports)
    return lies
