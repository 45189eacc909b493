"""Lesson 4: change one thing about the sad lottery or its game, and solve both versions."""

from dataclasses import asdict
from functools import cache
from typing import NamedTuple

from elfenv.classroom.lesson import Choice, Lesson
from elfenv.progress import Progress
from elfenv.report.curves import Payoffs, payoff_curves
from elfenv.report.formatting import amount, signed
from elfenv.report.page import Block, answer, paragraph, picture, table
from elfenv.scenarios import GAME_FILES
from elfenv.scenarios.game_file import parse_game, read_game
from elfenv.scenarios.tabular import TabularScenario
from elfenv.studies.solve import Solution, solve


class Version(NamedTuple):
    name: str
    mechanism: str
    scenario: str | TabularScenario
    loss: str = "brier"


class Change(NamedTuple):
    story: str
    before: Version
    after: Version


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


_WITH_RHO = "general-fpl-elf:a1=0.5,a2=0.125,rho="
_SURE_RIVAL = "The game is two coin flips, against a rival who bets everything on each."
CHANGES = {
    "Several draws a round": Change(
        "Let every expert be a candidate in every round. Now you and a rival can both get a "
        "point, so what your point costs you depends on the rival’s loss, and so on the outcome. "
        f"It pays to lean towards the outcome where it costs more. {_SURE_RIVAL}",
        Version("one draw a round", "fpl-elf", "sure-rival"),
        Version("several draws a round", "multi-draw", "sure-rival"),
    ),
    "Hidden skill": Change(
        "The proof assumes belief independence: one round tells you nothing about another. Here "
        "the first of four rounds shows whether your rival is always right or always wrong. A "
        "point then matters more after one outcome than after the other.",
        Version("skill drawn afresh each round", "fpl-elf", _fresh_skill()),
        Version("one hidden skill throughout", "fpl-elf", "hidden-skill"),
    ),
    "A negative rho": Change(
        "A more general lottery lets your loss change the rivals’ chances of a point too, with a "
        "weight called rho. Below 0, your loss hands them sad points, and it can hand them more "
        f"than it hands you. Then it pays to be wrong. {_SURE_RIVAL}",
        Version("rho = 0", f"{_WITH_RHO}0", "sure-rival"),
        Version("rho = −2", f"{_WITH_RHO}-2", "sure-rival"),
    ),
    "An improper loss": Change(
        "The lottery rewards a low expected loss, so the loss must be proper: least, on average, "
        "for the honest report. The squared error is. The absolute error is not: it is least "
        "when you round your belief to 0 or 1. Here you face two rivals, and the "
        "chances of three selections are added up.",
        Version("squared error", "fpl-elf", "underdog"),
        Version("absolute error", "fpl-elf", "underdog", "absolute"),
    ),
}


@cache
def solved(version: Version) -> Solution:
    return solve(version.mechanism, version.scenario, loss=version.loss, grid=4).results[0]


def view(progress: Progress, *, change: Change) -> list[Block]:
    for index, version in enumerate((change.before, change.after)):
        progress(f"Solving: {version.name}", index / 2)
        solved(version)
    return _view(change)


@cache
def _view(change: Change) -> list[Block]:
    both = [(version.name, solved(version)) for version in (change.before, change.after)]
    (_, before), (name, after) = both
    caption = (
        "Your exact payoff for each first report after the change, with honest play afterwards. "
        "The right side is a close-up. The table’s gain also counts lies in later rounds."
    )
    return [
        paragraph(change.story),
        answer(f"Before the change, {_finding(before)}. After it, {_finding(after)}."),
        table(
            ["version", "first belief", "best first report", "gain of the best plan"],
            [
                [title, f"{one.first_belief:.4g}", f"{one.first_report:.4g}", signed(one.gain)]
                for title, one in both
            ],
        ),
        picture("payoffs", payoff_curves([Payoffs.of(name, asdict(after.curve))]), caption),
    ]


def _finding(solution: Solution) -> str:
    if solution.gain > 0:
        return f"lying gains {amount(solution.gain)} over honesty"
    return "the solver finds no lie that pays"


LESSON = Lesson(
    "Where it breaks",
    [
        "The sad lottery is truthful for narrow reasons. Change one thing, and a solver searches "
        "a small game for the best way to lie. Its gain is the extra chance of being selected; "
        "2e−6 means 2 in a million.",
    ],
    {"change": Choice("The change", CHANGES)},
    view,
)
