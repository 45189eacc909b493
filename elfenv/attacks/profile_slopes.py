"""The slope of an expert's payoff in each of its reports, while every expert follows a policy.

A report is moved up and down by a random amount. That smooths the payoff, so a law that jumps has
slopes too, and nothing need be known of the mechanism.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elfenv.gain.branches import branch_values
from elfenv.game.dynamics.base import Branches
from elfenv.game.engine import Game
from elfenv.game.losses import Loss
from elfenv.game.rules import Rules
from elfenv.mechanisms.base import Selection, State
from elfenv.policies.base import Policy
from elfenv.policies.network import features
from elfenv.policies.scripted import shifted
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Bools, Floats, Floats32, Ints, games_first, join, tile
from elfenv.support.forecasts import all_classes

_NUDGE = 2e-3
"""A move too small to smooth anything, that still clears the flat ends of the log loss."""


class Decisions(NamedTuple):
    """One expert's, with a row for each game in each round."""

    features: Floats32
    beliefs: Floats
    slopes: Floats
    """[rows, width]: the payoff for each unit of probability that moves to an outcome."""


class _Round(NamedTuple):
    state: State
    """The mechanism's, before the round."""
    selection: Selection | None
    features: list[Floats32]
    beliefs: Floats
    reports: Floats
    losses: Floats
    outcomes: Ints
    answered: Bools | None


class _Moves:
    """Reports [games, width] with each column's probability moved up, and then down."""

    def __init__(self, reports: Floats, by: Floats) -> None:
        self.reports, width = reports, reports.shape[1]
        moves = [(1, by[:, None])] if width == 1 else [(outcome, by) for outcome in range(width)]
        self.options = [shifted(reports, o, sign * one) for o, one in moves for sign in (1, -1)]  # type: ignore[arg-type]
        moved = np.array([one[:, index // 2] for index, one in enumerate(self.options)])
        self._distances = moved[::2] - moved[1::2]

    @classmethod
    def at_random(cls, reports: Floats, reach: float, rng: np.random.Generator) -> "_Moves":
        # The tail feels a jump from afar. The floor bounds a slope, which is huge beside a tie.
        return cls(reports, reach * (1 / 4 + 3 / 4 * rng.exponential(size=len(reports))))

    def slopes(self, values: Floats) -> Floats:
        """[..., width, games], from each option's values [..., options, games]."""
        slopes: Floats = (values[..., ::2, :] - values[..., 1::2, :]) / self._distances
        return slopes

    def losses(self, loss: Loss, outcomes: Ints) -> Floats:
        """[options, games]"""
        return np.array([loss(option, outcomes) for option in self.options])

    def expected_loss_slopes(self, loss: Loss, beliefs: Floats) -> Floats:
        chances = all_classes(beliefs).T
        losses = [chance * self.losses(loss, np.array(o)) for o, chance in enumerate(chances)]
        return self.slopes(np.sum(losses, axis=0))


def replayed(
    game: Game, policies: Sequence[Policy], reach: float, rng: np.random.Generator
) -> list[Decisions]:
    """Every expert's slopes from one play of a new game. `reach` is the mean size of a move.

    After a move the mechanism alone looks ahead, on the later reports as they were made. That is
    many times cheaper than `played_out`, and misses how the rivals would have reacted.
    """
    rules, played = game.rules, []
    while not game.over:
        played.append(_play_round(game, policies))
    inputs = [rules.dynamics.inputs(o.losses, o.reports, o.outcomes, o.answered) for o in played]
    table = games_first(np.stack([one.T for one in inputs]))
    found: list[list[Decisions]] = [[] for _ in policies]
    for step, now in enumerate(played):
        for expert, incentive in enumerate(rules.incentives):
            if len(weights := incentive.weights(step)):
                moves = _Moves.at_random(now.reports[:, expert], reach, rng)
                future = table[:, step + 1 : step + len(weights)]
                found[expert].append(_replay(rules, expert, now, moves, future, weights, rng))
    return list(map(join, found))


def played_out(
    seat: Seat, game: Game, policy: Policy, reach: float, rng: np.random.Generator
) -> Decisions:
    """One expert's slopes, with every later round played anew after each move and each outcome."""
    rows, loss, classes = [], seat.rules.loss, seat.rules.scenario.classes
    while not game.over:
        view = game.view(seat.expert, selection=seat.rules.dynamics.selections_inform)
        moves = _Moves.at_random(policy.legal_report(view), reach, rng)
        payoffs = branch_values(seat, game, [moves.options] * classes, rng, policy)
        slopes, chances = moves.slopes(payoffs), all_classes(view.belief).T[:, None]
        lost = moves.slopes(np.array([moves.losses(loss, np.array(o)) for o in range(classes)]))
        steady = _steadied(slopes, lost, loss, moves.reports, view.belief)
        rows.append(Decisions(features(view), view.belief, (chances * steady).sum(axis=0).T))
        seat.play(game, moves.reports)
    return join(rows)


def _play_round(game: Game, policies: Sequence[Policy]) -> _Round:
    scenario, selection = game.rules.scenario, game.informative_selection
    state, beliefs = tile(game.state, 1), game.beliefs
    reports, outcomes, seen = beliefs.copy(order="K"), game.episode.outcomes[:, game.step], []
    for expert, policy in enumerate(policies):
        view = game.view(expert, selection=selection is not None)
        reports[:, expert] = policy.legal_report(view)
        seen.append(features(view))
    if (answered := scenario.answered(game.episode)) is not None:
        reports, answered = game.as_scored(reports), answered[:, game.step]
    return _Round(state, selection, seen, beliefs, reports, game.play(reports), outcomes, answered)


def _replay(
    rules: Rules,
    expert: int,
    now: _Round,
    moves: _Moves,
    future: Floats,
    weights: Floats,
    rng: np.random.Generator,
) -> Decisions:
    own_losses, versions = moves.losses(rules.loss, now.outcomes), []
    for option, lost in zip(moves.options, own_losses, strict=True):
        reports, losses = now.reports.copy(order="K"), now.losses.copy(order="K")
        reports[:, expert], losses[:, expert] = option, lost
        versions.append(rules.dynamics.inputs(losses, reports, now.outcomes, now.answered))
    branches = Branches(now.state, now.selection, join(versions), future, weights, expert)
    payoffs = rules.dynamics.continuation_value(branches, rng).reshape(len(versions), -1)
    beliefs = now.beliefs[:, expert]
    slopes = _steadied(
        moves.slopes(payoffs), moves.slopes(own_losses), rules.loss, moves.reports, beliefs
    )
    if now.answered is not None:
        slopes *= now.answered[:, expert]
    return Decisions(now.features[expert], beliefs, slopes.T)


def _steadied(slopes: Floats, lost: Floats, loss: Loss, reports: Floats, beliefs: Floats) -> Floats:
    """The payoff's slopes, with the part that is in step with the loss's put at its exact mean.

    That takes out most of the outcome's luck. Under a rule that is linear in the loss it also takes
    out the bias of a move that an edge cut short, so that smoothing leaves honesty the best reply.
    """
    worth = (slopes * lost).sum() / max(np.square(lost).sum(), 1e-12)
    exact = _Moves(reports, np.array([_NUDGE])).expected_loss_slopes(loss, beliefs)
    steady: Floats = slopes + worth * (exact - lost)
    return steady
