"""The promises that a mechanism must keep for a gain to mean anything."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from elfenv.game.dynamics.base import Dynamics
from elfenv.mechanisms import is_built_in
from elfenv.mechanisms.base import State
from elfenv.mechanisms.dice import CommonRandomNumbers, Dice, UnlistableError, every_roll
from elfenv.support.arrays import Floats, Ints, take, tile
from elfenv.support.errors import InputError, TooLargeError

_TOLERANCE = 1e-9
_GAMES, _QUICK_ROUNDS, _QUICK_OPERATIONS = 23, 4, 2e5
_DRAWS, _FALSE_ALARM = 4_000, 1e-9


def require_sound(dynamics: Dynamics) -> None:
    """Refuse a user's mechanism that fails the contract in the first few rounds."""
    mechanism = dynamics.mechanism
    if dynamics.is_sound or is_built_in(mechanism):
        return
    lengths = range(2, min(mechanism.rounds, _QUICK_ROUNDS) + 1)
    rounds = max((n for n in lengths if mechanism.law_cost(n) <= _QUICK_OPERATIONS), default=1)
    try:
        # Where its exact law is out of reach, there is nothing to compare.
        with suppress(TooLargeError):
            Contract(dynamics, 0, rounds).check(listable=False)
    except BreachError as breach:
        raise InputError(f"No figure can be given for {mechanism.name}. {breach}") from breach
    dynamics.is_sound = True


class BreachError(Exception):
    """A broken promise, with its counterexample."""


