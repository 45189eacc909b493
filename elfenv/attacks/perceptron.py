"""The small network that the tilt attack trains."""

import math
from collections.abc import Callable, Iterable

import numpy as np
import torch
from torch import nn

from elfenv.arrays import Floats, Floats32, Ints
from elfenv.policies.network import Head, NetworkPolicy, feature_span, output_count
from elfenv.policies.seat import Seat

_HIDDEN = 64
_FEWEST_ROWS_A_STEP = 64


def layers_of(modules: Iterable[nn.Module]) -> list[tuple[Floats32, Floats32]]:
    """Copies of the weights and biases of the linear ones."""
    return [
        (one.weight.detach().numpy().copy(), one.bias.detach().numpy().copy())
        for one in modules
        if isinstance(one, nn.Linear)
    ]


class Perceptron:
    """Its inputs and outputs are scaled, so that one learning rate suits any game and gain."""

    def __init__(
        self, seat: Seat, head: Head, sample: Floats32, scale: float, rng: np.random.Generator
    ) -> None:
        """`sample` holds typical features, and `scale` is the size of a typical output."""
        layout = seat.rules.layout
        self.layout, self.head, self.scale, self.rng = layout, head, scale, rng
        self.centre: Floats32 = sample.mean(axis=0)
        self.spread: Floats32 = 1 / np.maximum(sample.std(axis=0), np.float32(0.2))
        # Most mechanisms ignore the window, so it starts out quiet.
        for name in ("outcomes", "reports", "revealed"):
            if name in layout.slices:
                self.spread[feature_span(layout, name)] *= 0.3
        if not seat.rules.dynamics.selections_inform:
            self.spread[feature_span(layout, "selected")] = 0
        with torch.random.fork_rng():
            torch.manual_seed(int(rng.integers(2**63)))
            self.linears = [
                nn.Linear(len(self.centre), _HIDDEN),
                nn.Linear(_HIDDEN, _HIDDEN),
                nn.Linear(_HIDDEN, output_count(head, layout)),
            ]
        first, second, last = self.linears
        self.network = nn.Sequential(first, nn.ReLU(), second, nn.ReLU(), last)
        # Near honesty but not at it, since honesty can be a saddle with no gradient.
        with torch.no_grad():
            last.weight.mul_(0.1)
            last.bias.mul_(0.1)
        self.optimiser = torch.optim.Adam(self.network.parameters(), betas=(0.8, 0.99), fused=True)

    def descend(
        self,
        features: Floats32,
        gradient: Callable[[Ints, Floats], Floats],
        *,
        steps: int,
        learning_rate: float,
    ) -> None:
        """One sweep over the rows. `gradient(rows, outputs)` is that of their cost."""
        if not len(features):
            return
        self.optimiser.param_groups[0]["lr"] = learning_rate
        inputs = (features - self.centre) * self.spread
        parts = min(steps, math.ceil(len(inputs) / _FEWEST_ROWS_A_STEP))
        for rows in np.array_split(self.rng.permutation(len(inputs)), parts):
            outputs = self.network(torch.from_numpy(inputs[rows]))
            slope = gradient(rows, self.scale * outputs.detach().numpy().astype(np.float64))
            self.optimiser.zero_grad()
            outputs.backward(torch.from_numpy(slope / (self.scale * len(rows))))
            self.optimiser.step()

    def policy(self, strength: float = 1.0) -> NetworkPolicy:
        """The network as it stands, with the scalings folded into its weights."""
        (w1, b1), hidden, (w3, b3) = layers_of(self.linears)
        scaled, factor = (w1 * self.spread).astype(np.float32), np.float32(self.scale * strength)
        layers = [(scaled, b1 - scaled @ self.centre), hidden, (w3 * factor, b3 * factor)]
        return NetworkPolicy(layers, self.layout, self.head, "relu", name="tilt")
