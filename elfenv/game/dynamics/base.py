"""All that a study asks of a mechanism, worked out from its rule alone.

Where a method takes `losses`, a rule that reads more needs the wider rows of `Dynamics.inputs`.
Where it gives a law, a rule that pays gives its payments.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elfenv.game.dynamics.inputs import Columns
from elfenv.game.dynamics.paths import MOST_PATH_CELLS, list_paths
from elfenv.game.dynamics.payment_range import payoff_span
from elfenv.game.dynamics.states import arrays_in
from elfenv.mechanisms.base import (
    Feedback,
    History,
    Mechanism,
    Selection,
    State,
    append_rounds,
    checked_law,
)
from elfenv.mechanisms.description import Description
from elfenv.mechanisms.dice import CommonRandomNumbers, Dice, UnlistableError
from elfenv.mechanisms.leaders import share_of_least
from elfenv.support.arrays import Bools, Floats, Ints, map_arrays, one_hot, take, tile, zeros
from elfenv.support.errors import InputError, TooLargeError
from elfenv.support.forecasts import as_report, report_width

_REHEARSED_GAMES = 8


class RoundRecord(NamedTuple):
    """A round as the mechanism may know it. Only `Dynamics.record` makes one."""

    losses: Floats
    """[games, experts], with NaN for each that is hidden."""
    selection: Selection | None
    revealed: Bools | None
    """Whose reports [games, experts] the round reveals; None when all are."""
    reports: Floats | None = None
    """[games, experts, width], with NaN for each that is hidden. None unless the rule names it."""
    outcomes: Ints | None = None
    answered: Bools | None = None
    """[games, experts], with False for each that is hidden."""


class Branches(NamedTuple):
    """Counterfactual versions of one round, each followed by the same future."""

    state: State
    selection: Selection | None
    now: Floats
    """This round's losses, [versions × games, experts], one version after another."""
    future: Floats
    """Later rounds' losses, [games, len(weights) − 1, experts]."""
    weights: Floats
    """The worth of the selection after this round and after each later one."""
    expert: int


