"""The training loop that best response and self-play share."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from elfenv.attacks.base import Trainee
from elfenv.gain import costs
from elfenv.gain.behaviour import ResponsePoint, behaviour
from elfenv.gain.estimators import Gauge
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat
from elfenv.studies.train.folder import RunFolder
from elfenv.support.errors import one_of, whole_number
from elfenv.support.progress import Progress

# Seed streams apart from each other and from the audit's, so that nothing measured was trained on.
TRAINING, WATCHING, MEASURING, ATTACKING = 11, 12, 13, 14

_MOST_STEPS = 10**10
_CURVE_POINTS = 12
_LEAST_FOR_A_POINT, _MOST_FOR_A_POINT = 10_000, 50_000
"""The rounds that measure one point of the curve."""
_SECONDS_BETWEEN_CHECKPOINTS = 10


@dataclass(frozen=True)
class LearningPoint:
    """How a learner plays after some steps, on seeds that the final figures do not use."""

    steps: int
    expert: str
    gain: float
    drift: float | None
    """None for tilt, whose curve holds gains alone."""
    response: list[ResponsePoint]
    low: float | None = None
    """With `high`, Student's 99% interval for the gain, from the point's few games. None where
    those games shared one sample of their rounds, since their spread would hide that sample's
    noise. The first release stored none."""
    high: float | None = None


Watch = Callable[[LearningPoint], None]


def unwatched(point: LearningPoint) -> None:
    """The default: show nothing."""


def usual_steps(seat: Seat, budget: int) -> int:
    """As many steps as the audit would give this game."""
    return costs.episodes_for(seat, budget, least=256) * seat.rules.scenario.rounds


def checked_steps(steps: int | None, default: int) -> int:
    return default if steps is None else whole_number("steps", steps, least=1, most=_MOST_STEPS)


def is_dishonest(start: str) -> bool:
    return one_of("start", start, ("honest", "dishonest")) == "dishonest"


def training_seed(seed: int, iteration: int) -> int:
    """A seed for SB3, which takes 32 bits. Iteration −1 is the making of the networks."""
    return int(np.random.default_rng([seed, TRAINING, iteration + 2]).integers(2**31))


def run_training(
    trainee: Trainee,
    players: Callable[[], Sequence[tuple[Seat, Policy]]],
    *,
    seed: int,
    folder: RunFolder | None,
    progress: Progress,
    watch: Watch,
) -> list[LearningPoint]:
    """Run the iterations that the folder's checkpoint still lacks, and return the whole curve."""
    first, curve = _resume(trainee, folder)
    iterations, size = trainee.iterations, trainee.iteration_steps
    saved = time.monotonic()

    def look(done: int) -> None:
        steps, total = done * size, iterations * size
        points = [_point(seat, policy, steps, total, seed) for seat, policy in players()]
        if folder:
            figures = {f"gain/{one.expert}": one.gain for one in points}
            figures |= {f"drift/{one.expert}": one.drift or 0.0 for one in points}
            folder.log(steps, figures | trainee.diagnostics())
        curve.extend(points)
        for point in points:
            watch(point)

    try:
        if not first:
            look(0)
        resumed = f", resumed at {first * size:,}" if first else ""
        for done in range(first + 1, iterations + 1):
            task = f"training, step {(done - 1) * size:,} of {iterations * size:,}{resumed}"
            progress(task, (done - 1) / iterations)
            trainee.learn(done - 1, training_seed(seed, done - 1))
            on_curve = done * _CURVE_POINTS // iterations > (done - 1) * _CURVE_POINTS // iterations
            if on_curve:
                look(done)
            if folder and (on_curve or time.monotonic() - saved > _SECONDS_BETWEEN_CHECKPOINTS):
                folder.save(done, [asdict(point) for point in curve], trainee.state())
                saved = time.monotonic()
    finally:
        if folder:
            folder.close_log()
    return curve


def _resume(trainee: Trainee, folder: RunFolder | None) -> tuple[int, list[LearningPoint]]:
    """The iterations that are already done, and their curve."""
    if folder is None:
        return 0, []
    if folder.iterations:
        try:
            trainee.restore(folder.state)
        except (KeyError, RuntimeError, ValueError) as error:
            raise folder.damaged("its networks are not those of this release") from error
    return folder.iterations, [_stored_point(**point) for point in folder.curve]


def _stored_point(response: list[dict[str, Any]], **rest: Any) -> LearningPoint:
    return LearningPoint(response=[ResponsePoint(**point) for point in response], **rest)


def _point(seat: Seat, policy: Policy, steps: int, total: int, seed: int) -> LearningPoint:
    rounds = min(_MOST_FOR_A_POINT, max(_LEAST_FOR_A_POINT, total / 10))
    gauge = Gauge(seat, rounds, [seed, WATCHING], reporting=costs.reporting(seat, policy))
    gain, low, high = gauge.with_interval(policy)
    seen = behaviour(seat, policy, costs.episodes_for(seat, rounds, least=32), [seed, WATCHING])
    return LearningPoint(steps, seat.name, gain, seen.drift, seen.response, low, high)
