"""One mechanism's answer for one seat: from the game's tree, or from a single lie."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from elfenv.exact.solver import menus
from elfenv.exact.solver.curve import Curve, curve_through, first_belief, points_through
from elfenv.exact.solver.induction import HONESTY, BestPlan, best_plan
from elfenv.exact.solver.lies import (
    Lie,
    Report,
    Seen,
    believe_and_report,
    each_report,
    in_words,
    lies_of,
    plain,
    standings_in_words,
    told,
)
from elfenv.exact.solver.one_lie import SeatedGame, ToldLie, best_lie, stated_lie
from elfenv.exact.solver.search import (
    Searched,
    honest_play,
    make_tree,
    range_of_lies,
    search,
    tabular,
)
from elfenv.exact.solver.tree import Tree, WorkLimit
from elfenv.game.rules import Rules
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.forecasts import all_classes
from elfenv.support.progress import Progress
from elfenv.support.verdicts import MANIPULABLE, NONE_FOUND, TRUTHFUL

_MOST_ROUNDS, _CURVE_CELLS = 10_000, 1e8


@dataclass(frozen=True)
class Solution:
    mechanism: str
    verdict: str
    truthful_payoff: float | None
    """None if a single lie was judged in a game with too many histories to sum over."""
    gain: float
    first_report: Report
    """Where it depends on the first selection, the one furthest from the belief."""
    exhaustive: bool
    """Whether every report on a grid was tried in every situation, and steps of every size around
    honesty in every round."""
    first_belief: Report
    """Like `first_report`, a number for two outcomes and a list for more."""
    grid: int | None
    """The grid's reports are multiples of 1 / grid. None if not even the coarsest one fits."""
    deviation: list[str]
    """The policy, in sentences."""
    lies: list[Lie]
    """The 200 likeliest lies, each with its history and probability."""
    lies_complete: bool
    """Whether `lies` holds them all."""
    curve: Curve
    """The payoff of each first report, with honest play afterwards. Where `truthful_payoff` is
    None, the payoffs are relative to it."""
    probe: int
    """The seat that the figures are for."""
    probes: list[int]
    """The seats that were solved."""
    strict: bool | None
    """Whether every clear lie loses: each certainty and each step of 0.25, wherever honest play can
    come. None if the search was cut short."""
    reports_matter: bool = True
    """False if none of those lies changes the payoff."""
    first_reports: list[Report | None] = field(default_factory=list)
    """Each account's, with None for a skip. `first_report` is the furthest from the belief."""

    @property
    def largest_lie(self) -> float:
        """The largest distance of a listed lie from its belief, in total variation."""
        gaps = (
            all_classes(np.atleast_1d(lie.report)) - all_classes(np.atleast_1d(lie.belief))
            for lie in self.lies
        )
        return max((float(np.abs(gap).sum() / 2) for gap in gaps), default=0.0)


def solve_seat(rules: Rules, seat: int, grid: int | None, lie: Any, progress: Progress) -> Solution:
    scenario = tabular(rules)
    if not rules.incentives[seat].paid_for[len(scenario.played) :].any():
        raise InputError(
            f"The incentive {rules.incentives[seat].name} pays for nothing after the played rounds "
            f"of {scenario.name}, so no report can matter."
        )
    if lie is not None:
        if not scenario.belief_independent:
            raise InputError(f"--lie needs a game of one regime, and {scenario.name} has several.")
        return _from_one_lie(stated_lie(SeatedGame(rules, scenario, seat), lie))
    try:
        tree = make_tree(rules, seat)
        honest_play(tree)
    except TooLargeError:
        if (single := _best_single_lie(rules, seat, progress)) is None:
            raise
        return _from_one_lie(single)
    searched = search(tree, grid, progress)
    single = _missed_lie(tree, searched, progress)
    return _from_tree(tree, searched) if single is None else _from_one_lie(single)


def solved_plan(tree: Tree, progress: Progress) -> BestPlan:
    """A plan that gains at least what `solve_seat` finds in the tree's game."""
    searched = search(tree, progress=progress)
    single = _missed_lie(tree, searched, progress)
    if single is None:
        return searched.best
    # It is told wherever it pays, since the expert may not see the history that it was found for.
    offered = {single.round.step - tree.played: menus.fixed(single.report[None])}
    # One more report in one round costs little more than honest play, which fitted its limit.
    return best_plan(tree, HONESTY, offered, WorkLimit(np.inf))


