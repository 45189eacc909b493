"""Playing many episodes to measure a policy. One seed gives every policy the same episodes."""

from collections.abc import Iterator, Sequence

import numpy as np

from elfenv.gain import seasons
from elfenv.gain.branches import HONEST, advantage, future_is_fixed
from elfenv.gain.estimate import ZERO, BoundedEstimate, Estimate, unseen_share
from elfenv.gain.rounding import rounding_of
from elfenv.game.engine import Game
from elfenv.policies import POLICIES
from elfenv.policies.base import Policy
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError
from elfenv.support.forecasts import as_report
from elfenv.support.progress import Progress, part, silent

Seed = int | Sequence[int]

_BATCH_GAMES = 4096
_BATCH_BYTES = 2**28
_FLOAT32_ROUNDING = 1e-7


def batches(
    seat: Seat, episodes: int, seed: Seed, most: int = _BATCH_GAMES, *, branched: bool = True
) -> Iterator[tuple[Game, np.random.Generator]]:
    """New games in batches that fit in memory, each with its branches' generator."""
    copies = 2 * seat.rules.scenario.classes if branched else 1
    size = max(1, min(most, _BATCH_BYTES // (copies * seat.rules.bytes_per_game)))
    root = np.random.default_rng(seed)
    for start in range(0, episodes, size):
        play, branching = root.spawn(2)
        yield Game(seat.rules, min(size, episodes - start), play), branching


def gain(
    seat: Seat, policy: Policy, episodes: int, seed: Seed, progress: Progress = silent
) -> Estimate:
    """The policy's gain over honesty, as the sum of its advantages."""
    seat.require_calibrated()
    return estimate_of(seat, policy, advantages(seat, policy, episodes, seed, progress))


def advantages(seat: Seat, policy: Policy, episodes: int, seed: Seed, progress: Progress) -> Floats:
    """Each game's sum of advantages."""
    samples: list[Floats] = []
    for game, rng in batches(seat, episodes, seed):
        done, total = sum(map(len, samples)), np.zeros(game.games)
        while not game.over:
            played = game.games * game.step / seat.rules.scenario.rounds
            progress(f"measuring {policy.name}", (done + played) / episodes)
            reports = seat.report(game, policy)
            total += advantage(seat, game, reports, rng)
            seat.play(game, reports)
        samples.append(total)
    return np.concatenate(samples)


def payoff(seat: Seat, policy: Policy, episodes: int, seed: Seed) -> Estimate:
    """The policy's expected payoff."""
    return estimate_of(seat, policy, payoffs(seat, policy, episodes, seed))


def twin_gain(
    seat: Seat, policy: Policy, episodes: int, seed: Seed, progress: Progress = silent
) -> Estimate:
    """The gain over an honest twin in the same games: noisier than `gain`, and a check on it."""
    seat.require_calibrated()
    if not seat.incentive.consistent:
        raise InputError(
            f"The incentive {seat.incentive.name} changes from round to round, so it has no single "
            "payoff to compare with an honest twin's."
        )
    differences = twin_differences(seat, policy, episodes, seed, progress)
    # A bounded interval needs no allowance for prizes that no game showed.
    stake = max(seat.incentive.most_at_stake, float(np.abs(differences).max()))
    plain = Estimate.of(differences, seat.incentive.largest, rounding(seat) * stake)
    return BoundedEstimate(**vars(plain), bound=stake)


def twin_differences(
    seat: Seat, policy: Policy, episodes: int, seed: Seed, progress: Progress
) -> Floats:
    """Each game's payoff, less that of an honest twin in the same game."""
    if policy is HONEST:
        return np.zeros(episodes)
    lying = payoffs(seat, policy, episodes, seed, part(progress, 0, 2), branched=False)
    honest = payoffs(seat, HONEST, episodes, seed, part(progress, 1, 2), branched=False)
    return lying - honest


def reports_matter(seat: Seat) -> bool:
    """Whether honesty, always being right and always being wrong ever differ in what they earn."""
    classes, zero = seat.rules.scenario.classes, ZERO * seat.incentive.span
    for seed, episodes in enumerate((32, 1024)):
        for copies in zip(*(batches(seat, episodes, seed) for _ in range(3)), strict=True):
            games = [game for game, _ in copies]
            honest, *sure = games
            for paid in seat.incentive.paid_for:
                for shift, game in enumerate(sure):
                    named = (game.episode.outcomes[:, game.step] + shift) % classes
                    seat.play(game, seat.on_every_account(as_report(np.eye(classes)[named])))
                seat.play(honest, seat.honest(honest))
                if paid and np.ptp([seat.payoff(game.law()) for game in games], 0).max() > zero:
                    return True
    return False


def probabilities_used(seat: Seat) -> str:
    """Whether `gain` rests on "exact" selection probabilities, or "sampled" ones."""
    if future_is_fixed(seat):
        return "exact" if seat.rules.dynamics.continuation_is_exact else "sampled"
    return probabilities_in_play(seat)


def probabilities_in_play(seat: Seat) -> str:
    """`probabilities_used`, for games that are played out, as a twin's are."""
    dynamics = seat.rules.dynamics
    return "exact" if dynamics.law_is_cheap and not dynamics.selections_inform else "sampled"


def estimate_of(seat: Seat, policy: Policy, samples: Floats) -> Estimate:
    """The mean of one sample a game, with an allowance for what they could not show."""
    # Honesty gets this allowance too: a search that never met a rare case settles on it.
    rare = seat.rules.scenario.probability_of_rare_cases(len(samples))
    if not samples.any() and type(policy) is not type(HONEST):
        # Nothing mattered in n games, which shows only that it matters in few.
        rare = max(rare, unseen_share(len(samples)))
    share = rare + rounding(seat) if samples.any() else rare
    return Estimate.of(samples, seat.incentive.largest, share * seat.incentive.most_at_stake)


def rounding(seat: Seat) -> float:
    """The rounding of plug-ins and rivals, as a share of the stake. No mean averages it out."""
    rules = seat.rules
    each = rules.scenario.rounds * rounding_of(rules.dynamics, rules.loss, rules.scenario.classes)
    if any(type(rival) not in POLICIES.values() for rival in seat.strategic_rivals.values()):
        # A network rounds a row by its place in the batch, and a lie has another place than
        # honesty. So the rival's report differs between them, even if it cannot see the lie.
        each += _FLOAT32_ROUNDING
    # Every account's payoff is rounded. Under a rule that pays, the stake counts them already.
    return each if rules.dynamics.pays else each * len(seat.accounts)


def payoffs(
    seat: Seat,
    policy: Policy,
    episodes: int,
    seed: Seed,
    progress: Progress = silent,
    *,
    branched: bool = True,
) -> Floats:
    """Each game's payoff. Unless `branched`, the batches are larger, and so hold other games."""
    samples: list[Floats] = []
    if not branched and seasons.can_be_summed(seat):
        summed = seasons.Seasons(seat)
        for cases, rng in summed.batches(episodes, seed):
            progress(f"measuring {policy.name}", sum(map(len, samples)) / episodes)
            samples.append(summed.payoffs(policy, cases, rng))
        return np.concatenate(samples)
    for game, _ in batches(seat, episodes, seed, branched=branched):
        progress(f"measuring {policy.name}", sum(map(len, samples)) / episodes)
        total = np.zeros(game.games)
        for weight in seat.incentive.paid:
            seat.play(game, seat.report(game, policy))
            if weight:
                total += weight * seat.payoff(game.law())
        samples.append(total)
    return np.concatenate(samples)