class Contract:
    """Plays a few games several ways, all of which must give the same laws."""

    def __init__(self, dynamics: Dynamics, seed: int, rounds: int) -> None:
        self.dynamics, self.rule, self.seed = dynamics, Dynamics(dynamics.mechanism), seed
        rng = np.random.default_rng(seed)
        self.losses = rng.random((_GAMES, rounds, dynamics.mechanism.experts))
        # Ties and the ends of the range are where a law tends to fail.
        self.losses[: _GAMES // 2] = self.losses[: _GAMES // 2].round()
        self.losses[0], self.losses[1] = 0, 1
        self.rule.classes, self.experts = dynamics.classes, dynamics.mechanism.experts
        self.others = self.rule.with_any_details(1 - self.losses, rng)
        self.losses = self.rule.with_any_details(self.losses, rng)

    def check(self, *, listable: bool) -> None:
        """With `listable`, the solver must also be able to list every draw."""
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
        if not self.rule.selections_inform:
            rule = "The state keeps random draws, so selections_inform must be True."
            for stream in range(1, 5):
                self.same(rule, laws, self.laws(self.losses, stream=stream))
        accelerated = type(self.dynamics) is not Dynamics
        if accelerated:
            self.check_accelerator()
        if listable or (self.rule.description.has_own_select and not accelerated):
            self.check_selections(listable)

    def laws(self, losses: Floats, *, stream: int = 0, meddle: bool = False) -> Floats:
        """The rule's law [games, selections, experts] before each round and after the last."""
        rule, games = self.rule, len(losses)
        # Every game gets the same random numbers, so one played alone must repeat itself.
        dice = CommonRandomNumbers(np.random.default_rng([self.seed, stream]), games, reweigh=False)
        other_dice = Dice(np.random.default_rng(self.seed))
        state, laws = rule.start(games, dice), []
        for step in range(losses.shape[1]):
            _check_state(state, games, "state")
            now = losses[:, step].copy()
            if meddle:
                original, state = state, tile(state, 1)
                other = self.others[:, step].copy()
                rule.feed(original, other, rule.select(original, other_dice), other_dice)
                self.law(state, losses, step)
            laws.append(self.law(state, losses, step))
            state = rule.feed(state, now, rule.select(state, dice), dice)
        return np.stack([*laws, self.law(state, losses, losses.shape[1])], axis=1)

    def law(self, state: State, losses: Floats, step: int) -> Floats:
        try:
            law = self.rule.law(state).copy()
        except TooLargeError:
            raise
        except InputError as error:
            for game in range(len(losses)):
                try:
                    self.rule.law(take(state, np.array([game])))
                except InputError:
                    raise BreachError(f"{error}\n{self.after(losses[game, :step])}.") from error
            raise
        if len(law) != len(losses):
            raise BreachError(f"The law has {len(law)} rows for {len(losses)} games.")
        return law

    def same(self, rule: str, first: Floats, second: Floats) -> None:
        differs = np.abs(first - second).max(axis=2) > _TOLERANCE * max(1, np.abs(first).max())
        for step, game in np.argwhere(differs.T)[:1]:
            raise BreachError(
                f"{rule}\n{self.after(self.losses[game, :step])} the law was "
                f"{first[game, step]}, and then {second[game, step]}."
            )

    def after(self, rows: Floats) -> str:
        losses = rows[:, : self.experts].round(4).tolist()
        return f"After the losses {losses}" if losses else "At the start"

    def check_accelerator(self) -> None:
        """Its exact laws must be the rule's, as far as the rule's draws can be listed quickly."""
        informs, experts = self.rule.selections_inform, self.rule.mechanism.experts
        if informs and experts > _QUICK_ROUNDS:
            return
        tables = [self.losses[:, :n] for n in range(self.losses.shape[1] + 1)]
        laws = [
            np.stack([one.marginal_law(table) for table in tables[: 3 if informs else None]], 1)
            for one in (self.rule, self.dynamics)
        ]
        self.same("Many rounds at once must give the law that they give one by one.", *laws)

    def check_selections(self, listable: bool) -> None:
        rule, dice = self.rule, Dice(np.random.default_rng(self.seed))
        listed = partial(_listed, required=listable)
        state = rule.start(1, dice)
        listed(partial(rule.start, 1))
        for step, now in enumerate(self.losses[-1]):
            promise = f"Selections must follow the law.\n{self.after(self.losses[-1, :step])}:"
            law = rule.law(state)[0]
            if not rule.pays:
                _check_draws(promise, rule.select(tile(state, _DRAWS), dice).expert, law)
            if not rule.pays and (rolls := listed(partial(rule.select, state))):
                exact = sum(weight * (np.arange(len(law)) == one.expert) for weight, one in rolls)
                if np.abs(exact - law).max() > _TOLERANCE:
                    raise BreachError(f"{promise} the law is {law}, but select draws by {exact}.")
            feed = partial(self._feed_copy, state, now, rule.select(state, dice))
            if listable:
                listed(feed)
            state = feed(dice)

    def _feed_copy(self, state: State, now: Floats, selection: Any, dice: Dice) -> State:
        return self.rule.feed(tile(state, 1), now[None], selection, dice)


def _listed(run: Callable[[Dice], Any], *, required: bool) -> list[tuple[Floats, Any]]:
    """Every roll of the dice, as the solver lists them, or none if they are very many."""
    most = _DRAWS if required else _DRAWS // 20
    try:
        rolls = [roll for roll, _ in zip(every_roll(run), range(most), strict=False)]
    except TooLargeError:
        return []
    except UnlistableError:
        if required:
            raise
        return []
    return rolls if len(rolls) < most else []


def _check_draws(promise: str, drawn: Ints, law: Floats) -> None:
    from scipy.special import bdtr, bdtrc

    counts, shares = (drawn[:, None] == np.arange(len(law))).sum(axis=0), law.clip(0, 1)
    tails = np.minimum(bdtr(counts, _DRAWS, shares), bdtrc(counts - 1, _DRAWS, shares))
    if tails.min() < _FALSE_ALARM:
        raise BreachError(
            f"{promise} {_DRAWS:,} draws gave the shares {counts / _DRAWS}, not {law}."
        )


def _check_state(part: State, games: int, path: str) -> None:
    if isinstance(part, dict | tuple | list):
        for key, inner in part.items() if isinstance(part, dict) else enumerate(part):
            _check_state(inner, games, f"{path}[{key!r}]")
    elif isinstance(part, np.ndarray):
        if part.shape[:1] != (games,) or part.dtype.kind not in "biuf":
            raise BreachError(
                f"Each array of the state must hold numbers, with a row for each game. With "
                f"{games} games, {path} has shape {part.shape} and type {part.dtype}."
            )
    elif not isinstance(part, int | float | str | np.generic | None):
        raise BreachError(
            f"The state must be copyable: arrays and constants, in tuples, lists and dicts. {path} "
            f"is a {type(part).__name__}."
        )
