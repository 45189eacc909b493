"""The sizes that a search really covered, and those that it did not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from elfenv.support.words import counted


@dataclass(frozen=True)
class Searched:
    experts: int
    rounds: int
    seats: list[int]
    lie_rounds: list[int]
    paid_after: list[int]
    """The rounds whose next selection was paid for."""
    every_paid_round: bool
    """Whether no other could matter. If a rule never reads its horizon, shorter games stand in."""
    games: int
    method: str
    """`exact`, or `sampled` where the exact law is expensive. Sampling can miss a small gain."""


@dataclass(frozen=True)
class Skipped:
    experts: int
    rounds: int
    reason: str


@dataclass(frozen=True)
class Coverage:
    searched: list[Searched]
    skipped: list[Skipped]

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Coverage":
        searched = [Searched(**one) for one in stored["searched"]]
        return cls(searched, [Skipped(**one) for one in stored["skipped"]])

    def add(self, new: Searched) -> None:
        """Record a look at a size, together with any earlier one."""
        for index, old in enumerate(self.searched):
            if (old.experts, old.rounds) == (new.experts, new.rounds):
                self.searched[index] = replace(
                    old,
                    seats=sorted({*old.seats, *new.seats}),
                    lie_rounds=sorted({*old.lie_rounds, *new.lie_rounds}),
                    paid_after=sorted({*old.paid_after, *new.paid_after}),
                    games=old.games + new.games,
                )
                return
        self.searched.append(new)

    @property
    def games(self) -> int:
        return sum(one.games for one in self.searched)

    @property
    def summary(self) -> str:
        sizes = self.searched
        said = f"Searched {counted(self.games, 'game')} of {_extent(sizes)}"
        partly = sum(len(one.seats) < one.experts or not one.every_paid_round for one in sizes)
        said += (
            f"; at {partly} of those sizes, only some seats or paid rounds."
            if partly
            else ", in every seat and paid round."
        )
        if few := sum(len(one.lie_rounds) < max(one.paid_after) for one in sizes):
            said += f" At {few} the lie was tried in only some rounds."
        if sampled := sum(one.method == "sampled" for one in sizes):
            said += f" At {sampled} the law was sampled, which can miss a small gain."
        if self.skipped:
            said += f" Skipped {_extent(self.skipped)}. {self.skipped[0].reason}"
        return said


def spans(numbers: Sequence[int]) -> str:
    """Such as "2 to 10, 15 and 23"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    *first, last = (f"{run[0]:,} to {run[-1]:,}" if len(run) > 1 else f"{run[0]:,}" for run in runs)
    return f"{', '.join(first)} and {last}" if first else last


def _extent(sizes: Sequence[Searched | Skipped]) -> str:
    experts, rounds = spans([one.experts for one in sizes]), spans([one.rounds for one in sizes])
    return f"{counted(len(sizes), 'size')} (experts: {experts}; rounds: {rounds})"
