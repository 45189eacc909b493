"""The small network that the tilt attack trains.

It is plain NumPy: at this size a step of torch costs several times its arithmetic.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from elfenv.attacks.inputs import WINDOW_PARTS, on_all_features, parts_read
from elfenv.policies.network import (
    Head,
    NetworkPolicy,
    feature_columns,
    feature_span,
    output_count,
)
from elfenv.policies.seat import Seat
from elfenv.policies.weights import Layers
from elfenv.support.arrays import Floats, Floats32, Ints

_HIDDEN = {"tilt": 32, "late-tilt": 32, "menu": 64}
_FEWEST_ROWS_A_STEP = 64
_MOMENTUM, _SQUARES_KEPT = 0.8, 0.99


class Perceptron:
    """Its inputs and outputs are scaled, so that one learning rate suits any game and gain."""

    def __init__(
        self, seat: Seat, head: Head, sample: Floats32, scale: float, rng: np.random.Generator
    ) -> None:
        """`sample` holds typical features of `parts_read`; `scale` is a typical output's size."""
        layout = seat.rules.layout
        self.seat, self.head, self.scale, self.rng = seat, head, scale, rng
        self.centre: Floats32 = sample.mean(axis=0)
        self.spread: Floats32 = 1 / np.maximum(sample.std(axis=0), np.float32(0.2))
        # Most mechanisms ignore the window, so it starts out quiet.
        columns = feature_columns(layout, parts_read(seat))
        for span in (feature_span(layout, part) for part in WINDOW_PARTS if part in layout.slices):
            self.spread[(span.start <= columns) & (columns < span.stop)] *= 0.3
        self._sizes = len(columns), _HIDDEN[head], _HIDDEN[head], output_count(head, layout)
        count = sum((inputs + 1) * outputs for inputs, outputs in itertools.pairwise(self._sizes))
        self.parameters = rng.uniform(-1, 1, count).astype(np.float32)
        self._slope, self._mean, self._square = np.zeros((3, count), np.float32)
        self._layers, self._slopes = self._split(self.parameters), self._split(self._slope)
        self._steps = 0
        # Near honesty but not at it, since honesty can be a saddle with no gradient.
        for (weights, biases), size in zip(self._layers, (1, 1, 0.1), strict=True):
            weights *= size / math.sqrt(weights.shape[1])
            biases *= size / math.sqrt(weights.shape[1])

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
        inputs = np.ascontiguousarray((features - self.centre) * self.spread)
        parts = min(steps, math.ceil(len(inputs) / _FEWEST_ROWS_A_STEP))
        for rows in np.array_split(self.rng.permutation(len(inputs)), parts):
            *signals, outputs = self._forward(inputs.take(rows, axis=0))
            slope = gradient(rows, self.scale * outputs.astype(np.float64))
            self._backward(signals, (slope / (self.scale * len(rows))).astype(np.float32))
            self._adam_step(learning_rate)

    def policy(self, strength: float = 1.0) -> NetworkPolicy:
        """The network as it stands, with the scalings folded into its weights."""
        (w1, b1), hidden, (w3, b3) = self._split(self.parameters.copy())
        scaled, factor = (w1 * self.spread).astype(np.float32), np.float32(self.scale * strength)
        first = on_all_features(self.seat, scaled), b1 - scaled @ self.centre
        layers = [first, hidden, (w3 * factor, b3 * factor)]
        return NetworkPolicy(layers, self.seat.rules.layout, self.head, "relu", name="tilt")

    def _split(self, flat: Floats32) -> Layers:
        """Views of one vector as each layer's weights and biases."""
        layers = []
        for inputs, outputs in itertools.pairwise(self._sizes):
            weights, biases, flat = np.split(flat, [inputs * outputs, (inputs + 1) * outputs])
            layers.append((weights.reshape(outputs, inputs), biases))
        return layers

    def _forward(self, inputs: Floats32) -> list[Floats32]:
        """Each layer's input, and then the output."""
        signals = [inputs]
        for weights, biases in self._layers:
            signal = signals[-1] @ weights.T
            signal += biases
            if len(signals) < len(self._layers):
                np.maximum(signal, 0, out=signal)
            signals.append(signal)
        return signals

    def _backward(self, signals: list[Floats32], slope: Floats32) -> None:
        ones = np.ones(len(slope), np.float32)
        for depth in reversed(range(len(signals))):
            np.matmul(slope.T, signals[depth], out=self._slopes[depth][0])
            np.matmul(ones, slope, out=self._slopes[depth][1])
            if depth:
                slope = np.dot(slope, self._layers[depth][0])
                slope *= signals[depth] > 0

    def _adam_step(self, learning_rate: float) -> None:
        self._steps += 1
        self._mean += (1 - _MOMENTUM) * (self._slope - self._mean)
        self._square += (1 - _SQUARES_KEPT) * (np.square(self._slope) - self._square)
        size = np.sqrt(self._square / (1 - _SQUARES_KEPT**self._steps)) + 1e-8
        self.parameters -= learning_rate / (1 - _MOMENTUM**self._steps) * self._mean / size
