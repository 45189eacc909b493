"""What a proof takes for granted of a user's code, and so must be checked beside it."""

from collections.abc import Sequence
from contextlib import suppress

from elfenv.exact.counterexamples.coverage import Skipped
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.purity import ImpureError, require_pure_loss, require_pure_rule
from elfenv.game.losses import OwnLoss
from elfenv.mechanisms import Limit, fault_of, is_built_in, sized
from elfenv.mechanisms.base import Mechanism
from elfenv.mechanisms.description import Description
from elfenv.support.words import counted


class Preconditions:
    """Make it before the search runs, since a counter may stop counting after many calls."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.warnings = Description(search.mechanism).warnings
        self.impurity = ""
        """Why the rule or the loss is not known to be a function of its input."""
        self._added = search.moves.accounts - 1
        """Sizes count people, and a mechanism is prepared for their seats."""
        self._faults: list[Skipped] = []
        try:
            require_pure_loss(search.loss, search.classes)
        except ImpureError as error:
            self.impurity = str(error)
        self.check(search.experts[:1], search.rounds[-1:])

    def check(self, experts: Sequence[int], horizons: Sequence[int]) -> None:
        """Try the rule at these sizes. The longest stands for all, unless it reads its horizon."""
        if is_built_in(self.search.mechanism):
            return
        for crowd in experts:
            for horizon in reversed(horizons):
                if self.impurity:
                    return
                mechanism = self._sized(crowd, horizon)
                if mechanism is not None and not self._reads_horizon_in_trial(mechanism):
                    break

    @property
    def breach(self) -> str:
        """The broken promise at the smallest size that had one, or nothing."""
        search = self.search
        if is_built_in(search.mechanism) and not isinstance(search.loss, OwnLoss):
            return ""
        breaches = {
            (one.experts, one.rounds): one
            for one in [*self._faults, *search.coverage.skipped]
            if not isinstance(one.reason, Limit) and self._sized(one.experts, one.rounds)
        }
        if not breaches:
            return ""
        first = breaches[min(breaches)]
        return (
            f"It breaks the contract at {len(breaches):,} of the sizes tried, first with "
            f"{first.experts} experts and {counted(first.rounds, 'round')}: "
            f"{first.reason.rstrip('.')}. If it is not meant for that size, raise a ValueError in "
            "prepare."
        )

    @property
    def failures(self) -> list[str]:
        """Sentences, each of which bars a proof."""
        impurity = self.impurity and f"No proof can cover it, as {self.impurity}."
        return [one for one in (impurity, self.breach, *self.warnings) if one]

    def _reads_horizon_in_trial(self, mechanism: Mechanism) -> bool:
        description = Description(mechanism)
        self.warnings = list(dict.fromkeys([*self.warnings, *description.warnings]))
        try:
            return require_pure_rule(mechanism, self.search.classes) or description.names_horizon
        except ImpureError as error:
            self.impurity = str(error)
        except Exception as error:
            if (reason := fault_of(mechanism, error)) is None:
                raise
            self._faults.append(Skipped(mechanism.experts - self._added, mechanism.rounds, reason))
            if isinstance(reason, Limit):
                self.impurity = f"its code could not be tried: {reason.rstrip('.')}"
        return False

    def _sized(self, experts: int, rounds: int) -> Mechanism | None:
        """None at a size that its `prepare` refuses, which has no game."""
        with suppress(Exception):
            return sized(self.search.mechanism, experts=experts + self._added, rounds=rounds)
        return None
