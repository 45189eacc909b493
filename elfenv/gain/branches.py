"""The worth of other reports in this round, on every outcome and one shared future."""

from collections.abc import Iterator

import numpy as np

from elfenv.game.dynamics.base import Branches
from elfenv.game.engine import Game
from elfenv.mechanisms.dice import CommonRandomNumbers
from elfenv.policies.base import Policy
from elfenv.policies.contract import Use
from elfenv.policies.scripted import Honest
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats, join, take, tile
from elfenv.support.forecasts import all_classes

HONEST = Honest()


def advantage(seat: Seat, game: Game, reports: Floats, rng: np.random.Generator) -> Floats:
    """The advantage [games] of the probe's reports in this round."""
    honest = seat.honest(game)
    if np.array_equal(reports, honest):
        return np.zeros(game.games)
    values = branch_values(seat, game, [[reports, honest]] * seat.rules.scenario.classes, rng)
    gain: Floats = (all_classes(seat.belief(game)).T * (values[:, 0] - values[:, 1])).sum(axis=0)
    return gain


def branch_values(
    seat: Seat,
    game: Game,
    reports: list[list[Floats]],
    rng: np.random.Generator,
    then: Policy = HONEST,
) -> Floats:
    """The payoff [outcomes, options, games] of `reports[outcome][option]`, playing `then` after.

    Only differences between options have meaning: where a report cannot count, all are 0.
    """
    seat.join(game, then)  # Before branching, so that all branches share a start.
    values = np.zeros((len(reports), len(reports[0]), game.games))
    weights = seat.incentive.weights(game.step)
    revealed = seat.rules.dynamics.revealed(game.informative_selection)
    counted = np.arange(game.games) if revealed is None else np.flatnonzero(seat.is_among(revealed))
    if not (len(weights) and len(counted)):
        return values
    if revealed is not None:
        game, reports = game.subset(counted), take(reports, counted)
    if future_is_fixed(seat) and (then is HONEST or len(weights) == 1):
        payoffs = _on_fixed_future(seat, game, reports, weights, rng)
    else:
        payoffs = _by_playing_on(seat, game, reports, weights, rng, then)
    values[:, :, counted] = payoffs.reshape(*values.shape[:2], -1)
    return values


def future_is_fixed(seat: Seat) -> bool:
    """Whether later rounds' losses are the same on every branch, given honest play."""
    return seat.rules.scenario.belief_independent and not seat.strategic_rivals


def _on_fixed_future(
    seat: Seat, game: Game, reports: list[list[Floats]], weights: Floats, rng: np.random.Generator
) -> Floats:
    """Only the mechanism need look ahead, and it may have an accelerator."""
    seed = rng.bit_generator.random_raw()
    versions: list[Floats] = []
    for outcome, options in enumerate(reports):
        versions += round_inputs(seat, game, outcome, options, seed)
    future = game.honest_inputs[:, game.step + 1 : game.step + len(weights)]
    branches = Branches(
        game.state, game.informative_selection, join(versions), future, weights, seat.owner
    )
    return value_to_accounts(seat, branches, rng)


def value_to_accounts(seat: Seat, branches: Branches, rng: np.random.Generator) -> Floats:
    """The accounts' summed payoff on each branch."""
    value = seat.rules.dynamics.continuation_value
    if not seat.added:
        return value(branches, rng)
    # Each account's value is unbiased given all the accounts' reports, so their sum is too. They
    # share their draws only so that the noise of what one takes from another cancels.
    draws = rng.bit_generator.random_raw()
    each = [
        value(branches._replace(expert=one), np.random.default_rng(draws)) for one in seat.accounts
    ]
    return np.asarray(np.sum(each, axis=0))


def round_inputs(
    seat: Seat, game: Game, outcome: int, options: list[Floats], seed: int
) -> Iterator[Floats]:
    """What the mechanism would read of this round, on one outcome, for each of the reports."""
    rules, scenario, happened = seat.rules, seat.rules.scenario, np.array(outcome)
    given = (game.episode, game.step, outcome)
    rivals, present = scenario.rivals_given(*given, np.random.default_rng(seed)), None
    if scenario.answered(game.episode) is not None:
        present = scenario.answered_given(*given, np.random.default_rng(seed))
    elif seat.may_skip:
        present = np.ones_like(rivals[:, :, 0], bool)
    rival_losses = rules.loss(rivals, happened)
    for option in options:
        losses = rival_losses.copy(order="K")
        reports = rivals.copy(order="K") if "reports" in rules.dynamics.reads else None
        answered = None if present is None else present.copy(order="K")
        for account, report in seat.by_account(option):
            scored = report
            if answered is not None:
                answered[:, account] &= ~np.isnan(report[:, 0])
                scored = np.where(answered[:, [account]], report, 1 / scenario.classes)
            if reports is not None:
                reports[:, account] = scored
            losses[:, account] = rules.loss(scored, happened)
        yield rules.dynamics.inputs(losses, reports, happened, answered)


def _by_playing_on(
    seat: Seat,
    game: Game,
    reports: list[list[Floats]],
    weights: Floats,
    rng: np.random.Generator,
    then: Policy,
) -> Floats:
    """Every branch is played out, since beliefs or reports may answer to what happens now."""
    seat.require_sound(seat.owner, then, Use.ON_BRANCHES)
    seed, branch_episodes = rng.bit_generator.random_raw(), []
    for outcome, options in enumerate(reports):
        episode = seat.rules.scenario.sample_given(
            game.episode, game.step, outcome, game.posterior, np.random.default_rng(seed)
        )
        branch_episodes += [episode] * len(options)
    branches = game.branch(branch_episodes, rng)
    assert isinstance(branches.dice, CommonRandomNumbers)
    if then.keeps_state:
        # It must remember the belief that it really had, which a branch's episode does not hold.
        branches.beliefs = branches.beliefs.copy(order="K")
        branches.beliefs[:, seat.owner] = tile(seat.belief(game), len(branch_episodes))
    else:
        branches.players.pop(seat.owner, None)
    payoffs = np.zeros(branches.games)
    first = join([option for options in reports for option in options])
    for ahead, weight in enumerate(weights):
        seat.play(branches, seat.report(branches, then) if ahead else first)
        if weight:
            probability = seat.payoff(branches.law(focus=game.step))
            payoffs += weight * branches.dice.likelihood * probability
    return payoffs
