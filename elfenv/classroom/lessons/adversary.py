"""Lesson 6: one learner under two mechanisms, stage by stage, and when the trained one lies."""

from typing import Any

import numpy as np

import elfenv
from elfenv.classroom.lessons import STORED
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies.base import Policy
from elfenv.policies.seat import make_seat
from elfenv.support.progress import Progress, part

_RUNS = {
    "leader": ("leader", "honest"),
    "lottery": ("fpl-elf", "honest"),
    "liar": ("fpl-elf", "dishonest"),
}
_ROUNDS, _STEPS, _WATCHED_GAMES = 5, 200_000, 20_000
_FAR, _STANDINGS, _BINS = 0.3, 4, 15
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
        # No page needs it. The tests measure it again, which is far cheaper than training.
        run.policy.save(STORED / "learners" / f"{name}.json", replace=True)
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
        runs[name] = {"stages": stages, "final": final, **habits_of(mechanism, run.policy)}
    return {"far": _FAR, "runs": runs}


def habits_of(mechanism: str, policy: Policy) -> dict[str, Any]:
    """How it reports at each standing, from far ahead to far behind, once there are standings."""
    seat = make_seat(make_rules(mechanism, rounds=_ROUNDS))
    game = Game(seat.rules, _WATCHED_GAMES, np.random.default_rng(0))
    seen = []
    while not game.over:
        view, said = game.view(0, selection=False), seat.report(game, policy)
        seen.append(np.hstack([view.lead, view.belief, said]).T)
        seat.play(game, said)
    leads, beliefs, reports = np.stack(seen[1:], axis=1)
    standings = np.digitize(-leads, [-_FAR, 0, _FAR], right=True)
    sizes, bins = np.abs(reports - beliefs), (beliefs * _BINS).astype(int)
    habits = []
    for standing in range(_STANDINGS):
        here = standings == standing
        alike = [here & (bins == one) for one in range(_BINS)]
        habits.append(
            {
                "size": sizes[here].mean(),
                "sizes": (sizes * here).sum(axis=1) / here.sum(axis=1),
                "response": [
                    [beliefs[one].mean(), reports[one].mean()]
                    for one in alike
                    if one.sum() >= _FEWEST_SEEN
                ],
            }
        )
    _, first_beliefs, first_reports = seen[0]
    return {"opening": np.abs(first_reports - first_beliefs).mean(), "habits": habits}
