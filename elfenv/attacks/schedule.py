"""Which slopes the tilt attack trains on in a game, and how it spends its budget on them."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from elfenv.attacks import hindsight, slopes
from elfenv.attacks.climbing import Slopes
from elfenv.attacks.inputs import weighs_skips
from elfenv.gain import costs
from elfenv.gain.branches import HONEST, future_is_fixed
from elfenv.gain.sampled_rounds import stride_of
from elfenv.policies.base import Policy
from elfenv.policies.network import Head
from elfenv.policies.seat import Seat

_FEWEST_PASSES = 8
_SLIGHT = 0.05
"""Tilts below this hardly interact, so a branch can continue honestly, which is much cheaper."""
_SPARSE = 0.5
"""If a smaller share of reports matters, the law jumps, and branching takes out little noise."""


class Stage(NamedTuple):
    """A stretch of training on one kind of slope."""

    collect: Callable[..., Slopes]
    """Takes the policy, and `reach`, `episodes` and `seed`."""
    episodes: int
    passes: int
    steps_a_sweep: int
    learning_rate: float
    sweeps: int = 1
    reaches: tuple[float, float] = (0.25, 0.04)
    """The first and the last."""
    head: Head = "tilt"


def schedule(seat: Seat, rounds: float, scale: float, mattered: float) -> list[Stage]:
    """The stages for a budget of `rounds`, from a likely tilt and the share of reports that matter.

    Slopes from branches are precise and expensive. Those in hindsight are noisy and cheap.
    """
    if scale <= _SLIGHT:
        return [_on_branches(seat, 3 * rounds, plans=False)]
    long = stride_of(seat) > 1
    if not (hindsight.applies(seat) and (mattered < _SPARSE or long)):
        return [_on_branches(seat, 3.5 * rounds, plans=True)]
    if long or not seat.rivals_react:
        return [_in_hindsight(seat, 8 * rounds)]
    # Only branches show how rivals react, so they finish what hindsight began.
    finish = _on_branches(seat, 12 * rounds, plans=True)
    # Sparse slopes are noisy, and call for wider reaches and fewer steps on the same games.
    finish = finish._replace(
        passes=2 * finish.passes, sweeps=1, steps_a_sweep=12, reaches=(0.3, 0.12)
    )
    return [_in_hindsight(seat, 2 * rounds), finish]


def direct_stage(seat: Seat, rounds: float) -> Stage:
    """Direct slopes come from branches, which alone try a report on every outcome."""
    stage = _on_branches(seat, 3 * rounds, plans=False)
    return stage._replace(collect=partial(stage.collect, direct=True))


def options_tried(seat: Seat) -> int:
    """How many reports `slopes.collect` tries on each outcome of a round."""
    return len(seat.accounts) * (4 if weighs_skips(seat) else 2)


def _on_branches(seat: Seat, rounds: float, *, plans: bool) -> Stage:
    """With `plans`, the policy itself plays each branch out. Otherwise honesty does."""
    length, reporting = seat.rules.scenario.rounds, costs.reading(seat) + costs.NETWORK
    options = options_tried(seat)
    if plans:
        stride, looking = stride_of(seat, looks=4), costs.looking_ahead(seat, reporting, options)
        sweeps, steps_a_sweep, learning_rate = 2, 32, 8e-3
    else:
        stride, looking = stride_of(seat), costs.looking_ahead(seat, options=options)
        sweeps, steps_a_sweep, learning_rate = 1, 24, 4e-3
    looking += sweeps * costs.LEARNING
    episodes = max(
        256, costs.episodes(seat, rounds, costs.playing(seat) + reporting + looking / stride)
    )
    plays_on = plans or not future_is_fixed(seat)
    look = options / 2 * length / 2 * (costs.ENGINE_CALL if plays_on else costs.MECHANISM_CALL)
    a_pass = length * (2 * costs.ENGINE_CALL + look / stride)
    passes = _passes(seat, rounds, episodes * length / stride / 20**2, a_pass)

    def collect(policy: Policy, **settings: Any) -> Slopes:
        then = policy if plans else HONEST
        return slopes.collect(seat, policy, then=then, stride=stride, **settings)

    return Stage(collect, episodes, passes, steps_a_sweep, learning_rate, sweeps)


def _in_hindsight(seat: Seat, rounds: float) -> Stage:
    length = seat.rules.scenario.rounds
    cost = costs.in_hindsight(seat, hindsight.STRETCHES * len(seat.accounts)) + costs.LEARNING / 5
    episodes = max(256, costs.episodes(seat, rounds, cost))
    passes = _passes(seat, rounds, episodes / 4.5**2, 3 * length * costs.ENGINE_CALL)
    collect = partial(hindsight.collect, seat)
    stage = Stage(collect, episodes, passes, steps_a_sweep=8, learning_rate=14e-3)
    if stride_of(seat) == 1:
        return stage._replace(reaches=(0.16, 0.07))
    return stage._replace(
        steps_a_sweep=16, learning_rate=8e-3, reaches=(0.3, 0.15), head="late-tilt"
    )


def _passes(seat: Seat, rounds: float, wanted_squared: float, fixed_cost: float) -> int:
    """More passes and larger ones in equal measure, while their fixed cost is the lesser part."""
    affordable = costs.work(seat, rounds) / 2 / fixed_cost
    return max(_FEWEST_PASSES, round(min(math.sqrt(wanted_squared), affordable)))
