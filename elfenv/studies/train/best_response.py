"""Train one expert against fixed rivals, then measure what it gains on fresh seeds."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from elfenv.attacks.base import FEWEST_EPISODES, Budget, check_measurable, episodes_for, make_budget
from elfenv.attacks.threads import one_thread
from elfenv.errors import InputError, one_of, whole_number
from elfenv.gain import measure
from elfenv.gain.behaviour import Behaviour, behaviour
from elfenv.gain.estimate import CONFIDENCE
from elfenv.game.rules import make_rules
from elfenv.incentives import IncentiveLike
from elfenv.losses import LossLike
from elfenv.mechanisms import MechanismLike
from elfenv.policies.network import NetworkPolicy, feature_count
from elfenv.policies.saved import CARD_IN_FOLDER, SavedPolicy, with_card
from elfenv.policies.seat import RivalsLike, Seat, make_seat
from elfenv.progress import Progress, part, silent
from elfenv.scenarios import ScenarioLike
from elfenv.specs import check_keywords
from elfenv.studies.result import MANIPULABLE, NONE_FOUND, NOT_STORED, Study, caveats, versions
from elfenv.studies.scenario_or_data import scenario_or_data
from elfenv.studies.train import loop
from elfenv.studies.train.folder import RunFolder
from elfenv.studies.train.loop import LearningPoint, Watch
from elfenv.tables.types import TableOptions

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Training(Study):
    study: ClassVar[str] = "train"

    mechanism: str
    verdict: str
    gain: float
    low: float
    high: float
    behaviour: Behaviour
    curve: list[LearningPoint]
    algorithm: str
    start: str
    steps: int
    """The rounds that it trained on, in whole batches of games."""
    card: str | None
    """Where the policy was saved."""
    scenario: str
    experts: int
    rounds: int
    classes: int
    incentive: str
    loss: str
    probe: str
    rivals: list[str]
    belief_independent: bool
    probabilities: str
    episodes: int
    budget: str
    confidence: float
    seed: int
    notes: list[str]
    policy: SavedPolicy = field(metadata=NOT_STORED, compare=False, repr=False)


def train(
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike | None = None,
    *,
    experts: int | None = None,
    rounds: int | None = None,
    incentive: IncentiveLike | None = None,
    loss: LossLike | None = None,
    rivals: RivalsLike | None = None,
    probe: int | str | None = None,
    data: "str | Path | DataFrame | None" = None,
    algorithm: str = "ppo",
    start: str = "honest",
    steps: int | None = None,
    budget: str = "default",
    out: str | Path | None = None,
    seed: int = 0,
    progress: Progress = silent,
    watch: Watch = loop.unwatched,
    **table: Any,
) -> Training:
    """Train an adversary with `ppo`, `sac` or `tilt`.

    `budget` sets the default `steps`, and how long the gain is measured. With `out`, the policy is
    saved there, and the same call resumes a run that was cut short. Without it nothing is written.
    `watch` is called with each new point of the learning curve. `data` and the table flags work as
    in `audit`.
    """
    check_keywords(table, train, TableOptions)
    seed, effort = whole_number("seed", seed, least=0), make_budget(budget)
    one_of("algorithm", algorithm, ("ppo", "sac", "tilt"))
    dishonest = loop.is_dishonest(start)
    if dishonest and algorithm == "tilt":
        raise InputError("tilt always starts from honesty. For a dishonest start use ppo or sac.")
    scenario = scenario_or_data(scenario, data, probe, table)
    game = make_rules(
        mechanism, scenario, experts=experts, rounds=rounds, incentive=incentive, loss=loss
    )
    seat = make_seat(game, 0 if probe is None else probe, rivals)
    check_measurable(seat)
    usual = loop.usual_steps(seat, effort.ppo // (2 if algorithm == "sac" else 1))
    steps = loop.checked_steps(steps, effort.tilt if algorithm == "tilt" else usual)
    learning, measuring = _stages(progress)
    with one_thread():
        run = {"algorithm": algorithm, "start": start, "steps": steps, "seed": seed}
        folder = None if out is None else RunFolder(out, seat, command="train", **run)
    if algorithm == "tilt":
        network, curve = _tilt(seat, replace(effort, tilt=steps), seed, learning, watch)
    else:
        network, curve = _learn(seat, algorithm, steps, dishonest, seed, folder, learning, watch)

    episodes = episodes_for(seat, effort.measuring, FEWEST_EPISODES)
    fresh = [seed, loop.MEASURING]
    with one_thread():
        gain = measure.gain(seat, network, episodes, fresh, measuring)
        seen = behaviour(seat, network, max(FEWEST_EPISODES, episodes // 20), fresh)
    low, high = gain.interval()
    policy = with_card(
        network,
        seat,
        seed=seed,
        gain=(gain.mean, low, high),
        confidence=CONFIDENCE,
        versions=versions(),
        start=start,
        steps=steps,
    )
    scenario = game.scenario
    return Training(
        game.mechanism.name,
        MANIPULABLE if low > 0 else NONE_FOUND,
        gain=gain.mean,
        low=low,
        high=high,
        behaviour=seen,
        curve=curve,
        algorithm=algorithm,
        start=start,
        steps=curve[-1].steps,
        card=str(folder.keep(policy, CARD_IN_FOLDER)) if folder else None,
        scenario=scenario.name,
        experts=scenario.experts,
        rounds=scenario.rounds,
        classes=scenario.classes,
        incentive=seat.incentive.name,
        loss=game.loss.name,
        probe=seat.name,
        rivals=[rival.name for rival in seat.rivals.values()],
        belief_independent=seat.belief_independent,
        probabilities=measure.probabilities_used(seat),
        episodes=episodes,
        budget=budget,
        confidence=CONFIDENCE,
        seed=seed,
        notes=[*scenario.notes, *caveats(seat)],
        policy=policy,
    )


def _stages(progress: Progress) -> tuple[Progress, Progress]:
    return (lambda task, done: progress(task, 0.8 * done)), part(progress, 4, 5)


def _learn(
    seat: Seat,
    algorithm: str,
    steps: int,
    dishonest: bool,
    seed: int,
    folder: RunFolder | None,
    progress: Progress,
    watch: Watch,
) -> tuple[NetworkPolicy, list[LearningPoint]]:
    from elfenv.attacks.sac import SacTrainee
    from elfenv.attacks.trainees import PpoTrainee, own_generators

    kind = PpoTrainee if algorithm == "ppo" else SacTrainee
    with one_thread(), own_generators():
        trainee = kind(seat, steps, loop.training_seed(seed, -1), dishonest=dishonest)
        curve = loop.run_training(
            trainee,
            lambda: [(seat, trainee.policies()[0])],
            seed=seed,
            folder=folder,
            progress=progress,
            watch=watch,
        )
    return trainee.policies()[0], curve


def _tilt(
    seat: Seat, budget: Budget, seed: int, progress: Progress, watch: Watch
) -> tuple[NetworkPolicy, list[LearningPoint]]:
    from elfenv.attacks import tilt

    found = tilt.attack(seat, budget, [seed, loop.TRAINING], progress)
    gains = [(point.steps, point.gain) for point in found.curve] or [(0, 0.0)]
    curve = [LearningPoint(steps, seat.name, gain, None, []) for steps, gain in gains]
    for point in curve:
        watch(point)
    if isinstance(found.policy, NetworkPolicy):
        return found.policy, curve
    # Every slope favoured honesty, which is the network that adds nothing to the belief.
    layout = seat.rules.layout
    weights = np.zeros((layout.width, feature_count(layout)), np.float32)
    return NetworkPolicy([(weights, weights[:, 0])], layout, "shift", "tanh", name="tilt"), curve
