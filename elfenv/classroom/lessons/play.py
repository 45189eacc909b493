"""Lesson 1: play a game, beside an honest twin who is sampled the same one."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from elfenv.classroom.lesson import Button, Choice, Lesson
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies.seat import make_seat
from elfenv.progress import Progress
from elfenv.report.page import Block, answer, heading, paragraph, table

ROUNDS = 5
_EXPERTS = ("You", "Rival A", "Rival B")
_RULES = {
    "leader": "the least total loss wins",
    "hedge": "a draw that favours a low total loss",
    "fpl-elf": "the sad lottery of lesson 3",
}


class PlayedRound(NamedTuple):
    belief: int
    reports: list[float]
    rained: bool
    losses: list[float]


class Played(NamedTuple):
    reports: tuple[int, ...]
    rounds: list[PlayedRound]
    totals: list[float]
    probabilities: list[float]
    """Each expert's probability, if the selection were made now."""
    next_belief: int | None


@lru_cache(maxsize=256)
def play(mechanism: str, game: int, reports: tuple[int, ...]) -> Played:
    """The game after the student's reports. Beliefs and reports are whole percents."""
    seat = make_seat(make_rules(mechanism, "signals", experts=len(_EXPERTS), rounds=ROUNDS))
    state, rounds = Game(seat.rules, 1, np.random.default_rng(game)), []
    for report in reports:
        mine, *rivals = state.beliefs[0, :, 0].tolist()
        rained = bool(state.episode.outcomes[0, state.step])
        losses = seat.play(state, np.array([[report / 100]]))[0].tolist()
        rounds.append(PlayedRound(round(100 * mine), [report / 100, *rivals], rained, losses))
    belief = None if state.over else round(100 * float(state.beliefs[0, 0, 0]))
    return Played(reports, rounds, state.totals[0].tolist(), state.law()[0].tolist(), belief)


def question(played: Played) -> Block:
    return answer(
        f"Round {len(played.rounds) + 1} of {ROUNDS}. You believe that the chance of rain is "
        f"{played.next_belief}%. What do you report?"
    )


def view(
    progress: Progress, *, mechanism: str, game: int, reports: Sequence[int] = ()
) -> list[Block]:
    played = play(mechanism, game, tuple(reports))
    if not played.rounds:
        return [paragraph(f"The mechanism is {mechanism}. The standings will appear here.")]
    last = played.rounds[-1]
    standings = sorted(zip(played.totals, _EXPERTS, played.probabilities, strict=True))
    return [
        *([_comparison(mechanism, game, played)] if played.next_belief is None else []),
        paragraph(
            f"In round {len(played.rounds)} it {'rained' if last.rained else 'stayed dry'}. You "
            f"reported {last.reports[0]:.0%} and lost {last.losses[0]:.3f}."
        ),
        heading("Standings", 3),
        table(
            ["expert", "total loss", "chance of being selected now"],
            [
                [name, f"{total:.3f}", f"{probability:.2%}"]
                for total, name, probability in standings
            ],
        ),
        heading("Rounds so far", 3),
        table(
            ["round", "you believed", "you said", "A said", "B said", "outcome", "your loss"],
            [
                [
                    number,
                    f"{one.belief}%",
                    *(f"{report:.0%}" for report in one.reports),
                    "rain" if one.rained else "dry",
                    f"{one.losses[0]:.3f}",
                ]
                for number, one in enumerate(played.rounds, start=1)
            ],
        ),
    ]


def _comparison(mechanism: str, game: int, played: Played) -> Block:
    twin = play(mechanism, game, tuple(one.belief for one in played.rounds))
    # Compared as they are shown, so that the words cannot disagree with the numbers.
    mine, honest = (round(100 * one.probabilities[0], 2) for one in (played, twin))
    if played == twin:
        verdict = "You were honest throughout. Try a new game, and lie."
    else:
        result = (
            "helped" if mine > honest else "hurt" if mine < honest else "made no visible difference"
        )
        verdict = f"Lying {result} this time. One game is mostly luck: lesson 2 takes the average."
    return answer(
        f"Game over. Your payoff, the chance that you are selected, is {mine:.2f}%. Honesty on "
        f"the same draws would have earned {honest:.2f}%. {verdict}"
    )


LESSON = Lesson(
    "Play",
    [
        f"You and two honest rivals forecast rain for {ROUNDS} rounds. Then a rule, the "
        "mechanism, selects one of you. You want it to be you.",
        "Your belief is the true chance, given what you know. You may report anything. Your loss "
        "is the squared error: report 70%, and you lose 0.09 if it rains and 0.49 if not.",
    ],
    {
        "mechanism": Choice(
            "Mechanism", {f"{name}: {rule}": name for name, rule in _RULES.items()}
        ),
        "game": Button("New game"),
    },
    view,
)
