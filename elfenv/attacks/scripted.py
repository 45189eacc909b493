"""The scripted attack: search each family of simple policies on common random numbers."""

import math
from collections.abc import Callable
from functools import cache

from elfenv.attacks.base import Budget, Found
from elfenv.gain import costs, seasons
from elfenv.gain.estimators import Gauge, sums_over_a_point
from elfenv.policies import make_policy
from elfenv.policies.seat import Seat
from elfenv.support.progress import Progress

Family = Callable[[float], str]
"""From a strength in (0, 1] to a policy's spec. Weak ones are close to honest."""

_STRENGTHS = [1.0, 0.3, 0.08, 0.015, 0.002]
_REFINEMENTS = (2.0, 1.4, 1.15)
_MOST_BIASED_OUTCOMES = 5
_LONG = 30


def families(seat: Seat) -> dict[str, Family]:
    def factor(strength: float) -> str:
        return f"factor={30**strength:.5g}"

    def bias(sign: int, outcome: int) -> Family:
        which = "" if outcome == 1 else f",outcome={outcome}"
        return lambda strength: f"bias:shift={sign * strength:.3g}{which}"

    def gamble(settings: str) -> Family:
        return lambda strength: f"gamble:{factor(strength)},{settings}"

    classes, rounds = seat.rules.scenario.classes, seat.rules.scenario.rounds
    outcomes = [1] if classes == 2 else range(min(classes, _MOST_BIASED_OUTCOMES))
    found: dict[str, Family] = {
        "extremize": lambda strength: f"extremize:{factor(strength)}",
        "shrink": lambda strength: f"shrink:amount={strength:.3g}",
        **{f"bias {sign} {o}": bias(sign, o) for o in outcomes for sign in (1, -1)},
        **{f"gamble {settings}": gamble(settings) for settings in _gambles(rounds)},
    }
    if seat.rules.layout.window:
        found["copy-leader"] = lambda strength: f"copy-leader:weight={strength:.3g}"
    if seat.added:
        found["split"] = lambda strength: f"split:shift={strength:.3g}"
    if seat.may_skip:
        widest = 1 - 1 / classes
        found["selective"] = lambda strength: f"selective:margin={strength * widest:.3g}"
    return found


def _gambles(rounds: int) -> list[str]:
    """In a long game, a deficit is worth a gamble only once there is little time to make it up."""
    if rounds <= _LONG:
        return [f"margin={margin}" for margin in (0, 0.25, 0.6)]
    lasts = [last for last in (10, 40, 160) if last < rounds]
    timely = [f"margin={0.1 * last**0.5:.2g},last={last}" for last in lasts]
    return [*timely, f"margin={0.1 * rounds**0.5:.2g}"]


def attack(seat: Seat, budget: Budget, seed: list[int], progress: Progress) -> Found:
    """The best policy of all families, on a coarse scale and then on finer ones."""
    gauge = Gauge(seat, budget.scripted / 2, seed, reporting=costs.reading(seat))

    @cache
    def gain(spec: str, effort: int) -> float:
        found = gauge(make_policy(spec, seat.rules.layout), effort)
        # In a lottery every lie shows, so this one fell between the rounds that were sampled.
        unseen = found == 0 and seat.rules.scenario.rounds > _LONG and sums_over_a_point(seat)
        return -math.inf if unseen else found

    def is_dear(family: Family) -> bool:
        """Whether each try plays so many rounds that it costs much, however few its games."""
        played = seat.rules.scenario.rounds
        if seasons.can_be_summed(seat):
            played = seasons.rounds_to_play(seat, make_policy(family(1.0), seat.rules.layout))
        return played > 10 * _LONG

    coarse, every = [], families(seat)
    for index, (name, family) in enumerate(every.items()):
        progress(f"tuning {name.split()[0]}", 0.6 * index / len(every))
        tried = _STRENGTHS[::2] if is_dear(family) else _STRENGTHS
        strength = max(tried, key=lambda s: gain(family(s), 1))
        coarse.append((gain(family(strength), 1), family, strength))
    coarse.sort(key=lambda scored: -scored[0])

    # The best go on, with new and more episodes, since being chosen inflated their scores.
    finalists: list[str] = []
    for _, family, strength in coarse[:2]:
        if finalists and is_dear(family):
            break
        progress("refining the best scripts", 0.6 + 0.2 * len(finalists))
        for ratio in _REFINEMENTS:
            nearby = (strength, min(1.0, strength * ratio), strength / ratio)
            strength = max(nearby, key=lambda s: gain(family(s), 3))
        finalists.append(family(strength))
    return Found(make_policy(max(finalists, key=lambda spec: gain(spec, 3)), seat.rules.layout))
