"""Self-play: every expert learns at once, and then each is attacked afresh."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Unpack

from elfenv.attacks.base import Budget, Trainee, make_budget
from elfenv.attacks.tilt_play import TiltTrainee
from elfenv.envs.batched_parallel import seats_of
from elfenv.gain import costs
from elfenv.gain.behaviour import Behaviour, behaviour
from elfenv.gain.branches import HONEST
from elfenv.gain.estimate import CONFIDENCE, Estimate
from elfenv.gain.estimators import FEWEST_EPISODES
from elfenv.game.rules import Rules
from elfenv.game.settings import GameKeywords, game_with
from elfenv.mechanisms import MechanismLike
from elfenv.policies.network import NetworkPolicy
from elfenv.policies.saved import CARD_IN_FOLDER, SavedPolicy, with_card
from elfenv.policies.seat import Seat, make_seat
from elfenv.scenarios import ScenarioLike
from elfenv.studies.checks import caveats, measurable
from elfenv.studies.result import NOT_STORED, GameStudy
from elfenv.studies.train import loop
from elfenv.studies.train.equilibrium import belief_regrets, best_response, total
from elfenv.studies.train.folder import RunFolder
from elfenv.studies.train.loop import LearningPoint, Watch
from elfenv.support.errors import InputError, TooLargeError, one_of, whole_number
from elfenv.support.keywords import spelled_out
from elfenv.support.progress import Progress, automatic, part, shows_progress
from elfenv.support.threads import one_thread

_MOST_SIZE = 2_000
_DEPENDENCE = (
    "Learning rivals react to history, which breaks belief independence. The truthfulness theorems "
    "assume it, so a gain here does not refute them."
)


@dataclass(frozen=True)
class Figure:
    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Player:
    expert: str
    behaviour: Behaviour
    gain: Figure
    """Of its policy over honesty, against the others' policies."""
    remaining_gain: Figure
    """Of the best attack over its policy. A lower bound."""
    attack: str
    """The best response found: a fresh "tilt", "honest", its own policy "refined", or "stay"."""
    card: str | None
    policy: SavedPolicy = field(metadata=NOT_STORED, compare=False, repr=False)


@dataclass(frozen=True)
class SelfPlay(GameStudy):
    """All its intervals hold together."""

    study: ClassVar[str] = "self-play"

    mechanism: str
    players: list[Player]
    remaining_gain: Figure
    """The sum over the experts."""
    honest_regret: Figure | None
    """None, like the next two, under a rule that pays amounts and so selects no report."""
    strategic_regret: Figure | None
    regret_cost: Figure | None
    """Belief regret under the learned policies, less that under honesty on the same draws."""
    curve: list[LearningPoint]
    policies: str
    start: str
    steps: int
    """The rounds that each expert played."""
    incentives: list[str]
    """Each expert's."""
    budget: str
    confidence: float
    algorithm: str = "ppo"


