"""Slopes from branches: other reports are tried on every outcome, and each game is played on.

They are precise and show how rivals react, but a game costs about the square of its length.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from elfenv.attacks.climbing import Slopes
from elfenv.attacks.inputs import parts_read, weighs_skips
from elfenv.gain.branches import branch_values
from elfenv.gain.measure import Seed, batches
from elfenv.game.engine import Game
from elfenv.game.losses import Loss
from elfenv.game.reports import SKIP
from elfenv.policies.base import Policy
from elfenv.policies.scripted import shifted
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats, Ints
from elfenv.support.forecasts import all_classes, as_report

Worth = Callable[[list[list[Floats]]], Floats]
"""`branch_values`, from the reports to try on each outcome."""

_INSIDE, _CAUTION = 1e-3, 2
_LEAST_MOVE = 2e-3
"""Too small to smooth anything, but it still clears the flat ends of the log loss."""
_BATCH_GAMES = 1024  # Branched, and run through a network, a larger batch falls out of the cache.


def collect(
    seat: Seat,
    policy: Policy,
    *,
    then: Policy,
    reach: float,
    episodes: int,
    seed: Seed,
    stride: int = 1,
    direct: bool = False,
) -> Slopes:
    """Slopes along the policy's own play, by finite differences of `reach` around its reports.

    A wide reach smooths a mechanism whose law jumps, which would otherwise show no slope at all.
    Only every `stride`-th round is measured, from a random first one, and only the reports that
    mattered are kept. An account that skips has the slopes of the report that it held back.
    """
    weigh = _as_under_brier if direct else partial(_on_each_outcome, seat.rules.loss)
    rows, parts = [], parts_read(seat)
    selection = policy.reads_selection or seat.rules.dynamics.selections_inform
    for game, rng in batches(seat, episodes, seed, _BATCH_GAMES):
        first = rng.integers(stride)
        while not game.over:
            view = seat.view(game, policy, selection=selection)
            made = policy.legal_submission(view)
            if game.step % stride == first:
                worth = partial(branch_values, seat, game, rng=rng, then=then)
                meant = policy.legal_report(view) if policy.can_skip else made
                found = Slopes.unweighed(view, parts)
                rows.append(_weighed(seat, found, made, meant, worth, partial(weigh, reach=reach)))
            seat.play(game, made)
    return Slopes.joined(rows)


def _weighed(
    seat: Seat,
    found: Slopes,
    made: Floats,
    meant: Floats,
    worth: Worth,
    weigh: Callable[..., tuple[Floats, Floats]],
) -> Slopes:
    """The decisions that mattered, weighed for each account while the others do as they `made`."""
    belief, weights, answering, sizes = all_classes(found.beliefs), [], [found.answering], []
    for account, report in enumerate(np.hsplit(meant, len(seat.accounts))):
        alone = partial(_worth_of_one, worth, made, account)
        own, size = weigh(belief, report, worth=alone)
        weights.append(own)
        sizes.append(size)
        if weighs_skips(seat):
            values = alone([[report, np.full_like(report, SKIP)]] * belief.shape[1])
            over_a_skip = (belief.T * (values[:, 0] - values[:, 1])).sum(axis=0)
            answering.append(over_a_skip[:, None])
            sizes.append(np.abs(over_a_skip))
    found = found._replace(weights=np.hstack(weights), answering=np.hstack(answering))
    return found.only(np.max(sizes, axis=0) > negligible(seat))


def _worth_of_one(worth: Worth, made: Floats, account: int, reports: list[list[Floats]]) -> Floats:
    """`worth`, for reports that take the place of one account's among those `made`."""

    def joint(report: Floats) -> Floats:
        width, whole = report.shape[1], made.copy(order="K")
        whole[:, account * width : (account + 1) * width] = report
        return whole

    return worth([[joint(report) for report in options] for options in reports])


def of_random_moves(
    seat: Seat, game: Game, policy: Policy, reach: float, rng: np.random.Generator
) -> Slopes:
    """Direct slopes in a new game, smoothed as self-play's are."""
    rows, classes = [], seat.rules.scenario.classes
    while not game.over:
        view = seat.view(game, selection=seat.rules.dynamics.selections_inform)
        moves = Moves.at_random(policy.legal_report(view), reach, rng)
        payoffs = branch_values(seat, game, [moves.options] * classes, rng, policy)
        losses = np.array([moves.losses(seat.rules.loss, np.array(o)) for o in range(classes)])
        by_outcome = moves.steady_slopes(payoffs, losses, seat.rules.loss, view.belief)
        expected = (all_classes(view.belief).T[:, None] * by_outcome).sum(axis=0)
        rows.append(Slopes.unweighed(view, None)._replace(weights=moves.as_weights(expected)))
        seat.play(game, moves.reports)
    return Slopes.joined(rows)


def negligible(seat: Seat) -> float:
    """A slope of this size is rounding."""
    return 1e-14 * seat.incentive.largest


