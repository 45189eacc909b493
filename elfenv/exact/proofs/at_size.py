"""The proof for any rule with full feedback, at one number of experts and one horizon."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from elfenv.exact.proofs import Strictness, weakest
from elfenv.exact.proofs.bounds import Sign, sign_on_cube
from elfenv.exact.proofs.traced import (
    Blame,
    NoProofError,
    OutOfWorkError,
    Polynomial,
    Trace,
    require_agreement,
    sample_points,
)
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.dynamics.paths import Unread, WasReadError
from elfenv.mechanisms.base import History, Mechanism, State, apply_rule
from elfenv.mechanisms.dice import Dice, every_roll
from elfenv.support.arrays import Floats, map_arrays

_MOST_ROLLS = 64
_WORK_A_CALL = 300
_SOMETIMES = "for some other losses"


class SizeProof:
    """Checks the condition one selection after another, so that a failure keeps the earlier ones.

    A rule that rolls dice must meet it for each way that they fall. No report may move the dice.
    A rule that reads who answered is told that everyone did.
    """

    def __init__(
        self, mechanism: Mechanism, work: float, rounding: Callable[[], float], is_users: Blame
    ) -> None:
        self.is_users = is_users
        self.rule, self.work_left, self.rounding = Dynamics(mechanism), work, rounding
        self.strictness: list[Strictness] = []
        """For each selection that is proved so far."""

    def run(self, rounds: int) -> None:
        """Prove the selections that follow rounds 1 to `rounds`, or raise a `NoProofError`."""
        mechanism = self.rule.mechanism
        assert not self.rule.sees_behind_losses
        if self.rule.limited:
            raise NoProofError("under limited feedback only a lottery's argument is known")
        if self.rule.description.has_own_select:
            raise NoProofError("it draws its selections by code of its own")
        points = sample_points(np.random.default_rng(0), rounds, mechanism.experts)
        trace = Trace(points.reshape(len(points), -1), self.work_left, self.is_users)
        losses = trace.variables.reshape(1, *points.shape[1:])
        try:
            with trace.running():
                paths = self._rolls(partial(self._start, len(points)))
            for step in range(rounds):
                with trace.running():
                    play = partial(self._update, losses[:, step], points[:, step])
                    paths = [one for path in paths for one in self._rolls(partial(play, path))]
                    if len(paths) > _MOST_ROLLS:
                        raise OutOfWorkError("its dice can fall in too many ways")
                    shape = (1, mechanism.experts)
                    laws = [
                        trace.read(apply_rule(self.rule.description, _copy(exact)), shape)
                        for exact, _ in paths
                    ]
                found = []
                for (law, values), (_, floats) in zip(laws, paths, strict=True):
                    unit = 1.0
                    if self.rule.pays and values.any():
                        unit = np.abs(values).max()
                    require_agreement(values, self.rule.law(floats), self.rounding, unit)
                    found.append(
                        _check_slopes(law, step + 1, "payment" if self.rule.pays else "selection")
                    )
                    trace.work_left -= _WORK_A_CALL * len(law) * (step + 1)
                # Rolls that each ignore a different loss can be strict together.
                if len(set(found)) > 1 or (len(found) > 1 and _SOMETIMES in found[0].because):
                    found = [Strictness(None, "a loss matters for only some rolls of the dice")]
                self.strictness.append(weakest(found))
        finally:
            self.work_left = trace.work_left

    def _start(self, points: int, dice: Dice) -> tuple[State, State]:
        """One game of exact numbers, and the same roll for each of the test points."""
        exact = self.rule.start(1, dice)
        floats = map_arrays(lambda array: array.repeat(points, axis=0), exact)
        return map_arrays(lambda a: a.astype(object) if a.dtype.kind == "f" else a, exact), floats

    def _update(
        self, losses: Any, points: Floats, path: tuple[State, State], dice: Any
    ) -> tuple[State, State]:
        mechanism, (exact, floats) = self.rule.mechanism, _copy(path)
        selection = Unread() if self.rule.selections_inform else None

        def after(state: State, now: Any, dice: Dice) -> State:
            everyone = np.ones(now.shape, bool)
            if isinstance(state, History):
                return map_arrays(_appended, state, History(now, None, None, everyone))
            if self.rule.description.keeps_history:
                return _appended(state, now)
            return mechanism.update(
                state, now.copy(), selection, dice, **dict.fromkeys(self.rule.reads, everyone)
            )

        try:
            return after(exact, losses, dice), after(floats, points, dice.again())
        except WasReadError:
            raise NoProofError("its state depends on who was selected") from None

    def _rolls(self, run: Callable[[Dice], Any]) -> list[tuple[State, State]]:
        rolls = list(islice(every_roll(run), _MOST_ROLLS + 1))
        if len(rolls) > _MOST_ROLLS:
            raise OutOfWorkError("its dice can fall in too many ways")
        return [path for _, path in rolls]


def _appended(past: Any, now: Any) -> Any:
    return np.concatenate([past, now[:, None]], axis=1)


def _copy(state: State) -> State:
    return map_arrays(np.copy, state)


def _check_slopes(law: list[Polynomial], rounds: int, payoff: str) -> Strictness:
    """Variable step × experts + j is expert j's loss in that step."""
    experts, weak = len(law), []
    for expert, probability in enumerate(law):
        for step in range(rounds):
            slope = probability.derivative(step * experts + expert)
            sign = sign_on_cube(slope)
            if sign is Sign.NEGATIVE and slope.is_constant():
                continue
            what = f"the {payoff} of expert_{expert} after round {rounds}"
            loss = f"its loss in round {step + 1}"
            this_round = [d > 0 for d in slope.degrees()[step * experts : (step + 1) * experts]]
            if this_round[expert]:
                raise NoProofError(f"{what} is not affine in {loss}")
            if any(this_round):
                raise NoProofError(f"the slope of {what} in {loss} depends on its rivals' losses")
            if not sign.never_positive:
                raise NoProofError(f"{what} was not shown to fall with {loss}")
            if slope.is_zero():
                weak.append(Strictness(False, f"{what} ignores {loss}"))
            elif sign is not Sign.NEGATIVE:
                holds = False if sign is Sign.TOUCHES_ZERO else None
                verb = "ignores" if holds is False else "might ignore"
                weak.append(Strictness(holds, f"{_SOMETIMES} {what} {verb} {loss}"))
    return weakest([*weak, Strictness(True, "every slope is below 0, whatever the other losses")])
