"""How often the best forecaster comes out first when everyone is honest."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elfenv.gain.estimate import Estimate
from elfenv.game.dynamics import make_dynamics
from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.dynamics.states import hash_rows
from elfenv.game.engine import Game
from elfenv.game.losses import Loss
from elfenv.game.rules import Rules
from elfenv.mechanisms.leaders import TIE
from elfenv.scenarios.base import Scenario
from elfenv.scenarios.recorded import Bootstrap
from elfenv.studies.compare.drawing import DrawnSeasons, can_be_drawn, recorded_events
from elfenv.support.arrays import Bools, Floats, take
from elfenv.support.errors import TooLargeError
from elfenv.support.progress import Progress, silent

_BATCH_CELLS, _MOST_BATCH_GAMES, _MOST_EXACT_CELLS = 2_000_000, 20_000, 2e7
_FEWEST_GAMES, _MOST_GAMES = 400, 200_000
_DRAWN_FOR_ONE_PLAYED = 8
_RANKING_CELLS, _STANDARD_ERRORS_APART = 2e7, 4


@dataclass(frozen=True)
class Ranking:
    """The experts by expected loss."""

    mean_losses: Floats
    """For one event."""
    best: Bools
    """The least, and any that cannot be told apart from it."""

    @classmethod
    def of(cls, scenario: Scenario, loss: Loss, seed: int) -> "Ranking":
        if isinstance(scenario, Bootstrap):
            means = loss(scenario.reports, scenario.outcomes[:, None]).mean(axis=0)
            return cls(means, means <= means.min() + TIE)
        rng = np.random.default_rng([seed, 0])
        batches = batch_sizes(_cells(scenario), _RANKING_CELLS)
        losses = np.concatenate([_mean_losses(scenario, loss, games, rng) for games in batches])
        behind = losses - losses[:, [losses.mean(axis=0).argmin()]]
        margin = _STANDARD_ERRORS_APART * behind.std(axis=0) / math.sqrt(len(losses))
        return cls(losses.mean(axis=0), behind.mean(axis=0) <= margin + TIE)


def _mean_losses(scenario: Scenario, loss: Loss, games: int, rng: np.random.Generator) -> Floats:
    episode, posterior = scenario.sample(games, rng), scenario.prior(games)
    totals = np.zeros((games, scenario.experts))
    for step in range(scenario.rounds):
        totals += loss(scenario.beliefs(episode, step, posterior), episode.outcomes[:, step, None])
        posterior = scenario.learn(episode, step, posterior, None)
    return totals / scenario.rounds


class HonestPlay(NamedTuple):
    accuracy: Estimate
    gap: float
    """Between first and last at the end: 1 for a selection, or the mean range of the amounts."""


def honest_play(
    rules: Rules, best: Bools, cells: float, seed: list[int], progress: Progress = silent
) -> HonestPlay:
    """From about as much work as playing `cells` losses."""
    rng, drawn = np.random.default_rng(seed), _drawn_seasons(rules)
    if drawn is None:
        sizes = list(batch_sizes(_cells(rules.scenario), cells))
    else:
        sizes = list(batch_sizes(drawn.cells, _DRAWN_FOR_ONE_PLAYED * cells))
    won, gaps = [], []
    for index, games in enumerate(sizes):
        progress("measuring accuracy", index / len(sizes))
        ends = _ends(Game(rules, games, rng)) if drawn is None else drawn.ends(games, rng)
        won.append(rules.dynamics.first_places(ends)[:, best].sum(axis=1))
        gaps.append(np.ptp(ends, axis=1) if rules.dynamics.pays else np.ones(games))
    samples = np.concatenate(won)
    # Games that all end alike show only that other ends are rare.
    unseen = 0.0 if np.ptp(samples) > TIE else math.log(200) / len(samples)
    return HonestPlay(Estimate.of(samples, unseen=unseen), float(np.concatenate(gaps).mean()))


def at_horizon(rules: Rules, scenario: Scenario, rounds: int) -> Dynamics:
    """The same rule, with its default settings tuned to another number of rounds."""
    return make_dynamics(
        rules.mechanism, experts=scenario.experts, rounds=rounds, classes=scenario.classes
    )


def _drawn_seasons(rules: Rules) -> DrawnSeasons | None:
    """A quicker way to the same seasons, if there is one."""
    scenario, dynamics = rules.scenario, rules.dynamics
    if not isinstance(scenario, Bootstrap) or type(scenario).sample is not Bootstrap.sample:
        return None
    # A lottery's exact law, where it is cheap, is less noisy than a draw.
    if isinstance(dynamics, Summed) or (can_be_drawn(dynamics) and not dynamics.law_is_cheap):
        return DrawnSeasons(dynamics, recorded_events(rules, scenario), normal=False)
    return None


def _cells(scenario: Scenario) -> int:
    return scenario.rounds * scenario.experts * (scenario.classes - 1)


def batch_sizes(each: int, cells: float) -> Iterator[int]:
    """The games of each batch, for about `cells` in all at `each` a game."""
    games = int(np.clip(cells / each, _FEWEST_GAMES, _MOST_GAMES))
    size = int(np.clip(_BATCH_CELLS / each, 1, _MOST_BATCH_GAMES))
    return (min(size, games - start) for start in range(0, games, size))


def _ends(game: Game) -> Floats:
    """The last law or payments [games, experts], or an unbiased estimate of them."""
    dynamics, rounds = game.rules.dynamics, game.rules.scenario.rounds
    if not game.rules.scenario.belief_independent:
        while not game.over:
            game.play(game.beliefs)
        return game.law()
    tables = game.honest_inputs
    # Who is paid the most depends on each draw, so only a selection may be averaged over them.
    if not dynamics.pays and (dynamics.selections_inform or not dynamics.law_is_cheap):
        cost = dynamics.marginal_cost(rounds, dynamics.rolls_a_round())
        if cost <= _MOST_EXACT_CELLS:
            hashes = hash_rows(tables, len(tables))
            _, distinct, which = np.unique(hashes, return_index=True, return_inverse=True)
            if cost * len(distinct) <= _MOST_EXACT_CELLS:
                with suppress(TooLargeError):
                    return dynamics.marginal_law(take(tables, distinct))[which]
    state = dynamics.rollout(game.state, tables, game.dice)
    return dynamics.estimate_law(state, game.dice, rounds - 1)
