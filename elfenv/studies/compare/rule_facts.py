"""What advice must know of a rule. Each fact is found by running the rule, so a plug-in has it."""

from typing import Any

import numpy as np

from elfenv.exact.deciding import in_any_game
from elfenv.gain.rounding import rounding_after
from elfenv.game.rules import Rules, make_rules
from elfenv.mechanisms import MechanismLike
from elfenv.mechanisms.dice import Dice
from elfenv.scenarios.signals import Signals
from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError
from elfenv.support.forecasts import as_report
from elfenv.support.progress import Progress, part
from elfenv.support.verdicts import PROVED, UNDECIDED

_SMALL_EXPERTS, _SMALL_ROUNDS = 3, 4
_GAMES, _ROUNDING = 24, 1e-9


def payment_facts(rules: Rules, seed: int) -> dict[str, bool]:
    """Fields of a `MechanismComparison`."""
    dynamics = rules.dynamics
    if not dynamics.pays:
        return {"pays": False}
    paid = _payments_in_varied_games(rules, seed) / dynamics.span
    scenario = rules.scenario
    zero = _ROUNDING + rounding_after(scenario.rounds, dynamics, rules.loss, scenario.classes)
    may_owe, totals = bool(paid.min() < -zero), paid.sum(axis=1)
    in_full = totals >= totals.max() - zero * scenario.experts
    # Without a pool, few games pay out just as much as the dearest.
    within_pool = not may_owe and bool(totals.max() > zero and in_full.mean() > 1 / 2)
    fixed_pool = within_pool and bool(in_full.all())
    return {"pays": True, "may_owe": may_owe, "fixed_pool": fixed_pool, "within_pool": within_pool}


def _payments_in_varied_games(rules: Rules, seed: int) -> Floats:
    """[games, experts] at the end: of six games of sure forecasts, and then of random ones."""
    scenario, dynamics, rng = rules.scenario, rules.dynamics, np.random.default_rng(seed)
    shape = (_GAMES, scenario.rounds, scenario.experts)
    outcomes = rng.integers(scenario.classes, size=shape[:2])
    forecasts = rng.dirichlet(np.ones(scenario.classes), shape)
    # The first expert alone, the last alone or nobody is always wrong, and then the reverse.
    alone = np.arange(scenario.experts) == np.array([0, scenario.experts - 1, -1])[:, None, None]
    wrong = np.concatenate([alone, ~alone])
    named = (outcomes[: len(wrong), :, None] + wrong) % scenario.classes
    forecasts[: len(wrong)] = named[..., None] == np.arange(scenario.classes)
    answered = np.ones(shape, dtype=bool)
    if scenario.has_skips:
        answered[_GAMES // 2 :] = rng.random(shape)[_GAMES // 2 :] < 0.8
        forecasts[~answered] = 1 / scenario.classes
    reports, dice = as_report(forecasts), Dice(rng)
    table = dynamics.inputs(rules.loss(reports, outcomes[..., None]), reports, outcomes, answered)
    return dynamics.law(dynamics.rollout(dynamics.start(_GAMES, dice), table, dice))


def proof_facts(spec: MechanismLike, rules: Rules, seed: int, progress: Progress) -> dict[str, Any]:
    """Fields of a `MechanismComparison`. An undecided rule may have a proof in a small game."""
    verdict = in_any_game(spec, rules, seed, part(progress, 0, 2))
    proved = rules if verdict == PROVED else None
    if verdict == UNDECIDED:
        small = _small_game(spec, rules)
        if small is not None and in_any_game(spec, small, seed, part(progress, 1, 2)) == PROVED:
            proved = small
    if proved is None:
        return {"in_any_game": verdict}
    size = proved.scenario
    return {"in_any_game": verdict, "proof_experts": size.experts, "proof_rounds": size.rounds}


def _small_game(spec: MechanismLike, rules: Rules) -> Rules | None:
    """One in which nobody skips. None if it is the same game, or if the rule refuses its size."""
    scenario = rules.scenario
    experts, rounds = min(scenario.experts, _SMALL_EXPERTS), min(scenario.rounds, _SMALL_ROUNDS)
    if (experts, rounds) == (scenario.experts, scenario.rounds) and not scenario.has_skips:
        return None
    try:
        return make_rules(
            spec, Signals(scenario.classes), experts=experts, rounds=rounds, loss=rules.loss
        )
    except InputError:
        return None
