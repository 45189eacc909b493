"""A trained policy as plain arrays, so that playing one needs no torch."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np

from elfenv.game import reports
from elfenv.game.dynamics.states import hash_rows
from elfenv.game.observation import Layout, View
from elfenv.policies.base import Policy
from elfenv.policies.scripted import shifted
from elfenv.support.arrays import Bools, Floats, Floats32, Ints
from elfenv.support.errors import InputError
from elfenv.support.forecasts import all_classes, as_report
from elfenv.support.words import counted

Head = Literal["shift", "tilt", "late-tilt", "menu"]
Activation = Literal["tanh", "relu"]
Layers = list[tuple[Floats32, Floats32]]
"""Each layer's weights [outputs, inputs] and biases [outputs]."""

_TIME_WAVES = np.pi * np.arange(1, 7, dtype=np.float32)[:, None]
_NEAREST_RIVALS = 3
_MOST_ROWS_TO_SIFT = 40
_SLACK = 0.02
_MENU_SHIFTS = (-1, -0.15, 0.15, 0.35, 1)
_MOST_SPLIT_OUTCOMES = 4


def features(view: View, parts: Sequence[str] | None = None) -> Floats32:
    """A network's input [games, features]: the observation, and helpful transforms of it.

    With `parts`, the rest of the observation is left out. Saved weights depend on this function.
    A change to it needs a new policy format.
    """
    lean, gaps = 2 * view["belief"].T - 1, _telling_gaps(view)
    pressed = urgency(view).T
    if parts is None:
        parts = observed_parts(view.layout)
    rows = (
        lean,
        np.abs(lean),
        *(view[part].T for part in parts),
        np.cos(_TIME_WAVES * view["time"].T),
        pressed,
        np.tanh(gaps * pressed),
        np.tanh(4 * gaps * pressed),
    )
    return np.concatenate(rows, dtype=np.float32).T


def urgency(view: View) -> Floats32:
    """[games, 1]: one round's spread of losses, as a share of the spread in all that are left."""
    share: Floats32 = np.reciprocal(np.sqrt(np.maximum(view.rounds_left, 1)))
    return share


def _telling_gaps(view: View) -> Floats32:
    """[gaps, games]: to the nearest rivals, and for a team also how each account stands."""
    added = view.layout.accounts - 1
    if not added:
        return _least(view.gaps.T, _NEAREST_RIVALS)
    nearest, teammates = _least(view.gaps.T[:-added], _NEAREST_RIVALS), view.gaps.T[-added:]
    their_leads = nearest[:1] - teammates
    best_lead = np.maximum(nearest[:1], their_leads.max(axis=0))
    return np.concatenate([nearest, teammates, their_leads, best_lead])


def _least(rows: Floats32, most: int) -> Floats32:
    """The least of each column, in order. Sorting each column alone is many times slower."""
    if len(rows) > _MOST_ROWS_TO_SIFT:
        return np.sort(np.partition(rows.T.copy(), most - 1)[:, :most]).T
    least: list[Floats32] = []
    for row in rows:
        for place, held in enumerate(least):
            least[place], row = np.minimum(held, row), np.maximum(held, row)
        least = [*least, row][:most]
    return np.array(least)


def observed_parts(layout: Layout) -> list[str]:
    """The parts of an observation that are features as they stand."""
    return [part for part in layout.slices if part != "belief"]


def feature_columns(layout: Layout, parts: Sequence[str]) -> Ints:
    """Where the columns of `features(view, parts)` lie among all the features."""
    kept = np.ones(feature_count(layout), bool)
    for part in observed_parts(layout):
        kept[feature_span(layout, part)] = part in parts
    return np.flatnonzero(kept)


def feature_span(layout: Layout, part: str) -> slice:
    """Where a part of the observation, other than the belief, lies among the features."""
    span = layout.slices[part]
    return slice(layout.width + span.start, layout.width + span.stop)


@cache
def feature_count(layout: Layout) -> int:
    return features(View.of(layout, np.zeros((1, layout.size), np.float32))).size


def tilted_odds(belief: Floats, tilts: Floats) -> Floats:
    """[games, classes], summing to 1: the belief, kept off the edges, with its log-odds moved."""
    odds = all_classes(belief) + _SLACK
    if tilts.shape[1] == 1:
        odds[:, 1:] *= np.exp(np.clip(tilts, -30, 30))
    else:
        odds *= np.exp(tilts - tilts.max(axis=1, keepdims=True))
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


