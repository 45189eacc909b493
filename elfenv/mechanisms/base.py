"""What every mechanism is: a rule from the past to the next selection, or to payments."""

from enum import StrEnum
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from elfenv import kernels
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.horizon import Horizon
from elfenv.support.arrays import (
    Bools,
    Floats,
    Ints,
    games_last,
    in_full_precision,
    map_arrays,
    zeros,
)
from elfenv.support.errors import InputError

if TYPE_CHECKING:
    from elfenv.mechanisms.description import Description

State = Any
"""An array with a leading game axis, or tuples, lists and dicts of such arrays and constants."""
_KEPT_DESCRIPTION = "_kept_description"
_MOST_PAYMENT = 1e50  # A variance squares it, times an incentive's weight.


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


class History(NamedTuple):
    """The past rounds, for a rule that reads more than losses. A part it does not name is None."""

    losses: Floats
    reports: Floats | None
    outcomes: Ints | None
    answered: Bools | None


DETAILS = History._fields[1:]
"""What a rule may read besides the losses, by naming it as a parameter."""


class Mechanism:
    """A rule that selects one expert a round, or pays each an amount.

    The short way to write one is to define `law` alone, or `payments`. It then receives the past
    losses, [games, rounds so far, experts]. It may also name `reports` [games, rounds, experts,
    width], `outcomes` [games, rounds] and `answered` [games, rounds, experts], as parameters with
    no default. With two outcomes the width is 1, for the probability of outcome 1. Otherwise it is
    the number of outcomes. `answered` is false for a skip. A plain function of `losses` works as a
    mechanism too.

    To keep a state of your own, define `start` and `update` too. Then it is `update` that names
    those parameters, after `dice` and for one round. A state is made of arrays with one row a game,
    alone or in tuples, lists and dicts. Anything else in it must be the same for all games. The
    first selection is whatever `law` gives for the starting state.

    Where the feedback model hides an expert, its loss and report are NaN, and `answered` is false.
    A rule that pays amounts has full feedback.

    Draw all randomness from `dice`, which has `choose(chances)`, `pick(games, options)`,
    `coins(games, count)`, `bernoulli(probabilities)` and `ranks(games, count)`.

    Three ways of naming things bring a warning, and bar a proof. In `law(self, reports)`, the
    first parameter still gets the losses. A parameter `answered=True` keeps that default. A lottery
    that defines both `probabilities` and `chances`, which is another name for it, plays `chances`.

    A subclass of a built-in mechanism that changes its rule loses the built-in's accelerator, and
    is slower.

    Attributes:
        experts: The number of experts, set before `prepare` is called.
        rounds: The number of rounds, likewise.
        feedback: "full", "bandit" or "bandit+1".
        payment_range: The least and the most that `payments` can give. Optional, and enforced.
            It sets how small a gain counts as zero, and how much a case too rare to sample could
            be worth. By default, it is estimated from extreme tables of losses.
        in_plain_words: The rule in a sentence, for `compare`. By default, its docstring's start.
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
    payment_range: tuple[float, float] | None = None
    in_plain_words: str = ""
    claim: str = "none stated"
    source: str = ""
    name: str = ""
    experts: int
    rounds = Horizon()

    def prepare(self) -> None:
        """Fill in and check settings that depend on `self.experts` and `self.rounds`.

        To refuse a setting or a size, raise `ValueError`.
        """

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
        raise InputError(
            f"The mechanism {self.name} must define law(self, losses) or payments(self, losses)."
        )

    def payments(self, state: Any) -> Floats:
        """In place of `law`: what each expert would be paid [games, experts], were this the end."""
        raise InputError(f"The mechanism {self.name} selects an expert, and pays no amounts.")

    def select(self, state: Any, dice: Dice) -> Selection:
        """Draw the next selection, as an `elfenv.mechanisms.base.Selection`.

        Its `expert` must follow `law`. Under "bandit+1", its `extra` is the other expert who is
        read.
        """
        return Selection(dice.choose(checked_law(describe(self), state)))

    @cached_property
    def selections_inform(self) -> bool:
        """Whether the state may hold a draw or a selection. Assumed of any state of its own.

        Set it to False for speed if feedback is full and the state holds neither. `update` then
        gets None for the selection. That is ignored under limited feedback.
        """
        return not describe(self).state_follows_losses

    def law_cost(self, rounds: int) -> float:
        """About how many operations one game's law takes, where that far exceeds its state."""
        return 0.0


def describe(mechanism: Mechanism) -> "Description":
    """What kind of rule it is. `Dynamics.description` keeps the answer for a loaded one."""
    kept: Description | None = getattr(mechanism, _KEPT_DESCRIPTION, None)
    if kept is not None and kept.mechanism is mechanism:  # A copy may have been changed.
        return kept
    return _description_class()(mechanism)


def keep_description(mechanism: Mechanism) -> None:
    """Spare `describe` its work in each round, for a mechanism whose hooks will not change."""
    vars(mechanism)[_KEPT_DESCRIPTION] = describe(mechanism)


@cache
def _description_class() -> type["Description"]:
    from elfenv.mechanisms.description import Description  # It imports every rule, so comes last.

    return Description


def append_rounds(history: Floats, rounds: Floats) -> Floats:
    games, played, *rest = history.shape
    longer = zeros(games, played + rounds.shape[1], *rest, dtype=history.dtype)
    return np.concatenate([history, rounds], axis=1, out=longer)


def apply_rule(description: "Description", state: State) -> Any:
    """What its `payments` or `law` returns for a state, unchecked."""
    rule = description.payoff
    if not isinstance(state, History):
        return rule(state)
    first, *others = description.parameters
    named = {name: getattr(state, name) for name in others}
    if first == "losses":
        return rule(state.losses, **named)
    return rule(**{first: getattr(state, first)}, **named)


def _read_only(array: Any) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view


def checked_law(description: "Description", state: State) -> Floats:
    """The mechanism's law, or else its payments, refused unless they are such."""
    mechanism = description.mechanism
    name, experts, paying = mechanism.name, mechanism.experts, description.pays
    table = state.losses if isinstance(state, History) else state
    if isinstance(table, np.ndarray) and table.ndim == 3 and description.keeps_history:
        if table.shape[1] == 0:
            return np.full((len(table), experts), 0.0 if paying else 1 / experts)
        state = map_arrays(_read_only, state)
    what = f"The table of payments of {name}" if paying else f"The law of {name}"
    law = in_full_precision(apply_rule(description, state), what)
    games = table.shape[:1] if isinstance(table, np.ndarray) else law.shape[:1]
    if law.shape != (*games, experts) or law.ndim != 2:
        raise InputError(
            f"{what} has shape {law.shape}; it must be [games, experts], with {experts} experts."
        )
    if paying:
        low, high = mechanism.payment_range or (-_MOST_PAYMENT, _MOST_PAYMENT)
        slack = 1e-9 * (high - low)
        if law.size and not low - slack <= law.min() <= law.max() <= high + slack:
            row = law[~((law >= low - slack) & (law <= high + slack)).all(axis=1)][0]
            raise InputError(
                f"{name} paid {row}: amounts must be finite, and within its payment_range, from "
                f"{low:g} to {high:g}."
            )
        return law
    if (game := kernels.laws.first_invalid(games_last(law))) >= 0:
        hint = " Unrevealed losses are NaN." if mechanism.feedback != Feedback.FULL else ""
        raise InputError(
            f"The law of {name} gave {law[game]}: probabilities must not be negative, and "
            f"must sum to 1.{hint}"
        )
    return law
