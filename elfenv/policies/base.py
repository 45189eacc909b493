"""What every policy is: a rule from what an expert sees to what it reports."""

import warnings
from collections.abc import Callable
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elfenv.game import reports
from elfenv.game.observation import Layout, View
from elfenv.support.arrays import Floats, Floats32, tile
from elfenv.support.errors import InputError, one_of
from elfenv.support.specs import check_arguments, check_methods

_STATE_METHODS = {"start": ("games", "layout"), "update": ("state", "view", "report")}
_GAMES_TO_JUDGE = 64


class Policy:
    """A rule from what an expert sees to what it reports, over a batch of games.

    Define `report(view)`. To remember earlier rounds, define `start` and `update` too, and read
    `view.state`. The game carries that state, and copies it onto every branch when it looks ahead.
    It cannot copy what is kept on `self`, in a closure or in a global.

    Attributes:
        start: `start(games, layout)` gives the state before the first round: a NumPy array with
            the game as its first axis, or tuples, lists and dicts of such arrays and constants.
        update: `update(state, view, report)` gives the state after a round, from that round's view
            and the report [games, width] that was really made. It may reuse the memory of `state`.
        name: What results call it. By default, its spec or its class.
        reads_history: False promises that a report depends on the belief and the round alone.
        reads_selection: False promises that it ignores `selected`, which then shows 0.

    Example:
        >>> import elfenv, gymnasium, numpy as np
        >>> class Smooth(elfenv.Policy):
        ...     def start(self, games, layout):
        ...         return np.full((games, layout.width), 0.5)
        ...     def update(self, state, view, report):
        ...         return report
        ...     def report(self, view):
        ...         return (view.belief + view.state) / 2
        >>> env = gymnasium.make("elfenv/Expert-v0", rivals=Smooth, reward="advantage")
        >>> observation, info = env.reset(seed=0)
        >>> env.step(observation[:1])[1]  # Honesty has no advantage over itself.
        0.0
    """

    name: str = ""
    reads_history = True
    reads_selection = True
    # Declared only, since a subclass without state is free to use these names for other things.
    start: Callable[[int, Layout], Any]
    update: Callable[[Any, View, Floats], Any]

    def report(self, view: View) -> ArrayLike:
        """Reports [games, width]. It may be asked any number of times in a round."""
        raise InputError(f"The policy {self.name} must define report(self, view).")

    def check_fit(self, layout: Layout) -> None:
        """Raise an `InputError` with the reason if the policy cannot read such observations."""

    def legal_report(self, view: View, who: str = "") -> Floats:
        """`report`, checked and brought into range like any action."""
        belief = view.belief.copy(order="K")  # A careless policy might write to the view's.
        who = f"{who} (the policy {self.name})" if who else f"the policy {self.name}"
        return reports.from_report(reports.checked(self.report(view), belief.shape, who), belief)

    @cached_property
    def keeps_state(self) -> bool:
        """Whether it has `start` and `update`. If just one has the right arguments, it raises."""
        if not all(callable(getattr(self, method, None)) for method in _STATE_METHODS):
            return False
        faults = []
        for method, arguments in _STATE_METHODS.items():
            try:
                check_methods("policy", self, **{method: arguments})
            except InputError as fault:
                faults.append(fault)
        if len(faults) == 1:
            raise faults[0]
        return not faults

    def first_state(self, games: int, layout: Layout) -> Any:
        """`start`, checked, in memory that no other game or seat shares."""
        return tile(self._checked(self.start(games, layout), games, "start"), 1)

    def next_state(self, state: Any, view: View, report: Floats) -> Any:
        """`update`, checked."""
        view.state = state
        if (updated := self.update(state, view, report.copy())) is None:
            raise InputError(f"The update of the policy {self.name} must return the new state.")
        return self._checked(updated, len(report), "update")

    def _checked(self, state: Any, games: int, method: str) -> Any:
        if isinstance(state, dict | tuple | list):
            for part in state.values() if isinstance(state, dict) else state:
                self._checked(part, games, method)
        elif not _can_branch(state, games):
            shape = f" of shape {tuple(state.shape)}" if hasattr(state, "shape") else ""
            raise InputError(
                f"The {method} of the policy {self.name} gave a state with a "
                f"{type(state).__name__}{shape}, which cannot branch with the game. Use NumPy "
                f"arrays of numbers whose first axis is the game, here {games} long."
            )
        return state


def _can_branch(part: Any, games: int) -> bool:
    """Whether a part of a state is an array with a row for each game, or a constant."""
    if isinstance(part, np.ndarray):
        return bool(part.shape[:1] == (games,) and part.dtype != object)
    return isinstance(part, Number | str | np.bool_ | None)


class FunctionPolicy(Policy):
    """A user's function from observations [games, size] to actions [games, width].

    Where no kind of `action` is stated, they are reports.
    """

    def __init__(self, function: Callable[[Floats32], Any], action: str | None = None) -> None:
        check_arguments("policy", function, "observations")
        self.function, self.action = function, action
        self.name = getattr(function, "__name__", type(function).__name__)

    def report(self, view: View) -> Any:
        actions = self.function(view.observation)
        if self.action == "deviation":
            return view.belief + self._numbers(actions, view)
        # Reports average about what beliefs do, and deviations about 0.
        if self.action is None and len(view.belief) >= _GAMES_TO_JUDGE and not view["time"][0, 0]:
            reported, believed = self._numbers(actions, view).mean(), view.belief.mean()
            if reported < believed / 2:
                warnings.warn(
                    f"The policy {self.name} seems to return deviations, but they are read as "
                    "reports: on average they are under half of its beliefs. Say which they are, "
                    f'with elfenv.as_policy({self.name}, action="deviation") or action="report".',
                    stacklevel=1,
                )
        return actions

    def _numbers(self, actions: Any, view: View) -> Floats:
        return reports.checked(actions, view.belief.shape, f"the policy {self.name}")


def as_policy(network: Callable[[Floats32], Any], *, action: str) -> Policy:
    """Any trained network, as a policy to evaluate, audit or play as a rival.

    Args:
        network: A function from float32 observations [games, size] to actions [games, width],
            both NumPy arrays. It must apply any normalising that it was trained with.
        action: The `action` of the environment that it was trained on: "report" or "deviation".

    Returns:
        A `Policy` that reports what the environment would have made of those actions.

    Example:
        >>> import elfenv
        >>> still = elfenv.as_policy(lambda seen: 0 * seen[:, :1], action="deviation")
        >>> elfenv.evaluate(still, "leader", rounds=2, budget="quick").results[0].gain
        0.0
    """
    if not callable(network):
        raise InputError(f"network must be a function of observations, not {network!r:.60}.")
    return FunctionPolicy(network, one_of("action", action, ("report", "deviation")))
