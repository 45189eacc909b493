"""Lesson 2: the exact expected payoff of every report."""

from dataclasses import asdict
from functools import lru_cache

import numpy as np

from elfenv.classroom.glossary import explained
from elfenv.classroom.head_start import HeadStart
from elfenv.classroom.lesson import Choice, Lesson, Slider
from elfenv.gain.estimate import ZERO
from elfenv.mechanisms import MECHANISMS
from elfenv.progress import Progress
from elfenv.report.curves import Payoffs, payoff_curves
from elfenv.report.formatting import amount
from elfenv.report.page import Block, answer, paragraph, picture
from elfenv.scenarios.game_file import FORMAT, parse_game
from elfenv.scenarios.tabular import TabularScenario
from elfenv.studies.solve.curve import first_report_curve

_RIVAL = 0.7
# The best lie can be tiny, so reports are tried more finely near the belief.
_NUDGES = np.geomspace(1e-4, 0.04, 30)


def payoffs(mechanism: str, belief: float, lead: float, rounds_left: int) -> Payoffs:
    def round_(probability: float) -> dict[str, object]:
        cases = enumerate((1 - probability, probability))
        return {"cases": [{"p": p, "outcome": o, "rivals": [_RIVAL]} for o, p in cases]}

    rounds = [round_(belief), *[round_(0.5)] * (rounds_left - 1)]
    game = parse_game({"format": FORMAT, "regime": [{"round": rounds}]}, "the lesson")
    tried = np.concatenate([np.linspace(0, 1, 201), belief - _NUDGES, belief + _NUDGES])
    curve = first_report_curve(
        HeadStart(mechanism, lead),
        TabularScenario(game, "the lesson"),
        reports=np.unique(tried.round(4).clip(0, 1)),
    )
    return Payoffs.of(mechanism, asdict(curve))


def view(
    progress: Progress, *, mechanism: str, belief: float, lead: float, rounds_left: int
) -> list[Block]:
    return _view(mechanism, round(belief, 2), round(lead, 2), int(rounds_left))


@lru_cache(maxsize=256)
def _view(mechanism: str, belief: float, lead: float, rounds_left: int) -> list[Block]:
    curve = payoffs(mechanism, belief, lead, rounds_left)
    best, gain = curve.best
    honest = f"Reporting your belief, {belief:g}, gives a payoff of {curve.honest_payoff:.4g}."
    if gain:
        verdict = f"Lying pays here. {honest} Reporting {best:g} gives {amount(gain)} more."
    elif np.ptp(curve.payoffs) <= ZERO:
        verdict = f"Your report makes no difference here. {honest} So does every other report."
    else:
        verdict = f"No lie was found here. {honest} No report on the curve gives more."
    caption = (
        "Your payoff is your chance of being selected at the end. The right side is a close-up "
        "around the best one. A gain of 2e−6 means 2 in a million."
    )
    return [
        paragraph(f"{mechanism}: {explained(mechanism)}"),
        answer(verdict),
        picture("payoffs", payoff_curves([curve]), caption),
        paragraph(
            "Try this: under leader, move from behind to just ahead. Then choose fpl-elf, and look "
            "for a setting in which the diamond leaves the dot."
        ),
    ]


LESSON = Lesson(
    "Why lying pays",
    [
        "Honesty gives the least loss on average. But you are paid for beating a rival, not for "
        "a low loss. From behind, a report far from the rival’s may be your only way to catch "
        "up. From ahead, copying the rival can protect your lead.",
        f"Here one rival always reports {_RIVAL}. Your lead is its total loss less yours, so "
        "below 0 you are behind. Any later round is a fair coin, for which you report 0.5.",
    ],
    {
        "mechanism": Choice("Mechanism", {name: name for name in ("leader", *MECHANISMS)}),
        "belief": Slider("Your belief", 0.05, 0.95, 0.05, 0.6),
        "lead": Slider("Your lead", -1, 1, 0.05, -0.3),
        "rounds_left": Slider("Rounds left, with this one", 1, 5, 1, 1),
    },
    view,
)
