"""The search for precise lies, in a very short game whose situations keep recurring.

Where a law jumps, the best report can lie in a window that is far narrower than a menu's steps.
It may pay only if later reports are as precise, and a network that learns its worth blurs the
edges. So games in which the probe sees the same are pooled, and reports race in each pool.

The search first works back from the last round, in situations that arbitrary reports led to. That
gives it a rough way to play on from anywhere. It then works forward, and follows each pool's best
few reports into the next round. A network is fitted to the winners. All of it rests on sampled
play: no case and no roll of the dice is listed.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elfenv.attacks import slopes
from elfenv.attacks.inputs import Inputs, network_layout, parts_read, weighs_skips
from elfenv.attacks.racing import Pools, race
from elfenv.exact.solver.menus import grid
from elfenv.gain import costs
from elfenv.gain.branches import HONEST
from elfenv.game.engine import Game
from elfenv.game.observation import View
from elfenv.game.reports import legal
from elfenv.mechanisms.dice import Dice
from elfenv.policies.base import Policy
from elfenv.policies.network import NetworkPolicy, features
from elfenv.policies.scripted import Bias
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats, Floats32, Ints
from elfenv.support.progress import Progress, part, silent

_MOST_SITUATIONS = 100
_LEAST_BUDGET, _USUAL_BUDGET = 100_000, 2_000_000
_ROUGH_STEPS, _FINE_STEPS = {2: 200, 3: 15}, {2: 400, 3: 30}
"""The grids of reports, by the number of classes."""
_FOLLOWED = {1: (), 2: (10,), 3: (6, 2), 4: (3, 2, 1), 5: (2, 2, 1, 1)}
"""By the game's length, how many reports each round but the last follows at the usual budget."""
_MOST_BYTES = 2**28
_UNITS_A_SITUATION, _PAST_CERTAINTY = 8, 0.02


class _Plan(NamedTuple):
    """A row for each situation that was tried, and the ones that the best play meets."""

    features: Floats32
    beliefs: Floats
    reports: Floats
    met: Ints
    """[games, rounds]: the row that each game meets in each round."""

    def followed_by(self, sequels: Sequence["_Plan"], chosen: Ints) -> "_Plan":
        """Each game goes on by its `chosen` sequel, whichever others share its rows there."""
        starts = np.cumsum([len(one.reports) for one in [self, *sequels[:-1]]])
        later = np.array([one.met + start for one, start in zip(sequels, starts, strict=True)])
        features, beliefs, reports, _ = zip(self, *sequels, strict=True)
        met = np.hstack([self.met, later[chosen, np.arange(len(chosen))]])
        return _Plan(np.vstack(features), np.vstack(beliefs), np.vstack(reports), met)


class _Nearest(Policy):
    """Makes the report that was best in the nearest situation that it knows."""

    def __init__(self, places: Floats, reports: Floats, *, reads_selection: bool) -> None:
        from scipy.spatial import KDTree

        self.tree, self.reports, self.reads_selection = KDTree(places), reports, reads_selection

    def report(self, view: View) -> Floats:
        places = _places(view)
        pools = Pools.of(places)
        nearest: Ints = np.asarray(self.tree.query(places[pools.first])[1])
        return self.reports[nearest[pools.of_game]]


def applies(seat: Seat, rounds: float) -> bool:
    """Whether the game is of that kind, and a budget of `rounds` fills its pools."""
    rules = seat.rules
    one_report = not (seat.added or weighs_skips(seat))
    small = rules.scenario.rounds in _FOLLOWED and rules.scenario.classes in _FINE_STEPS
    affordable = rounds >= _LEAST_BUDGET and rules.dynamics.law_is_cheap
    if not (one_report and small and affordable and seat.incentive.consistent):
        return False
    return _last_situations(seat) <= _MOST_SITUATIONS and _law_jumps(seat)


