"""What every mechanism is: a rule from past losses to the next selection, over a batch."""

import copy
from collections.abc import Callable
from enum import StrEnum
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from elfenv import kernels
from elfenv.arrays import (
    Bools,
    Floats,
    Ints,
    games_last,
    in_full_precision,
    join,
    one_hot,
    take,
    tile,
    zeros,
)
from elfenv.errors import InputError, TooLargeError, unknown_name
from elfenv.mechanisms.dice import Dice, SharedDice, every_roll

State = Any
"""An array with a leading game axis, or tuples, lists and dicts of such arrays and constants."""

_MOST_PATH_CELLS = 5_000_000
_LOOKING_AHEAD = ("catch_up", "outlook", "outlook_is_exact", "marginal_law")
_SHORT_CUTS = {
    "start": ("marginal_law",),
    "select": _LOOKING_AHEAD,
    "update": (*_LOOKING_AHEAD, "selections_inform"),
    "law": (
        "outlook",
        "outlook_is_exact",
        "marginal_law",
        "estimate_law",
        "law_is_cheap",
        "select",
    ),
}


class Feedback(StrEnum):
    """Whose reports a round reveals, to the mechanism and to the experts alike."""

    FULL = "full"
    BANDIT = "bandit"
    BANDIT_PLUS_ONE = "bandit+1"


class Selection(NamedTuple):
    """A round's selection in each game."""

    expert: Ints
    extra: Ints | None = None
    """Under `bandit+1`, the other expert whose report is read, or −1 for none."""
    explored: Bools | None = None


class Fork(NamedTuple):
    """Several versions of one round, each followed by the same future."""

    state: State
    selection: Selection | None
    now: Floats
    """This round's losses, [versions × games, experts], one version after another."""
    future: Floats
    """Later rounds' losses, [games, len(weights) − 1, experts]."""
    weights: Floats
    """The worth of the selection after this round and after each later one."""
    expert: int


