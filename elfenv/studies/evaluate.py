"""Measure one policy, saved, scripted or hand-written, under one mechanism or several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Unpack

from elfenv.attacks.base import Budget, make_budget
from elfenv.gain.behaviour import Behaviour, typical_behaviour
from elfenv.gain.estimators import EXACT, TWIN, affordable_episodes, honest_payoff, measured_gain
from elfenv.gain.measure import probabilities_in_play, twin_gain
from elfenv.game.settings import StudyKeywords, game_with, loaded
from elfenv.mechanisms import MechanismLike
from elfenv.policies import PolicyLike, build_policy
from elfenv.policies.base import Policy
from elfenv.policies.card_game import card_game, from_card
from elfenv.policies.saved import SavedPolicy
from elfenv.policies.seat import Seat
from elfenv.scenarios import ScenarioLike
from elfenv.studies.accounts import (
    single_payoff,
    single_payoff_fields,
    with_one_account,
)
from elfenv.studies.checks import caveats, measurable_seats
from elfenv.studies.result import SeatStudy, listed
from elfenv.studies.skill import Mismatch, mismatch_given, under_leader
from elfenv.support.errors import whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, part, shows_progress
from elfenv.support.threads import one_thread
from elfenv.support.verdicts import MANIPULABLE, NONE_FOUND, WITHHELD

_MEASURING, _TWIN, _HONEST = 21, 22, 23  # Seed streams that no training uses.


@dataclass(frozen=True)
class Twin:
    """The gain over an honest twin in the same games, on seeds of its own: a check on the gain."""

    gain: float
    low: float
    high: float
    agrees: bool
    """Whether its interval meets the gain's."""


@dataclass(frozen=True)
class MechanismEvaluation:
    mechanism: str
    verdict: str
    gain: float | None
    """With `low` and `high`, None only if the verdict is `withheld`."""
    low: float | None
    high: float | None
    twin: Twin | None
    """None if the incentive changes from round to round, and so has no single payoff."""
    behaviour: Behaviour
    probabilities: str
    episodes: int
    estimator: str
    """How the gain was measured: "advantages", "sampled-rounds", "twin" or "exact"."""
    truthful_payoff: float | None = None
    """The honest payoff, summed over the accounts."""
    truthful_payoff_low: float | None = None
    truthful_payoff_high: float | None = None
    single_payoff: float | None = None
    """The honest payoff with one account. None if the game cannot be played with one."""
    single_payoff_low: float | None = None
    single_payoff_high: float | None = None
    withheld: str | None = None
    """Why no gain is given, in a sentence. Then the honest payoff is the record's."""


@dataclass(frozen=True)
class Evaluation(SeatStudy):
    """The gains' intervals hold together, over all the mechanisms."""

    study: ClassVar[str] = "evaluate"

    policy: str
    results: list[MechanismEvaluation]
    card: dict[str, Any] | None


