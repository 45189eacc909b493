"""Slopes in hindsight: from one play of a game, and a few replays of the mechanism alone.

A replay changes an expert's reports in a stretch of rounds, and keeps every other report as it
was, later lies included. That is the adjoint of Pontryagin's principle: a policy that is best
given these slopes leaves nothing, to first order, for its later reports to correct. So plans may
span the whole game, at a cost in step with its length. It misses how rivals would react, and it
sees only the outcome that happened, so it needs more games than `slopes.collect`.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from elfenv.attacks.climbing import Slopes
from elfenv.attacks.inputs import parts_read, weighs_skips
from elfenv.attacks.slopes import Moves, negligible, per_unit_saved
from elfenv.gain.branches import value_to_accounts
from elfenv.gain.measure import Seed, batches
from elfenv.game.dynamics.base import Branches
from elfenv.game.engine import Game
from elfenv.mechanisms.base import Selection, State
from elfenv.mechanisms.dice import CommonRandomNumbers
from elfenv.policies.base import Policy
from elfenv.policies.scripted import shifted
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Bools, Floats, Ints, join, one_hot, tile, zeros

STRETCHES = 10
"""About how many times a game is replayed."""
_BATCH_GAMES = 4096


class _Round(NamedTuple):
    reports: Floats
    """As they were scored."""
    outcomes: Ints
    answered: Bools | None


class _Recording:
    """A game as it is played, kept so that it can be replayed from any of the rounds `starts`."""

    def __init__(self, game: Game, starts: Collection[int]) -> None:
        self.game, self.rules, self.starts = game, game.rules, starts
        self.rounds: list[_Round] = []
        self._before: dict[int, tuple[State, Selection | None]] = {}

    def play(self, reports: Floats) -> None:
        game, step, scenario = self.game, self.game.step, self.rules.scenario
        if step in self.starts:
            self._before[step] = tile(game.state, 1), game.informative_selection
        answered = game.who_answers(reports)
        now = _Round(game.as_scored(reports), game.episode.outcomes[:, step], answered)
        inputs = self.rules.dynamics.inputs(game.play(reports), *now)
        if not self.rounds:
            self._inputs = zeros(game.games, scenario.rounds, inputs.shape[1])
        self._inputs[:, step] = inputs
        self.rounds.append(now)

    def replay(
        self,
        seat: Seat,
        expert: int,
        first: int,
        options: Sequence[Sequence[Floats]],
        rng: np.random.Generator,
    ) -> tuple[Floats, Floats]:
        """The seat's payoffs [versions, games] had one account reported otherwise from `first`.

        `options[k][version]` is its report k rounds later. Its losses in those rounds come second.
        """
        dynamics, weights = self.rules.dynamics, seat.incentive.weights(first)
        versions = len(options[0])
        state, selection = self._before[first]
        future = self._inputs[:, first + 1 : first + len(weights)]
        if len(options) == 1:  # The mechanism may have a faster and steadier way to look ahead.
            now, lost = self._rescored(expert, first, options[0])
            branches = Branches(state, selection, now, future, weights, expert)
            return value_to_accounts(seat, branches, rng).reshape(lost.shape), lost
        state, dice = tile(state, versions), CommonRandomNumbers(rng, versions, reweigh=False)
        earned, lost = np.zeros((2, versions, self.game.games))
        played = 0
        for ahead, weight in enumerate(weights):
            if ahead < len(options):
                now, own_losses = self._rescored(expert, first + ahead, options[ahead])
                state, played = dynamics.play(state, now, dice), ahead
                lost += own_losses
            elif weight:
                state, played = dynamics.rollout(state, future[:, played:ahead], dice), ahead
            if weight:
                law = dynamics.estimate_law(state, dice, first + ahead)
                earned += weight * seat.payoff(law).reshape(earned.shape)
        return earned, lost

    def _rescored(self, expert: int, step: int, options: Sequence[Floats]) -> tuple[Floats, Floats]:
        """What the mechanism would read of a round, version after version, and the own losses."""
        rules, now = self.rules, self.rounds[step]
        versions, own_losses = [], []
        for option in options:
            reports = now.reports.copy(order="K")
            losses = self._inputs[:, step, : rules.scenario.experts].copy(order="K")
            reports[:, expert] = option
            losses[:, expert] = rules.loss(option, now.outcomes)
            own_losses.append(losses[:, expert])
            versions.append(rules.dynamics.inputs(losses, reports, now.outcomes, now.answered))
        return join(versions), np.array(own_losses)


def applies(seat: Seat) -> bool:
    """Under limited feedback a long replay would read other reports than the play did.

    Only branches weigh a skip.
    """
    return seat.incentive.consistent and not (seat.rules.dynamics.limited or weighs_skips(seat))


def collect(seat: Seat, policy: Policy, *, reach: float, episodes: int, seed: Seed) -> Slopes:
    """Slopes along the policy's own play, in the stretches that mattered.

    An outcome that did not happen has a weight of 0.
    """
    found, parts = [], parts_read(seat)
    stretches = _stretches(len(seat.incentive.weights(0)))
    selection = policy.reads_selection or "selected" in parts
    for game, rng in batches(seat, episodes, seed, _BATCH_GAMES, branched=False):
        recording, decisions = _Recording(game, {one.start for one in stretches}), []
        while game.step < stretches[-1].stop:
            view = seat.view(game, policy, selection=selection)
            decisions.append(Slopes.unweighed(view, parts))
            recording.play(seat.with_rivals(game, policy.legal_submission(view)))
        for stretch in stretches:
            each = [_of_stretch(seat, one, recording, stretch, reach, rng) for one in seat.accounts]
            steepest = np.abs([slopes for slopes, _ in each]).max(axis=0)
            mattered = np.flatnonzero(steepest > negligible(seat))
            for index, step in enumerate(stretch):
                weights = [happened[index] * slopes[:, None] for slopes, happened in each]
                found.append(decisions[step]._replace(weights=np.hstack(weights)).only(mattered))
    return Slopes.joined(found)


def of_random_moves(
    game: Game, policies: Sequence[Policy], reach: float, rng: np.random.Generator
) -> list[Slopes]:
    """Every expert's direct slopes in a new game, with each round replayed alone."""
    rules, recording = game.rules, _Recording(game, range(game.rules.scenario.rounds))
    seats = [Seat(rules, expert, {}) for expert in range(len(policies))]
    decisions: list[list[Slopes]] = [[] for _ in seats]
    while not game.over:
        reports, informs = game.beliefs.copy(order="K"), game.informative_selection is not None
        for expert, policy in enumerate(policies):
            view = game.view(expert, selection=informs)
            reports[:, expert] = policy.legal_report(view)
            decisions[expert].append(Slopes.unweighed(view, None))
        recording.play(reports)
    found: list[list[Slopes]] = [[] for _ in seats]
    for step, now in enumerate(recording.rounds):
        for expert, seat in enumerate(seats):
            if not len(seat.incentive.weights(step)):
                continue
            made = decisions[expert][step]
            moves = Moves.at_random(now.reports[:, expert], reach, rng)
            earned, lost = recording.replay(seat, expert, step, [moves.options], rng)
            slopes = moves.steady_slopes(earned, lost, rules.loss, made.beliefs)
            if now.answered is not None:
                slopes *= now.answered[:, expert]
            found[expert].append(made._replace(weights=moves.as_weights(slopes)))
    return [Slopes.joined(rows) for rows in found]


