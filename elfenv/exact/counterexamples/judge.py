"""What a lie is worth in each of a batch of trials, under one mechanism at one size."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elfenv.exact.counterexamples.trials import Trials
from elfenv.gain.estimate import ZERO
from elfenv.gain.rounding import lines_of_reports, rounding_along
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.incentives import Incentive
from elfenv.game.losses import Loss
from elfenv.mechanisms.dice import CommonRandomNumbers
from elfenv.support.arrays import Floats, Ints, games_first, tile
from elfenv.support.forecasts import as_report

_BATCH_CELLS = 400_000


@dataclass(frozen=True)
class Judge:
    dynamics: Dynamics
    loss: Loss
    classes: int
    incentive: Incentive
    mirrors: bool
    """Whether relabelling the classes leaves all that the mechanism reads as it is."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.dynamics.mechanism.rounds, self.dynamics.mechanism.experts, self.classes

    @cached_property
    def weights(self) -> Floats:
        """[step of the lie, step of the payment]"""
        return self.incentive.as_matrix()

    @property
    def zero(self) -> float:
        return ZERO * self.incentive.largest

    def advantages(self, trials: Trials, offers: Floats) -> Floats:
        """The exact worth [trials, offers] of lies over honesty, given each trial's history."""
        reports = np.concatenate([trials.belief[:, None], offers], axis=1)
        return _over_honesty(trials, self.payoffs(trials, reports))

    def payoffs(self, trials: Trials, reports: Floats) -> Floats:
        """[reports, outcomes, trials], for reports [trials, reports, classes]."""
        cells = len(trials.seat) * self.classes * math.prod(self.shape[:2])
        size = max(1, _BATCH_CELLS // cells)
        parts = [reports[:, start : start + size] for start in range(0, reports.shape[1], size)]
        return np.concatenate([self._payoffs(trials, part) for part in parts])

    def sampled_advantages(
        self, trials: Trials, offers: Floats, draws: int, rng: np.random.Generator
    ) -> Floats:
        """Unbiased estimates [draws, trials, offers]. All trials must lie in the same round."""
        reports = tile(np.concatenate([trials.belief[:, None], offers], axis=1), draws)
        step, trials = int(trials.step[0]), tile(trials, draws)
        tables, versions = self._tables(trials, reports), reports.shape[1] * self.classes
        dice = CommonRandomNumbers(rng, versions, reweigh=True)
        estimate_dice = CommonRandomNumbers(rng, versions, reweigh=False)
        rows, seats = np.arange(len(tables)), np.tile(trials.seat, versions)
        state, payoffs = self.dynamics.start(len(tables), dice), np.zeros(len(tables))
        for played, weight in enumerate(np.trim_zeros(self.weights[step], "b")):
            state = self.dynamics.play(state, tables[:, played], dice)
            if weight:
                law = self.dynamics.estimate_law(state, estimate_dice, step)
                payoffs += weight * dice.likelihood * law[rows, seats]
        worth = _over_honesty(trials, payoffs.reshape(reports.shape[1], self.classes, -1))
        return worth.reshape(draws, -1, offers.shape[1])

    def threshold(self, trial: Trials, lie: Floats) -> float:
        """What the advantage of a lie in one trial must exceed to be more than rounding."""
        anchors = np.stack([trial.belief[0], lie])
        lines = lines_of_reports(self.classes, np.random.default_rng(0), anchors)
        payoffs = self.payoffs(trial, lines.reshape(1, -1, self.classes))[..., 0].T
        unit = self.incentive.span * float(self.weights[trial.step[0]].sum())
        return self.zero + rounding_along(payoffs.reshape(-1, *lines.shape[:-1]), unit)

    def _payoffs(self, trials: Trials, reports: Floats) -> Floats:
        tables, weights = self._tables(trials, reports), self.weights[trials.step]
        payoffs, games = np.zeros((reports.shape[1], self.classes, len(weights))), len(weights)
        for step in np.flatnonzero(weights.any(axis=0)).tolist():
            laws = self.dynamics.marginal_law(tables[:, : step + 1]).T
            own = laws.reshape(len(laws), -1, games)[trials.seat, :, np.arange(games)]
            payoffs += weights[:, step] * own.T.reshape(payoffs.shape)
        return payoffs

    def _tables(self, trials: Trials, reports: Floats) -> Floats:
        """Losses [reports × outcomes × trials, rounds, experts], with everyone in their seat."""
        (rounds, experts, classes), outcomes = self.shape, np.arange(self.classes)
        seats, seat = np.arange(experts), trials.seat[:, None]
        order = np.where(seats == seat, 0, seats + (seats < seat))[:, None]
        others = self.loss(as_report(trials.reports), trials.outcomes[..., None])
        rivals = self.loss(as_report(trials.rivals), outcomes[:, None])
        rivals = np.take_along_axis(rivals, (order - 1).clip(0), 2).T[:, None]
        own = self.loss(as_report(reports)[:, :, None], outcomes).transpose(1, 2, 0)
        now = np.where((seats == seat).T[:, None, None], own, rivals)
        tables = np.empty((rounds, experts, reports.shape[1], classes, len(seat)))
        tables[:] = np.take_along_axis(others, order, 2).transpose(1, 2, 0)[:, :, None, None]
        tables[trials.step, ..., np.arange(len(seat))] = now.transpose(3, 0, 1, 2)
        losses = games_first(tables.reshape(rounds, experts, -1))
        if not self.dynamics.sees_behind_losses:
            return self.dynamics.inputs(losses)
        return self.dynamics.inputs(losses, *self._as_told(trials, reports, order))

    def _as_told(self, trials: Trials, reports: Floats, order: Ints) -> tuple[Floats, Ints]:
        """The reports and the outcomes behind `_tables`."""
        (rounds, experts, classes), rows = self.shape, np.arange(len(order))
        versions = (reports.shape[1], classes, 1, 1)
        told, outcomes = (
            np.tile(trials.reports, (*versions, 1, 1)),
            np.tile(trials.outcomes, versions),
        )
        told[:, :, rows, trials.step, 0] = reports.swapaxes(0, 1)[:, None]
        told[:, :, rows, trials.step, 1:] = trials.rivals.swapaxes(0, 1)
        outcomes[:, :, rows, trials.step] = np.arange(classes)[:, None]
        seated = np.take_along_axis(told, order[None, None, ..., None], 4)
        return as_report(seated.reshape(-1, rounds, experts, classes)), outcomes.reshape(-1, rounds)


def _over_honesty(trials: Trials, payoffs: Floats) -> Floats:
    worth: Floats = ((payoffs[1:] - payoffs[0]) * trials.belief.T).sum(axis=1).T
    return worth


def treats_classes_alike(loss: Loss, classes: int) -> bool:
    reports = np.random.default_rng(0).dirichlet(np.full(classes, 0.5), (64, 1))
    outcomes = np.arange(classes)
    losses = loss(as_report(reports), outcomes)
    relabelled = loss(as_report(np.roll(reports, 1, axis=2)), (outcomes + 1) % classes)
    return bool(np.abs(losses - relabelled).max() < 1e-14)
