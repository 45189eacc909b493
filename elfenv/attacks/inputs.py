"""Which parts of an observation an attack's network reads. Each needless one slows its learning."""

import numpy as np

from elfenv.gain.branches import future_is_fixed
from elfenv.game.dynamics.accelerators.totals import Summed
from elfenv.policies.network import feature_columns, feature_count, observed_parts
from elfenv.policies.seat import Seat
from elfenv.support.arrays import Floats32

WINDOW_PARTS = ("outcomes", "reports", "revealed")
_LARGEST_PART = 60


def parts_read(seat: Seat) -> list[str]:
    """In a large field it leaves out each rival's own figures: the features hold the nearest."""
    layout, dynamics = seat.rules.layout, seat.rules.dynamics
    sizes = {part: span.stop - span.start for part, span in layout.slices.items()}
    needless = {part for part, size in sizes.items() if size > _LARGEST_PART * layout.width}
    if not dynamics.selections_inform:
        needless.add("selected")
    if isinstance(dynamics, Summed) and future_is_fixed(seat):
        needless.update(WINDOW_PARTS)  # The totals hold all that the past can change.
    return [part for part in observed_parts(layout) if part not in needless]


def on_all_features(seat: Seat, weights: Floats32) -> Floats32:
    """A first layer's weights on the parts that are read, with zeros for the others."""
    layout = seat.rules.layout
    wide = np.zeros((len(weights), feature_count(layout)), np.float32)
    wide[:, feature_columns(layout, parts_read(seat))] = weights
    return wide
