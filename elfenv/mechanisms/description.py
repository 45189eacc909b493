"""What kind of rule a mechanism is. Nothing else looks at which hooks a class overrides."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from enum import Enum, auto
from functools import cached_property
from types import MethodType
from typing import Any, NamedTuple

from elfenv.mechanisms.base import DETAILS, History, Mechanism
from elfenv.mechanisms.contests import PeerScores, Shares
from elfenv.mechanisms.elf import FplElf, FplSelf
from elfenv.mechanisms.elf_bandit import CandidateLottery, FplElfDecoupled, FplElfEps, FplSelfEps
from elfenv.mechanisms.horizon import HorizonWatch
from elfenv.mechanisms.knockout import KnockoutElf
from elfenv.mechanisms.leaders import FplWalk, Hedge, Leader, Totals
from elfenv.mechanisms.lottery import KeptLottery, Lottery
from elfenv.mechanisms.naming import misnamed_losses, two_lotteries, unread_answers
from elfenv.mechanisms.weights import Wsu
from elfenv.support.reach import Parts as Places
from elfenv.support.reach import Reach

UNPREPARED = "_unprepared"
"""The attribute in which a sized mechanism keeps a copy of itself from just before `prepare`."""

_WAYS_TO_THE_HORIZON = {
    *("rounds", "payment_range", "unwatched_horizon", UNPREPARED),
    *("vars", "__dict__", "__getstate__", "__reduce__", "__reduce_ex__"),
}
_SETTINGS_OF_A_LOTTERY = ("most_wins", "independent", "exploration", "feedback")

Parts = Callable[[Any], tuple[Any, ...]]
"""Picks the same hooks and settings from a mechanism as from a class."""


class Accelerator(Enum):
    """A faster way to run a rule. `game.dynamics.accelerators` has the code of each."""

    FPL_ELF = auto()
    REDRAWN = auto()
    KEPT = auto()
    REDRAWN_CANDIDATES = auto()
    KEPT_CANDIDATES = auto()
    KNOCKOUT = auto()
    LEADER = auto()
    HEDGE = auto()
    TOTALS = auto()
    WALK = auto()
    ONE_PLAY = auto()
    PAID_TOTALS = auto()
    PAID_SCORES = auto()


class LotteryKind(NamedTuple):
    kept: bool
    """Whether a round's point is drawn once, and not afresh for each selection."""
    has_candidate: bool
    """Whether only a round's candidate is read, and can get its point."""


class _ReachToHorizon(Reach):
    """It stops at the first way to the horizon, as the walk is repeated at every size."""

    def parts_of(self, place: str, thing: Any) -> Places:
        yield from super().parts_of(place, thing)
        if self.read & _WAYS_TO_THE_HORIZON:
            self.opaque = "the horizon"