@spelled_out(window=None, show_exploration=None)
@shows_progress
def evaluate(
    policy: PolicyLike,
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    scenario: ScenarioLike | None = None,
    *,
    budget: str = "default",
    seed: int = 0,
    progress: Progress = automatic,
    **game: Unpack[StudyKeywords],
) -> Evaluation:
    """What a policy gains over honesty.

    For a saved policy, a setting that is left out comes from its card. Another `scenario` brings
    its own size, loss, incentive and rivals, while `accounts` and `may_skip` stay the card's.

    The intervals of all the mechanisms hold together at 99%. Where possible, the gain is checked by
    playing each game twice, once honestly. A note says if this honest twin disagrees.

    Args:
        policy: A saved policy or its path, a spec, a `Policy` or a function of observations.
        mechanism: A spec, a `Mechanism` or a law function, or a list of them. By default, fpl-elf.
        scenario: A built-in name, a TOML game or a `Scenario`. By default, signals.
        window: How many past rounds an observation shows. By default, 3.
        budget: The effort: "quick", "default" or "thorough".
        seed: The same seed gives the same result.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.
        **game: The game's settings, and the table flags that say how to read `data`.

    Returns:
        An `Evaluation`. Its `results` hold each mechanism's verdict, gain and 99% interval.

    Example:
        >>> import elfenv
        >>> result = elfenv.evaluate("bias:shift=0.2", "fpl-elf", rounds=2, budget="quick")
        >>> result.results[0].high < 0
        True
    """
    settings = loaded(game_with(game, scenario=scenario))
    seed, effort = whole_number("seed", seed, least=0), make_budget(budget)
    built = build_policy(policy)
    if isinstance(built, SavedPolicy):
        mechanism = from_card(built, "mechanism") if mechanism is None else mechanism
        settings = card_game(built, settings)
    mechanisms = listed(mechanism, ["fpl-elf"])
    seats = measurable_seats(mechanisms, settings, built, any_estimator=True)
    alone, unmeasured = with_one_account(mechanisms, seats, settings)
    difference = under_leader(seats[0], progress)
    results = []
    with one_thread():
        for index, seat in enumerate(seats):
            told = part(progress, index, len(seats))
            mismatch = mismatch_given(seat, difference, told)
            if mismatch is None:
                results.append(_measure(seat, built, len(seats), effort, seed, told))
            else:
                results.append(_withheld(seat, built, mismatch, effort, seed))
    for index, one in enumerate(alone):
        if results[index].withheld is None:
            payoff = single_payoff(one, effort.measuring / 3, [seed, _HONEST])
            results[index] = replace(results[index], **single_payoff_fields(payoff))
    doubts = [
        f"Under {one.mechanism} the honest twin disagrees with the gain. Try another seed; if it "
        "disagrees again, trust neither, and check that the policy and the mechanism keep no "
        "state of their own between calls."
        for one in results
        if one.twin and not one.twin.agrees
    ]
    card = built.card.to_dict() if isinstance(built, SavedPolicy) else None
    sampled = [one.episodes for one in results if one.estimator != EXACT]
    notes = caveats(seats, min(sampled, default=results[0].episodes), exact=not sampled)
    notes += doubts + unmeasured
    return Evaluation.of(seats[0], built.name, results, card, budget=budget, seed=seed, notes=notes)


def _withheld(
    seat: Seat, policy: Policy, mismatch: Mismatch, budget: Budget, seed: int
) -> MechanismEvaluation:
    honest = mismatch.recorded_payoff
    honest_low, honest_high = honest.interval()
    return MechanismEvaluation(
        seat.rules.mechanism.name,
        WITHHELD,
        gain=None,
        low=None,
        high=None,
        twin=None,
        behaviour=typical_behaviour(seat, policy, budget.measuring / 20, [seed, _TWIN]),
        probabilities=probabilities_in_play(seat),
        episodes=honest.episodes,
        estimator="",
        truthful_payoff=honest.mean,
        truthful_payoff_low=honest_low,
        truthful_payoff_high=honest_high,
        withheld=mismatch.cause,
    )


def _measure(
    seat: Seat, policy: Policy, jointly: int, budget: Budget, seed: int, progress: Progress
) -> MechanismEvaluation:
    measured = measured_gain(
        seat, policy, budget.measuring, [seed, _MEASURING], part(progress, 0, 2)
    )
    low, high = measured.gain.interval(jointly)
    twin = None
    if seat.incentive.consistent:
        episodes = affordable_episodes(seat, policy, TWIN, budget.measuring)
        other = twin_gain(seat, policy, episodes, [seed, _TWIN], part(progress, 1, 2))
        least, most = other.interval(jointly)
        twin = Twin(other.mean, least, most, agrees=least <= high and low <= most)
    honest = honest_payoff(seat, budget.measuring / 3, [seed, _HONEST])
    honest_low, honest_high = honest.interval()
    return MechanismEvaluation(
        seat.rules.mechanism.name,
        MANIPULABLE if low > 0 else NONE_FOUND,
        gain=measured.gain.mean,
        low=low,
        high=high,
        twin=twin,
        behaviour=typical_behaviour(seat, policy, budget.measuring / 20, [seed, _TWIN]),
        probabilities=measured.probabilities,
        episodes=measured.gain.episodes,
        estimator=measured.estimator,
        truthful_payoff=honest.mean,
        truthful_payoff_low=honest_low,
        truthful_payoff_high=honest_high,
        **single_payoff_fields(None if seat.added else honest),
    )
