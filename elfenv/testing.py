"""Assertions for the test suite of a mechanism. Each failure shows its counterexample."""

from elfenv.dynamics.accelerators import accelerator_for
from elfenv.dynamics.base import Dynamics
from elfenv.dynamics.contract import BreachError, Contract
from elfenv.errors import InputError, whole_number
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike, make_mechanism
from elfenv.scenarios import ScenarioLike
from elfenv.scenarios.tabular import TabularScenario
from elfenv.studies.hunt.hunter import Hunter
from elfenv.studies.hunt.saving import to_toml
from elfenv.studies.solve import solve

__all__ = ["assert_no_deviation_pays", "check_mechanism"]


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
    """Fail if a lie pays in the tabular `scenario` or, without one, in any game that a hunt tries.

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
        scenario = TabularScenario(game, "of the hunt")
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
    seed = whole_number("seed", seed, least=0)
    ready = make_mechanism(mechanism, experts=experts, rounds=rounds)
    try:
        Contract((accelerator_for(ready) or Dynamics)(ready), seed, rounds).check(listable=True)
    except (InputError, BreachError) as error:
        raise AssertionError(f"{ready.name} breaks the contract. {error}") from error
