"""Whether a user's rule or loss is a function of its input, as every proof takes it to be.

A proof sees a few calls. They say nothing of code that counts its calls, or reads a clock.

So a few games are played at the proof's sizes, and all that the code can reach is compared before
and after: the object, its classes, closures, default arguments, and the globals and modules that it
names. The first games may fill a cache, if later ones change nothing and give the same laws.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from elfenv.game.dynamics.base import Dynamics
from elfenv.game.losses import Loss, OwnLoss
from elfenv.mechanisms.base import Mechanism, State
from elfenv.mechanisms.description import UNPREPARED, Description
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.horizon import HorizonWatch
from elfenv.support.arrays import Floats, map_arrays
from elfenv.support.errors import TooLargeError
from elfenv.support.forecasts import as_report
from elfenv.support.reach import Reach, shared_generators

_GAMES, _MANY_GAMES, _MOST_LAW_COST = 8, 1_024, 2e4
_ROUNDING = 1e-12
_KEEP_IT_IN_THE_STATE = (
    "Keep what changes in the state, with start and update. In law(self, losses), the number of "
    "rounds so far is losses.shape[1]"
)
_USE_ONLY_ARGUMENTS = (
    "Draw only from dice, and read files or make fixed random numbers in __init__ or at the top "
    "of the file"
)

Trial = Callable[[int, bool], list[Floats]]
"""Runs the code on the input of this seed, with extremes or without, and gives its results.

