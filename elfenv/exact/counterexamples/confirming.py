"""From the search's lies to a counterexample that the solver confirms.

The solver gets only the game as it would be written to a file. It plays that game's tree, or else
sums the game afresh with the lie in it, so no figure of the search's enters a verdict.
"""

import itertools
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from elfenv.exact.counterexamples.game import game_of, with_fixed_rivals
from elfenv.exact.counterexamples.screening import Lie
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.counterexamples.sizes import ROUNDS
from elfenv.exact.judge import Wanted
from elfenv.exact.moves import ONE_REPORT, Moves
from elfenv.exact.solver.one_lie import SKIP_WORD
from elfenv.exact.solver.search import counts_as_gain, honest_play, make_tree, quick_search
from elfenv.exact.solver.solution import Solution, solve_seat
from elfenv.game.rules import Rules
from elfenv.game.settings import GameSettings, game_with
from elfenv.scenarios.accounts import WithAccounts
from elfenv.scenarios.game_file import GameFile
from elfenv.scenarios.random_games import random_game
from elfenv.scenarios.tabular import TabularScenario
from elfenv.support.errors import TooLargeError
from elfenv.support.forecasts import as_report
from elfenv.support.progress import Progress, silent

_SMALL_GAMES, _TRIES_A_KIND = 24, 3


@dataclass(frozen=True)
class Counterexample:
    game: GameFile
    solution: Solution
    lie: str | None = None
    """The lie to state with `--lie`, where the solver's own search does not find a gain."""
    moves: Moves = ONE_REPORT
    """The accounts and the leave to skip with which the game is to be solved."""

    @property
    def informed_rivals(self) -> bool:
        """Whether a rival's report depends on the outcome. A polished one avoids that if it can."""
        rounds = [block.cases for block in self.game.regime[0].round]
        return any(case.rivals != cases[0].rivals for cases in rounds for case in cases)


def find_counterexample(
    search: Search,
    settings: GameSettings,
    progress: Progress = silent,
    *,
    every_size: bool = False,
    polish: bool = True,
) -> Counterexample | None:
    """The smallest that turns up. Without `polish` it is only as good as a verdict needs."""
    lies = search.lies(progress)
    found = first_confirmed(lies, search, settings, every_size=every_size, polish=polish)
    return found or _adaptive(search, settings)


def first_confirmed(
    lies: Iterable[Lie],
    search: Search,
    settings: GameSettings,
    *,
    every_size: bool = False,
    polish: bool = True,
) -> Counterexample | None:
    found = None
    for lie in lies:
        if found is not None:
            continue  # The larger sizes are still searched, for the record.
        if polish:
            found = _preferred(lie, search, settings) or _polished(lie, search, settings)
        else:
            found = _confirmed(lie, search, settings, solve=False)
        if found is None:
            search.unconfirmed.append(lie.judge)
        elif not every_size:
            break
    return found


def example_rules(search: Search, settings: GameSettings) -> Rules:
    """Those of the longest game of the fewest experts, to stand for all that were searched."""
    size = min(search.coverage.searched, key=lambda one: (one.experts, -min(one.rounds, ROUNDS)))
    game = random_game(search.rng, experts=size.experts, rounds=size.rounds, classes=search.classes)
    return _rules_for(search, settings, game)


def _fields(settings: GameSettings) -> dict[str, str]:
    """What a game file can say of the rules."""
    given = {"incentive": settings.get("incentive"), "loss": settings.get("loss")}
    return {field: spec for field, spec in given.items() if isinstance(spec, str)}


def _rules_for(search: Search, settings: GameSettings, game: GameFile) -> Rules:
    scenario = TabularScenario(game, "of the search").resumed(search.moves.accounts)
    own = game_with(settings, scenario=scenario, experts=None, rounds=None, loss=search.loss)
    own = game_with(own, accounts=search.moves.accounts, may_skip=search.moves.may_skip)
    return Rules.of(search.mechanism, own)


def _preferred(lie: Lie, search: Search, settings: GameSettings) -> Counterexample | None:
    """One that skips, if that was asked about; and one that needs no rival to know the outcome."""
    kinds = [Wanted(fixed_rivals=True)]
    if search.sizes.moves.may_skip:
        kinds = [Wanted(fixed_rivals=True, skip=True), Wanted(skip=True), *kinds]
    for wanted in kinds:
        for other in itertools.islice(search.lies_like(lie, wanted), _TRIES_A_KIND):
            if found := _polished(other, search, settings):
                return found
    return None


def _polished(lie: Lie, search: Search, settings: GameSettings) -> Counterexample | None:
    found = _confirmed(search.polished(lie), search, settings, solve=True)
    return found or _confirmed(lie, search, settings, solve=True)


def _confirmed(
    lie: Lie, search: Search, settings: GameSettings, *, solve: bool
) -> Counterexample | None:
    paid = {"incentive": lie.judge.incentive.name} if settings.get("incentive") is None else {}
    game, seat = game_of(lie, **paid, **_fields(settings)), int(lie.trial.seat[0])
    rules = _rules_for(search, settings, game)
    stated = _stated(lie)
    for given in [None, stated] if solve else [stated]:
        with suppress(TooLargeError):
            solution = solve_seat(rules, seat, None, given, silent)
            skips = any(None in one.reports for one in solution.lies)
            if solution.gain > 0 and (skips or not lie.judge.wanted.skip):
                return Counterexample(game, solution, given, search.moves)
    return None


def _stated(lie: Lie) -> str:
    """The lie as `--lie` takes it."""
    said = []
    for report in as_report(lie.judge.moves.apart(lie.report)):
        skips = np.isnan(report).any()
        said.append(SKIP_WORD if skips else "/".join(map(str, report.tolist())))
    return f"{lie.trial.step[0] + 1}:{','.join(said)}"


def _adaptive(search: Search, settings: GameSettings) -> Counterexample | None:
    """Small games in which every round is uncertain, and a lie may wait for some selections."""
    sizes = [one for one in search.coverage.searched if one.experts <= 3 and 2 <= one.rounds <= 3]
    tries = range(max(1, round(_SMALL_GAMES * min(search.effort, 10) / 4)))
    for size, index in itertools.product(sizes, tries):
        shape = {"experts": size.experts, "rounds": size.rounds, "classes": search.classes}
        game = random_game(search.rng, **shape, **_fields(settings))  # type: ignore[arg-type]
        if index == 0:  # Once a size, since making the rules checks a plug-in's contract.
            of_this_size = _rules_for(search, settings, game)
        seat = size.seats[index % len(size.seats)]
        if found := _solved(game, of_this_size, seat):
            return _solved(with_fixed_rivals(game), of_this_size, seat) or found
    return None


def _solved(game: GameFile, of_this_size: Rules, seat: int) -> Counterexample | None:
    rules = _in_scenario(of_this_size, TabularScenario(game, of_this_size.scenario.name))
    with suppress(TooLargeError):
        tree = make_tree(rules, seat)
        if counts_as_gain(tree, quick_search(tree, honest_play(tree)[0]).gain):
            solution = solve_seat(rules, seat, None, None, silent)
            return Counterexample(game, solution, moves=tree.moves)
    return None


def _in_scenario(rules: Rules, people: TabularScenario) -> Rules:
    if not rules.added:
        return replace(rules, scenario=people)
    return replace(rules, scenario=WithAccounts(people, 0, rules.layout.accounts))
