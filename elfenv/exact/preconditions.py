"""What a proof takes for granted of a user's code, and so must be checked beside it.

If games of different sizes share a cache, it is emptied again, and each size must give the same
laws alone as after the others. That includes a `functools` cache that was filled before the call.
"""

from collections.abc import Sequence

import numpy as np

from elfenv.exact.counterexamples.coverage import Skipped
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.proofs.attempts import place_of_hooks
from elfenv.exact.proofs.footsteps import place_of_definition
from elfenv.exact.purity import ImpureError, require_pure_loss, require_pure_rule, trial_laws
from elfenv.exact.snapshot import Snapshot
from elfenv.game.losses import OwnLoss
from elfenv.mechanisms import Limit, fault_of, is_built_in, sized
from elfenv.mechanisms.base import Mechanism
from elfenv.mechanisms.description import Description
from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError
from elfenv.support.reach import Reach
from elfenv.support.words import counted


class Preconditions:
    """Make it before the search runs, since a counter may stop counting after many calls."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.warnings = Description(search.mechanism).warnings
        self.impurity = ""
        """Why the rule or the loss is not known to be a function of its input."""
        self.mixes_sizes = False
        """Whether a game of one size was changed by what games of other sizes left behind."""
        self._added = search.moves.accounts - 1
        """Sizes count people, and a mechanism is prepared for their seats."""
        self._place = place_of_hooks(search.mechanism)
        """Where the code that is at fault begins."""
        self._faults: list[Skipped] = []
        self._tried: list[tuple[int, int]] = []
        self._at_first = Snapshot(search.mechanism, "self")
        try:
            require_pure_loss(search.loss, search.classes)
        except ImpureError as error:
            assert isinstance(search.loss, OwnLoss)
            self.impurity, self._place = str(error), place_of_definition(search.loss.function)
        self.check(search.experts[:1], search.rounds[-1:])

    def check(
        self, experts: Sequence[int], horizons: Sequence[int], *, is_proved: bool = False
    ) -> None:
        """Try the rule at these sizes. The longest stands for all, unless it reads its horizon."""
        if is_built_in(self.search.mechanism):
            return
        for crowd in experts:
            for horizon in reversed(horizons):
                if self.impurity:
                    return
                mechanism = self._sized(crowd, horizon)
                if mechanism is None:
                    continue
                self._tried.append((crowd, horizon))
                if not self._reads_horizon_in_trial(mechanism, is_proved):
                    break

    def check_caches(self, *also: tuple[int, int]) -> None:
        """Each size that was tried must play the same as if no other had come before it."""
        if self.impurity:
            return
        changes = Reach(self.search.mechanism, "self").changes_since(self._at_first)
        if not (changes or self._at_first.had_cached_results):
            return
        after_others = {size: self._laws(*size) for size in [*also, *self._tried]}
        for (experts, rounds), laws in after_others.items():
            self._at_first.restore()
            alone = self._laws(experts, rounds)
            if len(alone) != len(laws) or not all(map(np.array_equal, alone, laws)):
                self.mixes_sizes = True
                self.impurity = (
                    f"with {experts} experts and {counted(rounds, 'round')} it uses what it kept "
                    "from a game of another size. Work that out in prepare, and keep it on self"
                )
                break
        self._at_first.restore()

    @property
    def breach(self) -> str:
        """The broken promise at the smallest size that had one, or nothing."""
        search = self.search
        if is_built_in(search.mechanism) and not isinstance(search.loss, OwnLoss):
            return ""
        breaches = {
            (one.experts, one.rounds): one
            for one in [*self._faults, *search.faults, *search.coverage.skipped]
            if not isinstance(one.reason, Limit) and not self._refuses(one.experts, one.rounds)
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
        found = [self._with_place(one) for one in (impurity, self.breach) if one]
        return [*found, *self.warnings]

    def _with_place(self, failure: str) -> str:
        if self._place and ", line " not in failure:
            return f"{failure} See {self._place}."
        return failure

    def _reads_horizon_in_trial(self, mechanism: Mechanism, is_proved: bool) -> bool:
        description = Description(mechanism)
        self.warnings = list(dict.fromkeys([*self.warnings, *description.warnings]))
        try:
            classes, names = self.search.classes, self._at_first.names
            was_read = require_pure_rule(mechanism, classes, names, is_proved)
            return was_read or description.names_horizon
        except ImpureError as error:
            self.impurity = str(error)
        except Exception as error:
            self._blame(error, mechanism.experts - self._added, mechanism.rounds)
        return False

    def _laws(self, experts: int, rounds: int) -> list[Floats]:
        mechanism = self._sized(experts, rounds)
        try:
            return [] if mechanism is None else trial_laws(mechanism, self.search.classes)
        except Exception as error:
            self._blame(error, experts, rounds)
            return []

    def _blame(self, error: Exception, experts: int, rounds: int) -> None:
        """Keep a fault of the rule's. One of elfenv's own is raised again."""
        reason = fault_of(self.search.mechanism, error)
        if reason is None:
            raise error
        self._faults.append(Skipped(experts, rounds, reason))
        if isinstance(reason, Limit):
            self.impurity = f"its code could not be tried: {reason.rstrip('.')}"

    def _sized(self, experts: int, rounds: int) -> Mechanism | None:
        """None at a size that its `prepare` refuses, or fails at."""
        try:
            return sized(self.search.mechanism, experts=experts + self._added, rounds=rounds)
        except InputError:
            return None
        except Exception as error:
            self._blame(error, experts, rounds)
            return None

    def _refuses(self, experts: int, rounds: int) -> bool:
        """Such a size has no game. A crash in `prepare` is no refusal."""
        try:
            sized(self.search.mechanism, experts=experts + self._added, rounds=rounds)
        except Exception as error:
            return isinstance(error, InputError)
        return False
