"""The promises that a mechanism must keep for a gain to mean anything."""

import numpy as np

from elfenv.arrays import Floats, take, tile
from elfenv.errors import InputError, TooLargeError
from elfenv.mechanisms import MECHANISMS
from elfenv.mechanisms.base import Feedback, Mechanism, State
from elfenv.mechanisms.dice import Dice, SharedDice

TOLERANCE = 1e-9
_GAMES, _QUICK_ROUNDS = 23, 4


def require_sound(mechanism: Mechanism) -> None:
    """Refuse a user's mechanism that fails the contract in the first few rounds."""
    if type(mechanism) in MECHANISMS.values():
        return
    try:
        Contract(mechanism, 0, min(mechanism.rounds, _QUICK_ROUNDS)).check()
    except TooLargeError:
        return  # Its exact law is out of reach at this size, so there is nothing to compare.
    except BreachError as breach:
        raise InputError(f"No gain can be measured for {mechanism.name}. {breach}") from breach


class BreachError(Exception):
    """A broken promise, with its counterexample."""


class Contract:
    """Plays a few games several ways, all of which must give the same laws."""

    def __init__(self, mechanism: Mechanism, seed: int, rounds: int) -> None:
        self.mechanism, self.seed = mechanism, seed
        rng = np.random.default_rng(seed)
        self.losses = rng.random((_GAMES, rounds, mechanism.experts))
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

    def laws(
        self, losses: Floats, *, luck: int = 0, meddle: bool = False, scramble: bool = False
    ) -> Floats:
        """The law [games, selections, experts] before each round and after the last."""
        mechanism, games = self.mechanism, len(losses)
        # Every game gets the same luck, so one played alone must repeat itself.
        dice = SharedDice(np.random.default_rng([self.seed, luck]), games, reweigh=False)
        other_dice = Dice(np.random.default_rng(self.seed))
        state, laws = mechanism.start(games, dice), []
        for step in range(losses.shape[1]):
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
        return np.stack([*laws, self.law(state, losses, losses.shape[1])], axis=1)

    def law(self, state: State, losses: Floats, step: int) -> Floats:
        try:
            law = self.mechanism.checked_law(state).copy()
        except TooLargeError:
            raise
        except InputError as error:
            for game in range(len(losses)):
                try:
                    self.mechanism.checked_law(take(state, np.array([game])))
                except InputError:
                    raise BreachError(f"{error}\n{after(losses[game, :step])}.") from error
            raise
        if len(law) != len(losses):
            raise BreachError(f"The law has {len(law)} rows for {len(losses)} games.")
        return law

    def same(self, rule: str, first: Floats, second: Floats) -> None:
        differs = np.abs(first - second).max(axis=2) > TOLERANCE
        for step, game in np.argwhere(differs.T)[:1]:
            raise BreachError(
                f"{rule}\n{after(self.losses[game, :step])} the law was {first[game, step]}, and "
                f"then {second[game, step]}."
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


def after(losses: Floats) -> str:
    return f"After the losses {losses.round(4).tolist()}" if len(losses) else "At the start"
