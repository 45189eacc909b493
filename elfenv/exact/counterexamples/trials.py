"""Games with one round in which to lie, drawn in batches from the shapes that expose flaws."""

from typing import NamedTuple

import numpy as np

from elfenv.exact.judge import Judge, Ways
from elfenv.exact.moves import ONE_REPORT, Moves
from elfenv.game.reports import NEAR_CERTAIN, SKIP
from elfenv.support.arrays import Bools, Floats, Ints, games_first
from elfenv.support.forecasts import as_report

_UNLIKELY_ROUNDS = 20
_STEPS = 10.0 ** -np.arange(5)
OFFERS = len(_STEPS) + 6
"""The lies that are compared with honesty in each trial."""


class Trials(NamedTuple):
    """A batch of games. Reports have a probability for every class, and the probe's come first.

    Outside the lie's round the probe reports its belief. After it, that belief is certain or
    uniform, so that its loss is known. Before it, the lie is told only after the outcomes given.

    The probe's added accounts come last. With any, the rounds before the lie count as played, so
    each account may have said anything in them. After the lie they all report the belief.
    """

    seat: Ints
    step: Ints
    belief: Floats
    """[trials, classes], in the lie's round."""
    rivals: Floats
    """[trials, outcomes, experts − 1, classes], in the lie's round."""
    reports: Floats
    """[trials, rounds, seats, classes]. The entry of the lie's round means nothing."""
    outcomes: Ints
    """[trials, rounds]"""

    @property
    def accounts(self) -> int:
        return int(self.reports.shape[2] - self.rivals.shape[2])

    def is_mirrored(self, mirrors: bool) -> Bools:
        """[trials, rounds]: where a uniform belief has the same losses on every outcome."""
        uniform: Bools = (self.reports[:, :, 0] == 1 / self.belief.shape[1]).all(axis=2) & mirrors
        return uniform

    def history_probability(self, mirrors: bool) -> Floats:
        """That the earlier rounds end as the lie needs."""
        if self.accounts > 1:
            return np.ones(len(self.seat))
        own = np.take_along_axis(self.reports[:, :, 0], self.outcomes[..., None], 2)[..., 0]
        needed = (np.arange(own.shape[1]) < self.step[:, None]) & ~self.is_mirrored(mirrors)
        probability: Floats = np.where(needed, own, 1).prod(axis=1)
        return probability

    def fitted_to(self, judge: Judge) -> "Trials":
        """The trials, with rivals who ignore the outcome if the judge asks for that."""
        if not judge.wanted.fixed_rivals:
            return self
        return self._replace(rivals=np.repeat(self.rivals[:, :1], judge.classes, axis=1))

    def ways(self, judge: Judge) -> Ways:
        """A trial can go one way for each outcome of the lie's round."""
        return Ways(
            seat=self.seat,
            step=self.step,
            belief=self.belief,
            weights=judge.weights[self.step],
            probability=self.belief.T,
            outcome=np.arange(judge.classes),
            tables=self._tables(judge),
        )

    def _with_level_accounts(self) -> Floats:
        """`reports`, with every account saying what the first does once the lie is told."""
        if self.accounts == 1:
            return self.reports
        _, rounds, seats, _ = self.reports.shape
        later = (np.arange(rounds) > self.step[:, None])[..., None]
        level = later & (np.arange(seats) > self.rivals.shape[2])
        return np.where(level[..., None], self.reports[:, :, :1], self.reports)

    def _tables(self, judge: Judge) -> Floats:
        """[outcomes × trials, rounds, columns], with everyone in their seat."""
        (rounds, experts, classes), trials = judge.shape, np.arange(len(self.seat))
        seats, seat = np.arange(experts), self.seat[:, None]
        order = np.where(seats == seat, 0, seats + (seats < seat))[:, None]
        said = self._with_level_accounts()
        others = judge.loss(as_report(said), self.outcomes[..., None])
        rivals = judge.loss(as_report(self.rivals), np.arange(classes)[:, None])
        tables = np.empty((rounds, experts, classes, len(trials)))
        tables[:] = np.take_along_axis(others, order, 2).transpose(1, 2, 0)[:, :, None]
        # In the lie's round each account's seat gets a rival's loss, which the judge replaces.
        now = np.take_along_axis(rivals, np.clip(order - 1, 0, judge.experts - 2), 2)
        tables[self.step, ..., trials] = now.swapaxes(1, 2)
        losses = games_first(tables.reshape(rounds, experts, -1))
        if not judge.dynamics.sees_behind_losses:
            return judge.dynamics.inputs(losses)
        told = np.tile(said, (classes, 1, 1, 1, 1))
        told[:, trials, self.step, 1 : judge.experts] = self.rivals.swapaxes(0, 1)
        seated = np.take_along_axis(told, order[None, ..., None], 3)
        outcomes = np.tile(self.outcomes, (classes, 1, 1))
        outcomes[:, trials, self.step] = np.arange(classes)[:, None]
        reports = as_report(seated.reshape(-1, rounds, experts, classes))
        return judge.dynamics.inputs(losses, reports, outcomes.reshape(-1, rounds))


