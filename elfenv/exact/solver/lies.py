"""A plan's lies, each with the history that leads to it, as data and as sentences."""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np

from elfenv.exact.moves import Moves
from elfenv.exact.solver.induction import Plan
from elfenv.exact.solver.tree import Tree
from elfenv.scenarios.tabular import TabularScenario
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
    """Of the reports as they are scored, the one furthest from the belief. A skip's is uniform."""
    reports: list[Report | None]
    """Each account's, with None for a skip."""


def plain(report: Floats) -> Report:
    """A number for two classes, and a list for more."""
    return float(report[0]) if len(report) == 1 else report.tolist()


def each_report(moves: Moves, move: Floats) -> list[Report | None]:
    return [None if np.isnan(report).any() else plain(report) for report in moves.apart(move)]


def told(moves: Moves, belief: Floats, move: Floats) -> tuple[Report, Report, list[Report | None]]:
    """The `belief`, `report` and `reports` of a lie."""
    return plain(belief), plain(moves.farthest(move, belief)[1]), each_report(moves, move)


def lies_of(tree: Tree, plan: Plan) -> tuple[list[Lie], bool]:
    """The plan's likeliest lies in the order of the rounds, and whether they are all of them."""
    experts, ticket = tree.seats, itertools.count()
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
        belief, report, reports = told(tree.moves, plan_round.belief[move], plan_round.report[move])
        if any(one != belief for one in reports):
            number = tree.played + step + 1
            lies.append(Lie(number, after, selected, probability, belief, report, reports))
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
    order = sorted(range(len(lies)), key=lambda index: (bool(lies[index].after), -weights[index]))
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
    own_revealed = any(account in shown for account in tree.accounts)
    return Seen(selected, outcome, rivals, own_revealed, explored if layout.exploration else None)


def _sentence(lie: Lie, seat: int) -> str:
    when = f"In round {lie.round}"
    if lie.after:
        when += ", after " + ", then ".join(_past_round(seen, seat) for seen in lie.after)
    if lie.selected is not None:
        when += f", if {_who(lie.selected, seat)} selected"
    return f"{when}: {believe_and_report(lie)}"


def standings_in_words(scenario: TabularScenario, moves: Moves) -> list[str]:
    """What the expert said in the played rounds, if there are any."""
    if not scenario.played:
        return []
    runs, last = [], 0
    for reports, run in itertools.groupby(each_report(moves, move) for move in scenario.played):
        first, last = last + 1, last + len(list(run))
        said = " and ".join(written(report) for report in reports if report is not None)
        runs.append(f"{said} in {_rounds(first, last)}")
    own = "; ".join(runs) if len(runs) <= _MOST_SENTENCES else "what the game's file lists"
    who = "you" if moves.accounts == 1 else "your accounts"
    return [f"The gain is from the standings after round {last}, where {who} have said {own}."]


def _rounds(first: int, last: int) -> str:
    return f"round {first}" if first == last else f"rounds {first} to {last}"


def believe_and_report(lie: Lie) -> str:
    digits = next((n for n in range(6, 17) if written(lie.report, n) != written(lie.belief, n)), 17)
    if lie.report == lie.belief:  # A skip, at a uniform belief.
        digits = 6
    acts = ["skip" if one is None else f"report {written(one, digits)}" for one in lie.reports]
    if len(acts) > 1 and len(set(acts)) == 1:
        acts = [f"{acts[0]} on every account"]
    elif len(acts) > 1:
        acts = [f"{act} on account {number}" for number, act in enumerate(acts, start=1)]
    return f"believe {written(lie.belief, digits)}, {', '.join(acts)}."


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
