"""A found lie's game, in the format of a game file."""

import numpy as np

from elfenv.exact.counterexamples.improve import Lie
from elfenv.scenarios.game_file import FORMAT, Case, GameFile, Regime, Round
from elfenv.support.arrays import Floats


def game_of(lie: Lie, **fields: str) -> GameFile:
    """Each earlier round lists first the case after which the lie is told."""
    trial, classes = lie.trial, lie.judge.classes
    mirrored, rounds = trial.is_mirrored(lie.judge.mirrors)[0], []
    for step, (reports, happens) in enumerate(
        zip(trial.reports[0], trial.outcomes[0], strict=True)
    ):
        outcomes = (happens + np.arange(classes)) % classes
        if step == trial.step[0]:
            belief, outcomes, rivals = trial.belief[0], np.arange(classes), list(trial.rivals[0])
        else:
            shifts = np.arange(classes) * mirrored[step]
            belief, rivals = reports[0], [np.roll(reports[1:], shift, axis=1) for shift in shifts]
        cases = [
            Case(p=_plain(belief[o]), outcome=int(o), rivals=[_written(one) for one in said])
            for o, said in zip(outcomes, rivals, strict=True)
            if belief[o] > 0
        ]
        rounds.append(Round(cases=cases))
    return GameFile(format=FORMAT, regime=[Regime(round=rounds)], **fields)


def _written(report: Floats) -> float | list[float]:
    return _plain(report[1]) if len(report) == 2 else [_plain(one) for one in report]


def _plain(number: float) -> float:
    """0.3 for 0.30000000000000004."""
    short = round(float(number), 9)
    return short if abs(short - number) < 3e-16 else float(number)
