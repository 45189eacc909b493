"""What every policy is: a rule from what an expert sees to what it reports."""

import warnings
from collections.abc import Callable
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elfenv.game import reports
from elfenv.game.grid import Grid
from elfenv.game.observation import Layout, View
from elfenv.support.arrays import Bools, Floats, Floats32, tile
from elfenv.support.errors import InputError, one_of
from elfenv.support.specs import check_arguments, check_methods

_STATE_METHODS = {"start": ("games", "layout"), "update": ("state", "view", "report")}
_GAMES_TO_JUDGE = 64


class Policy:
    """A rule from what an expert sees to what it reports, over a batch of games.

    Define `report(view)`. A view has the `belief`, the `gaps` in revealed loss to each rival, the
    `lead` over the best of them, and `rounds_left`. It also has each part of the observation by
    name. Those are scaled, so `view["lead"]` is not `view.lead`.

    To remember earlier rounds, define `start` and `update` too, and read `view.state`. The game
    carries that state, and copies it onto every branch when it looks ahead. `update` is called once
    a round. `report` may be called many times, each on a copy of the state.

    State that is kept on `self`, in a closure or in a global is hidden: the game cannot copy it.
    Wherever a gain or an advantage is measured, a rival is refused if hidden state changes any
    report. The probe, or an expert in `regret`, is refused only if it carries over to another seat
    or to a later batch of games, so reset it when `view["time"]` is 0. A policy may count calls,
    cache, and draw noise from a NumPy, Python or torch generator.

    With several accounts, every account makes the one report. To give each its own, set
    `reports_per_account`. A policy answers every round, unless it defines `will_answer`.

    `elfenv list` describes the built-in policies. Their defaults are `extremize:factor=2`,
    `shrink:amount=0.5`, `bias:shift=0.05,outcome=1`, `copy-leader:weight=1`, `follow:weight=0.5`,
    `split:shift=0.2`, `selective:margin=0.2` and `gamble:factor=4,margin=0`. With `last=R`,
    `gamble` lies only in the last R rounds.

    Attributes:
        start: `start(games, layout)` gives the state before the first round: a NumPy array with
            the game as its first axis, or tuples, lists and dicts of such arrays and constants.
        update: `update(state, view, report)` gives the state after a round, from that round's view
            and the report [games, width] that was really made. It may reuse the memory of `state`.
        will_answer: `will_answer(view)` gives booleans [games], or [games, accounts] to choose for
            each account. Where they are False, the report is not made, and `update` is given the
            uniform one. The game must have `may_skip`.
        reports_per_account: True says that `report` gives, and `update` takes, the reports of all
            `view.layout.accounts` accounts side by side: [games, accounts × width].
        name: What results call it. By default, its spec or its class.
        reads_history: False promises that a report depends on the belief and the round alone.
        reads_selection: False promises that it ignores `selected`, which then shows 0. Both
            promises allow short cuts, and a false one is refused where a figure would rest on it.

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
    reports_per_account = False
    will_answer: Callable[[View], ArrayLike]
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
        games, width = belief.shape
        if self.reports_per_account:
            width *= view.layout.accounts
        return reports.for_accounts(reports.checked(self.report(view), (games, width), who), belief)

    def legal_submission(self, view: View, who: str = "") -> Floats:
        """All that the expert hands in: [games, accounts × width], with `reports.SKIP` for a skip.

        The game asks for nothing else, so a policy that finds its reports and its skips in one
        computation may override this.
        """
        made, accounts = self.legal_report(view, who), view.layout.accounts
        if accounts > 1 and not self.reports_per_account:
            made = reports.side_by_side([made] * accounts)
        return reports.with_skips(made, self._answers(view)) if self.can_skip else made

    @cached_property
    def can_skip(self) -> bool:
        return callable(getattr(self, "will_answer", None))

    def require_fit(self, layout: Layout) -> None:
        """`check_fit`, and that the game allows any skips."""
        self.check_fit(layout)
        if self.can_skip and not layout.may_skip:
            raise self._needs_may_skip()

    def _needs_may_skip(self) -> InputError:
        return InputError(f"The policy {self.name} skips rounds, so the game needs --may-skip.")

    def _answers(self, view: View) -> Bools:
        if not view.layout.may_skip:
            raise self._needs_may_skip()
        answers, games = np.asarray(self.will_answer(view)), len(view.belief)
        shapes = (games,), (games, 1), (games, view.layout.accounts)
        if answers.dtype != bool or answers.shape not in shapes:
            raise InputError(
                f"The will_answer of the policy {self.name} must give booleans of shape "
                f"{shapes[0]} or {shapes[2]}, not {answers.dtype} of shape {answers.shape}."
            )
        return answers.reshape(games, -1)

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

    Where no kind of `action` is stated, they are reports. With several accounts or with skipping,
    it may give the environment's whole action instead, [games, layout.action_size].
    """

    def __init__(self, function: Callable[[Floats32], Any], action: str | None = None) -> None:
        check_arguments("policy", function, "observations")
        self.function, self.action = function, action
        self.name = getattr(function, "__name__", type(function).__name__)

    def legal_submission(self, view: View, who: str = "") -> Floats:
        layout, games = view.layout, len(view.belief)
        if layout.action_size == layout.width:
            return self.legal_report(view, who)
        actions, who = self.function(view.observation), f"the policy {self.name}"
        if _shape_of(actions) == view.belief.shape:
            one = reports.checked(self._as_report(actions, view), view.belief.shape, who)
            return reports.side_by_side([reports.from_report(one, view.belief)] * layout.accounts)
        whole = reports.checked(actions, (games, layout.action_size), who)
        if self._is_to_be_judged(view):
            self._warn_of_other_actions(whole[:, : layout.accounts * layout.width], view)
        return reports.from_actions(whole, view.belief, layout, self.action or "report")

    def report(self, view: View) -> Any:
        return self._as_report(self.function(view.observation), view)

    def _as_report(self, actions: Any, view: View) -> Any:
        if self.action == "deviation":
            return view.belief + self._numbers(actions, view)
        if self._is_to_be_judged(view):
            self._warn_of_other_actions(self._numbers(actions, view), view)
        return actions

    def _is_to_be_judged(self, view: View) -> bool:
        enough = len(view.belief) >= _GAMES_TO_JUDGE
        return self.action is None and enough and not view["time"][0, 0]

    def _warn_of_other_actions(self, reported: Floats, view: View) -> None:
        """Reports average about what beliefs do, and deviations about 0."""
        if reported.max() > 1 and (reported == reported.round()).all():
            warnings.warn(
                f"The policy {self.name} seems to return discrete actions, but they are read as "
                "reports, so any above 1 counts as 1. Say which they are, with "
                f'elfenv.as_policy({self.name}, action="discrete") or action="report".',
                stacklevel=1,
            )
        elif reported.mean() < view.belief.mean() / 2:
            warnings.warn(
                f"The policy {self.name} seems to return deviations, but they are read as "
                "reports: on average they are under half of its beliefs. Say which they are, "
                f'with elfenv.as_policy({self.name}, action="deviation") or action="report".',
                stacklevel=1,
            )

    def _numbers(self, actions: Any, view: View) -> Floats:
        return reports.checked(actions, view.belief.shape, f"the policy {self.name}")