def _stretches(rounds: int) -> list[range]:
    """They shrink toward the end, where a small change of standing decides more."""
    stretches: list[range] = []
    stop, longest = rounds, math.ceil(rounds / STRETCHES)
    while stop:
        length = min(stop, max(1, rounds - stop), longest)
        stretches.insert(0, range(stop - length, stop))
        stop -= length
    return stretches


def _of_stretch(
    seat: Seat,
    account: int,
    recording: _Recording,
    stretch: range,
    reach: float,
    rng: np.random.Generator,
) -> tuple[Floats, list[Bools]]:
    """An account's slope in each game, and each round's outcome [games, classes] if it answered."""
    nudge, options, outcomes = reach / math.sqrt(len(stretch)), [], []
    for now in recording.rounds[stretch.start : stretch.stop]:
        own = now.reports[:, account]
        happened = one_hot(now.outcomes, seat.rules.scenario.classes)
        if now.answered is not None:
            happened &= now.answered[:, [account]]
        options.append([_nudged(own, happened, nudge), _nudged(own, happened, -nudge)])
        outcomes.append(happened)
    earned, lost = recording.replay(seat, account, stretch.start, options, rng)
    return per_unit_saved(earned[0] - earned[1], lost[1] - lost[0]), outcomes


def _nudged(reports: Floats, happened: Bools, shift: float) -> Floats:
    """Reports that give `shift` more to what happened, if anything did."""
    if reports.shape[1] == 1:
        moved: Floats = reports + shift * happened[:, 1:] - shift * happened[:, :1]
        return moved.clip(0, 1)
    for outcome, games in enumerate(happened.T):
        reports = np.where(games[:, None], shifted(reports, outcome, shift), reports)
    return reports
