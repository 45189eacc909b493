"""Assertions for the test suite of a mechanism. Each failure shows its counterexample."""

from dataclasses import replace

from elfenv.dynamics.accelerators import accelerator_for
from elfenv.dynamics.base import Dynamics
from elfenv.dynamics.contract import BreachError, Contract
from elfenv.errors import InputError, whole_number
from elfenv.game.settings import GameSettings
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike, make_mechanism
from elfenv.scenarios import ScenarioLike
from elfenv.scenarios.tabular import TabularScenario
from elfenv.studies.hunt.hunter import Hunter
from elfenv.studies.hunt.saving import to_toml
from elfenv.studies.solve import solve_game

__all__ = ["assert_no_deviation_pays", "check_mechanism"]


def assert_no_deviation_pays(
    mechanism: MechanismLike,
    scenario: ScenarioLike | None = None,
    *,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    show_exploration: bool = False,
    classes: int = 2,
    effort: float = 0.2,
    seed: int = 0,
) -> None:
    """Fail if a lie pays in a tabular game. Passing is no proof of truthfulness.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: The game to solve. By default, every game that a hunt tries.
        incentive: Which selections pay: a spec or a matrix, or one for each expert. By default, the
            scenario's.
        loss: A spec, or a function of probabilities and outcomes. By default, the scenario's.
        show_exploration: Whether experts see which past rounds explored.
        classes: The number of outcomes in the games tried.
        effort: Multiplies the work of the search.
        seed: Seeds the hunt.

    Returns:
        None, if no lie was found.

    Raises:
        AssertionError: With the game and the lie.

    Example:
        >>> from elfenv.testing import assert_no_deviation_pays
        >>> assert_no_deviation_pays("fpl-elf", "sure-rival")
    """
    __tracebackhide__ = True
    settings = GameSettings.of(locals())
    where = f"in {getattr(scenario, 'name', scenario)}."
    if scenario is None:
        hunter = Hunter(mechanism, replace(settings, experts=4, rounds=4), classes, effort, seed)
        if (game := hunter.run()) is None:
            return
        scenario = TabularScenario(game, "of the hunt")
        where = f"in this game:\n\n{to_toml(game, hunter.example.mechanism.name)}"
    result = solve_game([mechanism], replace(settings, scenario=scenario))
    if (solution := result.results[0]).gain > 0:
        headline = f"Under {solution.mechanism} a lie gains {solution.gain:.7g} {where}"
        raise AssertionError("\n".join([headline, *solution.deviation, *result.notes]))


def check_mechanism(
    mechanism: MechanismLike, *, experts: int = 3, rounds: int = 4, seed: int = 0
) -> None:
    """Fail if the mechanism breaks a promise on which the environments and the studies rely.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        experts: The number of experts in the trial games.
        rounds: Their number of rounds.
        seed: Seeds their losses.

    Returns:
        None, if it keeps them all.

    Raises:
        AssertionError: With the promise and a counterexample.

    Example:
        >>> from elfenv.testing import check_mechanism
        >>> check_mechanism("hedge:eta=2", experts=2, rounds=3)
    """
    __tracebackhide__ = True
    experts = whole_number("experts", experts, least=2, most=100)
    rounds = whole_number("rounds", rounds, least=1, most=1_000)
    seed = whole_number("seed", seed, least=0)
    ready = make_mechanism(mechanism, experts=experts, rounds=rounds)
    try:
        Contract((accelerator_for(ready) or Dynamics)(ready), seed, rounds).check(listable=True)
    except (InputError, BreachError) as error:
        raise AssertionError(f"{ready.name} breaks the contract. {error}") from error
