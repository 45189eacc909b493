"""Lesson 3: FPL-ELF's candidates, points and redraws, one round at a time."""

from functools import cache
from typing import NamedTuple

import numpy as np

from elfenv.arrays import Bools, Floats, Ints
from elfenv.classroom.lesson import Button, Lesson, Slider
from elfenv.dynamics import selection_probabilities
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.elf import sad_point
from elfenv.mechanisms.points import share_of_least
from elfenv.progress import Progress
from elfenv.report.formatting import joined
from elfenv.report.page import Block, answer, paragraph, table
from elfenv.words import counted

_EXPERTS, _ROUNDS, _GAME_SEED = "ABC", 8, 2


class Draw(NamedTuple):
    """One draw of all past lotteries."""

    candidates: Ints
    probabilities: Floats
    hit: Bools
    points: Ints
    selected: int


@cache
def honest_losses() -> Floats:
    """[rounds, experts]"""
    rules = make_rules("fpl-elf", "signals", experts=len(_EXPERTS), rounds=_ROUNDS)
    losses: Floats = Game(rules, 1, np.random.default_rng(_GAME_SEED)).honest_losses[0]
    return losses


def draw(losses: Floats, redraw: int) -> Draw:
    """The mechanism's lottery in the paper's two steps, which its fast code takes as one."""
    rounds, experts = losses.shape
    dice = Dice(np.random.default_rng([rounds, redraw]))
    candidates = dice.pick(rounds, experts)
    probabilities = sad_point(losses[np.arange(rounds), candidates])
    hit = dice.choose(np.stack([1 - probabilities, probabilities], axis=1)) == 1
    points = np.bincount(candidates[hit], minlength=experts)
    selected = dice.choose(share_of_least(points[None].astype(np.float64)))
    return Draw(candidates, probabilities, hit, points, int(selected[0]))


def view(progress: Progress, *, rounds: int, redraws: int) -> list[Block]:
    losses = honest_losses()[: int(rounds)]
    drawn, law = draw(losses, redraws), selection_probabilities("fpl-elf", losses)
    lotteries = [
        [
            step + 1,
            *(f"{loss:.2f}" for loss in losses[step]),
            _EXPERTS[drawn.candidates[step]],
            f"{drawn.probabilities[step]:.1%}",
            "yes" if drawn.hit[step] else "no",
        ]
        for step in range(len(losses))
    ]
    headers = ["candidate", "its chance of the point", "sad point?"]
    return [
        answer(f"Draw {redraws + 1}, after {counted(len(losses), 'round')}: {_result(drawn)}"),
        table(["round", *(f"{name}’s loss" for name in _EXPERTS), *headers], lotteries),
        table(
            ["expert", "total loss", "sad points in this draw", "chance of being selected"],
            [
                [name, f"{losses[:, expert].sum():.2f}", drawn.points[expert], f"{law[expert]:.1%}"]
                for expert, name in enumerate(_EXPERTS)
            ],
        ),
        paragraph(
            "The last column is exact, over all possible draws. A round’s loss only moves your "
            "chance of that round’s point, and moves it in proportion. So the report with the "
            "least expected loss, the honest one, is the best, whether you are ahead or behind."
        ),
    ]


def _result(drawn: Draw) -> str:
    least, chosen = int(drawn.points.min()), _EXPERTS[drawn.selected]
    tied = [name for name, points in zip(_EXPERTS, drawn.points, strict=True) if points == least]
    if len(tied) == 1:
        return f"{chosen} has the fewest sad points, {least}, and is selected."
    return (
        f"{joined(tied)} tie with {counted(least, 'sad point')} each, and a fair draw among "
        f"them selects {chosen}."
    )


LESSON = Lesson(
    "The sad lottery",
    [
        "The mechanism fpl-elf holds a lottery for each past round. It picks one expert at "
        "random, the candidate, who gets a sad point with chance 1/2 + loss/4. The expert with "
        "the fewest sad points is selected.",
        "No point is kept: for every selection, all the lotteries are drawn again. Add a round "
        "or redraw, and watch the earlier rows change while the losses stay.",
    ],
    {"rounds": Slider("Rounds played", 1, _ROUNDS, 1, 1), "redraws": Button("Redraw")},
    view,
)
