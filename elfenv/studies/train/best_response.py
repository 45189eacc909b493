"""Train one expert against fixed rivals, then measure what it gains on fresh seeds."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, Unpack

import numpy as np

from elfenv.attacks import tilt
from elfenv.attacks.base import Budget, CurvePoint, make_budget
from elfenv.gain.behaviour import Behaviour, typical_behaviour
from elfenv.gain.estimate import CONFIDENCE
from elfenv.gain.estimators import EXACT, honest_payoff, measured_gain
from elfenv.game.settings import StudyKeywords, game_with, loaded
from elfenv.mechanisms import MechanismLike
from elfenv.policies.base import Policy
from elfenv.policies.network import NetworkPolicy, feature_count
from elfenv.policies.saved import CARD_IN_FOLDER, SavedPolicy, with_card
from elfenv.policies.seat import Seat
from elfenv.scenarios import ScenarioLike
from elfenv.studies.accounts import (
    SinglePayoff,
    single_payoff,
    single_payoff_fields,
    with_one_account,
)
from elfenv.studies.checks import caveats, measurable_seats
from elfenv.studies.result import NOT_STORED, SeatStudy
from elfenv.studies.skill import mismatch_of
from elfenv.studies.train import loop
from elfenv.studies.train.folder import RunFolder
from elfenv.studies.train.loop import LearningPoint, Watch
from elfenv.support.errors import InputError, one_of, whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, part, shows_progress
from elfenv.support.threads import one_thread
from elfenv.support.verdicts import MANIPULABLE, NONE_FOUND


@dataclass(frozen=True)
class Training(SinglePayoff, SeatStudy):
    study: ClassVar[str] = "train"

    mechanism: str
    verdict: str
    gain: float
    low: float
    high: float
    behaviour: Behaviour
    curve: list[LearningPoint]
    """Rough figures from along the way. The report draws the final gain as its last point."""
    algorithm: str
    start: str
    steps: int
    """The rounds that it trained on, in whole batches of games."""
    card: str | None
    """Where the policy was saved."""
    probabilities: str
    episodes: int
    policy: SavedPolicy = field(metadata=NOT_STORED, compare=False, repr=False)
    truthful_payoff: float | None = None
    """The honest payoff, summed over the accounts."""
    truthful_payoff_low: float | None = None
    truthful_payoff_high: float | None = None


@spelled_out()
@shows_progress
def train(
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike | None = None,
    *,
    algorithm: str = "ppo",
    start: str = "honest",
    steps: int | None = None,
    budget: str = "default",
    out: str | Path | None = None,
    seed: int = 0,
    progress: Progress = automatic,
    watch: Watch = loop.unwatched,
    **game: Unpack[StudyKeywords],
) -> Training:
    """Train one expert against fixed rivals, then measure its gain on fresh seeds.

    The folder `out` gets `checkpoint.safetensors` about every 10 seconds. With the same library
    versions on the same machine, a resumed run ends at the same weights as an unbroken one. "tilt"
    is short, and starts again. The other two also write a TensorBoard log, if `tensorboard` is
    installed.

    A folder belongs to one run. Other settings are refused, including other `steps`, and so is an
    edit to a plug-in or a game's file that changes play. If another version of elfenv did some of
    the training, a note says so. If a run ends at other weights than the policy in its folder, that
    policy is kept as `policy-earlier.json`.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: A built-in name, a TOML game or a `Scenario`. By default, signals.
        algorithm: "ppo", "sac" or "tilt".
        start: "honest", or "dishonest" to start from the belief plus 0.3. Not for "tilt".
            Several accounts start a little apart even if "honest", or they would learn alike.
        steps: The rounds to train on, rounded up to whole batches. By default, the budget's.
            "tilt" takes it as an effort, and plays more rounds where the game is cheap to play.
        budget: "quick", "default" or "thorough". It sets the default `steps`, and how long the gain
            is measured.
        out: A folder to save the run in. The same call resumes it. By default nothing is written.
        seed: The same seed gives the same result.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.
        watch: Called with each new point of the learning curve.
        **game: The game's settings, and the table flags that say how to read `data`.

    Returns:
        A `Training`, with the verdict, the gain and its 99% interval, the `curve` and the `policy`.

    Example:
        >>> import elfenv
        >>> run = elfenv.train("leader", rounds=2, algorithm="tilt", steps=2000, budget="quick")
        >>> run.verdict
        'manipulable'
    """
    seed, effort = whole_number("seed", seed, least=0), make_budget(budget)
    one_of("algorithm", algorithm, ("ppo", "sac", "tilt"))
    dishonest = loop.is_dishonest(start)
    if dishonest and algorithm == "tilt":
        raise InputError("tilt always starts from honesty. For a dishonest start use ppo or sac.")
    settings = loaded(game_with(game, scenario=scenario))
    (seat,) = measurable_seats([mechanism], settings)
    alone, unmeasured = with_one_account([mechanism], [seat], settings)
    steps = loop.checked_steps(steps, _usual_steps(seat, effort, algorithm))

    def learning(task: str, done: float) -> None:
        progress(task, 0.8 * done)

    with one_thread():
        run = {"algorithm": algorithm, "start": start, "steps": steps, "seed": seed}
        folder = None if out is None else RunFolder(out, seat, command="train", **run)
    if algorithm == "tilt":
        learned, curve = _tilt(seat, replace(effort, tilt=steps), seed, learning, watch)
    else:
        learned, curve = _learn(seat, algorithm, steps, dishonest, seed, folder, learning, watch)

    fresh = [seed, loop.MEASURING]
    with one_thread():
        gain, estimator, probabilities = measured_gain(
            seat, learned, effort.measuring, fresh, part(progress, 4, 5)
        )
        seen = typical_behaviour(seat, learned, effort.measuring / 20, fresh)
        honest = honest_payoff(seat, effort.measuring / 3, fresh)
    single = single_payoff(alone[0], effort.measuring / 3, fresh) if alone else honest
    honest_low, honest_high = honest.interval()
    low, high = gain.interval()
    measured = (gain.mean, low, high)
    policy = with_card(
        _as_network(learned, seat),
        seat,
        seed=seed,
        gain=measured,
        confidence=CONFIDENCE,
        start=start,
        steps=steps,
    )
    card, notes = None, caveats([seat], gain.episodes, exact=estimator == EXACT) + unmeasured
    if mismatch := mismatch_of(seat):
        notes.append(f"This gain is not the real forecaster's. {mismatch.cause}")
    if folder:
        card = folder.keep(policy, CARD_IN_FOLDER)
        notes += folder.notes
    return Training.of(
        seat,
        seat.rules.mechanism.name,
        MANIPULABLE if low > 0 else NONE_FOUND,
        gain=gain.mean,
        low=low,
        high=high,
        behaviour=seen,
        curve=curve,
        algorithm=algorithm,
        start=start,
        steps=curve[-1].steps,
        card=card,
        probabilities=probabilities,
        episodes=gain.episodes,
        budget=budget,
        seed=seed,
        notes=notes,
        policy=policy,
        truthful_payoff=honest.mean,
        truthful_payoff_low=honest_low,
        truthful_payoff_high=honest_high,
        **single_payoff_fields(single),
    )


def _usual_steps(seat: Seat, effort: Budget, algorithm: str) -> int:
    if algorithm == "tilt":
        return effort.tilt
    if algorithm == "sac":
        return loop.usual_steps(seat, effort.ppo // 2)
    return loop.usual_steps(seat, effort.ppo)


def _learn(
    seat: Seat,
    algorithm: str,
    steps: int,
    dishonest: bool,
    seed: int,
    folder: RunFolder | None,
    progress: Progress,
    watch: Watch,
) -> tuple[Policy, list[LearningPoint]]:
    from elfenv.attacks.ppo import trainee_for
    from elfenv.attacks.sac import SacTrainee
    from elfenv.attacks.trainees import own_generators

    kind = trainee_for(folder.state if folder else {}) if algorithm == "ppo" else SacTrainee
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
) -> tuple[Policy, list[LearningPoint]]:
    found = tilt.attack(seat, budget, [seed, loop.TRAINING], progress)
    curve = [
        LearningPoint(one.steps, seat.name, one.gain, None, [], one.low, one.high)
        for one in found.curve or [CurvePoint(0, 0.0, 0.0, 0.0)]
    ]
    for point in curve:
        watch(point)
    return found.policy, curve


def _as_network(policy: Policy, seat: Seat) -> NetworkPolicy:
    if isinstance(policy, NetworkPolicy):
        return policy
    # Every slope favoured honesty, which is the network that adds nothing to the belief.
    layout = replace(seat.rules.layout, may_skip=False)
    weights = np.zeros((layout.action_size, feature_count(layout)), np.float32)
    return NetworkPolicy([(weights, weights[:, 0])], layout, "shift", "tanh", name="tilt")