class Description:
    """The facts about one mechanism. Each is worked out when it is first asked for."""

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism

    @cached_property
    def pays(self) -> bool:
        """Whether it pays amounts, where others select."""
        return not self._is(self.mechanism.payments, Mechanism.payments)

    @cached_property
    def selects(self) -> bool:
        """Whether it defines a law or a selection."""
        return self.defines_law or self.has_own_select

    @cached_property
    def defines_law(self) -> bool:
        return not self._is(self.mechanism.law, Mechanism.law)

    @cached_property
    def has_own_select(self) -> bool:
        """Whether it selects other than by one draw from its law."""
        return not self._is(self.mechanism.select, Mechanism.select)

    @cached_property
    def keeps_history(self) -> bool:
        """Whether each round is added to a table of the past."""
        return self._is(self.mechanism.update, Mechanism.update)

    @cached_property
    def keeps_state(self) -> bool:
        """Whether it starts or updates a state of its own."""
        return not self._shares(Mechanism, _state)

    @cached_property
    def state_follows_losses(self) -> bool:
        """Whether its state is known to hold no draw and no selection."""
        if any(self._shares(rule, _state) for rule in (Mechanism, Totals, PeerScores, Wsu)):
            return True
        return any(self._shares(rule, _recorded_lotteries) for rule in (Lottery, FplElf))

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The parts of `History` that its law or payments take. Only "losses" may be renamed."""
        names = _parameter_names(self.payoff)
        named = [name for name in names if name in History._fields]
        # A law's only parameter is the losses whatever its name, as in the first release.
        if names and names[0] in DETAILS and (self.pays or len(named) > 1):
            return tuple(named)
        return ("losses", *(name for name in names[1:] if name in DETAILS))

    @cached_property
    def reads(self) -> tuple[str, ...]:
        """Which of "reports", "outcomes" and "answered" it receives."""
        if self.keeps_history:
            return tuple(part for part in DETAILS if part in self.parameters)
        named = _parameter_names(self.mechanism.update)[4:]
        return tuple(part for part in DETAILS if part in named)

    @cached_property
    def warnings(self) -> list[str]:
        """Where the code that is played may not be what its author meant. Each bars a proof."""
        law_gets_losses = self.keeps_history and self.parameters[0] == "losses"
        found = list(misnamed_losses(self.mechanism, law_gets_losses=law_gets_losses))
        found += unread_answers(self.mechanism)
        if self.lottery is not None:
            found += two_lotteries(self.mechanism)
        if self._changes_only_the_redraw():
            found.append(
                f"The redraw of {self.mechanism.name} is not played, so these figures may not be "
                "your rule's. A knockout of your own must define law."
            )
        return found

    @property
    def payoff(self) -> Callable[..., Any]:
        """Its `payments`, or else its `law`."""
        return self.mechanism.payments if self.pays else self.mechanism.law

    @cached_property
    def sums_scores(self) -> bool:
        """Whether it pays the sum or the mean of each round's own score, so one stands for all."""
        if self._shares(Shares, lambda one: (*_state(one), one.increment, one.payments)):
            return True
        return self._shares(PeerScores, lambda one: (*_state(one), one.payments))

    @cached_property
    def lottery(self) -> LotteryKind | None:
        """None unless it is a `Lottery`."""
        if not isinstance(self.mechanism, Lottery):
            return None
        return LotteryKind(
            kept=isinstance(self.mechanism, KeptLottery),
            has_candidate=isinstance(self.mechanism, CandidateLottery),
        )

    @cached_property
    def has_own_law(self) -> bool:
        """Whether its law is anything but the chance of winning on a lottery's points."""
        mechanism = self.mechanism
        if isinstance(mechanism, KeptLottery):
            # Another start may leave ties, which only the law splits.
            untied = self._is(mechanism.start, KeptLottery.start, FplSelf.start, FplSelfEps.start)
            return not (untied and self._is(mechanism.law, KeptLottery.law))
        return not self._is(mechanism.law, Lottery.law)

    @cached_property
    def has_own_probabilities(self) -> bool:
        """Whether a point has other probabilities than in the paper's algorithms."""
        mechanism = self.mechanism
        if not isinstance(mechanism, Lottery) or not self._is(mechanism.chances, Lottery.chances):
            return True
        rule = CandidateLottery if isinstance(mechanism, CandidateLottery) else FplElf
        return not self._is(mechanism.probabilities, rule.probabilities)

    @property
    def has_built_in_draws(self) -> bool:
        """Whether it is a lottery that keeps, draws and counts its points as a built-in does."""
        return self.accelerator in _FOR_LOTTERIES

    @property
    def is_knockout(self) -> bool:
        """Whether its winner is that of knockout-elf's own `redraw`."""
        return self.accelerator is Accelerator.KNOCKOUT

    @cached_property
    def is_plain_lottery(self) -> bool:
        """Whether nothing but its probabilities sets it apart from a built-in lottery."""
        mechanism = self.mechanism
        return (
            isinstance(mechanism, Lottery)
            and self.has_built_in_draws
            and self._shares(Lottery, lambda one: (one.with_exploration, one.checked))
            and mechanism.point == (-1 if mechanism.most_wins else 1)
            and 0 <= mechanism.exploration <= 1
        )

    @cached_property
    def accelerator(self) -> Accelerator | None:
        """The first that restates nothing which the mechanism has changed."""
        for accelerator, rule, restated in ACCELERATED_RULES:
            if self._shares(rule, restated):
                return accelerator
        return None

    @cached_property
    def names_horizon(self) -> bool:
        """Whether a user's code names the horizon, or a way to it that no watch can see."""
        reach = _ReachToHorizon(self.mechanism, "self")
        return bool(reach.opaque or reach.read & _WAYS_TO_THE_HORIZON)

    def watch_horizon(self, *, rate_is_free: bool = False) -> HorizonWatch:
        """A watch on a fresh copy of this sized mechanism, from just before its `prepare`.

        With `rate_is_free`, the caller covers every rate of candidates, so the default's use of the
        horizon does not count.
        """
        watch = HorizonWatch(vars(self.mechanism)[UNPREPARED])
        watch.noticed |= self.names_horizon
        only_rate = self._is(self.mechanism.prepare, CandidateLottery.prepare, FplElfEps.prepare)
        # A setting that is computed may follow the rate, and no proof leaves a setting free.
        settings = (
            inspect.getattr_static(watch.mechanism, one, 0) for one in _SETTINGS_OF_A_LOTTERY
        )
        only_rate = only_rate and not any(hasattr(one, "__get__") for one in settings)
        only_rate = only_rate and getattr(type(self.mechanism), "point", None) is Lottery.point
        with watch.paused() if rate_is_free and only_rate else nullcontext():
            watch.mechanism.prepare()
        return watch

    def reads_horizon(self, play: Callable[[Mechanism], Iterator[None]]) -> bool:
        """Whether it reads `rounds` in `play`, which yields after its start and after each round.

        A rule that does not is the same at every horizon. `Dynamics.reads_horizon` supplies a play.
        """
        watch = self.watch_horizon()
        steps = play(watch.mechanism)
        if self.has_built_in_draws:
            with watch.paused():  # Its start only sizes a buffer, which no code of its own sees.
                next(steps)
        return watch.was_read or any(watch.was_read for _ in steps)

    def _changes_only_the_redraw(self) -> bool:
        if not self._shares(KnockoutElf, lambda one: (one.law,)):
            return False
        return not self._shares(KnockoutElf, lambda one: (one.redraw,))

    def _is(self, hook: Any, *functions: Any) -> bool:
        return self._unbound(hook) in functions

    def _shares(self, rule: type[Mechanism], parts: Parts) -> bool:
        """Whether these hooks and settings of the mechanism are the very ones of `rule`."""
        if not isinstance(self.mechanism, rule):
            return False
        return tuple(map(self._unbound, parts(self.mechanism))) == parts(rule)

    def _unbound(self, part: Any) -> Any:
        if isinstance(part, MethodType) and part.__self__ is self.mechanism:
            return part.__func__
        return part