def search(seat: Seat, rounds: float, seed: list[int], progress: Progress) -> Policy:
    rng, length = np.random.default_rng(seed), seat.rules.scenario.rounds
    # A mechanism's own dice call for larger pools, and also even out the narrowest windows.
    noisy = seat.rules.dynamics.selections_inform
    share = min(length, 3) / (8 if noisy else 36)
    games = costs.episodes(seat, share * rounds * length / 3, costs.looking_ahead(seat) / 2)
    games = min(games, _MOST_BYTES // seat.rules.bytes_per_game)
    effort = math.sqrt(rounds / _USUAL_BUDGET)
    starts = round(effort * (1500 if noisy else 5000) / max(10, _last_situations(seat)))
    then = _work_back(seat, games, starts, rng, part(progress, 0, 2))
    followed = [math.ceil(effort * count) for count in _FOLLOWED[length]]
    game = Game(seat.rules, games // (10 if noisy else 3), rng)
    plan, _ = _work_forward(seat, game, then, followed, rng, part(progress, 1, 2))
    return _fitted(seat, plan, rng)


def _last_situations(seat: Seat) -> int:
    """How many situations honest play meets in the last round."""
    game = Game(seat.rules, 20 * _MOST_SITUATIONS, np.random.default_rng(0))
    for _ in range(seat.rules.scenario.rounds - 1):
        seat.play(game, seat.honest(game))
    return len(Pools.of(_places(_view(seat, game))).first)


def _law_jumps(seat: Seat) -> bool:
    """Whether a very slight move of a report hardly ever changes the payoff."""
    games, off_any_tie = 200, Bias(math.pi / 100)
    moved = slopes.collect(seat, off_any_tie, then=HONEST, reach=1e-6, episodes=games, seed=0)
    return len(moved.weights) < games / 20


def _view(seat: Seat, game: Game) -> View:
    return seat.view(game, selection=seat.rules.dynamics.selections_inform)


def _places(view: View) -> Floats:
    """Where situations lie. Those of different rounds lie far apart."""
    return np.hstack([100 * view.rounds_left, view.gaps, view.belief, view["selected"]])


def _work_back(
    seat: Seat, games: int, starts: int, rng: np.random.Generator, progress: Progress
) -> Policy:
    """A policy for every round but the first, learned after so many `starts` of other reports."""
    length, informs = seat.rules.scenario.rounds, seat.rules.dynamics.selections_inform
    classes = seat.rules.scenario.classes
    rough = grid(_ROUGH_STEPS[classes], classes)
    then: Policy = HONEST
    places, reports = [], []
    for step in reversed(range(1, length)):
        progress(f"racing reports, round {step + 1}", 1 - step / length)
        game = Game(seat.rules, games, rng)
        openings = _arbitrary_reports(starts, classes, rng)
        for _ in range(step):
            seat.play(game, np.resize(rng.permutation(openings), (games, openings.shape[1])))
        here = _places(_view(seat, game))
        pools = Pools.of(here)
        places.append(here[pools.first])
        reports.append(race(seat, game, pools, then, rough, rng)[:, 0])
        then = _Nearest(np.vstack(places), np.vstack(reports), reads_selection=informs)
        games, starts = games // 4, math.ceil(starts / 2)  # An earlier round has fewer situations.
    return then


def _arbitrary_reports(count: int, classes: int, rng: np.random.Generator) -> Floats:
    """Certainty comes up often, since only it draws level with a rival who knows the outcome."""
    if classes == 2:
        return np.linspace(-0.1, 1.1, count).clip(0, 1)[:, None]
    return legal(1.6 * rng.dirichlet(np.ones(classes), count) - 0.3)


def _work_forward(
    seat: Seat,
    game: Game,
    then: Policy,
    followed: Sequence[int],
    rng: np.random.Generator,
    progress: Progress = silent,
) -> tuple[_Plan, Floats]:
    """The best plan from this round on, and what it earns in each game."""
    view, everyone = _view(seat, game), np.arange(game.games)
    seen = features(view, parts_read(seat))
    pools, classes = Pools.of(seen), seat.rules.scenario.classes
    fine = grid(_FINE_STEPS[classes], classes)
    tried = race(seat, game, pools, then, fine, rng)[:, : followed[0] if followed else 1]
    seed, earned, sequels = rng.bit_generator.random_raw(), [], []
    for index, reports in enumerate(tried.swapaxes(0, 1)):
        progress("following the best reports", index / tried.shape[1])
        played, same_luck = game.subset(everyone), np.random.default_rng(seed)
        played.dice = Dice(np.random.default_rng(same_luck.bit_generator.random_raw()))
        seat.play(played, reports[pools.of_game])
        earned.append(seat.incentive.paid[game.step] * seat.payoff(played.law()))
        if followed:
            sequel, later = _work_forward(seat, played, then, followed[1:], same_luck)
            sequels.append(sequel)
            earned[-1] += later
    best = pools.means(np.array(earned), everyone).argmax(axis=1)
    winners, best_in_game = tried[np.arange(len(tried)), best], best[pools.of_game]
    plan = _Plan(seen[pools.first], view.belief[pools.first], winners, pools.of_game[:, None])
    if sequels:
        plan = plan.followed_by(sequels, best_in_game)
    return plan, np.array(earned)[best_in_game, everyone]


def _fitted(seat: Seat, plan: _Plan, rng: np.random.Generator) -> NetworkPolicy:
    """A network that makes the plan's very reports: a random layer, and then least squares."""
    rows, games = np.unique(plan.met, return_counts=True)
    rows = rows[np.argsort(-games, kind="stable")]
    # Where two ways meet, the more common decides.
    rows = rows[Pools.of(plan.features[rows]).first]
    seen, beliefs, reports = plan.features[rows], plan.beliefs[rows], plan.reports[rows]
    inputs = Inputs.standardised(seat, seen)
    units, width = _UNITS_A_SITUATION * len(rows), len(inputs.spread)
    weights = rng.normal(0, 2 / math.sqrt(width), (units, width)).astype(np.float32)
    biases = rng.normal(0, 1, units).astype(np.float32)
    hidden = np.tanh(inputs.scaled(seen) @ weights.T + biases).astype(np.float64)
    past = np.select([reports == 0, reports == 1], [-_PAST_CERTAINTY, _PAST_CERTAINTY])
    last = np.linalg.lstsq(hidden, reports + past - beliefs, rcond=1e-5)[0]
    output = last.T.astype(np.float32), np.zeros(last.shape[1], np.float32)
    layers = [inputs.folded(weights, biases), output]
    return NetworkPolicy(layers, network_layout(seat), "shift", "tanh", name="tilt")