class Mechanism:
    """A rule that selects one expert a round.

    The short way to write one is to define `law` alone. It then receives the past losses,
    [games, rounds so far, experts]. To keep a state of your own, define `start` and `update` too.
    `self.experts` and `self.rounds` hold the game's size.
    """

    feedback: Feedback = Feedback.FULL
    claim: str = "none stated"
    """What its authors say of it. Shown to users, and never used in a verdict."""
    name: str = ""
    experts: int
    rounds: int

    def __init_subclass__(cls) -> None:
        """A built-in's short cuts restate its rule, so a subclass with another rule loses them."""

        def owner(name: str) -> type:
            return next(parent for parent in cls.__mro__ if name in vars(parent))

        def is_ours(name: str) -> bool:
            return owner(name).__module__.startswith("elfenv.")

        stale = {name for rule, names in _SHORT_CUTS.items() if not is_ours(rule) for name in names}
        if cls.feedback != Feedback.FULL:
            stale.discard("select")  # It also draws whose report is read.
        for name in stale:
            if is_ours(name) and owner(name) is not Mechanism:
                setattr(cls, name, vars(Mechanism)[name])

    def prepare(self) -> None:
        """Fill in and check settings that depend on `self.experts` and `self.rounds`."""

    def start(self, games: int, dice: Dice) -> State:
        """The state before the first round."""
        return zeros(games, 0, self.experts)

    def law(self, state: State) -> Floats:
        """The exact chance [games, experts] of each expert being selected next."""
        raise InputError(f"The mechanism {self.name} must define law(self, losses).")

    def select(self, state: State, dice: Dice) -> Selection:
        """Draw the next selection."""
        return Selection(dice.choose(self.checked_law(state)))

    def update(self, state: State, losses: Floats, selection: Any, dice: Dice) -> State:
        """The state after a round. It may reuse the memory of `state`.

        `losses` is [games, experts], with NaN for each that the feedback model hides.
        `selection` is the round's `Selection`, or None unless `selections_inform`.
        """
        return _append(state, losses[:, None])

    @property
    def selections_inform(self) -> bool:
        """Whether a past selection can bear on later ones. Assumed of any state of its own."""
        return self.feedback != Feedback.FULL or not self._keeps_history

    # The engine calls what follows. A mechanism overrides some of it, for speed alone.

    def sized(self, *, experts: int, rounds: int) -> Self:
        """A copy that is ready for games of this size."""
        ready = copy.copy(self)
        try:
            if self.feedback not in list(Feedback):
                raise unknown_name("feedback", self.feedback, map(str, Feedback))
            vars(ready).update(experts=experts, rounds=rounds, feedback=Feedback(self.feedback))
            ready.prepare()
        except ValueError as error:
            raise InputError(f"In the mechanism {self.name!r}: {error}") from error
        return ready

    def revealed(self, selection: Selection | None) -> Bools | None:
        """Whose reports [games, experts] the round reveals; None when all are."""
        if self.feedback == Feedback.FULL or selection is None:
            return None
        revealed = one_hot(selection.expert, self.experts)
        if self.feedback == Feedback.BANDIT_PLUS_ONE and selection.extra is not None:
            revealed |= one_hot(selection.extra, self.experts)
        return revealed

    def feed(self, state: State, losses: Floats, selection: Selection | None, dice: Dice) -> State:
        """`update`, shown only what the feedback model allows."""
        revealed = self.revealed(selection)
        # Always new memory, since an `update` that works in place must not change the scores.
        seen = losses.copy(order="K") if revealed is None else np.where(revealed, losses, np.nan)
        return self.update(state, seen, selection if self.selections_inform else None, dice)

    def checked_law(self, state: State) -> Floats:
        """`law`, refused unless it is one."""
        if self._keeps_history:
            if state.shape[1] == 0:
                return np.full((len(state), self.experts), 1 / self.experts)
            state = state.view()
            state.flags.writeable = False
        law = in_full_precision(self.law(state), f"The law of {self.name}")
        games = state.shape[:1] if isinstance(state, np.ndarray) else law.shape[:1]
        if law.shape != (*games, self.experts) or law.ndim != 2:
            raise InputError(
                f"The law of {self.name} has shape {law.shape}; it must be [games, experts], "
                f"with {self.experts} experts."
            )
        if (game := kernels.laws.first_invalid(games_last(law))) >= 0:
            hint = " Unrevealed losses are NaN." if self.feedback != Feedback.FULL else ""
            raise InputError(
                f"The law of {self.name} gave {law[game]}: chances must not be negative, and "
                f"must sum to 1.{hint}"
            )
        return law

    @property
    def law_is_cheap(self) -> bool:
        """Whether `estimate_law` is exact at this size."""
        return True

    @property
    def outlook_is_exact(self) -> bool:
        """Whether `outlook` is free of the mechanism's own random draws."""
        return self.law_is_cheap and not self.selections_inform

    def estimate_law(self, state: State, dice: Dice, focus: int) -> Floats:
        """An unbiased estimate of `law`, with no noise from the draw of step `focus`."""
        return self.checked_law(state)

    def catch_up(self, state: State, losses: Floats, dice: Dice) -> State:
        """Play the rounds of losses [games, rounds, experts] on each of `dice.copies` copies."""
        losses = tile(losses, dice.copies)
        if self._keeps_history and not self.selections_inform:
            return _append(state, losses)
        for step in range(losses.shape[1]):
            selection = self.select(state, dice) if self.selections_inform else None
            state = self.feed(state, losses[:, step], selection, dice)
        return state

    def outlook(self, fork: Fork, rng: np.random.Generator) -> Floats:
        """An unbiased estimate [versions × games] of the expert's payoff, on shared luck."""
        copies = len(fork.now) // len(fork.future)
        dice = SharedDice(rng, copies, reweigh=True)
        state = self.feed(tile(fork.state, copies), fork.now, tile(fork.selection, copies), dice)
        payoff, played = np.zeros(len(fork.now)), 0
        for step in np.flatnonzero(fork.weights).tolist():
            if step > played:
                state, played = self.catch_up(state, fork.future[:, played:step], dice), step
            chance = self.checked_law(state)[:, fork.expert]
            payoff += fork.weights[step] * dice.likelihood * chance
        return payoff

    def marginal_law(self, losses: Floats) -> Floats:
        """The exact law [experts] after losses [rounds, experts], over all the mechanism's luck."""

        def play(state: State, row: Floats, games: int, dice: Dice) -> State:
            selection = self.select(state, dice) if self.selections_inform else None
            return self.feed(tile(state, 1), np.tile(row, (games, 1)), selection, dice)

        chances, state = self._gather(np.ones(1), lambda dice: self.start(1, dice))
        for row in losses:
            step = partial(play, state, row, len(chances))
            chances, state = self._gather(chances, step)
        law: Floats = chances @ self.checked_law(state)
        return law

    def _gather(self, chances: Floats, run: Callable[[Dice], State]) -> tuple[Floats, State]:
        """Every possible result of `run`, as one batch with its chances."""
        paths, cells = [], 0
        for chance, state in every_roll(run):
            possible = np.flatnonzero(chances * chance > 0)
            paths.append(take((chances * chance, state), possible))
            cells += len(possible) * self.experts * (self.rounds if self._keeps_history else 1)
            if cells > _MOST_PATH_CELLS:
                raise TooLargeError(
                    f"The exact law of {self.name} sums over too many past draws for this table. "
                    "Use fewer rounds, or estimate it with `replay`."
                )
        return join(paths)

    @property
    def _keeps_history(self) -> bool:
        return type(self).update is Mechanism.update


def _append(history: Floats, rounds: Floats) -> Floats:
    games, played, experts = history.shape
    longer = zeros(games, played + rounds.shape[1], experts)
    return np.concatenate([history, rounds], axis=1, out=longer)
