"""Which features an attack's network reads, and at what scale. A needless one slows learning."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from elfenv.gain.branches import future_is_fixed
from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.game.observation import Layout
from elfenv.game.rules import Rules
from elfenv.policies.network import feature_columns, feature_count, feature_span, observed_parts
from elfenv.policies.scripted import favourites
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Bools, Floats, Floats32
from elfenv.support.forecasts import as_report

_WINDOW_PARTS = ("outcomes", "reports", "revealed")
_LARGEST_PART = 60


class Inputs(NamedTuple):
    """A network reads `(features(view, parts) − centre) × spread`.

    Most mechanisms ignore the window, so it starts out quiet.
    """

    layout: Layout
    parts: list[str]
    centre: Floats32
    spread: Floats32

    @classmethod
    def standardised(cls, seat: Seat, sample: Floats32) -> "Inputs":
        """For an attack, from typical features of `parts_read`."""
        layout, parts = network_layout(seat), parts_read(seat)
        spread = 1 / np.maximum(sample.std(axis=0), np.float32(0.2))
        spread[_in_window(layout)[feature_columns(layout, parts)]] *= 0.3
        return cls(layout, parts, sample.mean(axis=0), spread)

    @classmethod
    def fixed(cls, rules: Rules) -> "Inputs":
        """For self-play, in which what is typical keeps changing. Checkpoints depend on them."""
        layout = rules.layout
        spread = np.full(feature_count(layout), 2, np.float32)
        spread[_in_window(layout)] = 0 if isinstance(rules.dynamics, Summed) else 0.5
        if not rules.dynamics.selections_inform:
            spread[feature_span(layout, "selected")] = 0
        return cls(layout, observed_parts(layout), np.zeros_like(spread), spread)

    def scaled(self, features: Floats32) -> Floats32:
        scaled: Floats32 = np.subtract(features, self.centre, order="C")
        scaled *= self.spread
        return scaled

    def folded(self, weights: Floats32, biases: Floats32) -> tuple[Floats32, Floats32]:
        """A first layer on `scaled` inputs, as one that reads all the features as they are."""
        scaled = (weights * self.spread).astype(np.float32)
        wide = np.zeros((len(weights), feature_count(self.layout)), np.float32)
        wide[:, feature_columns(self.layout, self.parts)] = scaled
        return wide, biases - scaled @ self.centre


def weighs_skips(seat: Seat) -> bool:
    """Whether a skip is a choice of its own. To most rules it is just the uniform report."""
    return seat.may_skip and "answered" in seat.rules.dynamics.reads


def network_layout(seat: Seat) -> Layout:
    """The layout of tilt's networks, which learn to skip only where no report does the same."""
    return replace(seat.rules.layout, may_skip=weighs_skips(seat))


def starting_outputs(layout: Layout, apart: float, answering: float) -> Floats:
    """A new network's outputs [action_size]: honest, but with a team's accounts a little apart.

    Accounts that start alike get alike gradients, and would never part.
    """
    leanings = np.zeros((layout.accounts, max(2, layout.width)))
    if layout.accounts > 1:
        for account, (outcome, share) in enumerate(favourites(layout)):
            leanings[account, outcome] = 2 * apart * share
        leanings -= leanings.mean(axis=1, keepdims=True)
    outputs = np.full(layout.action_size, answering)
    outputs[: layout.accounts * layout.width] = as_report(leanings).ravel()
    return outputs


def parts_read(seat: Seat) -> list[str]:
    """In a large field it leaves out each rival's own figures: the features hold the nearest."""
    layout, dynamics = seat.rules.layout, seat.rules.dynamics
    sizes = {part: span.stop - span.start for part, span in layout.slices.items()}
    needless = {part for part, size in sizes.items() if size > _LARGEST_PART * layout.width}
    if not dynamics.selections_inform:
        needless.add("selected")
    if isinstance(dynamics, Summed) and future_is_fixed(seat):
        needless.update(_WINDOW_PARTS)  # The totals hold all that the past can change.
    return [part for part in observed_parts(layout) if part not in needless]


def _in_window(layout: Layout) -> Bools:
    marked = np.zeros(feature_count(layout), bool)
    for part in layout.slices.keys() & _WINDOW_PARTS:
        marked[feature_span(layout, part)] = True
    return marked
