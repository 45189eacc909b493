"""Lesson 5: each mechanism's regret, beside the most that a lie gains under it."""

from functools import cache

from elfenv.classroom.glossary import explained
from elfenv.classroom.lesson import Choice, Lesson
from elfenv.mechanisms import MECHANISMS
from elfenv.mechanisms.base import Feedback
from elfenv.progress import Progress
from elfenv.report.formatting import amount
from elfenv.report.intervals import Row, regret_beside_gain
from elfenv.report.page import Block, answer, heading, paragraph, picture, terms
from elfenv.studies.regret import regret
from elfenv.studies.solve import solve

_GAMES = ("squeezed", "sure-rival", "underdog")
_RUNS = 32


@cache
def largest_gain(mechanism: str) -> Row:
    gain = max(solve(mechanism, game, grid=4).results[0].gain for game in _GAMES)
    return Row(_named(mechanism), gain, gain, gain)


@cache
def mean_regret(mechanism: str, scenario: str, experts: int, rounds: int) -> Row:
    study = regret(mechanism, scenario=scenario, experts=experts, rounds=rounds, runs=_RUNS)
    (point,) = study.results[0].points
    return Row(_named(mechanism), point.belief_regret, point.belief_low, point.belief_high)


def worst_regret(mechanism: str, scenarios: tuple[str, ...], experts: int, rounds: int) -> Row:
    return max(
        (mean_regret(mechanism, one, experts, rounds) for one in scenarios),
        key=lambda row: row.mean,
    )


def _named(mechanism: str) -> str:
    return mechanism + " *" * (MECHANISMS[mechanism].feedback != Feedback.FULL)


def view(
    progress: Progress, *, scenarios: tuple[str, ...], experts: int, rounds: int
) -> list[Block]:
    for index, mechanism in enumerate(MECHANISMS):
        progress(f"Measuring {mechanism}", index / len(MECHANISMS))
        largest_gain(mechanism)
        worst_regret(mechanism, scenarios, experts, rounds)
    return _view(scenarios, experts, rounds)


@cache
def _view(scenarios: tuple[str, ...], experts: int, rounds: int) -> list[Block]:
    ranked = sorted(
        MECHANISMS, key=lambda name: worst_regret(name, scenarios, experts, rounds).mean
    )
    regrets = [worst_regret(name, scenarios, experts, rounds) for name in ranked]
    gains = [largest_gain(name) for name in ranked]
    sentences = []
    for pays, where in ((True, "can be gamed"), (False, "showed no paying lie")):
        alike = [row for row, gain in zip(regrets, gains, strict=True) if (gain.mean > 0) == pays]
        sentences += [
            f"Of those that {where}, {row.name.rstrip(' *')} has the least regret, "
            f"{amount(row.mean)}."
            for row in alike[:1]
        ]
    caption = (
        f"Left: regret with honest experts, as a mean of {_RUNS} games with its 99% interval. "
        f"Right: the largest exact gain from lying in {len(_GAMES)} small games. A 0 there says "
        "nothing of other games. A * marks a mechanism that sees only one or two reports a round."
    )
    return [
        answer(" ".join(sentences)),
        picture("price", regret_beside_gain(regrets, gains), caption),
        paragraph(
            "Two cases guarantee nothing about others. Try this: choose 2 experts and more "
            "rounds, and compare i-elf and leader with fpl-elf."
        ),
        heading("The mechanisms", 3),
        terms({name: explained(name) for name in ranked}),
    ]


LESSON = Lesson(
    "The price",
    [
        "A mechanism should also select good forecasters. Its regret is the total loss of those "
        "it selects, less that of the best expert in hindsight. The noise that takes away the "
        "reason to lie can make a mechanism slow to find that expert.",
        "A mechanism that shines when one expert is steadily better may fail when the experts take "
        "turns at being right. So look at the worse of the two cases first.",
    ],
    {
        "scenarios": Choice(
            "Case",
            {
                "the worse of the two": ("gap", "alternating"),
                "one expert is steadily better": ("gap",),
                "the experts take turns at being right": ("alternating",),
            },
        ),
        "experts": Choice("Experts", {"8": 8, "2": 2, "16": 16}),
        "rounds": Choice("Rounds", {"1,000": 1_000, "100": 100, "5,000": 5_000}),
    },
    view,
)
