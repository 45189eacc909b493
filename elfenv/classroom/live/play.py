"""Playing a class's groups through the parallel environment, and valuing their reports.

Each round is played from the start, on the stored beliefs and reports. So a game goes on after a
restart, or under a release whose seeds deal other games.
"""

from typing import NamedTuple

import numpy as np

import elfenv
from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.weather import Weather
from elfenv.classroom.worth import MARGIN, Worth, worth
from elfenv.game.observation import View
from elfenv.game.rules import make_rules
from elfenv.mechanisms.dice import Dice
from elfenv.mechanisms.lottery import Lottery, one_winner
from elfenv.policies.base import Policy
from elfenv.policies.scripted import Honest
from elfenv.scenarios.base import Episode
from elfenv.support.arrays import Bools, Floats, Ints

FUTURES = 500
_FUTURES_TO_SEARCH, _LIES_TO_TRY = 100, np.arange(11) / 10


class Sheet(NamedTuple):
    """A game so far."""

    mechanism: str
    outcomes: Ints
    """[groups, rounds]"""
    beliefs: Floats
    """[groups, rounds, size]"""
    reports: Floats
    """[groups, rounds so far, size], with NaN where a bot is still to report."""


class Raffle(NamedTuple):
    """The draw that chose the winners of a lottery."""

    chances: Floats
    """[groups, rounds, size]: of getting the round's point."""
    points: Floats
    """[groups, rounds, size]"""
    winners: Ints
    """[groups]"""


class RoundResult(NamedTuple):
    """Each array is [groups, size]."""

    reports: Floats
    losses: Floats
    """Totals."""
    chances: Floats
    won: Bools
    raffle: Raffle | None


class Appraisal(NamedTuple):
    """Each is [groups, rounds, size]."""

    worth: Floats
    standard_error: Floats
    missed_report: Floats
    """For an honest report, a lie that would have paid, or NaN if none was found."""
    missed_worth: Floats


class _Dealt(Weather):
    """Deals a given episode."""

    episode: Episode

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        return self.episode


def deal(*, groups: int, rounds: int, size: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Outcomes [groups, rounds] and beliefs [groups, rounds, size].

    Each group has its own weather, so a neighbour's screen says nothing of it.
    """
    episode = Weather().sized(experts=size, rounds=rounds).sample(groups, rng)
    return episode.outcomes, episode.beliefs[..., 0]


def play_round(sheet: Sheet, bot: Policy, rng: np.random.Generator) -> RoundResult:
    """Play the last round of the sheet's reports, with the bot's wherever one is missing."""
    groups, played, size = sheet.reports.shape
    rounds = sheet.outcomes.shape[1]
    env = elfenv.parallel_env(sheet.mechanism, _Dealt(), experts=size, rounds=rounds)
    dealer = env.rules.scenario
    assert isinstance(dealer, _Dealt)
    reports = sheet.reports.copy()
    won = np.zeros((groups, size), bool)
    for group, (beliefs, outcomes) in enumerate(zip(sheet.beliefs, sheet.outcomes, strict=True)):
        dealer.episode = Episode(beliefs[None, :, :, None].copy(), outcomes[None].copy())
        seen, _ = env.reset(seed=int(rng.integers(2**63)))
        for said in reports[group]:
            for seat in np.flatnonzero(np.isnan(said)):
                view = View.of(env.rules.layout, seen[env.agents[seat]][None])
                said[seat] = round(bot.legal_report(view).item(), 2)  # As a person would.
            seen, rewards, *_ = env.step(dict(zip(env.agents, said[:, None], strict=True)))
            won[group] = list(rewards.values())
    losses = env.rules.loss(reports[..., None], sheet.outcomes[:, :played, None])
    chances = env.rules.dynamics.marginal_law(losses)
    mechanism, raffle = env.rules.dynamics.mechanism, None
    if played == rounds and isinstance(mechanism, Lottery):
        # The environment tells only who won. The class is shown the points, so they are drawn here.
        raffle = draw_raffle(mechanism, losses, rng)
        won = np.arange(size) == raffle.winners[:, None]
    return RoundResult(reports[:, -1], losses.sum(axis=1), chances, won, raffle)


def draw_raffle(lottery: Lottery, losses: Floats, rng: np.random.Generator) -> Raffle:
    """One draw of a lottery that has a point a round, after losses [groups, rounds, size]."""
    dice = Dice(rng)
    chances = [lottery.probabilities(of_round) for of_round in losses.swapaxes(0, 1)]
    points = np.stack([one_winner(of_round, dice) for of_round in chances], axis=1)
    return Raffle(np.stack(chances, axis=1), points, lottery.winner(points.sum(axis=1), dice))


def appraise(sheet: Sheet, wanted: Bools, rng: np.random.Generator) -> Appraisal:
    """What each of the `wanted` reports [groups, rounds, size] was worth, or missed if honest.

    The lie that an honest report missed is chosen on some futures and valued on fresh ones, so
    that choosing the best does not flatter it.
    """
    _, played, size = sheet.reports.shape
    rules = make_rules(sheet.mechanism, Weather(), experts=size, rounds=sheet.outcomes.shape[1])

    def value(groups: Bools, step: int, seat: int, options: Floats, futures: int) -> Worth:
        return worth(
            rules,
            expert=seat,
            past=sheet.reports[groups, :step],
            outcomes=sheet.outcomes[groups, :step],
            beliefs=sheet.beliefs[groups, step, seat],
            options=options,
            futures=futures,
            rng=rng,
        )

    beliefs = sheet.beliefs[:, :played]
    honest = wanted & (sheet.reports == beliefs)
    lies = np.where(wanted, sheet.reports, beliefs)
    for step, seat in np.argwhere(honest.any(axis=0)).tolist():
        groups = honest[:, step, seat]
        options = np.tile(_LIES_TO_TRY, (groups.sum(), 1))
        gains = value(groups, step, seat, options, _FUTURES_TO_SEARCH).mean
        best = _LIES_TO_TRY[gains.argmax(axis=1)]
        lies[groups, step, seat] = np.where(gains.max(axis=1) > 0, best, lies[groups, step, seat])
    mean, error = np.zeros((2, *lies.shape))
    for step, seat in np.argwhere((lies != beliefs).any(axis=0)).tolist():
        groups = lies[:, step, seat] != beliefs[:, step, seat]
        valued = value(groups, step, seat, lies[groups, step, seat, None], FUTURES)
        mean[groups, step, seat] = valued.mean[:, 0]
        error[groups, step, seat] = valued.standard_error[:, 0]
    missed = honest & (mean > MARGIN * error)
    return Appraisal(
        worth=np.where(honest, 0, mean),
        standard_error=np.where(honest, 0, error),
        missed_report=np.where(missed, lies, np.nan),
        missed_worth=np.where(missed, mean, 0),
    )


def warm_up() -> None:
    """Load or compile the kernels now, so that the class does not wait for them."""
    rng = np.random.default_rng(0)
    outcomes, beliefs = deal(groups=1, rounds=2, size=3, rng=rng)
    for mechanism in PLAIN_WORDS:
        sheet = Sheet(mechanism, outcomes, beliefs, np.zeros((1, 2, 3)))
        play_round(sheet, Honest(), rng)
        appraise(sheet, np.ones((1, 2, 3), bool), rng)
