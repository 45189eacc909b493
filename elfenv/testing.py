"""Assertions for the test suite of a mechanism. Each failure shows its counterexample."""

from typing import Unpack

from elfenv.exact.counterexamples.confirming import Counterexample, find_counterexample
from elfenv.exact.counterexamples.game import to_toml
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.deciding import decide
from elfenv.game.dynamics import accelerated
from elfenv.game.dynamics.contract import BreachError, Contract
from elfenv.game.losses import LossLike
from elfenv.game.settings import TeamKeywords, game_with
from elfenv.mechanisms import MechanismLike, make_mechanism
from elfenv.scenarios import ScenarioLike
from elfenv.studies.hunt import HuntKeywords
from elfenv.studies.solve import solve_game
from elfenv.support import limits
from elfenv.support.errors import InputError, whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.verdicts import PROVED

__all__ = ["assert_no_deviation_pays", "assert_proved", "check_mechanism"]


@spelled_out()
def assert_no_deviation_pays(
    mechanism: MechanismLike,
    scenario: ScenarioLike | None = None,
    *,
    classes: int = 2,
    effort: float = 0.2,
    seed: int = 0,
    **game: Unpack[HuntKeywords],
) -> None:
    """Fail if a lie pays in a tabular game. Passing is no proof of truthfulness.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: The game to solve. By default, every game that a hunt tries.
        window: Changes nothing: the solver's expert remembers every round.
        classes: The number of outcomes in the games tried.
        effort: Multiplies the work of the search.
        seed: Seeds the hunt.
        **game: The game's settings.

    Returns:
        None, if no lie was found.

    Raises:
        AssertionError: With the game and the lie.

    Example:
        >>> from elfenv.testing import assert_no_deviation_pays
        >>> assert_no_deviation_pays("fpl-elf", "sure-rival")
    """
    __tracebackhide__ = True
    settings = game_with(game, scenario=scenario)
    if scenario is None:
        search = Search(mechanism, settings, classes=classes, effort=effort, seed=seed)
        if (found := find_counterexample(search, settings)) is not None:
            raise AssertionError(_shown(found))
        return
    result = solve_game([mechanism], settings)
    if (best := result.results[0]).gain > 0:
        where = getattr(scenario, "name", scenario)
        headline = f"Under {best.mechanism} a lie gains {best.gain:.7g} in {where}."
        raise AssertionError("\n".join([headline, *best.deviation, *result.notes]))


@spelled_out()
def assert_proved(
    mechanism: MechanismLike,
    *,
    strict: bool = False,
    experts: int | None = None,
    rounds: int | None = None,
    loss: LossLike | None = None,
    classes: int = 2,
    seed: int = 0,
    **team: Unpack[TeamKeywords],
) -> None:
    """Fail unless `prove` proves the mechanism truthful. It writes no file.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        strict: Whether the proof must also show that every lie loses.
        experts: The most experts, which the proof must reach. By default, as many of 10 as it can.
        rounds: The most rounds, likewise. By default, as many of 20 as it can.
        loss: A spec, or a function of probabilities and outcomes. By default, brier.
        classes: The number of outcomes.
        seed: Seeds the search for a lie.
        **team: The liar's accounts, and whether it may skip. A proof must cover both.

    Returns:
        None, if it is proved.

    Raises:
        AssertionError: With a counterexample, or with what stopped the proof.

    Example:
        >>> from elfenv.testing import assert_proved
        >>> assert_proved("elf-x", strict=True, experts=2, rounds=2)
    """
    __tracebackhide__ = True
    settings = game_with(team, experts=experts, rounds=rounds, loss=loss)
    search = Search(mechanism, settings, classes=classes, effort=1, seed=seed)
    decision, found = decide(search, settings)
    if found is not None:
        raise AssertionError(_shown(found))
    if decision.verdict != PROVED or (strict and not decision.strict):
        wanted = "strictly truthful" if strict else "truthful"
        raise AssertionError(f"{decision.mechanism} is not proved {wanted}. {decision.reason}")


def _shown(found: Counterexample) -> str:
    best = found.solution
    headline = (
        f"Under {best.mechanism} a lie gains {best.gain:.7g} in seat {best.probe} of this game:"
    )
    if found.moves.accounts > 1:
        headline = f"The liar holds {found.moves.accounts} accounts. {headline}"
    return "\n".join([headline, "", to_toml(found.game, best.mechanism), *best.deviation])


def check_mechanism(
    mechanism: MechanismLike, *, experts: int = 3, rounds: int = 4, classes: int = 2, seed: int = 0
) -> None:
    """Fail if the mechanism breaks a promise on which the environments and the studies rely.

    It plays seeded games of one size, with ties and extreme losses among them. Every law must be
    valid. The same dice must give the same laws, and it must be possible to list all draws. A copy
    of the state must play on alone, and no game may depend on the others in its batch. An
    accelerator must give the rule's laws, `selections_inform` must be true if the state keeps a
    draw, and selections must follow the law. Every study that gives a verdict first runs the quick
    part of this check on a plug-in.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        experts: The number of experts in the trial games.
        rounds: Their number of rounds.
        classes: Their number of outcomes, for a rule that reads reports or outcomes.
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
    classes = whole_number("classes", classes, least=2, most=limits.MOST_CLASSES)
    ready = make_mechanism(mechanism, experts=experts, rounds=rounds)
    try:
        Contract(accelerated(ready, classes), seed, rounds).check(listable=True)
    except (InputError, BreachError) as error:
        raise AssertionError(f"{ready.name} breaks the contract. {error}") from error
