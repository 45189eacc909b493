"""What every mechanism is: a rule from past losses to the next selection, over a batch."""

from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from elfenv import kernels
from elfenv.arrays import Bools, Floats, Ints, games_last, in_full_precision, zeros
from elfenv.errors import InputError
from elfenv.mechanisms.dice import Dice

State = Any
"""An array with a leading game axis, or tuples, lists and dicts of such arrays and constants."""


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


class Mechanism:
    """A rule that selects one expert a round.

    The short way to write one is to define `law` alone. It then receives the past losses,
    [games, rounds so far, experts]. To keep a state of your own, define `start` and `update` too.

    Attributes:
        experts: The number of experts, set before `prepare` is called.
        rounds: The number of rounds, likewise.
        feedback: "full", "bandit" or "bandit+1".
        claim: What its authors say of it. Shown to users, and never used in a verdict.
        source: Where it was published.

    Example:
        >>> import elfenv
        >>> class Linear(elfenv.Mechanism):
        ...     def law(self, losses):
        ...         mean = losses.mean(axis=1)
        ...         return (1 - mean + mean.mean(axis=1, keepdims=True)) / self.experts
        >>> elfenv.selection_probabilities(Linear, [[0.0, 1.0]]).tolist()
        [0.75, 0.25]
    """

    feedback: Feedback = Feedback.FULL
    claim: str = "none stated"
    source: str = ""
    name: str = ""
    experts: int
    rounds: int

    def prepare(self) -> None:
        """Fill in and check settings that depend on `self.experts` and `self.rounds`."""

    def start(self, games: int, dice: Dice) -> Any:
        """The state before the first round."""
        return zeros(games, 0, self.experts)

    def update(self, state: Any, losses: Floats, selection: Any, dice: Dice) -> Any:
        """The state after a round. It may reuse the memory of `state`.

        `losses` is [games, experts], with NaN for each that the feedback model hides.
        `selection` is the round's `Selection`, or None if selections cannot matter.
        """
        return append_rounds(state, losses[:, None])

    def law(self, state: Any) -> Floats:
        """The exact probability [games, experts] of each expert being selected next."""
        raise InputError(f"The mechanism {self.name} must define law(self, losses).")

    def select(self, state: Any, dice: Dice) -> Selection:
        """Draw the next selection. It must follow `law`."""
        return Selection(dice.choose(checked_law(self, state)))

    @cached_property
    def selections_inform(self) -> bool:
        """Whether the state may hold a draw or a selection. Assumed of any state of its own."""
        return not inherits(self, Mechanism, "start", "update")

    def law_cost(self, rounds: int) -> float:
        """About how many operations one game's law takes, where that far exceeds its state."""
        return 0.0


def inherits(mechanism: Mechanism, rule: type[Mechanism], *parts: str) -> bool:
    """Whether these methods and settings of a mechanism are the very ones that `rule` states."""
    own = [getattr(mechanism, part, None) for part in parts]
    return [getattr(one, "__func__", one) for one in own] == [getattr(rule, part) for part in parts]


def keeps_history(mechanism: Mechanism) -> bool:
    """Whether its state is the table of past losses."""
    return inherits(mechanism, Mechanism, "update")


def append_rounds(history: Floats, rounds: Floats) -> Floats:
    games, played, experts = history.shape
    longer = zeros(games, played + rounds.shape[1], experts)
    return np.concatenate([history, rounds], axis=1, out=longer)


def checked_law(mechanism: Mechanism, state: State) -> Floats:
    """The mechanism's law, refused unless it is one."""
    name, experts = mechanism.name, mechanism.experts
    if isinstance(state, np.ndarray) and state.ndim == 3 and keeps_history(mechanism):
        if state.shape[1] == 0:
            return np.full((len(state), experts), 1 / experts)
        state = state.view()
        state.flags.writeable = False
    law = in_full_precision(mechanism.law(state), f"The law of {name}")
    games = state.shape[:1] if isinstance(state, np.ndarray) else law.shape[:1]
    if law.shape != (*games, experts) or law.ndim != 2:
        raise InputError(
            f"The law of {name} has shape {law.shape}; it must be [games, experts], "
            f"with {experts} experts."
        )
    if (game := kernels.laws.first_invalid(games_last(law))) >= 0:
        hint = " Unrevealed losses are NaN." if mechanism.feedback != Feedback.FULL else ""
        raise InputError(
            f"The law of {name} gave {law[game]}: probabilities must not be negative, and "
            f"must sum to 1.{hint}"
        )
    return law
