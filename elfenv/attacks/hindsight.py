"""Slopes for every round of a game, from one play of it and a few replays of the mechanism alone.

A replay nudges the expert's reports in a stretch of rounds, and keeps every other report as it
was, later lies included. That is the adjoint of Pontryagin's principle: a policy that is best
given these slopes leaves nothing, to first order, for its later reports to correct. So plans may
span the whole game, at a cost in step with its length. It misses how rivals would react, and it
sees only the outcome that happened, so it needs more games than `slopes.collect`.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elfenv.attacks.inputs import parts_read
from elfenv.attacks.slopes import Slopes
from elfenv.gain import costs
from elfenv.gain.measure import Seed, batches
from elfenv.game.engine import Game
from elfenv.mechanisms.dice import CommonRandomNumbers
from elfenv.policies.base import Policy
from elfenv.policies.network import features, urgency
from elfenv.policies.scripted import shifted
from elfenv.policies.seat import Seat, view_of
from elfenv.support.arrays import Bools, Floats, games_first, join, one_hot, tile

_BATCH_GAMES, _STRETCHES = 4096, 10


def applies(seat: Seat) -> bool:
    """Under limited feedback a replay would read other reports than the play did."""
    return seat.incentive.consistent and not seat.rules.dynamics.limited


def cost(seat: Seat) -> float:
    """Of one round of one game, in the unit of `costs`."""
    cells = seat.rules.scenario.experts * seat.rules.layout.width
    paid = np.count_nonzero(seat.incentive.paid) / seat.rules.scenario.rounds
    replays = _STRETCHES * (costs.updating(seat) + 0.004 * cells * paid) + 0.01 * cells
    return float(costs.playing(seat) + 2 * costs.reading(seat) + 2 * costs.NETWORK + replays)


def collect(seat: Seat, policy: Policy, *, reach: float, episodes: int, seed: Seed) -> Slopes:
    """Slopes along the policy's own play. An outcome that did not happen has a weight of 0."""
    rows, parts = [], parts_read(seat)
    selection = policy.reads_selection or "selected" in parts
    for game, rng in batches(seat, episodes, seed, _BATCH_GAMES, branched=False):
        replays, played = [], []
        for length in _stretches(len(seat.incentive.weights(0))):
            replay, seen = _Replay(seat, game, rng, reach / math.sqrt(length)), []
            for _ in range(length):
                view = view_of(game, seat.expert, policy, selection=selection)
                reports = seat.with_rivals(game, policy.legal_report(view))
                inputs, happened = replay.play_round(reports)
                played.append(inputs.T)
                seen.append((features(view, parts).T, view.belief.T, happened.T, urgency(view).T))
                game.play(reports)
            replays.append((replay, seen))
        table = games_first(np.stack(played))
        rows += [_rows(seat, seen, replay.slopes(table)) for replay, seen in replays]
    return Slopes(*map(np.concatenate, zip(*rows, strict=True)))


def _stretches(rounds: int) -> list[int]:
    """Their lengths. They shrink toward the end, where a small change of standing decides more."""
    lengths: list[int] = []
    while left := rounds - (later := sum(lengths)):
        lengths.insert(0, min(left, max(1, later), math.ceil(rounds / _STRETCHES)))
    return lengths


def _rows(seat: Seat, seen: Sequence[Sequence[NDArray[Any]]], slopes: Floats) -> Slopes:
    """A stretch's rounds, in the games where it mattered. Each array in `seen` has games last."""
    games = np.flatnonzero(np.abs(slopes) > 1e-14 * seat.incentive.largest)
    shown, beliefs, happened, pressed = (
        np.hstack([one.take(games, axis=1) for one in part]).T for part in zip(*seen, strict=True)
    )
    return Slopes(shown, beliefs, happened * np.tile(slopes[games], len(seen))[:, None], pressed)


class _Replay:
    """The mechanism twice over: with a stretch of reports nudged toward each outcome, and away."""

    def __init__(self, seat: Seat, game: Game, rng: np.random.Generator, reach: float) -> None:
        self.seat, self.game, self.reach, self.dynamics = seat, game, reach, seat.rules.dynamics
        self.state, self.step = tile(game.state, 2), game.step
        self.dice = CommonRandomNumbers(rng, 2, reweigh=False)
        self.earned, self.saved = np.zeros((2, game.games))

    def play_round(self, reports: Floats) -> tuple[Floats, Bools]:
        """Returns what the mechanism really reads, and the outcome [games, classes] if scored."""
        rules, expert, episode = self.seat.rules, self.seat.expert, self.game.episode
        outcomes, classes = episode.outcomes[:, self.step], rules.scenario.classes
        happened, answered = one_hot(outcomes, classes), rules.scenario.answered(episode)
        if answered is not None:
            answered = answered[:, self.step]
            happened &= answered[:, [expert]]
            reports = np.where(answered[..., None], reports, 1 / classes)
        losses, versions = rules.loss(reports, outcomes[:, None]), []
        for sign in (1, -1):
            own = _nudged(reports[:, expert], happened, sign * self.reach)
            told, lost = reports.copy(order="K"), losses.copy(order="K")
            told[:, expert], lost[:, expert] = own, rules.loss(own, outcomes)
            self.saved -= sign * lost[:, expert]
            versions.append(self.dynamics.inputs(lost, told, outcomes, answered))
        self.state = self.dynamics.play(self.state, join(versions), self.dice)
        self._pay(self.step)
        return self.dynamics.inputs(losses, reports, outcomes, answered), happened

    def slopes(self, table: Floats) -> Floats:
        """The payoff [games] for each unit of loss saved, given what all rounds really held."""
        for step in np.flatnonzero(self.seat.incentive.paid).tolist():
            if step >= self.step:
                rounds = table[:, self.step : step + 1]
                self.state = self.dynamics.rollout(self.state, rounds, self.dice)
                self._pay(step)
        slopes: Floats = self.earned / np.where(np.abs(self.saved) > 1e-9, self.saved, np.inf)
        return slopes

    def _pay(self, step: int) -> None:
        if weight := self.seat.incentive.paid[step]:
            law = self.dynamics.estimate_law(self.state, self.dice, step)
            toward, away = law[:, self.seat.expert].reshape(2, -1)
            self.earned += weight * (toward - away)
        self.step = step + 1


def _nudged(reports: Floats, happened: Bools, shift: float) -> Floats:
    """Reports that give `shift` more to what happened, if anything did."""
    if reports.shape[1] == 1:
        moved: Floats = reports + shift * happened[:, 1:] - shift * happened[:, :1]
        return moved.clip(0, 1)
    for outcome, games in enumerate(happened.T):
        reports = np.where(games[:, None], shifted(reports, outcome, shift), reports)
    return reports
