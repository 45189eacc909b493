"""What every policy is: a rule from what an expert sees to what it reports."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from elfenv.arrays import Floats, Floats32
from elfenv.errors import InputError
from elfenv.game import reports
from elfenv.game.observation import Layout, View
from elfenv.specs import check_arguments


class Policy:
    """Subclass it and define `report`."""

    name: str = ""
    reads_history = True
    """False promises that a report depends on the belief alone."""
    reads_selection = True
    """False lets the engine skip drawing selections, and show 0 for `selected`."""

    def report(self, view: View) -> ArrayLike:
        """Reports [games, width]."""
        raise InputError(f"The policy {self.name} must define report(self, view).")

    def check_fit(self, layout: Layout) -> None:
        """Raise an `InputError` with the reason if the policy cannot read such observations."""

    def legal_report(self, view: View, who: str = "") -> Floats:
        """`report`, checked and brought into range like any action."""
        belief = view.belief.copy(order="K")  # A careless policy might write to the view's.
        who = f"{who} (the policy {self.name})" if who else f"the policy {self.name}"
        return reports.from_report(reports.checked(self.report(view), belief.shape, who), belief)


class FunctionPolicy(Policy):
    """A user's function from observations [games, size] to reports [games, width]."""

    def __init__(self, function: Callable[[Floats32], Any]) -> None:
        check_arguments("policy", function, "observations")
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)

    def report(self, view: View) -> Any:
        return self.function(view.observation)
