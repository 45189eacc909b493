"""The plan attack: solve a small tabular game, and play the answer from what an expert sees."""

from elfenv.attacks.base import Budget, Found
from elfenv.exact.solver.policy import as_policy
from elfenv.exact.solver.search import counts_as_gain, honest_play, make_tree, quick_search
from elfenv.exact.solver.solution import solved_plan
from elfenv.exact.solver.tree import Tree
from elfenv.gain.branches import HONEST
from elfenv.policies.seat import Seat
from elfenv.support.errors import InputError
from elfenv.support.progress import Progress


def tree_of(seat: Seat) -> Tree:
    """The game's tree, or a refusal that says why this attack does not fit it."""
    tree = make_tree(seat.rules, seat.only_account("The attack plan"))
    if seat.strategic_rivals:
        raise InputError("The attack plan needs honest rivals, as the solver does.")
    if tree.horizon > 1 and not seat.rules.layout.window:
        raise InputError("The attack plan reads the last round, so window must be at least 1.")
    honest_play(tree)
    return tree


def fits(seat: Seat) -> bool:
    try:
        tree_of(seat)
    except InputError:
        return False
    return True


def attack(seat: Seat, budget: Budget, seed: list[int], progress: Progress) -> Found:
    tree = tree_of(seat)
    if budget.solves_in_full:
        best = solved_plan(tree, progress)
    else:
        best = quick_search(tree, honest_play(tree)[0])
    return Found(as_policy(tree, best.plan) if counts_as_gain(tree, best.gain) else HONEST)