def per_unit_saved(earned: Floats, saved: Floats) -> Floats:
    """The payoff for each unit of loss saved, or 0 where next to none was."""
    slopes: Floats = earned / np.where(np.abs(saved) > 1e-9, saved, np.inf)
    return slopes


class Moves:
    """Reports [games, width] with each column's probability moved up, and then down.

    Moves of a random size smooth the payoff, so that a law that jumps has slopes too.
    """

    def __init__(self, reports: Floats, sizes: Floats) -> None:
        self.reports = reports
        self.options: list[Floats] = []
        distances = []
        for column in range(reports.shape[1]):
            up, down = _moved(reports, column, sizes), _moved(reports, column, -sizes)
            self.options += [up, down]
            distances.append(up[:, column] - down[:, column])
        self._distances = np.array(distances)

    @classmethod
    def at_random(cls, reports: Floats, reach: float, rng: np.random.Generator) -> "Moves":
        """`reach` is the mean size."""
        # The tail feels a jump from afar. The floor bounds a slope, which is huge beside a tie.
        return cls(reports, reach * (1 / 4 + 3 / 4 * rng.exponential(size=len(reports))))

    def losses(self, loss: Loss, outcomes: Ints) -> Floats:
        """[options, games]"""
        return np.array([loss(option, outcomes) for option in self.options])

    def steady_slopes(self, payoffs: Floats, losses: Floats, loss: Loss, beliefs: Floats) -> Floats:
        """The payoff's slopes, with the part that is in step with the loss's at its exact mean.

        That takes out most of the outcome's luck. Under a rule that is linear in the loss it also
        takes out the bias of a move that an edge cut short, so that honesty stays the best reply.
        """
        earned, lost = self._slopes(payoffs), self._slopes(losses)
        worth = (earned * lost).sum() / max(np.square(lost).sum(), 1e-12)
        least = Moves(self.reports, np.array([_LEAST_MOVE]))
        expected = [
            probability * least.losses(loss, np.array(outcome))
            for outcome, probability in enumerate(all_classes(beliefs).T)
        ]
        steady: Floats = earned + worth * (least._slopes(np.sum(expected, axis=0)) - lost)
        return steady

    def as_weights(self, slopes: Floats) -> Floats:
        """Direct weights [games, classes], from slopes [width, games].

        Under Brier loss, weights that sum to 0 give every report that same gradient.
        """
        if len(slopes) == 1:
            return np.concatenate([-slopes / 2, slopes / 2]).T
        toward = slopes.T * (1 - self.reports)
        weights: Floats = toward - toward.mean(axis=1, keepdims=True)
        return weights

    def _slopes(self, values: Floats) -> Floats:
        """[..., width, games], from each option's values [..., options, games]."""
        slopes: Floats = (values[..., ::2, :] - values[..., 1::2, :]) / self._distances
        return slopes


def _moved(reports: Floats, column: int, sizes: Floats) -> Floats:
    if reports.shape[1] == 1:
        return np.clip(reports + sizes[:, None], 0, 1)
    return shifted(reports, column, sizes)  # type: ignore[arg-type]


def _on_each_outcome(
    loss: Loss, belief: Floats, reports: Floats, reach: float, worth: Worth
) -> tuple[Floats, Floats]:
    """The weights, and each game's steepest slope."""
    outcomes = range(belief.shape[1])
    pairs = [[shifted(reports, o, reach), shifted(reports, o, -reach)] for o in outcomes]
    values = worth(pairs)
    losses = np.array([[loss(one, np.array(o)) for one in pairs[o]] for o in outcomes])
    slopes = per_unit_saved(values[:, 0] - values[:, 1], losses[:, 1] - losses[:, 0])
    return belief * slopes.T, np.abs(slopes).max(axis=0)


def _as_under_brier(
    belief: Floats, reports: Floats, reach: float, worth: Worth
) -> tuple[Floats, Floats]:
    """Weights c·r + g give the gradient g at the report r, with the curvature c."""
    classes = belief.shape[1]
    # Each move is as long as its opposite, since one cut short would measure the slope elsewhere.
    centre = _INSIDE / classes + (1 - _INSIDE) * all_classes(reports)
    steps = np.minimum(reach, centre / (1 - centre))
    moves = [steps[:, [k]] * (corner - centre) for k, corner in enumerate(np.eye(classes))]
    options = [as_report(centre + sign * move) for move in moves for sign in (1, -1)]
    values = np.einsum("go,opg->gp", belief, worth([[as_report(centre), *options]] * classes))
    here, toward, away = values[:, :1], values[:, 1::2], values[:, 2::2]
    gradient = (toward - away) / (2 * steps)
    gradient -= gradient.mean(axis=1, keepdims=True)
    bend = (2 * here - toward - away).sum(axis=1) / np.square(moves).sum(axis=(0, 2))
    # Where the payoff does not bend down, the next report must still stay near enough to trust.
    size = np.abs(gradient).max(axis=1)
    return np.maximum(bend, _CAUTION * size)[:, None] * centre + gradient, size