With extremes it makes one call more, so that no cycle of calls ends both runs at the same point.
"""


class ImpureError(Exception):
    """The code is not known to be a function of its input. The message says why."""


class _KnownReach(Reach):
    """Given the names that the code uses, it needs one walk where finding them takes several."""

    def __init__(self, root: object, name: str, known: set[str]) -> None:
        self._known = known
        self._walked_with: set[str] | None = None
        super().__init__(root, name)

    def walk(self, name: str) -> None:
        self.names |= self._known
        if self.names != self._walked_with:
            self._walked_with = set(self.names)
            super().walk(name)


def require_pure_loss(loss: Loss, classes: int) -> None:
    if not isinstance(loss, OwnLoss):
        return

    def trial(seed: int, extremes: bool) -> list[Floats]:
        rng = np.random.default_rng(seed)
        reports = rng.dirichlet(np.ones(classes), _GAMES)
        if extremes:
            reports[:2] = np.eye(classes)[:2]
        outcomes = rng.integers(classes, size=_GAMES)
        batches = (_GAMES, 2, 2) if extremes else (_GAMES, 2)
        return [loss(as_report(reports[:rows]), outcomes[:rows]) for rows in batches]

    reach = partial(Reach, loss.function, getattr(loss.function, "__name__", "self"))
    advice = "A loss may depend only on the report and the outcome"
    _require_settled(f"the loss {loss.name}", reach, trial, advice)


def require_pure_rule(mechanism: Mechanism, classes: int, names: set[str], is_proved: bool) -> bool:
    """For a sized mechanism. It returns whether the rule was seen to read its horizon.

    `names` are those that its code is known to use. An error in that code, or an invalid law, comes
    through.
    """
    description = Description(mechanism)
    # A proof has run the law at this size, so it is affordable whatever its `law_cost` says.
    every_law = is_proved and not description.has_built_in_draws
    laws = partial(_laws, rounds=mechanism.rounds, classes=classes, every_law=every_law)
    first, second = (HorizonWatch(vars(mechanism)[UNPREPARED]) for _ in range(2))

    def play(watch: HorizonWatch, seed: int, extremes: bool) -> list[Floats]:
        return list(laws(watch, rng=np.random.default_rng(seed), extremes=extremes))

    def reach(watch: HorizonWatch) -> Reach:
        with watch.paused():
            return _KnownReach(watch.mechanism, "self", names)

    first.mechanism.prepare()
    trial = partial(play, first)
    settled = _require_settled("its code", partial(reach, first), trial, _KEEP_IT_IN_THE_STATE)
    # A cache holds the same whatever the first game was.
    second.mechanism.prepare()
    played = play(second, 2, True)
    for place in reach(second).changes_since(settled):
        # A cached method has new entries for each object.
        if place in settled.values and not place.startswith("the cache of"):
            raise ImpureError(
                f"its code leaves {place.strip()} different from one game to the next. "
                f"{_KEEP_IT_IN_THE_STATE}"
            )
    if first.was_read and not second.was_read:
        raise ImpureError("its code keeps one game's horizon for later games. Keep it on self")
    if description.keeps_state and not description.has_built_in_draws:
        rng = np.random.default_rng(2)
        _require_same(played, laws(second, rng=rng, extremes=True, on_copies=True))
    return first.was_read


def trial_laws(mechanism: Mechanism, classes: int) -> list[Floats]:
    """What a sized mechanism gives in a few games, which are the same each time."""
    rng = np.random.default_rng(0)
    return list(_laws(HorizonWatch(mechanism), mechanism.rounds, classes, rng, extremes=True))


def _require_settled(who: str, reach: Callable[[], Reach], trial: Trial, advice: str) -> Reach:
    """A first run may fill a cache. Later ones must change nothing, and repeat its results."""
    generators = shared_generators()
    results = trial(0, False)
    settled = reach()
    trial(1, True)
    between = reach()
    again = trial(0, False)
    if settled.opaque:
        raise ImpureError(
            f"{who} uses {settled.opaque}, which may give something else each time. "
            f"{_USE_ONLY_ARGUMENTS}"
        )
    if shared_generators() != generators:
        raise ImpureError(f"{who} draws random numbers of its own. {_USE_ONLY_ARGUMENTS}")
    for place in (between.changes_since(settled) or reach().changes_since(settled))[:1]:
        raise ImpureError(f"{who} changes {place.strip()} as it runs. {advice}")
    if not all(map(np.array_equal, results, again)):
        raise ImpureError(f"{who} gives another result when it is run again. {advice}")
    return settled


def _require_same(played: list[Floats], on_copies: Iterator[Floats]) -> None:
    """A proof hands each hook a copy of the state, where a game hands on the state itself."""
    for one, other in zip(played, on_copies, strict=True):
        if np.abs(one - other).max() > _ROUNDING * np.abs(one).max():
            raise ImpureError(
                "it plays differently on a copy of its state: either its law or payments change "
                "the state, or two parts of the state are one array. Write `x = x - y` in place "
                "of `x -= y`, and give each part an array of its own"
            )


def _laws(
    watch: HorizonWatch,
    rounds: int,
    classes: int,
    rng: np.random.Generator,
    extremes: bool,
    *,
    on_copies: bool = False,
    every_law: bool = False,
) -> Iterator[Floats]:
    """What the rule gives in each round of a few games, and at the start of one and of many."""

    def handed(state: State) -> State:
        return map_arrays(np.copy, state) if on_copies else state

    mechanism = watch.mechanism
    rule, dice = Dynamics(mechanism), Dice(rng)
    rule.classes = classes
    built_in_draws = rule.description.has_built_in_draws
    if built_in_draws:
        rounds = min(rounds, 2)  # It asks the rule the same in every round.
    table = rng.uniform(0.25, 0.75, (rounds, _GAMES, mechanism.experts))
    if extremes:
        alone = np.arange(mechanism.experts) == np.array([[0], [mechanism.experts - 1], [-1]])
        table[:, :3], table[:, 3:6] = alone, ~alone
    batches = [table, table[:1, -1:], table[:1].repeat(_MANY_GAMES // _GAMES, axis=1)]
    if extremes:
        batches.append(table[:1, :1])
    for games in batches:
        if built_in_draws:
            with watch.paused():  # Its start only sizes a buffer.
                state = rule.start(games.shape[1], dice)
        else:
            state = rule.start(games.shape[1], dice)
            yield rule.law(handed(state)).copy()
        for played, losses in enumerate(games, 1):
            now = rule.with_any_details(losses.copy(), rng)
            selection = rule.select(handed(state), dice) if rule.selections_inform else None
            state = rule.feed(handed(state), now, selection, dice)
            if every_law or played == 1 or mechanism.law_cost(played) <= _MOST_LAW_COST:
                with suppress(TooLargeError):
                    yield rule.law(handed(state)).copy()