class Dynamics:
    """Runs a mechanism by its own methods. An accelerator is a subclass that does so faster."""

    exact_operations = 40_000.0
    """The most that one game's exact law may cost before an estimate takes its place."""
    sums_over_a_point = False
    """Whether `continuation_value` sums exactly over who gets its first round's point."""

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism, self.description = mechanism, Description(mechanism)
        self.limited = mechanism.feedback != Feedback.FULL
        # Under limited feedback a selection decides what is read, whatever the rule says.
        self.selections_inform = self.limited or bool(mechanism.selections_inform)
        self.is_sound = False
        """Whether it has passed the contract."""
        self.pays = self.description.pays
        self.reads = self.description.reads
        """Which of "reports", "outcomes" and "answered" the rule receives."""
        self.classes = 2
        """The number of outcomes, which sets the width of a report."""

    @property
    def warnings(self) -> list[str]:
        """Sentences for a study's notes, where the rule that is played may not be the one meant."""
        return list(self.description.warnings)

    @cached_property
    def span(self) -> float:
        """The width of a range that holds 0 and all that one selection or payment is worth."""
        return payoff_span(self)

    @cached_property
    def reads_horizon(self) -> bool:
        """Whether the rule reads `rounds` in a few random games of this size."""
        return self.description.reads_horizon(self._rehearse)

    def _rehearse(self, mechanism: Mechanism) -> Iterator[None]:
        rule = Dynamics(mechanism)
        rule.classes = self.classes
        rounds = self.mechanism.rounds
        # A built-in redraw is slow, and asks the rule the same in every round.
        return rule._random_games(rounds, 1 if self.description.has_built_in_draws else rounds)

    def _random_games(self, rounds: int, selections: int) -> Iterator[None]:
        rng = np.random.default_rng(0)
        dice = Dice(rng)
        state = self.start(_REHEARSED_GAMES, dice)
        yield
        table = rng.random((rounds, _REHEARSED_GAMES, self.mechanism.experts))
        for step, losses in enumerate(table):
            state = self.play(state, self.with_any_details(losses, rng), dice)
            if self.pays:
                self.law(state)
            elif step < selections:
                self.select(state, dice)
            yield

    @property
    def sees_behind_losses(self) -> bool:
        """Whether a payoff can move with a report or an outcome while all losses stay the same."""
        return "reports" in self.reads or "outcomes" in self.reads

    @property
    def columns(self) -> Columns:
        return Columns(self.mechanism.name, self.mechanism.experts, self.classes, self.reads)

    def inputs(
        self,
        losses: Floats,
        reports: Floats | None = None,
        outcomes: Ints | None = None,
        answered: Bools | None = None,
    ) -> Floats:
        """Losses [..., experts], followed in each row by whatever else the rule reads."""
        return self.columns.pack(losses, reports, outcomes, answered) if self.reads else losses

    def start(self, games: int, dice: Dice) -> State:
        if self.reads and self.description.keeps_history:
            losses = zeros(games, 0, self.mechanism.experts)
            reports = np.zeros(report_width(self.classes))
            return self.columns.unpack(self.inputs(losses, reports, np.zeros((), np.int64)))
        return self.mechanism.start(games, dice)

    def restart(self, spent: State, games: int, dice: Dice) -> State:
        """`start`. It may reuse the memory of a like batch's state, which is no longer needed."""
        return self.start(games, dice)

    def law(self, state: State) -> Floats:
        return checked_law(self.description, state)

    def first_places(self, law: Floats) -> Floats:
        """Who is selected or paid the most [games, experts], with ties split."""
        return share_of_least(-law / self.span) if self.pays else law

    def select(self, state: State, dice: Dice) -> Selection:
        if self.pays:
            any_array = next(arrays_in(state), None)
            return Selection(np.full(len(self.law(state) if any_array is None else any_array), -1))
        selection = self.mechanism.select(state, dice)
        if not (isinstance(selection, Selection) and isinstance(selection.expert, np.ndarray)):
            raise InputError(
                f"The select of {self.mechanism.name} must return a Selection of an array of "
                f"experts, not {selection!r:.80}."
            )
        return selection

    def revealed(self, selection: Selection | None) -> Bools | None:
        """Whose reports [games, experts] the round reveals; None when all are."""
        if not self.limited:
            return None
        assert selection is not None
        revealed = one_hot(selection.expert, self.mechanism.experts)
        if self.mechanism.feedback == Feedback.BANDIT_PLUS_ONE and selection.extra is not None:
            revealed |= one_hot(selection.extra, self.mechanism.experts)
        return revealed

    def record(self, losses: Floats, selection: Selection | None) -> RoundRecord:
        """The one place where the feedback model hides what it must."""
        revealed, reports, outcomes, answered = self.revealed(selection), None, None, None
        if self.reads:
            losses, reports, outcomes, answered = self.columns.unpack(losses)
        if reports is not None:
            shown = True if revealed is None else revealed[..., None]
            reports = np.where(shown, reports, np.nan)
        if answered is not None and revealed is not None:
            answered &= revealed
        # Always new memory, since an `update` that works in place must not change the scores.
        seen = losses.copy(order="K") if revealed is None else np.where(revealed, losses, np.nan)
        selection = selection if self.selections_inform and not self.pays else None
        return RoundRecord(seen, selection, revealed, reports, outcomes, answered)

    def update(self, state: State, record: RoundRecord, dice: Dice) -> State:
        if isinstance(state, History):
            now = History(record.losses, record.reports, record.outcomes, record.answered)
            return map_arrays(lambda past, one: append_rounds(past, one[:, None]), state, now)
        details = {part: getattr(record, part) for part in self.reads}
        state = self.mechanism.update(state, record.losses, record.selection, dice, **details)
        if state is None and not self.description.keeps_history:
            raise InputError(f"The update of {self.mechanism.name} must return the new state.")
        return state

    def feed(self, state: State, losses: Floats, selection: Selection | None, dice: Dice) -> State:
        """The state after a round with these losses and this selection."""
        return self.update(state, self.record(losses, selection), dice)

    def play(self, state: State, losses: Floats, dice: Dice) -> State:
        """`feed`, with the selection drawn where it can matter."""
        selection = self.select(state, dice) if self.selections_inform else None
        return self.feed(state, losses, selection, dice)

    def rollout(self, state: State, losses: Floats, dice: Dice) -> State:
        """Play the rounds of losses [games, rounds, experts] on each of `dice.copies` copies."""
        losses = tile(losses, dice.copies)
        if self.description.keeps_history and not self.selections_inform:
            rounds = self.columns.unpack(losses) if self.reads else losses
            return map_arrays(append_rounds, state, rounds)
        for step in range(losses.shape[1]):
            state = self.play(state, losses[:, step], dice)
        return state

    @property
    def law_is_cheap(self) -> bool:
        """Whether `estimate_law` is exact at this size."""
        return self.pays or self.mechanism.law_cost(self.mechanism.rounds) <= self.exact_operations

    def estimate_law(self, state: State, dice: Dice, focus: int) -> Floats:
        """An unbiased estimate of `law`. An accelerator spares it the noise of step `focus`."""
        if self.law_is_cheap:
            return self.law(state)
        return one_hot(self.select(state, dice).expert, self.mechanism.experts).astype(np.float64)

    @property
    def continuation_is_exact(self) -> bool:
        """Whether `continuation_value` is free of the mechanism's own random draws."""
        return not self.selections_inform

    def continuation_value(self, branches: Branches, rng: np.random.Generator) -> Floats:
        """An unbiased estimate [versions × games] of the expert's payoff."""
        copies = len(branches.now) // len(branches.future)
        dice = CommonRandomNumbers(rng, copies, reweigh=True)
        state, selection = tile((branches.state, branches.selection), copies)
        state = self.feed(state, branches.now, selection, dice)
        payoff, played = np.zeros(len(branches.now)), 0
        for step in np.flatnonzero(branches.weights).tolist():
            if step > played:
                state, played = self.rollout(state, branches.future[:, played:step], dice), step
            probability = self.law(state)[:, branches.expert]
            payoff += branches.weights[step] * dice.likelihood * probability
        return payoff

    def marginal_law(self, losses: Floats) -> Floats:
        """The exact law [games, experts] after losses [games, rounds, experts], over all draws."""
        game, weight, state = list_paths(self, losses)
        laws = weight[:, None] * self.law(state)
        if len(game) == len(losses):
            return take(laws, game.argsort()) if (np.diff(game) < 0).any() else laws
        return np.stack([np.bincount(game, column, len(losses)) for column in laws.T], axis=1)

    def marginal_cost(self, rounds: int, rolls: float) -> float:
        """About how many cells one game's `marginal_law` takes, given `rolls_a_round`."""
        one_path = rounds * self.mechanism.experts + self.mechanism.law_cost(rounds)
        return float(one_path * min(rolls, 1e6) ** min(rounds, 40))

    def rolls_a_round(self) -> float:
        """The factor by which an early round multiplies the states that the rule may be in."""
        rounds = min(2, self.mechanism.rounds)
        rng = np.random.default_rng(0)
        losses = self.with_any_details(rng.random((1, rounds, self.mechanism.experts)), rng)
        try:
            paths = list_paths(self, losses, MOST_PATH_CELLS / 250)
        except (TooLargeError, UnlistableError):
            return math.inf
        return float(len(paths.game) ** (1 / rounds))

    def with_any_details(self, losses: Floats, rng: np.random.Generator) -> Floats:
        """`inputs`, with random reports, outcomes and skips, to try the rule's code on."""
        if not self.reads:
            return losses
        reports = as_report(rng.dirichlet(np.ones(self.classes), losses.shape))
        outcomes = rng.integers(self.classes, size=losses.shape[:-1])
        return self.inputs(losses, reports, outcomes, rng.random(losses.shape) < 0.8)

    @property
    def rereads(self) -> bool:
        """Whether each round reads the whole past."""
        return self.description.keeps_history or self.mechanism.law_cost(1) > 0

    @property
    def tracking(self) -> str:
        """How `tracker` finds the laws: "exact" from one play, "coupled" or "sampled"."""
        own_draws = self.description.keeps_state or self.description.has_own_select
        return "sampled" if own_draws or self.selections_inform else "exact"

    def tracker(self, games: int, draws: int, dice: Dice) -> "Tracker":
        """Each game's laws are a mean over `draws` plays of the mechanism's own draws."""
        return _StepByStep(self, games, 1 if self.tracking == "exact" else draws, dice)

    @property
    def tracks_by_law(self) -> bool:
        """Whether a tracker may read the law, where it would otherwise count selections.

        A rule with no `select` of its own works out its law for each selection, whatever it costs.
        """
        return not self.description.has_own_select


