import numpy as np
import pytest
from solve import brute_force as brute

import elfenv
from elfenv.exact.solver import menus
from elfenv.exact.solver.induction import HONESTY, best_plan
from elfenv.exact.solver.search import make_tree
from elfenv.exact.solver.tree import WorkLimit
from elfenv.game.rules import make_rules
from elfenv.scenarios.game_file import parse_game
from elfenv.scenarios.tabular import TabularScenario


def two_regimes(experts, rounds):
    """The regimes share their cases but not the probabilities, so the expert learns slowly."""
    rows = [(1, [0.9, 0.4]), (1, [0.2, 0.4]), (0, [0.2, 0.7])]

    def regime(probability, probabilities):
        cases = [
            {"p": p, "outcome": outcome, "rivals": rivals[: experts - 1]}
            for p, (outcome, rivals) in zip(probabilities, rows, strict=True)
            if p
        ]
        return {"probability": probability, "round": [{"repeat": rounds, "cases": cases}]}

    slim = rounds > 2
    regimes = [
        regime(0.4, [0.8, 0, 0.2] if slim else [0.7, 0.1, 0.2]),
        regime(0.6, [0.3, 0, 0.7] if slim else [0.1, 0.3, 0.6]),
    ]
    return parse_game({"format": 1, "regime": regimes}, "two regimes")


INCONSISTENT = [[0.2, 1.0], [0, 3.0]]
CASES = {
    "hedge:eta=3": (brute.hedge(3, 3), 3, INCONSISTENT, False),
    "hedge:eta=2": (brute.hedge(2, 2), 2, [[1, 0, 2], [0, 0, 1], [0, 0, 3]], False),
    "exp3:eta=1": (brute.exp3(3, 1), 3, [[1, 1], [0, 1]], False),
    "exp3:eta=0.7": (brute.exp3(2, 0.7), 2, np.eye(3).tolist(), False),
    "fpl-self": (brute.fpl_self(3), 3, [[0, 1], [0, 1]], False),
    "fpl-walk": (brute.fpl_walk(2), 2, INCONSISTENT, False),
    "fpl-elf-eps:eps=0.5": (brute.fpl_elf_eps(3, 0.5), 3, [[0, 1], [0, 1]], False),
    "fpl-elf-eps:eps=0.6": (brute.fpl_elf_eps(2, 0.6), 2, INCONSISTENT, True),
    "fpl-elf-decoupled": (brute.decoupled(3), 3, [[0, 1], [0, 1]], False),
}


def both_sides(spec):
    mechanism, experts, weights, shown = CASES[spec]
    game = two_regimes(experts, len(weights))
    settings = {"incentive": weights, "show_exploration": shown}
    return (
        brute.BruteForce(mechanism, game, weights, shown),
        TabularScenario(game, "game"),
        settings,
    )


@pytest.mark.parametrize("spec", CASES)
def test_induction_finds_the_best_plan_on_a_menu(spec):
    other, scenario, settings = both_sides(spec)
    tree = make_tree(make_rules(spec, scenario, **settings))
    steps = [3e-4, 0.37] if tree.horizon == 2 else [0.05]
    offered = dict.fromkeys(range(tree.horizon), menus.nearby(steps))
    found = best_plan(tree, HONESTY, offered, WorkLimit(np.inf))

    shifts = [0, *steps, *np.negative(steps)]
    gain, honest = other.solve(lambda *seen: [min(max(seen[-1] + s, 0), 1) for s in shifts])
    assert gain > 1e-10
    assert found.gain == pytest.approx(gain, abs=1e-13)
    assert tree.weights @ found.honest_probabilities == pytest.approx(
        tree.weights @ honest, abs=1e-13
    )


@pytest.mark.parametrize("spec", CASES)
def test_the_gain_is_the_exact_value_of_the_lies_listed(spec):
    other, scenario, settings = both_sides(spec)
    found = elfenv.solve(spec, scenario, grid=4, **settings).results[0]
    assert found.lies_complete
    assert found.lies

    def follow(step, history, selected, belief):
        for lie in found.lies:
            after = [
                (s.selected, s.outcome, tuple(s.rivals), s.own_revealed, s.explored)
                for s in lie.after
            ]
            seen = [(None, *one[1:]) if lie.selected is None else one for one in history]
            if after == seen and lie.selected in (None, selected):
                assert lie.belief == pytest.approx(belief)
                return [lie.report]
        return [belief]

    assert other.solve(follow)[0] == pytest.approx(found.gain, abs=1e-13)