def tilted(belief: Floats, tilts: Floats) -> Floats:
    """The reports for tilts [games, accounts × width].

    The slack lets one reach certainty, or leave it.
    """
    if (accounts := tilts.shape[1] // belief.shape[1]) > 1:
        return reports.side_by_side([tilted(belief, one) for one in np.hsplit(tilts, accounts)])
    if tilts.shape[1] == 1:  # The same, without the other class's column.
        up = (belief + _SLACK) * np.exp(np.clip(tilts, -30, 30))
        return up / (up + (1 + _SLACK - belief)) * (1 + 2 * _SLACK) - _SLACK
    odds = tilted_odds(belief, tilts)
    widening: float = 1 + _SLACK * odds.shape[1]
    return as_report(odds) * widening - _SLACK


def menu(belief: Floats, layout: Layout) -> Floats:
    """Reports [items, games, accounts × width] that span the whole range. The first is honest.

    A team's accounts all make one report, or its first takes a bold step and the rest another.
    """
    if layout.width == 1:
        items = [belief, *(np.full_like(belief, level / 20) for level in range(21))]
    else:
        outcomes = range(layout.width)
        items = [belief, *(shifted(belief, o, by) for o in outcomes for by in _MENU_SHIFTS)]
    skips = [np.full_like(belief, reports.SKIP)] if layout.may_skip else []
    if layout.accounts == 1:
        return np.stack(items + skips)
    classes = min(max(2, layout.width), _MOST_SPLIT_OUTCOMES)
    bold = [belief, *(shifted(belief, outcome, 1) for outcome in range(classes)), *skips]
    pairs = [(one, one) for one in items + skips] + list(itertools.permutations(bold, 2))
    return np.stack([np.hstack([first] + [rest] * (layout.accounts - 1)) for first, rest in pairs])


def output_count(head: Head, layout: Layout) -> int:
    return len(menu(np.ones((1, layout.width)), layout)) if head == "menu" else layout.action_size


@dataclass(eq=False)
class NetworkPolicy(Policy):
    """A perceptron on `features`. By its head, it shifts or tilts the belief, or picks a report.

    A late tilt grows with `urgency`, as the best lies of a long game do. Except on a menu, the
    outputs lie as an environment's action does: each account's, and then whether each answers.
    """

    layers: Layers
    layout: Layout
    head: Head
    activation: Activation
    name: str = "network"

    reports_per_account = True

    def __post_init__(self) -> None:
        self.can_skip = self.layout.may_skip
        # A part that no weight reads is never gathered. In a large field, that is nearly all.
        layout, weights = self.layout, self.layers[0][0]
        self._parts = [
            part for part in observed_parts(layout) if weights[:, feature_span(layout, part)].any()
        ]
        self.reads_selection = "selected" in self._parts

    @cached_property
    def _first(self) -> tuple[Floats32, Floats32]:
        weights, biases = self.layers[0]
        return weights[:, feature_columns(self.layout, self._parts)], biases

    def check_fit(self, layout: Layout) -> None:
        own = self.layout
        if own.accounts != layout.accounts:
            raise InputError(
                f"The policy {self.name} was trained for {counted(own.accounts, 'account')}, and "
                f"here it would hold {layout.accounts}."
            )
        added = own.accounts - 1
        differences = [
            f"{what} ({trained}, here {given})"
            for what, trained, given in (
                ("experts", own.experts - added, layout.experts - added),
                ("outcome classes", max(2, own.width), max(2, layout.width)),
                ("window", own.window, layout.window),
                ("limited feedback", own.limited, layout.limited),
                ("show_exploration", own.exploration, layout.exploration),
            )
            if trained != given
        ]
        if differences:
            raise InputError(
                f"The policy {self.name} does not fit this game. It was trained with other "
                f"settings for {', '.join(differences)}."
            )

    def outputs(self, view: View) -> Floats:
        if not view.listed:
            return self._forward(view)
        # A matrix product rounds a row by its place, which here would leak the outcomes to come.
        keys = hash_rows(view.observation, len(view.belief))
        _, first, place = np.unique(keys, return_index=True, return_inverse=True)
        return self._forward(View.of(view.layout, view.observation[first]))[place]

    def _forward(self, view: View) -> Floats:
        signal = features(view, self._parts).T
        *hidden, last = self._first, *self.layers[1:]
        for weights, biases in hidden:
            signal = weights @ signal
            signal += biases[:, None]
            if self.activation == "tanh":
                np.tanh(signal, out=signal)
            else:
                np.maximum(signal, np.zeros_like(signal[0]), out=signal)  # A scalar 0 is slower.
        weights, biases = last
        return (weights @ signal + biases[:, None]).T.astype(np.float64)

    def report(self, view: View) -> Floats:
        return self._choices(view)[0]

    def will_answer(self, view: View) -> Bools:
        return self._choices(view)[1]

    def legal_submission(self, view: View, who: str = "") -> Floats:
        if not (self.can_skip and view.layout.may_skip):
            return super().legal_submission(view, who)
        made, answers = self._choices(view)
        made = reports.checked(made, made.shape, f"the policy {self.name}")
        return reports.with_skips(reports.for_accounts(made, view.belief), answers)

    def _choices(self, view: View) -> tuple[Floats, Bools]:
        """Each account's report, and with `may_skip` whether it makes it."""
        layout, outputs = self.layout, self.outputs(view)
        if self.head == "menu":
            chosen = menu(view.belief, layout)[outputs.argmax(axis=1), np.arange(len(outputs))]
            skipped = np.isnan(chosen)
            chosen[skipped] = 1 / max(2, layout.width)
            return chosen, ~skipped[:, :: layout.width]
        moves, entries = np.hsplit(outputs, [layout.accounts * layout.width])
        answers = reports.answers_in(entries, "deviation")
        if self.head == "tilt":
            return tilted(view.belief, moves), answers
        if self.head == "late-tilt":
            return tilted(view.belief, moves * urgency(view)), answers
        honest = reports.side_by_side([view.belief] * layout.accounts)
        return honest + np.clip(moves, -1, 1), answers
