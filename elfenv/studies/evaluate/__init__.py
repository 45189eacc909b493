"""Measure one policy, saved, scripted or hand-written, under one mechanism or several."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from elfenv.attacks.base import FEWEST_EPISODES, Budget, check_measurable, episodes_for, make_budget
from elfenv.attacks.threads import one_thread
from elfenv.errors import whole_number
from elfenv.gain import measure
from elfenv.gain.behaviour import Behaviour, behaviour
from elfenv.gain.estimate import CONFIDENCE
from elfenv.game.rules import make_rules
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike
from elfenv.policies import PolicyLike, build_policy
from elfenv.policies.base import Policy
from elfenv.policies.saved import SavedPolicy
from elfenv.policies.seat import RivalsLike, Seat, make_seat
from elfenv.progress import Progress, part, silent
from elfenv.scenarios import ScenarioLike
from elfenv.specs import check_keywords
from elfenv.studies.evaluate.card_game import card_game
from elfenv.studies.result import MANIPULABLE, NONE_FOUND, Study, caveats, listed
from elfenv.studies.scenario_or_data import scenario_or_data
from elfenv.tables.types import TableOptions

if TYPE_CHECKING:
    from pandas import DataFrame

_MEASURING, _TWIN = 21, 22  # Seed streams that no training uses.


@dataclass(frozen=True)
class Twin:
    """The gain over an honest twin sampled the same games: a check by another method."""

    gain: float
    low: float
    high: float
    agrees: bool
    """Whether its interval meets the gain's."""


@dataclass(frozen=True)
class MechanismEvaluation:
    mechanism: str
    verdict: str
    gain: float
    low: float
    high: float
    twin: Twin | None
    """None if the incentive changes from round to round, and so has no single payoff."""
    behaviour: Behaviour
    probabilities: str
    episodes: int


@dataclass(frozen=True)
class Evaluation(Study):
    """The gains' intervals hold together, over all the mechanisms."""

    study: ClassVar[str] = "evaluate"

    policy: str
    results: list[MechanismEvaluation]
    card: dict[str, Any] | None
    scenario: str
    experts: int
    rounds: int
    classes: int
    incentive: str
    loss: str
    probe: str
    rivals: list[str]
    belief_independent: bool
    budget: str
    confidence: float
    seed: int
    notes: list[str]


def evaluate(
    policy: PolicyLike,
    mechanism: MechanismLike | Sequence[MechanismLike] | None = None,
    scenario: ScenarioLike | None = None,
    *,
    experts: int | None = None,
    rounds: int | None = None,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    rivals: RivalsLike | None = None,
    probe: int | str | None = None,
    data: "str | Path | DataFrame | None" = None,
    budget: str = "default",
    seed: int = 0,
    progress: Progress = silent,
    **table: Any,
) -> Evaluation:
    """What the policy gains over honesty. A saved one plays its card's game by default.

    With `data`, the game is made of recorded forecasts, and further keywords are the table flags.
    """
    check_keywords(table, evaluate, TableOptions)
    if data is not None or table:
        scenario = scenario_or_data(scenario, data, probe, table)
    seed, effort, built = (
        whole_number("seed", seed, least=0),
        make_budget(budget),
        build_policy(policy),
    )
    asked = {
        "mechanism": mechanism,
        "scenario": scenario,
        "experts": experts,
        "rounds": rounds,
        "incentive": incentive,
        "loss": loss,
        "rivals": rivals,
        "probe": probe,
    }
    game: dict[str, Any] = {key: value for key, value in asked.items() if value is not None}
    if isinstance(built, SavedPolicy):
        game = card_game(built, game)
    expert, others = game.pop("probe", 0), game.pop("rivals", None)
    mechanisms = listed(game.pop("mechanism", None), ["fpl-elf"])
    seats = []
    for one in mechanisms:
        rules = make_rules(one, **game)
        built.check_fit(rules.layout)
        seats.append(make_seat(rules, expert, others))
        check_measurable(seats[-1])
    with one_thread():
        results = [
            _measure(seat, built, len(seats), effort, seed, part(progress, index, len(seats)))
            for index, seat in enumerate(seats)
        ]
    first, scenario = seats[0], seats[0].rules.scenario
    doubts = [
        f"Under {one.mechanism} the honest twin disagrees with the gain. Try another seed; if it "
        "disagrees again, trust neither, and check that the policy and the mechanism keep no "
        "state of their own between calls."
        for one in results
        if one.twin and not one.twin.agrees
    ]
    return Evaluation(
        built.name,
        results,
        card=built.card.to_dict() if isinstance(built, SavedPolicy) else None,
        scenario=scenario.name,
        experts=scenario.experts,
        rounds=scenario.rounds,
        classes=scenario.classes,
        incentive=first.incentive.name,
        loss=first.rules.loss.name,
        probe=first.name,
        rivals=[rival.name for rival in first.rivals.values()],
        belief_independent=first.belief_independent,
        budget=budget,
        confidence=CONFIDENCE,
        seed=seed,
        notes=[*scenario.notes, *caveats(*seats), *doubts],
    )


def _measure(
    seat: Seat, policy: Policy, jointly: int, budget: Budget, seed: int, progress: Progress
) -> MechanismEvaluation:
    episodes, twin = episodes_for(seat, budget.measuring, FEWEST_EPISODES), None
    gain = measure.gain(seat, policy, episodes, [seed, _MEASURING], part(progress, 0, 2))
    low, high = gain.interval(jointly)
    if seat.incentive.consistent:
        progress("playing the honest twin", 0.5)
        other = measure.twin_gain(seat, policy, episodes, [seed, _TWIN])
        least, most = other.interval(jointly)
        # A twin can see no difference at all where a lie flips only a few selections in so many.
        slack = 5 * seat.incentive.most_at_stake / episodes
        twin = Twin(other.mean, least, most, agrees=least <= high + slack and low <= most + slack)
    return MechanismEvaluation(
        seat.rules.mechanism.name,
        MANIPULABLE if low > 0 else NONE_FOUND,
        gain=gain.mean,
        low=low,
        high=high,
        twin=twin,
        behaviour=behaviour(seat, policy, max(FEWEST_EPISODES, episodes // 20), [seed, _TWIN]),
        probabilities=measure.probabilities_used(seat),
        episodes=episodes,
    )