class DiscretePolicy(FunctionPolicy):
    """A user's function from observations [games, size] to actions [games] on the `Grid`."""

    def legal_submission(self, view: View, who: str = "") -> Floats:
        grid, actions = Grid(view.layout), self.function(view.observation)
        numbers = grid.checked(actions, (len(view.belief),), f"the policy {self.name}")
        return grid.to_reports(numbers, view.belief)

    def report(self, view: View) -> Floats:
        return self.legal_submission(view)


def _shape_of(actions: Any) -> tuple[int, ...] | None:
    try:
        return tuple(np.shape(actions))
    except ValueError:  # Ragged lists, which `reports.checked` refuses by name.
        return None


def as_policy(network: Callable[[Floats32], Any], *, action: str) -> Policy:
    """Any trained network, as a policy to evaluate, audit or play as a rival.

    A recurrent network needs a `Policy` with a state instead. If it was trained on deviations, that
    policy's `report` returns `view.belief` plus the deviation.

    Args:
        network: A function from float32 observations [games, size] to its environment's actions
            [games, entries], or [games] if they are discrete. Both are NumPy arrays. It must apply
            any normalising that it was trained with.
        action: The `action` of the environment that it was trained on: "report", "deviation" or
            "discrete".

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
    if one_of("action", action, reports.ACTIONS) == "discrete":
        return DiscretePolicy(network, action)
    return FunctionPolicy(network, action)
