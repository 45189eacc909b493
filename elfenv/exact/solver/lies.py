"""A plan's lies, each with the history that leads to it, as data and as sentences."""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np

from elfenv.exact.solver.induction import Plan
from elfenv.exact.solver.tree import Tree
from elfenv.support.arrays import Floats
from elfenv.support.words import written

Report = float | list[float]
_MOST_LIES, _MOST_SENTENCES = 200, 8


@dataclass(frozen=True)
class Seen:
    """What a past round showed. None stands for what was hidden or cannot matter."""

    selected: int | None
    outcome: int
    rivals: list[Report | None]
    own_revealed: bool
    explored: bool | None


@dataclass(frozen=True)
class Lie:
    round: int
    after: list[Seen]
    selected: int | None
    """The expert selected in this round, where that can matter."""
    chance: float
    """That the plan's own play comes to this decision."""
    belief: Report
    report: Report


def plain(report: Floats) -> Report:
    """A number for two classes, and a list for more."""
    return float(report[0]) if len(report) == 1 else report.tolist()


def lies_of(tree: Tree, plan: Plan) -> tuple[list[Lie], bool]:
    """The plan's likeliest lies in the order of the rounds, and whether they are all of them."""
    experts, ticket = tree.scenario.experts, itertools.count()
    lies: list[Lie] = []
    informs = tree.rules.dynamics.selections_inform and not tree.rules.dynamics.pays
    waiting: list[tuple[float, int, int, list[Seen]]] = []

    def reach(probability: float, memory: int, after: list[Seen]) -> None:
        if len(after) < len(plan):
            plan_round = plan[len(after)]
            for move in range(
                *plan_round.keys.searchsorted([memory * experts, (memory + 1) * experts])
            ):
                heapq.heappush(
                    waiting,
                    (-probability * plan_round.probability[move], next(ticket), move, after),
                )

    reach(1.0, 0, [])
    while waiting and len(lies) < _MOST_LIES:
        priority, _, move, after = heapq.heappop(waiting)
        step, probability = len(after), float(-priority)
        plan_round, observations = plan[step], tree.tables[step].observations
        selected = int(plan_round.keys[move] % experts) if informs else None
        belief, report = plain(plan_round.belief[move]), plain(plan_round.report[move])
        if report != belief:
            lies.append(Lie(step + 1, after, selected, probability, belief, report))
        for link in range(
            *plan_round.links.searchsorted([move * observations, (move + 1) * observations])
        ):
            seen = _seen(tree, step, selected, int(plan_round.links[link] % observations))
            reach(
                probability * plan_round.link_probability[link],
                plan_round.link_memory[link],
                [*after, seen],
            )
    return sorted(lies, key=lambda lie: lie.round), not waiting


def in_words(lies: list[Lie], complete: bool, seat: int) -> list[str]:
    """Sentences for the lies that weigh most: the large and the likely."""
    if not lies:
        return []
    weights = [lie.chance * np.abs(np.subtract(lie.report, lie.belief)).max() for lie in lies]
    # The first round's lies come first whatever their size, since `first_report` is one of them.
    order = sorted(range(len(lies)), key=lambda index: (lies[index].round > 1, -weights[index]))
    sentences = [_sentence(lies[index], seat) for index in sorted(order[:_MOST_SENTENCES])]
    if rest := len(lies) - len(sentences):
        count = f"{rest}" if complete else f"at least {rest}"
        return [*sentences, f"It also lies after {count} more of the histories."]
    return [*sentences, "Everywhere else, report the belief."]


def _seen(tree: Tree, step: int, selected: int | None, code: int) -> Seen:
    table, layout = tree.tables[step], tree.rules.layout
    case, extra, explored = table.decode(code)
    shown = (selected, extra) if layout.limited else range(layout.experts)
    rivals = [
        plain(report) if rival in shown else None
        for rival, report in zip(tree.rival_seats, table.rivals[case], strict=True)
    ]
    outcome = int(table.outcomes[case])
    return Seen(
        selected, outcome, rivals, tree.seat in shown, explored if layout.exploration else None
    )


def _sentence(lie: Lie, seat: int) -> str:
    when = f"In round {lie.round}"
    if lie.after:
        when += ", after " + ", then ".join(_past_round(seen, seat) for seen in lie.after)
    if lie.selected is not None:
        when += f", if {_who(lie.selected, seat)} selected"
    return f"{when}: {believe_and_report(lie)}"


def believe_and_report(lie: Lie) -> str:
    digits = next((n for n in range(6, 17) if written(lie.report, n) != written(lie.belief, n)), 17)
    return f"believe {written(lie.belief, digits)}, report {written(lie.report, digits)}."


def _past_round(seen: Seen, seat: int) -> str:
    details = [] if seen.selected is None else [f"{_who(seen.selected, seat, past=True)} selected"]
    if None in seen.rivals:
        seats = [j for j in range(len(seen.rivals) + 1) if j != seat]
        said = zip(seats, seen.rivals, strict=True)
        details += [f"expert_{j} said {written(one)}" for j, one in said if one is not None]
        if seen.own_revealed and seen.selected != seat:
            details.append("your report was read")
    else:
        reports = [written(report) for report in seen.rivals if report is not None]
        details.append(f"{'rivals' if len(reports) > 1 else 'the rival'} said {', '.join(reports)}")
    if seen.explored:
        details.append("the round explored")
    return f"outcome {seen.outcome} ({'; '.join(details)})"


def _who(expert: int, seat: int, *, past: bool = False) -> str:
    if expert == seat:
        return "you were" if past else "you are"
    return f"expert_{expert} {'was' if past else 'is'}"
