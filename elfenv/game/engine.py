"""A batch of games, all in the same round."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from elfenv import kernels
from elfenv.game.losses import Brier
from elfenv.game.observation import View, Window
from elfenv.game.reports import side_by_side
from elfenv.game.rules import Rules
from elfenv.mechanisms.base import Selection, State
from elfenv.mechanisms.dice import CommonRandomNumbers, Dice
from elfenv.scenarios.base import Episode
from elfenv.support.arrays import (
    Bools,
    Floats,
    Floats32,
    Ints,
    games_first,
    games_last,
    join,
    take,
    tile,
    zeros,
)


class Game:
    """In each round the mechanism selects, the experts report, and the outcome is revealed."""

    _PER_GAME = ("posterior", "beliefs", "state", "_selection", "totals", "reveals", "players")

    def __init__(
        self, rules: Rules, games: int, rng: np.random.Generator, spent: State = None
    ) -> None:
        """`spent` is the last `state` of a like batch, whose memory this one may take over."""
        rules.check_batch(games)
        self.rules, self.games, self.step = rules, games, 0
        self.episode = rules.scenario.sample(games, rng)
        self.dice = Dice(rng)
        # Estimates have dice of their own, so that asking for one never changes the play.
        self._estimate_dice = Dice(np.random.default_rng(rng.bit_generator.random_raw()))
        self.posterior = rules.scenario.prior(games)
        self.beliefs = rules.scenario.beliefs(self.episode, 0, self.posterior)
        if spent is None:
            self.state = rules.dynamics.start(games, self.dice)
        else:
            self.state = rules.dynamics.restart(spent, games, self.dice)
        self._selection: Selection | None = None
        self.totals = zeros(games, rules.scenario.experts)
        """Each expert's revealed loss so far."""
        self.reveals = zeros(games, rules.scenario.experts if rules.layout.limited else 0)
        self.players: dict[int, tuple[Any, State]] = {}
        """By expert, each policy that keeps state, and its state before this round."""
        self.window = Window.empty(games, rules.layout)
        self._honest_losses: Floats | None = None
        self._honest_inputs: Floats | None = None
        hides = rules.layout.limited or rules.layout.exploration
        self._plain_brier = type(rules.loss) is Brier and rules.layout.width == 1 and not hides

    @property
    def over(self) -> bool:
        return self.step == self.rules.scenario.rounds

    @property
    def selection(self) -> Selection:
        """This round's selection, drawn when first needed."""
        if self._selection is None:
            self._selection = self.rules.dynamics.select(self.state, self.dice)
        return self._selection

    @property
    def informative_selection(self) -> Selection | None:
        """The selection, unless the rest of the game cannot depend on it."""
        return self.selection if self.rules.dynamics.selections_inform else None

    @property
    def honest_losses(self) -> Floats:
        """[games, rounds, experts], were all beliefs reported. It needs belief independence."""
        if self._honest_losses is None:
            self._honest_losses = self.rules.loss(
                self.episode.beliefs, self.episode.outcomes[:, :, None]
            )
        return self._honest_losses

    @property
    def honest_inputs(self) -> Floats:
        """`honest_losses`, with whatever else the mechanism reads."""
        dynamics = self.rules.dynamics
        if not dynamics.reads:
            return self.honest_losses
        if self._honest_inputs is None:
            episode, answered = self.episode, self.rules.scenario.answered(self.episode)
            self._honest_inputs = dynamics.inputs(
                self.honest_losses, episode.beliefs, episode.outcomes, answered
            )
        return self._honest_inputs

    def who_answers(self, reports: Floats) -> Bools | None:
        """[games, experts] in this round, by the scenario and by choice. None if all must."""
        answered = self.rules.scenario.answered(self.episode)
        if answered is not None:
            answered = answered[:, self.step]
        if not self.rules.layout.may_skip:
            return answered
        chosen: Bools = ~np.isnan(reports[:, :, 0])
        return chosen if answered is None else chosen & answered

    def as_scored(self, reports: Floats) -> Floats:
        """This round's reports, with the uniform one for whoever skips it."""
        if (answered := self.who_answers(reports)) is None:
            return reports
        return np.where(answered[:, :, None], reports, 1 / self.rules.scenario.classes)

    def play(self, reports: Floats) -> Floats:
        """Play a round on legal reports [games, experts, width]; return everyone's losses.

        Where the rules let experts skip, a report may be `reports.SKIP`.
        """
        dynamics, scenario = self.rules.dynamics, self.rules.scenario
        selection, outcomes = self.informative_selection, self.episode.outcomes[:, self.step]
        if (answered := self.who_answers(reports)) is not None:
            reports = self.as_scored(reports)
        for expert, (policy, state) in self.players.items():
            view = self.view(expert, selection=policy.reads_selection)
            seats = self.rules.accounts_of(expert) if policy.reports_per_account else (expert,)
            made = side_by_side([reports[:, seat] for seat in seats])
            self.players[expert] = policy, policy.next_state(state, view, made)
        losses = self._score(reports, outcomes, selection)
        record = dynamics.record(dynamics.inputs(losses, reports, outcomes, answered), selection)
        self.state = dynamics.update(self.state, record, self.dice)
        # A rival with state may later betray a belief from a round that did not reveal it.
        rival_keeps_state = bool(self.players.keys() - {0})
        disclosed = None if rival_keeps_state else record.revealed
        self.posterior = scenario.learn(self.episode, self.step, self.posterior, disclosed)
        self.step += 1
        self._selection = None
        if self.over:
            self.beliefs = np.full_like(self.beliefs, 1 / scenario.classes)
        else:
            self.beliefs = scenario.beliefs(self.episode, self.step, self.posterior)
        return losses

    def _score(self, reports: Floats, outcomes: Ints, selection: Selection | None) -> Floats:
        """The round's losses. What it reveals goes into the totals and the window."""
        if self._plain_brier:
            return kernels.rounds.score_brier(
                games_last(reports),
                np.ascontiguousarray(outcomes),
                self.totals.T,
                self.step,
                self.window.outcomes,
                self.window.reports,
            ).T
        losses = self.rules.loss(reports, outcomes[:, None])
        if (revealed := self.rules.dynamics.revealed(selection)) is None:
            self.totals += losses
        else:
            self.totals += losses * revealed
            self.reveals += revealed
        self.window.remember(self.step, outcomes, reports, revealed, selection)
        return losses

    def law(self, focus: int | None = None) -> Floats:
        """The payments or the next selection's law; an unbiased estimate if that is expensive."""
        focus = self.step - 1 if focus is None else focus
        return self.rules.dynamics.estimate_law(self.state, self._estimate_dice, focus)

    def observe(self, experts: range, *, selection: bool = True) -> Floats32:
        """New observations [games, experts, size]. Without `selection`, none shows as selected."""
        layout = self.rules.layout
        observations = np.empty((len(experts), layout.size, self.games), np.float32)
        kernels.rounds.observe(
            observations,
            experts.start,
            self.step,
            layout.rounds,
            games_last(self.beliefs),
            self.totals.T,
            self.selection.expert if selection else np.full(self.games, -1),
            self.reveals.T,
            *self.window,
        )
        return games_first(observations)

    def view(self, expert: int, *, selection: bool = True) -> View:
        """What one expert sees. It is valid until the next round is played."""
        return View(
            self.rules.layout_of(expert),
            self.beliefs[:, expert].copy(order="K"),
            lambda: self.observe(range(expert, expert + 1), selection=selection)[:, 0],
            (lambda: self.selection.expert) if selection else None,
        )

    def subset(self, games: Ints) -> "Game":
        """A copy of some of the games, to look ahead in."""
        part = self._copy(take(self._per_game(), games), take(self.episode, games))
        part._honest_losses = take(self._honest_losses, games)
        part._honest_inputs = take(self._honest_inputs, games)
        return part

    def branch(self, branch_episodes: Sequence[Episode], rng: np.random.Generator) -> "Game":
        """A copy of the batch for each episode, end to end, on common random numbers."""
        branches = self._copy(tile(self._per_game(), len(branch_episodes)), join(branch_episodes))
        informative = self.informative_selection is not None
        branches.dice = CommonRandomNumbers(rng, len(branch_episodes), reweigh=informative)
        branches._estimate_dice = CommonRandomNumbers(rng, len(branch_episodes), reweigh=False)
        branches.beliefs = branches.episode.beliefs[:, self.step]
        return branches

    def _per_game(self) -> list[Any]:
        if self.rules.dynamics.selections_inform:
            _ = self.selection  # Drawn before the copy is made, so that both have the same.
        return self._arrays()

    def _arrays(self) -> list[Any]:
        rings = [games_first(ring) for ring in self.window]
        return [*(getattr(self, name) for name in self._PER_GAME), rings]

    def _copy(self, per_game: list[Any], episode: Episode) -> "Game":
        other = copy.copy(self)
        *values, rings = per_game
        vars(other).update(zip(self._PER_GAME, values, strict=True))
        other.window = Window(*map(games_last, rings))
        other.episode, other.games = episode, len(episode.outcomes)
        other._honest_losses = other._honest_inputs = None
        return other
