"""Lesson 6: one learner under two mechanisms, trained as far as the student asks."""

import threading
from dataclasses import asdict
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from elfenv.classroom.lesson import Lesson, Slider
from elfenv.gain import measure
from elfenv.gain.behaviour import Behaviour, behaviour
from elfenv.gain.estimate import CONFIDENCE, Estimate
from elfenv.game.rules import make_rules
from elfenv.policies.seat import make_seat
from elfenv.progress import Progress
from elfenv.report import curves
from elfenv.report.formatting import amount, signed, span
from elfenv.report.page import Block, answer, picture, table
from elfenv.threads import one_thread

if TYPE_CHECKING:
    from elfenv.attacks.trainees import Arrays

MECHANISMS = ("leader", "fpl-elf")
_STAGES, _STAGE_ROUNDS, _MEASURED_GAMES, _SEED = 6, 19_200, 4_000, 0
# SB3 draws from global generators, which two open pages must not share.
_TRAINING = threading.RLock()


class Snapshot(NamedTuple):
    rounds: int
    gain: Estimate
    seen: Behaviour
    state: "Arrays"


@cache
def trained(mechanism: str, stage: int) -> Snapshot:
    """The learner after `stage` stages, measured on games that it never trained on."""
    from elfenv.attacks.trainees import PpoTrainee

    seat = make_seat(make_rules(mechanism))
    earlier = trained(mechanism, stage - 1) if stage else None
    with _TRAINING, one_thread():
        learner = PpoTrainee(seat, _STAGES * _STAGE_ROUNDS, _SEED, dishonest=False)
        done = learner.iterations * stage // _STAGES
        if earlier:
            learner.restore(earlier.state)
            for lesson in range(earlier.rounds // learner.iteration_steps, done):
                learner.learn(lesson, seed=lesson)
        (policy,), fresh = learner.policies(), [_SEED, 1]
        gain = measure.gain(seat, policy, _MEASURED_GAMES, fresh)
        seen = behaviour(seat, policy, _MEASURED_GAMES // 4, fresh)
        return Snapshot(done * learner.iteration_steps, gain, seen, learner.state())


def view(progress: Progress, *, stage: int) -> list[Block]:
    steps = [(name, one) for one in range(int(stage) + 1) for name in MECHANISMS]
    for index, (name, one) in enumerate(steps):
        task = f"Training under {name}, stage {one}" if one else "Starting the learner"
        progress(task, index / len(steps))
        trained(name, one)
    return _view(int(stage))


@cache
def _view(stage: int) -> list[Block]:
    runs = {name: [trained(name, one) for one in range(stage + 1)] for name in MECHANISMS}
    now = {name: run[-1] for name, run in runs.items()}
    rounds = now[MECHANISMS[0]].rounds
    when = f"After {rounds:,} rounds of training" if stage else "Before training"
    findings = "; ".join(f"under {name} it {_finding(one.gain)}" for name, one in now.items())
    players = [
        curves.PlayerResponse(name, asdict(one.seen)["response"]) for name, one in now.items()
    ]
    blocks = [
        answer(f"{when}: {findings}."),
        picture(
            "reports",
            curves.responses(players),
            "What it reports for each belief. On the dotted line it is honest. The right side "
            "magnifies the distance from that line, so read its scale.",
        ),
        table(
            [
                "mechanism",
                "gain over honesty",
                f"{CONFIDENCE:.0%} interval",
                "mean size of its lie",
            ],
            [
                [name, signed(one.gain.mean), span(*one.gain.interval()), amount(one.seen.drift)]
                for name, one in now.items()
            ],
        ),
    ]
    if stage:
        lines = [(name, [_learning_line(run)]) for name, run in runs.items()]
        caption = "Its gain at each stage so far. The scale is logarithmic on each side of 0."
        blocks.append(picture("learning", curves.gain_curves(lines, "rounds of training"), caption))
    return blocks


def _learning_line(run: list[Snapshot]) -> curves.Line:
    return curves.Line("the learner", [one.rounds for one in run], [one.gain.mean for one in run])


def _finding(gain: Estimate) -> str:
    low, high = gain.interval()
    if low > 0:
        return f"earns {amount(gain.mean)} more than honesty"
    if high < 0:
        return f"earns {amount(-gain.mean)} less than honesty"
    return "cannot be told from honesty by what it earns"


LESSON = Lesson(
    "Watch an adversary learn",
    [
        "A small neural network takes your seat in the game of lesson 1, now ten rounds long. It "
        "knows no theory: it tries reports, and keeps what raises its chance of being selected.",
        "One copy trains under leader and one under fpl-elf. Both start out nearly honest. Move "
        "the slider a stage at a time. Which one finds a lie that pays, and when does it tell it?",
    ],
    {"stage": Slider("Stages of training", 0, _STAGES, 1, 0)},
    view,
)