def _parameter_names(function: Callable[..., Any]) -> list[str]:
    try:
        slots = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # Some compiled functions have no signature.
        return []
    # One with a default of its own is a setting that merely shares a name.
    return [one.name if one.default is one.empty or one.default is None else "" for one in slots]


def _state(one: Any) -> tuple[Any, ...]:
    return one.start, one.update


def _recorded_lotteries(one: Any) -> tuple[Any, ...]:
    return *_state(one), one.lottery_of


def _all_but_law(one: Any) -> tuple[Any, ...]:
    return *_state(one), one.feedback, one.select, one.payments


def _all_but_payments(one: Any) -> tuple[Any, ...]:
    return *_state(one), one.feedback, one.select, one.law


def _rule(one: Any) -> tuple[Any, ...]:
    return *_all_but_law(one), one.law


def _hedge(one: Any) -> tuple[Any, ...]:
    return *_rule(one), one.increment


def _knockout(one: Any) -> tuple[Any, ...]:
    return *_rule(one), one.redraw


def _kept(one: Any) -> tuple[Any, ...]:
    return *_rule(one), one.lottery_of, one.exploration, one.independent


def _draws(one: Any) -> tuple[Any, ...]:
    return *_rule(one), one.lottery_of, one.redraw, one.winner, one.law_of_redraw, one.draw_winner


def _redrawn(one: Any) -> tuple[Any, ...]:
    return *_draws(one), one.exploration


def _fpl_elf(one: Any) -> tuple[Any, ...]:
    return *_redrawn(one), one.probabilities, one.chances, one.independent, one.most_wins


def _exploring_candidates(one: Any) -> tuple[Any, ...]:
    return *_draws(one), one.draw_candidate, one.independent


def _candidates(one: Any) -> tuple[Any, ...]:
    return *_exploring_candidates(one), one.exploration


ACCELERATED_RULES: tuple[tuple[Accelerator, type[Mechanism], Parts], ...] = (
    (Accelerator.FPL_ELF, FplElf, _fpl_elf),
    (Accelerator.REDRAWN, Lottery, _redrawn),
    (Accelerator.REDRAWN, FplElf, _redrawn),
    (Accelerator.KEPT, KeptLottery, _kept),
    (Accelerator.KEPT, FplSelf, _kept),
    (Accelerator.REDRAWN_CANDIDATES, FplElfEps, _exploring_candidates),
    (Accelerator.REDRAWN_CANDIDATES, FplElfDecoupled, _candidates),
    (Accelerator.KEPT_CANDIDATES, FplSelfEps, _candidates),
    (Accelerator.KNOCKOUT, KnockoutElf, _knockout),
    (Accelerator.LEADER, Leader, _rule),
    (Accelerator.HEDGE, Hedge, _hedge),
    (Accelerator.TOTALS, Totals, _all_but_law),
    (Accelerator.WALK, FplWalk, _rule),
    (Accelerator.ONE_PLAY, Wsu, _rule),
    (Accelerator.PAID_TOTALS, Totals, _all_but_payments),
    (Accelerator.PAID_SCORES, PeerScores, _all_but_payments),
)
"""The parts of a rule that each accelerator stands in for. It calls the rest, which may change."""
_FOR_LOTTERIES = (
    Accelerator.FPL_ELF,
    Accelerator.REDRAWN,
    Accelerator.KEPT,
    Accelerator.REDRAWN_CANDIDATES,
    Accelerator.KEPT_CANDIDATES,
)
