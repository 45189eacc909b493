"""Where a search spends its trials: over the seats and rounds of a size, or near a good trial."""

import numpy as np

from elfenv.exact.counterexamples.sizes import EXPERTS, ROUNDS, Size
from elfenv.exact.counterexamples.trials import Trials, as_played, draw_trials
from elfenv.exact.judge import Judge
from elfenv.support.arrays import Bools, Floats, Ints

_MOST_PAYMENTS = 20


def draw_places(
    rng: np.random.Generator, size: Size, judge: Judge, cells: float
) -> tuple[Ints, Ints]:
    """The seat and the step of the lie, in as many trials as so much work pays for."""
    payments = np.count_nonzero(judge.weights, axis=1)
    steps = np.flatnonzero((payments > 0) & (payments <= max(_MOST_PAYMENTS, payments.min())))
    if not len(steps):
        steps = np.flatnonzero(payments)[-1:]
    if not size.exact or np.count_nonzero(judge.weights[steps].any(axis=0)) > _MOST_PAYMENTS:
        steps = rng.choice(steps, 1)
    paid = np.count_nonzero(judge.weights[steps].any(axis=0)) if size.exact else 1
    count = size.trials_for(cells / max(1, paid / 2))
    if size.experts <= EXPERTS and size.rounds <= ROUNDS:
        count = max(count, len(size.seats), len(steps))
    # The first and the last seat lead, in case there are fewer trials than seats.
    seats = [*np.unique(size.seats[[0, -1]]), *rng.permutation(size.seats[1:-1])]
    step = rng.permutation(np.resize(rng.permutation(steps), count))
    if judge.moves.accounts > 1:  # The later the lie, the further apart the accounts can stand.
        step[len(steps) :: 2] = steps[-1]
    return np.resize(seats, count), step


def draw_variants(judge: Judge, old: Trials, rng: np.random.Generator) -> Trials:
    """The trials, each with a few parts nudged or drawn afresh."""
    size, (rounds, experts, classes) = len(old.seat), judge.shape
    new = draw_trials(
        rng, old.seat, old.step, judge.shape, mirrors=judge.mirrors, accounts=old.accounts
    )

    def changed(share: float, *shape: int) -> Bools:
        """A mask over some of the variants, and over a random share of each one's parts."""
        ones = [1] * len(shape)
        some = rng.random((size, *shape)) < rng.random((size, *ones)) ** 2 + 1 / np.prod(shape)
        mask: Bools = (some & (rng.random((size, *ones)) < share))[..., None]
        return mask

    def nudged(reports: Floats, mask: Bools) -> Floats:
        corners = np.eye(classes)[rng.integers(classes, size=reports.shape[:-1])]
        steps = rng.choice([0.02, 0.1, 0.3, 1], (size, *[1] * (reports.ndim - 1)))
        return np.where(mask, reports + steps * (corners - reports), reports)

    belief = nudged(np.where(changed(0.1), new.belief, old.belief), changed(0.5))
    rivals = np.where(changed(0.2, classes, judge.experts - 1), new.rivals, old.rivals)
    # A fresh round's reports are for its own outcome, so they are relabelled to the old one.
    labels = (np.arange(classes) + (new.outcomes - old.outcomes)[..., None]) % classes
    fresh = np.take_along_axis(new.reports, labels[:, :, None], 3)
    reports = np.where(changed(0.3, rounds, experts), fresh, old.reports)
    reports = np.where(changed(0.2, 1, experts), fresh, reports)
    # The widest lead or deficit needs a rival who is wrong, or right, in every round.
    always = np.eye(classes)[(old.outcomes + rng.integers(2, size=(size, 1))) % classes]
    reports[:, :, 1:] = np.where(
        changed(0.15, 1, experts - 1), always[:, :, None], reports[:, :, 1:]
    )
    sure = np.eye(classes)[rng.integers(classes, size=(size, classes, 1))]
    rivals = np.where(changed(0.1, 1, 1), sure, rivals)
    rivals = nudged(rivals, changed(0.4, classes, judge.experts - 1))
    if old.accounts > 1:  # Scattered changes would make the standings hard to read.
        reports = old.reports
    return old._replace(belief=as_played(belief), rivals=rivals, reports=reports).fitted_to(judge)
