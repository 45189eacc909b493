"""The lessons. Each is three files of one name: its numbers, its text and its controls."""

from collections.abc import Callable
from typing import Any, NamedTuple

from elfenv.classroom.lessons import adversary, breaks, lottery, lying, play, price
from elfenv.support.progress import Progress


class Lesson(NamedTuple):
    name: str
    title: str
    question: str
    numbers: Callable[[Progress], dict[str, Any]]


LESSONS = [
    Lesson("play", "Play", "Can you win a forecasting contest by lying?", play.numbers),
    Lesson("lying", "Why lying pays", "What is the best lie, and when?", lying.numbers),
    Lesson("lottery", "The sad lottery", "How can a raffle make honesty best?", lottery.numbers),
    Lesson("breaks", "Where it breaks", "Which small changes bring lying back?", breaks.numbers),
    Lesson("price", "The price", "What does honesty cost the organiser?", price.numbers),
    Lesson(
        "adversary", "Watch an adversary learn", "Does a machine find the lie?", adversary.numbers
    ),
]