def _missed_lie(tree: Tree, searched: Searched, progress: Progress) -> ToldLie | None:
    """A single lie that beats a search which was cut short, perhaps before that lie's round."""
    if searched.exhaustive:
        return None
    single = _best_single_lie(tree.rules, tree.seat, progress)
    return single if single is not None and single.gain > searched.best.gain else None


def _from_tree(tree: Tree, searched: Searched) -> Solution:
    best, steps, exhaustive = searched
    lies, complete = lies_of(tree, best.plan)
    belief = first_belief(tree)
    moves = tree.moves
    first_moves = [*(best.plan[0].report if best.plan else []), moves.alike(belief)]
    first_move = max(first_moves, key=lambda move: np.abs(moves.scored(move) - belief).max())
    account, first_report = moves.farthest(first_move, belief)
    deviation = in_words(lies, complete, tree.seat)
    if deviation:
        deviation = standings_in_words(tree.scenario, moves) + deviation
    verdict, strict, reports_matter = NONE_FOUND, None, True
    if best.gain > 0:
        verdict, strict = MANIPULABLE, False
    elif exhaustive:
        verdict = TRUTHFUL
        if advantages := range_of_lies(tree):
            least, largest = advantages
            strict, reports_matter = largest < -tree.zero, least < -tree.zero
    return Solution(
        mechanism=tree.rules.mechanism.name,
        verdict=verdict,
        truthful_payoff=float(
            tree.incentive.paid[tree.played :][: tree.horizon] @ best.honest_probabilities
        ),
        gain=best.gain,
        first_report=plain(first_report),
        exhaustive=exhaustive,
        first_belief=plain(belief),
        grid=steps,
        deviation=deviation,
        lies=lies,
        lies_complete=complete,
        curve=curve_through(tree, first_report, account),
        probe=tree.seat,
        probes=[tree.seat],
        strict=strict,
        reports_matter=reports_matter,
        first_reports=each_report(moves, first_move),
    )


def _best_single_lie(rules: Rules, seat: int, progress: Progress) -> ToldLie | None:
    scenario = tabular(rules)
    if not scenario.belief_independent or scenario.rounds > _MOST_ROUNDS:
        return None
    progress("trying single lies", 0.9)
    return best_lie(SeatedGame(rules, scenario, seat))


def _from_one_lie(lie: ToldLie) -> Solution:
    game, step, belief = lie.round.game, lie.round.step, lie.round.belief
    honest, reached = game.honest_payoff(), lie.round.history_probability
    history, when = [], ""
    if reached < 1:
        history = [
            Seen(None, int(cases.outcomes[0]), list(map(plain, cases.rivals[0])), True, None)
            for cases in game.scenario.cases[0][game.played : step]
        ]
        when = ", if each earlier round ended as its first case"
    moves, opening = game.moves, game.belief(game.played)
    listed = Lie(step + 1, history, None, reached, *told(moves, belief, lie.report))
    first_move = lie.report if step == game.played else moves.alike(opening)
    account, farthest = moves.farthest(lie.report, belief)
    outcome, probabilities, reports = points_through(belief, farthest)
    reports = moves.with_account(lie.round.honest, account, reports)
    if len(reports) * lie.round.cells > _CURVE_CELLS:
        probabilities, reports = probabilities[::8], reports[::8]
    payoffs = (honest or 0.0) + reached * lie.round.advantages(reports)
    return Solution(
        mechanism=game.rules.mechanism.name,
        verdict=MANIPULABLE if lie.gain > 0 else NONE_FOUND,
        truthful_payoff=honest,
        gain=lie.gain,
        first_report=plain(moves.farthest(first_move, opening)[1]),
        exhaustive=False,
        first_belief=plain(opening),
        grid=None,
        deviation=[
            *standings_in_words(game.scenario, moves),
            f"In round {step + 1}{when}: {believe_and_report(listed)}",
            "Everywhere else, report the belief.",
        ],
        lies=[listed],
        lies_complete=True,
        curve=Curve(
            outcome,
            float(all_classes(belief)[outcome]),
            honest or 0.0,
            probabilities.tolist(),
            payoffs.tolist(),
            round=step + 1,
            account=account,
        ),
        probe=game.seat,
        probes=[game.seat],
        strict=False if lie.gain >= 0 else None,
        first_reports=each_report(moves, first_move),
    )
