"""Running a mechanism's rule: playing it, looking ahead with it, and checking it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elfenv.game.dynamics.accelerators import accelerator_for
from elfenv.game.dynamics.base import Dynamics
from elfenv.game.dynamics.contract import require_sound
from elfenv.mechanisms import MechanismLike, make_mechanism
from elfenv.mechanisms.base import Mechanism
from elfenv.support import limits
from elfenv.support.arrays import Floats, Ints, as_floats
from elfenv.support.errors import InputError, whole_number
from elfenv.support.forecasts import all_classes, as_report


def make_dynamics(spec: MechanismLike, *, experts: int, rounds: int, classes: int = 2) -> Dynamics:
    """A mechanism ready to run in games of this size, with its accelerator if it has one."""
    dynamics = accelerated(make_mechanism(spec, experts=experts, rounds=rounds), classes)
    if type(dynamics) is not Dynamics:
        # Only a sound rule is sure to give an accelerator the numbers that it gives in play.
        require_sound(dynamics)
    return dynamics


def accelerated(mechanism: Mechanism, classes: int = 2) -> Dynamics:
    """`make_dynamics`, for a caller that sees to the contract itself."""
    dynamics = (accelerator_for(mechanism) or Dynamics)(mechanism)
    dynamics.classes = classes
    return dynamics


def selection_probabilities(
    mechanism: MechanismLike,
    losses: ArrayLike,
    *,
    rounds: int | None = None,
    answered: ArrayLike | None = None,
    reports: ArrayLike | None = None,
    outcomes: ArrayLike | None = None,
) -> Floats:
    """The exact law of the selection that follows a table of losses.

    It averages over all of the mechanism's own draws, such as which reports a bandit rule saw.

    It never samples, and refuses a table that is too large. That limit counts operations, so it is
    the same on every machine. `exp3`, `wsu-ux` and `lb-prod` sum over all past selections, so they
    suit only a few rounds. With 2, 3, 5 and 10 experts, `fpl-elf` reaches 36,514, 1,259, 61 and 13
    rounds. With 2, 3 and 5, `multi-draw` reaches 63,244, 51,638 and 39,997, and `knockout-elf`
    407, 109 and 13.

    An environment's "expected" reward needs a law in every round of every game, so it starts to
    sample sooner: under `fpl-elf` with 2, 3, 5 and 10 experts, past 115, 27, 10 and 5 rounds.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        losses: [rounds so far, experts], each in [0, 1].
        rounds: The horizon for default settings. By default, the length of the table.
        answered: [rounds, experts], false for each skipped event. By default, all true.
        reports: For a rule that reads them: [rounds, experts], or [rounds, experts, classes].
        outcomes: For a rule that reads them: [rounds], each a class from 0 up.

    Returns:
        Each expert's probability of being selected next, [experts].

    Example:
        >>> import elfenv
        >>> elfenv.selection_probabilities("fpl-elf", [[0.0, 1.0]]).tolist()
        [0.5625, 0.4375]
    """
    dynamics, table = _ready(mechanism, losses, rounds, answered, reports, outcomes)
    if dynamics.pays:
        raise InputError(
            f"{dynamics.mechanism.name} pays amounts and selects nobody. Use elfenv.payments."
        )
    law: Floats = dynamics.marginal_law(table)[0]
    return law


def payments(
    mechanism: MechanismLike,
    losses: ArrayLike,
    answered: ArrayLike | None = None,
    *,
    rounds: int | None = None,
    reports: ArrayLike | None = None,
    outcomes: ArrayLike | None = None,
) -> Floats:
    """What each expert would be paid, were the contest to end after a table of losses.

    A rule that selects pays 1 to whoever it selects next, so its payments are its law.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        losses: [rounds so far, experts], each in [0, 1]. A skip has the uniform report's loss.
        answered: [rounds, experts], false for each skipped event. By default, all true.
        rounds: The horizon for default settings. By default, the length of the table.
        reports: For a rule that reads them: [rounds, experts], or [rounds, experts, classes].
        outcomes: For a rule that reads them: [rounds], each a class from 0 up.

    Returns:
        The amounts [experts], as a mean over any draws that the rule makes.

    Example:
        >>> import elfenv
        >>> elfenv.payments("leader", [[0.25, 0.75]]).tolist()
        [1.0, 0.0]
    """
    dynamics, table = _ready(mechanism, losses, rounds, answered, reports, outcomes)
    amounts: Floats = dynamics.marginal_law(table)[0]
    return amounts


def _ready(
    mechanism: MechanismLike,
    losses: ArrayLike,
    rounds: int | None,
    answered: Any,
    reports: Any,
    outcomes: Any,
) -> tuple[Dynamics, Floats]:
    """The mechanism at the table's size, and its checked inputs as a batch of one."""
    try:
        table = np.array(losses, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError("losses must be a table of numbers, [rounds, experts].") from error
    if table.ndim != 2:
        raise InputError(f"losses must be a table [rounds, experts], not of shape {table.shape}.")
    for row, column in np.argwhere(~((table >= 0) & (table <= 1)))[:1]:
        raise InputError(f"losses[{row}, {column}] is {table[row, column]}; it must be in [0, 1].")
    experts = whole_number("experts", table.shape[1], least=2, most=limits.MOST_EXPERTS)
    played = max(len(table), 1)
    horizon = whole_number(
        "rounds", played if rounds is None else rounds, least=played, most=limits.MOST_ROUNDS
    )
    if answered is not None:
        answered = _whole("answered", answered, table.shape, 2, "true or false").astype(bool)
    classes = 2
    if reports is not None:
        reports = _reports(reports, table.shape)
        classes = max(2, reports.shape[2])
    if outcomes is not None:
        most = np.inf if reports is None else classes
        outcomes = _whole("outcomes", outcomes, table.shape[:1], most, "a class, from 0 up")
    dynamics = make_dynamics(mechanism, experts=experts, rounds=horizon, classes=classes)
    return dynamics, dynamics.inputs(table[None], reports, outcomes, answered)


def _whole(name: str, given: Any, shape: tuple[int, ...], below: float, meaning: str) -> Ints:
    values = as_floats(given, name)
    if values.shape != shape:
        raise InputError(f"{name} must have shape {shape}, to match losses, not {values.shape}.")
    for value in values[~((values >= 0) & (values < below) & (values == values.round()))][:1]:
        raise InputError(f"{name} holds {value:g}; each entry must be {meaning}.")
    return values.astype(np.int64)


def _reports(given: Any, shape: tuple[int, ...]) -> Floats:
    reports = as_floats(given, "reports")
    if reports.shape[:2] != shape or reports.ndim > 3 or reports.shape[2:] == (0,):
        raise InputError(
            f"reports must have shape {shape}, or that by classes, to match losses, not "
            f"{reports.shape}."
        )
    reports = np.atleast_3d(reports)
    if not (all_classes(reports) >= 0).all() or not np.allclose(all_classes(reports).sum(2), 1):
        raise InputError("Each report must be a probability, or one for each class that sum to 1.")
    return as_report(reports)