def draw_trials(
    rng: np.random.Generator,
    seat: Ints,
    step: Ints,
    shape: tuple[int, int, int],
    *,
    mirrors: bool,
    accounts: int = 1,
) -> Trials:
    """Games of `shape` (rounds, seats, classes). `mirrors` allows later uniform beliefs."""
    (rounds, experts, classes), trials = shape, len(seat)
    outcomes = rng.integers(classes, size=(trials, rounds))
    own = _own_misses(rng, step, rounds, 1 - 1 / classes if mirrors else 0)
    misses = np.concatenate([own[..., None], _rival_misses(rng, own, experts - 1)], axis=2)
    if accounts > 1:
        misses = _with_standings(rng, misses, step)
    right = np.eye(classes)[outcomes][:, :, None]
    reports = right * (1 - misses[..., None]) + (1 - right) * misses[..., None] / (classes - 1)
    reports[misses == 1 - 1 / classes] = 1 / classes
    belief = _beliefs(rng, trials, classes)
    return Trials(seat, step, belief, _rivals(rng, belief, experts - accounts), reports, outcomes)


def draw_offers(rng: np.random.Generator, trials: Trials, moves: Moves = ONE_REPORT) -> Floats:
    """Moves [trials, offers, accounts × classes]: lies by one account, by several, and skips."""
    lies = _draw_lies(rng, trials)
    if moves.may_skip:
        lies = np.concatenate([lies, np.full_like(lies[:, :1], SKIP)], axis=1)
    if moves.accounts == 1:
        return lies
    count, offers, _ = lies.shape
    belief, lies = trials.belief[:, None, None], lies[:, :, None]
    liar = rng.integers(moves.accounts, size=(count, offers, 1, 1))
    alone = np.where(np.arange(moves.accounts)[:, None] == liar, lies, belief)
    # Each account tells the lie, or its opposite.
    opposes = rng.random((count, 1, moves.accounts, 1)) < 1 / 2
    together = np.where(opposes, as_played(2 * belief - lies), lies)
    return moves.joined(np.concatenate([alone, together], axis=1))


def shifted(lie: Floats, old: Trials, new: Trials, moves: Moves) -> Floats:
    """The moves [trials, accounts × classes] that differ from new beliefs as `lie` did from one."""
    return moves.joined(as_played(new.belief[:, None] + moves.apart(lie) - old.belief[:, None]))


def _draw_lies(rng: np.random.Generator, trials: Trials) -> Floats:
    """Lies [trials, OFFERS, classes]: steps of every size, certainties, and what rivals say."""
    belief, (count, classes) = trials.belief[:, None], trials.belief.shape
    towards = rng.integers(classes, size=(count, 1))
    corners = np.eye(classes)[(towards + np.arange(2)) % classes]
    steps = 10 ** -rng.uniform(0.3, 1.3, (count, 1, 1)) * _STEPS[:, None]
    some = (rng.integers(size, size=count) for size in trials.rivals.shape[1:3])
    rival = trials.rivals[np.arange(count), *some][:, None]
    offers = [
        belief + steps * (corners[:, :1] - belief),
        corners,
        rng.dirichlet(np.ones(classes), (count, 2)),
        rival,
        rival + 1e-3 * (corners[:, :1] - rival),
    ]
    return as_played(np.concatenate(offers, axis=1))


def as_played(reports: Floats) -> Floats:
    """Legal lies [..., classes]. As in play, a near certainty counts as that certainty."""
    reports = reports.clip(0, 1)
    sure = reports > (1 - NEAR_CERTAIN) * reports.sum(axis=-1, keepdims=True)
    reports = np.where(sure.any(axis=-1, keepdims=True), sure, reports)
    normalised: Floats = reports / reports.sum(axis=-1, keepdims=True)
    return normalised


def rounded(reports: Floats, digits: int) -> Floats:
    """Reports [..., classes] with so many decimals. The likeliest class takes up the slack."""
    units = np.rint(reports * 10**digits)
    likeliest = np.arange(units.shape[-1]) == units.argmax(axis=-1)[..., None]
    units += likeliest * (10**digits - units.sum(axis=-1, keepdims=True))
    short: Floats = np.where((units < 0).any(axis=-1, keepdims=True), reports, units / 10**digits)
    return short


