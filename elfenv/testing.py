"""Assertions for the test suite of a mechanism. Each failure shows its counterexample."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import binom

from elfenv.arrays import Floats, Ints, tile
from elfenv.errors import InputError, TooLargeError, whole_number
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike, make_mechanism
from elfenv.mechanisms.base import Mechanism, State
from elfenv.mechanisms.contract import TOLERANCE, BreachError, Contract, after
from elfenv.mechanisms.dice import Dice, every_roll
from elfenv.studies.hunt.hunter import Hunter
from elfenv.studies.hunt.saving import to_toml
from elfenv.studies.solve import solve
from elfenv.worlds import ScenarioLike
from elfenv.worlds.tabled import TabledWorld

__all__ = ["assert_no_deviation_pays", "check_mechanism"]

_DRAWS, _FALSE_ALARM = 4_000, 1e-9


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
        raise AssertionError("\n".join([headline, *found.deviation, *result.notes]))


def check_mechanism(
    mechanism: MechanismLike, *, experts: int = 3, rounds: int = 4, seed: int = 0
) -> None:
    """Fail if the mechanism breaks a promise on which the environments and the studies rely."""
    __tracebackhide__ = True
    experts = whole_number("experts", experts, least=2, most=100)
    rounds = whole_number("rounds", rounds, least=1, most=1_000)
    ready = make_mechanism(mechanism, experts=experts, rounds=rounds)
    contract = _FullContract(ready, whole_number("seed", seed, least=0), rounds)
    try:
        contract.check()
    except (InputError, BreachError) as error:
        raise AssertionError(f"{ready.name} breaks the contract. {error}") from error


class _FullContract(Contract):
    """Also compares sampled selections with the law."""

    def check(self) -> None:
        super().check()
        self.check_first_selection()
        self.check_selections()

    def check_first_selection(self) -> None:
        mechanism = self.mechanism
        state = mechanism.start(_DRAWS, dice := Dice(np.random.default_rng(self.seed)))
        uniform = np.full(mechanism.experts, 1 / mechanism.experts)
        rule = "The first selection must be uniform."
        laws = mechanism.checked_law(state)
        if np.ptp(laws, axis=0).any():
            _check_draws(rule, mechanism.select(state, dice).expert, uniform)
        elif np.abs(laws[0] - uniform).max() > TOLERANCE:
            raise BreachError(f"{rule}\nIts law is {laws[0]}.")

    def check_selections(self) -> None:
        mechanism, dice = self.mechanism, Dice(np.random.default_rng(self.seed))
        state = mechanism.start(1, dice)
        _listed(partial(mechanism.start, 1))
        for step, now in enumerate(self.losses[-1]):
            rule = f"Selections must follow the law.\n{after(self.losses[-1, :step])}:"
            law = mechanism.checked_law(state)[0]
            _check_draws(rule, mechanism.select(tile(state, _DRAWS), dice).expert, law)
            if rolls := _listed(partial(mechanism.select, state)):
                exact = sum(chance * np.eye(len(law))[one.expert[0]] for chance, one in rolls)
                if np.abs(exact - law).max() > TOLERANCE:
                    raise BreachError(f"{rule} the law is {law}, but select draws by {exact}.")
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
        raise BreachError(
            "It draws from dice.rng, whose draws cannot be listed for an exact answer. Use "
            "dice.choose, dice.pick, dice.coins or dice.ranks."
        ) from error
    return rolls if len(rolls) < _DRAWS else []


def _check_draws(rule: str, drawn: Ints, law: Floats) -> None:
    counts, chances = (drawn[:, None] == np.arange(len(law))).sum(axis=0), law.clip(0, 1)
    tails = np.minimum(binom.cdf(counts, _DRAWS, chances), binom.sf(counts - 1, _DRAWS, chances))
    if tails.min() < _FALSE_ALARM:
        raise BreachError(f"{rule} {_DRAWS:,} draws gave the shares {counts / _DRAWS}, not {law}.")