class Tracker:
    """Follows a mechanism along losses that its selections cannot change, a stretch at a time."""

    def advance(self, losses: Floats) -> Floats:
        """The law before each round of losses [games, rounds, experts], or an unbiased estimate."""
        raise NotImplementedError

    def last_law(self, any_round: Floats) -> Floats:
        """The law [games, experts] once all rounds are played. It ends the tracking.

        The law before a round does not depend on that round, so any [games, experts] will do.
        """
        return self.advance(any_round[:, None])[:, 0]


class _StepByStep(Tracker):
    def __init__(self, dynamics: Dynamics, games: int, draws: int, dice: Dice) -> None:
        self.dynamics, self.draws, self.dice = dynamics, draws, dice
        self.by_law = dynamics.tracks_by_law
        self.state = dynamics.start(games * draws, dice)

    def advance(self, losses: Floats) -> Floats:
        laws = np.empty_like(losses[..., : self.dynamics.mechanism.experts])
        for step in range(losses.shape[1]):
            laws[:, step], selection = self._next_law()
            rows = tile(losses[:, step], self.draws)
            self.state = self.dynamics.feed(self.state, rows, selection, self.dice)
        return laws

    def last_law(self, any_round: Floats) -> Floats:
        law, _ = self._next_law()  # A rule's state may have no room for another round.
        return law

    def _next_law(self) -> tuple[Floats, Selection | None]:
        """Each game's mean law, and its plays' selections where they are needed."""
        dynamics, experts = self.dynamics, self.dynamics.mechanism.experts
        selection = None
        if dynamics.selections_inform or not self.by_law:
            selection = dynamics.select(self.state, self.dice)
        if selection is None or self.by_law:
            law = dynamics.law(self.state)
        else:
            law = one_hot(selection.expert, experts).astype(np.float64)
        return law.T.reshape(experts, self.draws, -1).sum(axis=1).T / self.draws, selection