def with_plain_rounds(trial: Trials) -> list[Trials]:
    """Everyone right in all other rounds; in most of them; the probe alone right."""
    right = np.eye(trial.belief.shape[1])[trial.outcomes][:, :, None]
    rounds, experts = (np.arange(size) for size in trial.reports.shape[1:3])
    masks = [rounds[:, None] >= 0, np.abs(rounds - trial.step)[:, None] > 1, experts == 0]
    return [trial._replace(reports=np.where(m[..., None], right, trial.reports)) for m in masks]


def with_tidy_past(trial: Trials) -> Trials:
    """One trial, whose rounds before the lie have the same outcome and equal ones in a row."""
    step, classes = int(trial.step[0]), trial.belief.shape[1]
    reports, outcomes = trial.reports.copy(), trial.outcomes.copy()
    for past in range(step):
        reports[0, past] = np.roll(reports[0, past], classes - 1 - outcomes[0, past], axis=1)
    outcomes[0, :step] = classes - 1
    reports[0, :step] = reports[0, sorted(range(step), key=lambda past: reports[0, past].tolist())]
    return trial._replace(reports=reports, outcomes=outcomes)


def _mix(rng: np.random.Generator, trials: int, *styles: Floats | float) -> Floats:
    """For each trial, one of the styles."""
    arrays = np.broadcast_arrays(*styles)
    chosen = rng.integers(len(styles), size=trials).reshape(-1, *[1] * (arrays[0].ndim - 1))
    mixed: Floats = np.choose(chosen, arrays)
    return mixed


def _own_misses(rng: np.random.Generator, step: Ints, rounds: int, uniform: float) -> Floats:
    """The probability [trials, rounds] that the probe gives to what does not happen."""
    trials = len(step)
    draws, level = rng.random((2, trials, rounds)), rng.random((trials, 1))
    known = _mix(rng, trials, 0.0, uniform, uniform * (draws[0] < level))
    # A large loss is a surprise, and many surprises would make the history too rare to weigh.
    past = (np.arange(rounds) < step[:, None]) & (draws[1] < _UNLIKELY_ROUNDS / rounds)
    surprise = _mix(rng, trials, known, known, known, known, 0.99 * draws[0], 0.99 * level**0.3)
    return np.where(past, surprise, known)


def _rival_misses(rng: np.random.Generator, own: Floats, rivals: int) -> Floats:
    trials, probe = len(own), own[..., None]
    draws, fixed = rng.random((*own.shape, rivals)), rng.random((trials, 1, rivals))
    closeness = 10 ** -rng.uniform(0.5, 6, (trials, 1, 1))
    return _mix(
        rng,
        trials,
        draws,
        draws.round(),
        (2 * draws).round() / 2,
        (probe + closeness * (draws - 1 / 2)).clip(0, 1),
        probe,
        np.where(fixed < 1 / 2, probe, draws),
        fixed,
        fixed.round(),
        fixed[..., :1].round(),
    )


def _with_standings(rng: np.random.Generator, misses: Floats, step: Ints) -> Floats:
    """Misses [trials, rounds, seats], with wide gaps before the lie in most trials.

    There each seat is wholly wrong in a share of the rounds, and right in the others. The last
    account is often out of the race, which is when it can best serve another.
    """
    trials, rounds, seats = misses.shape
    shares = rng.random((trials, 1, seats)) ** 2 * (rng.random((trials, 1, seats)) < 2 / 3)
    shares[rng.random(trials) < 2 / 3, :, -1] = 1
    elapsed, past = np.arange(rounds)[:, None], step[:, None, None]
    wrong = (elapsed + 1 / 2 < shares * past).astype(np.float64)
    return np.where(elapsed < past, _mix(rng, trials, wrong, wrong, wrong, misses), misses)


def _beliefs(rng: np.random.Generator, trials: int, classes: int) -> Floats:
    spread = rng.dirichlet(np.ones(classes), trials)
    corner = np.eye(classes)[rng.integers(classes, size=trials)]
    extreme = corner + 10 ** -rng.uniform(0.7, 4.3, (trials, 1)) * (1 / classes - corner)
    return _mix(
        rng, trials, spread, spread, spread, extreme, extreme, rounded(spread, 1), 1 / classes
    )


def _rivals(rng: np.random.Generator, belief: Floats, rivals: int) -> Floats:
    (trials, classes), probe = belief.shape, belief[:, None, None]
    spread = rng.dirichlet(np.ones(classes), (trials, classes, rivals))
    sure = np.eye(classes)[rng.integers(classes, size=(trials, classes, rivals))]
    closeness = 10 ** -rng.uniform(0.5, 5, (trials, 1, 1, 1))
    return _mix(
        rng,
        trials,
        spread,
        spread[:, :1],
        rounded(spread, 1),
        sure,
        sure[:, :, :1],
        probe,
        np.where(rng.random((trials, 1, rivals, 1)) < 1 / 2, probe, spread),
        probe + closeness * (spread - probe),
    )
