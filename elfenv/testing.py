"""Assertions for the test suite of a mechanism. Each failure shows its counterexample."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import binom

from elfenv.arrays import Floats, Ints, take, tile
from elfenv.errors import InputError, TooLargeError, whole_number
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike, make_mechanism
from elfenv.mechanisms.base import Feedback, Mechanism, State
from elfenv.mechanisms.dice import Dice, SharedDice, every_roll
from elfenv.studies.hunt.hunter import Hunter
from elfenv.studies.hunt.saving import to_toml
from elfenv.studies.solve import solve
from elfenv.worlds import ScenarioLike
from elfenv.worlds.tabled import TabledWorld

__all__ = ["assert_no_deviation_pays", "check_mechanism"]

_GAMES, _DRAWS = 23, 4_000
_TOLERANCE, _FALSE_ALARM = 1e-9, 1e-9


def assert_no_deviation_pays(
    mechanism: MechanismLike,
    scenario: ScenarioLike | None = None,
    *,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    classes: int = 2,
    effort: float = 0.2,
    seed: int = 0,
) -> None:
    """Fail if a lie pays in the tabled `scenario` or, without one, in any game that a hunt tries.

    Passing is no proof of truthfulness. `classes`, `effort` and `seed` are the hunt's.
    """
    __tracebackhide__ = True
    where = f"in {getattr(scenario, 'name', scenario)}."
    if scenario is None:
        hunter = Hunter(
            mechanism, incentive=incentive, loss=loss, classes=classes, effort=effort, seed=seed
        )
        if (game := hunter.run()) is None:
            return
        scenario = TabledWorld(game, "of the hunt")
        where = f"in this game:\n\n{to_toml(game, hunter.example.mechanism.name)}"
    result = solve([mechanism], scenario, incentive=incentive, loss=loss)
    if (found := result.results[0]).gain > 0:
        headline = f"Under {found.mechanism} a lie gains {found.gain:.7g} {where}"
        raise AssertionError("\n".join([headline, *found.deviation, *result.caveats]))


def check_mechanism(
    mechanism: MechanismLike, *, experts: int = 3, rounds: int = 4, seed: int = 0
) -> None:
    """Fail if the mechanism breaks a promise on which the environments and the studies rely."""
    __tracebackhide__ = True
    experts = whole_number("experts", experts, least=2, most=100)
    rounds = whole_number("rounds", rounds, least=1, most=1_000)
    ready = make_mechanism(mechanism, experts=experts, rounds=rounds)
    contract = _Contract(ready, whole_number("seed", seed, least=0))
    try:
        contract.check()
    except (InputError, _BreachError) as error:
        raise AssertionError(f"{ready.name} breaks the contract. {error}") from error


class _BreachError(Exception):
    pass


class _Contract:
    def __init__(self, mechanism: Mechanism, seed: int) -> None:
        self.mechanism, self.seed = mechanism, seed
        rng = np.random.default_rng(seed)
        self.losses = rng.random((_GAMES, mechanism.rounds, mechanism.experts))
        # Ties and the ends of the range are where a law tends to fail.
        self.losses[: _GAMES // 2] = self.losses[: _GAMES // 2].round()
        self.losses[0], self.losses[1] = 0, 1

    def check(self) -> None:
        rule = "The same dice must give the same law: draw only from `dice`, keep nothing on self."
        laws = self.laws(self.losses)
        self.same(rule, laws, self.laws(self.losses))
        rule = (
            "A copy of the state must play on alone: keep all that changes in the state's arrays."
        )
        self.same(rule, laws, self.laws(self.losses, meddle=True))
        rule = "A game must not depend on the others in its batch."
        alone = [self.laws(self.losses[game : game + 1]) for game in range(_GAMES)]
        self.same(rule, laws, np.concatenate(alone))
        rule = f"With {self.mechanism.feedback} feedback, hidden losses must not move the law."
        self.same(rule, laws, self.laws(self.losses, scramble=True))
        if not self.mechanism.selections_inform and self.mechanism.feedback == Feedback.FULL:
            rule = "The state keeps random draws, so selections_inform must be True."
            for luck in range(1, 5):
                self.same(rule, laws, self.laws(self.losses, luck=luck))
        self.check_first_selection()
        self.check_selections()

    def laws(
        self, losses: Floats, *, luck: int = 0, meddle: bool = False, scramble: bool = False
    ) -> Floats:
        """The law [games, selections, experts] before each round and after the last."""
        mechanism, games = self.mechanism, len(losses)
        # Every game gets the same luck, so one played alone must repeat itself.
        dice = SharedDice(np.random.default_rng([self.seed, luck]), games, reweigh=False)
        other_dice = Dice(np.random.default_rng(self.seed))
        state, laws = mechanism.start(games, dice), []
        for step in range(mechanism.rounds):
            _check_state(state, games, "state")
            now = losses[:, step].copy()
            if meddle:
                original, state = state, tile(state, 1)
                mechanism.feed(
                    original, 1 - now, mechanism.select(original, other_dice), other_dice
                )
                self.law(state, losses, step)
            laws.append(self.law(state, losses, step))
            selection = mechanism.select(state, dice)
            if scramble and (revealed := Mechanism.revealed(mechanism, selection)) is not None:
                now = np.where(revealed, now, 1 - now)
            state = mechanism.feed(state, now, selection, dice)
        return np.stack([*laws, self.law(state, losses, mechanism.rounds)], axis=1)

    def law(self, state: State, losses: Floats, step: int) -> Floats:
        try:
            law = self.mechanism.checked_law(state).copy()
        except InputError as error:
            for game in range(len(losses)):
                try:
                    self.mechanism.checked_law(take(state, np.array([game])))
                except InputError:
                    raise _BreachError(f"{error}\n{_after(losses[game, :step])}.") from error
            raise
        if len(law) != len(losses):
            raise _BreachError(f"The law has {len(law)} rows for {len(losses)} games.")
        return law

    def same(self, rule: str, first: Floats, second: Floats) -> None:
        differs = np.abs(first - second).max(axis=2) > _TOLERANCE
        for step, game in np.argwhere(differs.T)[:1]:
            raise _BreachError(
                f"{rule}\n{_after(self.losses[game, :step])} the law was {first[game, step]}, and "
                f"then {second[game, step]}."
            )

    def check_first_selection(self) -> None:
        mechanism = self.mechanism
        state = mechanism.start(_DRAWS, dice := Dice(np.random.default_rng(self.seed)))
        uniform = np.full(mechanism.experts, 1 / mechanism.experts)
        rule = "The first selection must be uniform."
        laws = mechanism.checked_law(state)
        if np.ptp(laws, axis=0).any():
            _check_draws(rule, mechanism.select(state, dice).expert, uniform)
        elif np.abs(laws[0] - uniform).max() > _TOLERANCE:
            raise _BreachError(f"{rule}\nIts law is {laws[0]}.")

    def check_selections(self) -> None:
        mechanism, dice = self.mechanism, Dice(np.random.default_rng(self.seed))
        state = mechanism.start(1, dice)
        _listed(partial(mechanism.start, 1))
        for step, now in enumerate(self.losses[-1]):
            rule = f"Selections must follow the law.\n{_after(self.losses[-1, :step])}:"
            law = mechanism.checked_law(state)[0]
            _check_draws(rule, mechanism.select(tile(state, _DRAWS), dice).expert, law)
            if rolls := _listed(partial(mechanism.select, state)):
                exact = sum(chance * np.eye(len(law))[one.expert[0]] for chance, one in rolls)
                if np.abs(exact - law).max() > _TOLERANCE:
                    raise _BreachError(f"{rule} the law is {law}, but select draws by {exact}.")
            feed = partial(_feed_copy, mechanism, state, now, mechanism.select(state, dice))
            _listed(feed)
            state = feed(dice)


def _feed_copy(
    mechanism: Mechanism, state: State, now: Floats, selection: Any, dice: Dice
) -> State:
    return mechanism.feed(tile(state, 1), now[None].copy(), selection, dice)


def _listed(run: Callable[[Dice], Any]) -> list[tuple[Floats, Any]]:
    """Every roll of the dice, as the solver lists them, or none if they are very many."""
    try:
        rolls = [roll for roll, _ in zip(every_roll(run), range(_DRAWS), strict=False)]
    except TooLargeError:
        return []
    except AttributeError as error:
        if error.name != "rng":
            raise
        raise _BreachError(
            "It draws from dice.rng, whose draws cannot be listed for an exact answer. Use "
            "dice.choose, dice.pick, dice.coins or dice.ranks."
        ) from error
    return rolls if len(rolls) < _DRAWS else []


def _check_draws(rule: str, drawn: Ints, law: Floats) -> None:
    counts, chances = (drawn[:, None] == np.arange(len(law))).sum(axis=0), law.clip(0, 1)
    tails = np.minimum(binom.cdf(counts, _DRAWS, chances), binom.sf(counts - 1, _DRAWS, chances))
    if tails.min() < _FALSE_ALARM:
        raise _BreachError(f"{rule} {_DRAWS:,} draws gave the shares {counts / _DRAWS}, not {law}.")


def _check_state(part: State, games: int, path: str) -> None:
    if isinstance(part, dict | tuple | list):
        for key, inner in part.items() if isinstance(part, dict) else enumerate(part):
            _check_state(inner, games, f"{path}[{key!r}]")
    elif isinstance(part, np.ndarray):
        if part.shape[:1] != (games,) or part.dtype.kind not in "biuf":
            raise _BreachError(
                f"Each array of the state must hold numbers, with a row for each game. With "
                f"{games} games, {path} has shape {part.shape} and type {part.dtype}."
            )
    elif not isinstance(part, int | float | str | np.generic | None):
        raise _BreachError(
            f"The state must be copyable: arrays and constants, in tuples, lists and dicts. {path} "
            f"is a {type(part).__name__}."
        )


def _after(losses: Floats) -> str:
    return f"After the losses {losses.round(4).tolist()}" if len(losses) else "At the start"
