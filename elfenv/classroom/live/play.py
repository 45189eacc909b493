"""Playing a class's groups through the parallel environment, and valuing their reports.

Each round is played from the start, on the stored beliefs and reports. So a game goes on after a
restart, or under a release whose seeds deal other games.
"""

from typing import NamedTuple

import numpy as np

import elfenv
from elfenv.classroom.glossary import PLAIN_WORDS
from elfenv.classroom.weather import Weather
from elfenv.classroom.worth import Worth, worth
from elfenv.game.observation import View
from elfenv.game.rules import make_rules
from elfenv.policies.base import Policy
from elfenv.policies.scripted import Honest
from elfenv.scenarios.base import Episode
from elfenv.support.arrays import Bools, Floats, Ints

FUTURES = 500


class Sheet(NamedTuple):
    """A game so far. All groups forecast the same weather."""

    mechanism: str
    outcomes: Ints
    """[rounds]"""
    beliefs: Floats
    """[groups, rounds, size]"""
    reports: Floats
    """[groups, rounds so far, size], with NaN where a bot is still to report."""


class RoundResult(NamedTuple):
    """Each is [groups, size]."""

    reports: Floats
    losses: Floats
    """Totals."""
    chances: Floats
    won: Bools


class _Dealt(Weather):
    """Deals a given episode."""

    episode: Episode

    def sample(self, games: int, rng: np.random.Generator) -> Episode:
        return self.episode


def deal(*, rounds: int, seats: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Outcomes [rounds] and beliefs [rounds, seats]."""
    episode = Weather().sized(experts=seats, rounds=rounds).sample(1, rng)
    return episode.outcomes[0], episode.beliefs[0, :, :, 0]


def play_round(sheet: Sheet, bot: Policy, rng: np.random.Generator) -> RoundResult:
    """Play the last round of the sheet's reports, with the bot's wherever one is missing."""
    groups, played, size = sheet.reports.shape
    rounds = len(sheet.outcomes)
    env = elfenv.parallel_env(sheet.mechanism, _Dealt(), experts=size, rounds=rounds)
    dealer = env.rules.scenario
    assert isinstance(dealer, _Dealt)
    reports = sheet.reports.copy()
    won = np.zeros((groups, size), bool)
    for group, beliefs in enumerate(sheet.beliefs):
        dealer.episode = Episode(beliefs[None, :, :, None].copy(), sheet.outcomes[None].copy())
        seen, _ = env.reset(seed=int(rng.integers(2**63)))
        for said in reports[group]:
            for seat in np.flatnonzero(np.isnan(said)):
                view = View.of(env.rules.layout, seen[env.agents[seat]][None])
                said[seat] = round(bot.legal_report(view).item(), 2)  # As a person would.
            seen, rewards, *_ = env.step(dict(zip(env.agents, said[:, None], strict=True)))
            won[group] = list(rewards.values())
    losses = env.rules.loss(reports[..., None], sheet.outcomes[:played, None])
    chances = [
        elfenv.selection_probabilities(sheet.mechanism, one, rounds=rounds) for one in losses
    ]
    return RoundResult(reports[:, -1], losses.sum(axis=1), np.array(chances), won)


def appraise(sheet: Sheet, wanted: Bools, rng: np.random.Generator) -> Worth:
    """The worth of the `wanted` reports, and 0 for the rest. All are [groups, rounds, size]."""
    _, played, size = sheet.reports.shape
    rules = make_rules(sheet.mechanism, Weather(), experts=size, rounds=len(sheet.outcomes))
    mean, error = np.zeros((2, *sheet.reports.shape))
    lies = wanted & (sheet.reports != sheet.beliefs[:, :played])
    for step, seat in np.argwhere(lies.any(axis=0)).tolist():
        liars = lies[:, step, seat]
        valued = worth(
            rules,
            expert=seat,
            past=sheet.reports[liars, :step],
            outcomes=sheet.outcomes[:step],
            beliefs=sheet.beliefs[liars, step, seat],
            options=sheet.reports[liars, step, seat, None],
            futures=FUTURES,
            rng=rng,
        )
        mean[liars, step, seat] = valued.mean[:, 0]
        error[liars, step, seat] = valued.standard_error[:, 0]
    return Worth(mean, error)


def warm_up() -> None:
    """Load or compile the kernels now, so that the class does not wait for them."""
    rng = np.random.default_rng(0)
    outcomes, beliefs = deal(rounds=2, seats=3, rng=rng)
    for mechanism in PLAIN_WORDS:
        sheet = Sheet(mechanism, outcomes, beliefs[None], np.zeros((1, 2, 3)))
        play_round(sheet, Honest(), rng)
        appraise(sheet, np.ones((1, 2, 3), bool), rng)
