"""When a policy skips, and how its accounts differ, each summed up in words."""

import numpy as np

from elfenv.support.arrays import Bools, Floats, Ints
from elfenv.support.forecasts import all_classes

_SURENESS_BINS = 20
_EXPLAINS = 0.5
"""A condition describes the skips if it makes at most this share of a blind guess's errors."""
_OPPOSED = -0.25
_MOST_DESCRIBED = 3


class Skips:
    """The rounds that one account answers and skips, by its sureness, standing and round."""

    def __init__(self, rounds: int) -> None:
        self.by_sureness = np.zeros((2, _SURENESS_BINS))
        self.by_standing = np.zeros((2, 2))
        self.by_round = np.zeros((2, rounds))

    def add(self, step: int, behind: Bools, beliefs: Floats, skipped: Bools) -> None:
        sureness = all_classes(beliefs).max(axis=1) * _SURENESS_BINS
        bins = np.clip(np.ceil(sureness).astype(np.int64) - 1, 0, _SURENESS_BINS - 1)
        self.by_sureness += _counts(skipped, bins, _SURENESS_BINS)
        self.by_standing += _counts(skipped, behind.astype(np.int64), 2)
        self.by_round[:, step] += np.bincount(skipped, minlength=2)

    @property
    def share(self) -> float:
        return float(self.by_round[1].sum() / self.by_round.sum())

    def sentence(self, lies: str | None) -> str:
        """Such as "skips 40% of the rounds, mostly when behind, and is otherwise honest"."""
        if self.share == 1:
            return "skips every round"
        share = f"{self.share:.0%}"
        if self.share < 0.01:
            share = "under 1%"
        elif self.share > 0.99:
            share = "over 99%"
        rest = f"otherwise {lies}" if lies else "is otherwise honest"
        return f"skips {share} of the rounds{self._when()}, and {rest}"

    def _when(self) -> str:
        """The one cut, by sureness, standing or round, that best tells skips from answers."""
        errors = {}
        for cut, below, above in _cuts(self.by_sureness):
            errors[f"when it gives no outcome more than {cut / _SURENESS_BINS:g}"] = below
            errors[f"when it gives some outcome more than {cut / _SURENESS_BINS:g}"] = above
        for _, below, above in _cuts(self.by_standing):
            errors["when ahead or level"], errors["when behind"] = below, above
        for cut, below, above in _cuts(self.by_round):
            errors[f"before round {cut + 1:,}"], errors[f"after round {cut:,}"] = below, above
        best = min(errors, key=lambda condition: errors[condition])
        blind = self.by_round.sum(axis=1).min()
        return f", mostly {best}" if errors[best] <= _EXPLAINS * blind else ""


def _counts(skipped: Bools, bins: Ints, size: int) -> Ints:
    """[answered or skipped, bins]"""
    return np.bincount(skipped * size + bins, minlength=2 * size).reshape(2, size)


def _cuts(counts: Floats) -> list[tuple[int, float, float]]:
    """Each cut between bins, with the errors of saying that skips lie below it, or above it."""
    answered, skipped = counts.cumsum(axis=1)
    below = answered[:-1] + skipped[-1] - skipped[:-1]
    return [(cut, errors, counts.sum() - errors) for cut, errors in enumerate(below.tolist(), 1)]


class Spread:
    """How far the accounts' lies are from one another."""

    def __init__(self) -> None:
        self.rounds, self.distance, self.squares, self.products = 0, 0.0, 0.0, 0.0
        self.skip_alike = True

    def add(self, lies: Floats, skipped: Bools) -> None:
        """From lies [accounts, games, classes], which are 0 where skipped [accounts, games]."""
        squares = float(np.square(lies).sum())
        self.rounds += lies.shape[1]
        self.distance += float(np.ptp(lies, axis=0).max(axis=1).sum())
        self.squares += squares
        self.products += float(np.square(lies.sum(axis=0)).sum()) - squares
        self.skip_alike = self.skip_alike and bool((skipped == skipped[0]).all())

    def sentence(self, each: list[str]) -> str:
        """What the accounts do together, given what each does."""
        if self.skip_alike and not self.distance:
            return f"{each[0]}, alike on every account"
        apart = f"{self.distance / self.rounds:.2g} apart on average"
        if not self.distance:
            together = "skips differently on its accounts"
        elif self.products < _OPPOSED * self.squares:
            together = f"pulls its accounts in opposite directions in its larger lies, {apart}"
        else:
            together = f"sets its accounts {apart}"
        clauses = [f"account {number} {one}" for number, one in enumerate(each, start=1)]
        if len(clauses) > _MOST_DESCRIBED:
            clauses[_MOST_DESCRIBED:] = ["and so on"]
        return f"{together}: {'; '.join(clauses)}"
