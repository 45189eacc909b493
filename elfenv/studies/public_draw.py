"""Drawing a contest's winner from a public text, so that any entrant can repeat the draw.

The same text and forecasts must give the same winner in every release. So the rule is played as it
is written, with no accelerator, and every random number is a SHA-256 hash and no generator's.
"""

import csv
import hashlib
import io
import math
from collections import Counter
from typing import NamedTuple, cast

import numpy as np

from elfenv.game.dynamics.base import Dynamics
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.knockout import KnockoutElf
from elfenv.support.arrays import Counts, Floats, Ints, Streams
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.progress import Progress
from elfenv.support.words import never_a_formula
from elfenv.tables.types import Forecasts

_MOST_REDRAWN_POINTS = 2e7
_PROGRESS_UPDATES = 200


class PublicDice(Dice):
    """The dice of one game. A series' number k is SHA-256("TEXT|series|k") / 2²⁵⁶, from k = 0.

    Ties are broken by the series "order", and all else is drawn from "draw". With two series, a
    lottery's result does not depend on whether it settles its ties first or last.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.used: Counter[str] = Counter()
        self.generator: np.random.Generator | None = None

    @property
    def rng(self) -> np.random.Generator:  # type: ignore[override]
        if self.generator is None:
            self.generator = np.random.default_rng(self._hash("generator"))
        return self.generator

    def choose(self, chances: Floats) -> Ints:
        """The first option at which the running sum of the probabilities passes the number."""
        chosen = []
        for row, number in zip(chances, self._uniforms(len(chances)), strict=True):
            passed = np.searchsorted(row.cumsum(), number, side="right")
            last_possible = np.flatnonzero(row > 0)[-1]  # The sum can round to just under 1.
            chosen.append(min(passed, last_possible))
        return np.array(chosen, dtype=np.int64)

    def heads(self, games: int, count: int, flips: int) -> Floats:
        heads: Floats = (self._uniforms(games, count, flips) < 0.5).sum(axis=2, dtype=np.float64)
        return heads

    def ranks(self, games: int, count: int) -> Ints:
        """Each expert takes one number, and the least number has rank 0."""
        return self._numbers("order", (games, count)).argsort(axis=1).argsort(axis=1)

    def least(self, scores: Floats | Counts) -> Ints:
        first: Ints = np.lexsort((self.ranks(*scores.shape), scores))[:, 0]
        return first

    def streams(self, games: int) -> Streams:
        return self.rng.bit_generator.random_raw(games)

    def _uniforms(self, games: int, *shape: int) -> Floats:
        return self._numbers("draw", (games, *shape))

    def _numbers(self, series: str, shape: tuple[int, ...]) -> Floats:
        numbers = [self._hash(series) / 2**256 for _ in range(math.prod(shape))]
        return np.array(numbers).reshape(shape)

    def _hash(self, series: str) -> int:
        message = f"{self.text}|{series}|{self.used[series]}"
        self.used[series] += 1
        return int(hashlib.sha256(message.encode("utf-8")).hexdigest(), 16)


class Drawn(NamedTuple):
    winner: int
    used_generator: bool
    """Whether the rule asked for NumPy's generator, whose numbers may change with its version."""


def checked_text(text: object) -> str:
    if not isinstance(text, str):
        raise InputError(f"draw must be text, exactly as it was published, not {text!r:.60}.")
    if not text.strip():
        raise InputError("The text of the draw is empty. Give the public text that was announced.")
    try:
        text.encode("utf-8")
    except UnicodeEncodeError:
        raise InputError(f"The text of the draw is not valid Unicode: {text!a:.60}.") from None
    return text


def require_drawable(dynamics: Dynamics) -> None:
    """Refuse a lottery that would redraw a long past by hashes in every round."""
    mechanism = dynamics.mechanism
    redrawn = mechanism.rounds**2 * mechanism.experts / 2
    if dynamics.selections_inform and mechanism.law_cost(1) > 0 and redrawn > _MOST_REDRAWN_POINTS:
        raise TooLargeError(
            f"{mechanism.name} draws its whole past afresh in every round, so a public draw of "
            f"{mechanism.rounds:,} events would take {redrawn:.1e} numbers, over the limit of "
            f"{_MOST_REDRAWN_POINTS:.0e}. Use a rule with full feedback, such as fpl-elf."
        )


def draw_winner(dynamics: Dynamics, inputs: Floats, text: str, progress: Progress) -> Drawn:
    """The selection that follows the last of inputs [events, columns]."""
    mechanism, dice = dynamics.mechanism, PublicDice(text)
    if dynamics.description.is_knockout:
        # Its plain `select` draws from the exact law, which only a small game has.
        winners = cast(KnockoutElf, mechanism).redraw(inputs[None], dice)
        return Drawn(int(winners[0]), used_generator=False)
    rule = Dynamics(mechanism)
    rule.classes = dynamics.classes
    state = rule.start(1, dice)
    stretch = math.ceil(len(inputs) / _PROGRESS_UPDATES)
    for start in range(0, len(inputs), stretch):
        progress(f"drawing under {mechanism.name}", start / len(inputs))
        state = rule.rollout(state, inputs[None, start : start + stretch], dice)
    winner = int(rule.select(state, dice).expert[0])
    return Drawn(winner, used_generator=dice.generator is not None)


def plain_table(forecasts: Forecasts) -> str:
    """Forecasts of two outcomes as the CSV that the manual's script reads, with every digit."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow([*map(never_a_formula, forecasts.experts), "outcome"])
    events = zip(forecasts.reports[..., 0].tolist(), forecasts.outcomes.tolist(), strict=True)
    writer.writerows([*reports, outcome] for reports, outcome in events)
    return text.getvalue()