@spelled_out()
@shows_progress
def self_play(
    mechanism: MechanismLike = "fpl-elf",
    scenario: ScenarioLike = "signals",
    *,
    algorithm: str = "ppo",
    policies: str = "separate",
    start: str = "honest",
    steps: int | None = None,
    budget: str = "default",
    out: str | Path | None = None,
    seed: int = 0,
    progress: Progress = automatic,
    watch: Watch = loop.unwatched,
    **game: Unpack[GameKeywords],
) -> SelfPlay:
    """Train every expert at once, then attack each afresh.

    The attacks are honesty and a fresh tilt attacker. After "tilt" there is a third, `refined`, in
    which the expert's own policy trains on alone. The best attack is chosen on one set of games and
    measured on another, so a remaining gain can come out a little below 0. If every attack clearly
    does worse than the expert's policy, it is given as 0. All the intervals hold together at 99%.

    Every expert must be calibrated, and experts × rounds × classes may be at most 2,000. Second
    accounts and skipping are refused. A rule that pays amounts has no `regret_cost`.

    Args:
        mechanism: A spec, a `Mechanism` or a law function.
        scenario: A built-in name, a TOML game or a `Scenario`.
        algorithm: "ppo", or "tilt", which follows the payoffs' slopes and ends much nearer to an
            equilibrium.
        policies: "separate", or one "shared" by all experts.
        start: "honest", or "dishonest" to start from the belief plus 0.3. Not for "tilt".
        steps: The rounds to train on. By default, the budget's.
        budget: "quick", "default" or "thorough". It sets the default `steps`, and the effort of the
            fresh attackers.
        out: A folder to save the run in. The same call resumes it. By default nothing is written.
        seed: The same seed gives the same result.
        progress: Called with the task at hand and the share that is done. By default, a long
            call shows a bar in a terminal or a notebook.
        watch: Called with each new point of the learning curve.
        **game: The game's settings.

    Returns:
        A `SelfPlay`, with each of the `players`, the `remaining_gain` and the `regret_cost`.

    Example:
        >>> import elfenv
        >>> run = elfenv.self_play("wsu", experts=2, rounds=1, steps=256, budget="quick")
        >>> [player.expert for player in run.players]
        ['expert_0', 'expert_1']
    """
    seed, effort = whole_number("seed", seed, least=0), make_budget(budget)
    shared = one_of("policies", policies, ("separate", "shared")) == "shared"
    by_slopes = one_of("algorithm", algorithm, ("ppo", "tilt")) == "tilt"
    dishonest = loop.is_dishonest(start)
    if dishonest and by_slopes:
        raise InputError("tilt always starts from honesty. For a dishonest start use ppo.")
    rules = Rules.of(mechanism, game_with(game, scenario=scenario))
    _check(rules)
    scenario, all_honest = rules.scenario, seats_of(rules, [HONEST] * rules.scenario.experts)
    honest = measurable(all_honest[0])
    steps = loop.checked_steps(steps, _usual_steps(honest, effort, by_slopes=by_slopes))
    run: dict[str, Any] = {"policies": policies, "start": start, "steps": steps}
    incentives = [one.name for one in rules.incentives]
    episodes = costs.episodes_for(honest, effort.measuring / 6, FEWEST_EPISODES)
    fresh, folder = [seed, loop.MEASURING], None
    if out is not None:
        # In the command, since the first release's checkpoints name no algorithm.
        command = "self-play --algorithm tilt" if by_slopes else "self-play"
        with one_thread():
            folder = RunFolder(
                out, honest, command=command, incentives=incentives, seed=seed, **run
            )
    with _trainee(rules, algorithm, steps, seed, dishonest=dishonest, shared=shared) as trainee:
        curve = loop.run_training(
            trainee,
            lambda: _learned(trainee, rules, shared=shared),
            seed=seed,
            folder=folder,
            progress=part(progress, 0, 2),
            watch=watch,
        )
    learned = _learned(trainee, rules, shared=shared)
    refine = trainee.refined if isinstance(trainee, TiltTrainee) else None
    players: list[Player] = []
    remaining: list[Estimate] = []
    with one_thread():
        for seat, network in learned:
            told = part(part(progress, 1, 2), seat.owner, len(learned), f"attacking {seat.name}: ")
            response = best_response(seat, network, effort, seed, told, refine)
            gain, left = _figure(response.gain, rules), _figure(response.remaining, rules)
            policy = with_card(
                replace(network, name="self-play"),
                seat,
                seed=seed,
                gain=astuple(gain),
                confidence=CONFIDENCE,
                learner=algorithm,
                **run,
            )
            if shared and players:  # A shared policy is saved once, with expert 0's card.
                card = players[0].card
            else:
                card = folder.keep(policy, network.name) if folder else None
            seen = behaviour(seat, network, episodes // 4, fresh)
            players.append(Player(seat.name, seen, gain, left, response.attack, card, policy))
            remaining.append(response.remaining)
        first_seat, first_network = learned[0]
        regrets = _regrets(honest, first_seat, first_network, episodes, fresh)
    notes = [_DEPENDENCE, *caveats(all_honest, episodes)]
    if folder:
        notes += folder.notes
    return SelfPlay.of(
        first_seat,
        rules.mechanism.name,
        players,
        remaining_gain=_figure(total(remaining), rules),
        honest_regret=regrets.honest,
        strategic_regret=regrets.strategic,
        regret_cost=regrets.cost,
        curve=curve,
        algorithm=algorithm,
        policies=policies,
        start=start,
        steps=curve[-1].steps,
        incentive=", ".join(dict.fromkeys(incentives)),
        incentives=incentives,
        budget=budget,
        seed=seed,
        notes=notes,
    )


@contextmanager
def _trainee(
    rules: Rules, algorithm: str, steps: int, seed: int, *, dishonest: bool, shared: bool
) -> Iterator[Trainee]:
    """The learners, on one thread. Only PPO loads torch."""
    first_seed = loop.training_seed(seed, -1)
    if algorithm == "tilt":
        with one_thread():
            yield TiltTrainee(rules, steps, first_seed, shared=shared)
    else:
        from elfenv.attacks.self_play import SelfPlayTrainee
        from elfenv.attacks.trainees import own_generators

        with one_thread(), own_generators():
            yield SelfPlayTrainee(rules, steps, first_seed, dishonest=dishonest, shared=shared)


def _learned(trainee: Trainee, rules: Rules, *, shared: bool) -> list[tuple[Seat, NetworkPolicy]]:
    """Each expert's seat among the others as they now play, and its policy, named by its card."""
    networks = [
        replace(network, name=CARD_IN_FOLDER if shared else f"{name}.json")
        for network, name in zip(trainee.policies(), rules.scenario.expert_names, strict=True)
    ]
    return list(zip(seats_of(rules, networks), networks, strict=True))


def _figure(estimate: Estimate, rules: Rules) -> Figure:
    """Its interval holds together with those of each expert's two figures, and of four more."""
    return Figure(estimate.mean, *estimate.interval(jointly=2 * rules.scenario.experts + 4))


class _Regrets(NamedTuple):
    honest: Figure | None = None
    strategic: Figure | None = None
    cost: Figure | None = None


def _regrets(
    honest: Seat, strategic: Seat, network: NetworkPolicy, episodes: int, seed: list[int]
) -> _Regrets:
    rules = honest.rules
    if rules.dynamics.pays:
        return _Regrets()
    before = belief_regrets(honest, HONEST, episodes, seed)
    after = belief_regrets(strategic, network, episodes, seed)
    unseen = 2 * rules.scenario.rounds * rules.scenario.probability_of_rare_cases(episodes)
    estimates = [Estimate.of(one, unseen=unseen) for one in (before, after, after - before)]
    return _Regrets(*(_figure(one, rules) for one in estimates))


def _usual_steps(honest: Seat, effort: Budget, *, by_slopes: bool) -> int:
    if not by_slopes:
        return loop.usual_steps(make_seat(honest.rules, rivals="gamble"), effort.ppo)
    # Its steps are far cheaper than PPO's. A short game needs no more games than the default one.
    return loop.usual_steps(honest, effort.ppo * min(10, honest.rules.scenario.rounds))


def _check(rules: Rules) -> None:
    scenario = rules.scenario
    names = [
        name for seat, name in enumerate(scenario.expert_names) if not scenario.is_calibrated(seat)
    ]
    if names:
        raise InputError(
            f"Self-play needs every expert to be calibrated, and in {scenario.name} {names[0]} is "
            "not: it could gain by correcting its beliefs, which is not lying. Use the scenario "
            "signals, or train one expert with `elfenv train`."
        )
    if scenario.experts * scenario.rounds * scenario.classes > _MOST_SIZE:
        raise TooLargeError(
            f"Self-play with {scenario.experts:,} experts, {scenario.rounds:,} rounds and "
            f"{scenario.classes} classes would take hours. Keep their product within "
            f"{_MOST_SIZE:,}."
        )
