"""A trained policy as plain arrays, so that playing one needs no torch."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from elfenv.arrays import Floats, Floats32
from elfenv.errors import InputError
from elfenv.game.observation import Layout, View
from elfenv.losses import all_classes, as_report
from elfenv.policies.base import Policy
from elfenv.policies.scripted import shifted

Head = Literal["shift", "tilt", "menu"]
Activation = Literal["tanh", "relu"]

_TIME_WAVES = np.pi * np.arange(1, 7, dtype=np.float32)[:, None]
_NEAREST_RIVALS = 3
_SLACK = 0.02
_MENU_SHIFTS = (-1, -0.15, 0.15, 0.35, 1)


def features(view: View) -> Floats32:
    """A network's input [games, features]: the observation, and helpful transforms of it.

    Saved weights depend on this function. A change to it needs a new policy format.
    """
    lean = 2 * view["belief"].T - 1
    gaps = np.sort(view.gaps.T, axis=0)[:_NEAREST_RIVALS]
    urgency = 1 / np.sqrt(np.maximum(view.rounds_left.T, 1))
    rows = (
        lean,
        np.abs(lean),
        view.observation.T[view.layout.width :],
        np.cos(_TIME_WAVES * view["time"].T),
        urgency,
        np.tanh(gaps * urgency),
        np.tanh(4 * gaps * urgency),
    )
    return np.concatenate(rows, dtype=np.float32).T


def feature_span(layout: Layout, part: str) -> slice:
    """Where a part of the observation, other than the belief, lies among the features."""
    span = layout.slices[part]
    return slice(layout.width + span.start, layout.width + span.stop)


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
    """The report for tilts [games, width]. The slack lets one reach certainty, or leave it."""
    odds = tilted_odds(belief, tilts)
    widening: float = 1 + _SLACK * odds.shape[1]
    return as_report(odds) * widening - _SLACK


def menu(belief: Floats) -> Floats:
    """Reports [items, games, width] that span the whole range. The first is honest."""
    if belief.shape[1] == 1:
        return np.stack([belief, *(np.full_like(belief, level / 20) for level in range(21))])
    outcomes = range(belief.shape[1])
    return np.stack([belief, *(shifted(belief, o, by) for o in outcomes for by in _MENU_SHIFTS)])


def output_count(head: Head, layout: Layout) -> int:
    return len(menu(np.ones((1, layout.width)))) if head == "menu" else layout.width


@dataclass(eq=False)
class NetworkPolicy(Policy):
    """A perceptron on `features`. By its head, it shifts or tilts the belief, or picks a report."""

    layers: list[tuple[Floats32, Floats32]]
    """Each layer's weights [outputs, inputs] and biases [outputs]."""
    layout: Layout
    head: Head
    activation: Activation
    name: str = "network"

    def __post_init__(self) -> None:
        column = feature_span(self.layout, "selected")
        self.reads_selection = bool(self.layers[0][0][:, column].any())

    def check_fit(self, layout: Layout) -> None:
        own = self.layout
        differences = [
            f"{what} ({trained}, here {given})"
            for what, trained, given in (
                ("experts", own.experts, layout.experts),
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
        signal = features(view).T
        for weights, biases in self.layers[:-1]:
            signal = weights @ signal
            signal += biases[:, None]
            if self.activation == "tanh":
                np.tanh(signal, out=signal)
            else:
                np.maximum(signal, 0, out=signal)
        weights, biases = self.layers[-1]
        return (weights @ signal + biases[:, None]).T.astype(np.float64)

    def report(self, view: View) -> Floats:
        if self.head == "menu":
            best = self.outputs(view).argmax(axis=1)
            return np.take_along_axis(menu(view.belief), best[None, :, None], axis=0)[0]  # type: ignore[no-any-return]
        if self.head == "tilt":
            return tilted(view.belief, self.outputs(view))
        return view.belief + np.clip(self.outputs(view), -1, 1)
