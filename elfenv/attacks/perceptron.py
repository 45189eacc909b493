"""The small network that tilt trains, in an audit and in self-play.

Backpropagation and Adam are written out in NumPy, and tested against torch's. At this size a step
of torch takes two to ten times as long, and loading it takes longer than a whole quick attack.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from elfenv.attacks.base import Arrays
from elfenv.attacks.inputs import Inputs, starting_outputs
from elfenv.policies.network import Head, Layers, NetworkPolicy, output_count
from elfenv.support.arrays import Floats, Floats32, Ints

_HIDDEN = {"tilt": 32, "late-tilt": 32, "menu": 64}
_FEWEST_ROWS_A_STEP = 64
_APART, _ANSWERING = 0.5, 0.3
_MOMENTUM, _SQUARES_KEPT = 0.8, 0.99


class Perceptron:
    """Its inputs and outputs are scaled, so that one learning rate suits any game and gain."""

    def __init__(
        self, inputs: Inputs, head: Head, uniforms: Callable[[int], Floats], scale: float = 1.0
    ) -> None:
        """`uniforms(count)` draws from [0, 1). `scale` is a typical tilt's or worth's size."""
        self.inputs, self.head, self.scale = inputs, head, scale
        hidden = _HIDDEN[head]
        sizes = len(inputs.spread), hidden, hidden, output_count(head, inputs.layout)
        self._shapes = [(after, before) for before, after in itertools.pairwise(sizes)]
        count = sum(rows * (columns + 1) for rows, columns in self._shapes)
        # Each is one vector for all the layers, so that Adam takes a few long operations.
        self._parameters = (2 * uniforms(count) - 1).astype(np.float32)
        self._mean, self._square = np.zeros(count, np.float32), np.zeros(count, np.float32)
        self._steps = 0
        # Near honesty but not at it, since honesty can be a saddle with no gradient.
        for (weights, biases), size in zip(self.layers, (1, 1, 0.1), strict=True):
            weights *= size / math.sqrt(weights.shape[1])
            biases *= size / math.sqrt(weights.shape[1])
        self._scaled = np.ones(sizes[-1], bool)
        """The outputs that have a `scale`: all but those that say whether to answer."""
        if head != "menu":
            layout, (_, last_biases) = inputs.layout, self.layers[-1]
            self._scaled[layout.accounts * layout.width :] = False
            last_biases += starting_outputs(layout, _APART, _ANSWERING)

    @property
    def layers(self) -> Layers:
        """Views of its weights and biases."""
        return self._split(self._parameters)

    def descend(
        self,
        features: Floats32,
        gradient: Callable[[Ints, Floats], Floats],
        minibatches: Sequence[Ints],
        learning_rate: float,
    ) -> None:
        """A step of Adam for each set of rows. `gradient(rows, outputs)` is that of their cost."""
        inputs = self.inputs.scaled(features)
        total = np.empty_like(self._parameters)
        layers, by_layer = self.layers, self._split(total)
        scales = np.where(self._scaled, self.scale, 1)
        for rows in minibatches:
            *signals, outputs = _forward(layers, inputs.take(rows, axis=0))
            slope = gradient(rows, scales * outputs.astype(np.float64))
            slope = slope / (scales * len(rows))
            _backward(layers, signals, slope.astype(np.float32), out=by_layer)
            self._adam_step(total, learning_rate)

    def policy(self, strength: float = 1.0) -> NetworkPolicy:
        """The network as it stands, with the scalings folded into its weights."""
        first, hidden, (w3, b3) = self._split(self._parameters.copy())
        factors = np.where(self._scaled, self.scale * strength, 1).astype(np.float32)
        layers = [self.inputs.folded(*first), hidden, (w3 * factors[:, None], b3 * factors)]
        return NetworkPolicy(layers, self.inputs.layout, self.head, "relu", name="tilt")

    def state(self) -> Arrays:
        """Its weights and Adam's moments, named as in the checkpoints of torch's networks."""
        state: Arrays = {name: view.copy() for name, view in self._named_weights()}
        for path, mean, square in self._named_moments():
            state[path + "step"] = np.array(self._steps, np.float32)
            state[path + "exp_avg"] = mean.copy()
            state[path + "exp_avg_sq"] = square.copy()
        return state

    def restore(self, state: Arrays) -> None:
        for name, view in self._named_weights():
            view[:] = state[name].reshape(view.shape)
        for path, mean, square in self._named_moments():
            if path + "step" in state:  # torch stores no moments before its first step.
                self._steps = int(state[path + "step"])
                mean[:] = state[path + "exp_avg"]
                square[:] = state[path + "exp_avg_sq"]

    def _named_weights(self) -> Iterator[tuple[str, Floats32]]:
        for depth, (weights, biases) in enumerate(self.layers):
            yield f"weights/{2 * depth}.weight", weights
            yield f"weights/{2 * depth}.bias", biases

    def _named_moments(self) -> Iterator[tuple[str, Floats32, Floats32]]:
        means = itertools.chain(*self._split(self._mean))
        squares = itertools.chain(*self._split(self._square))
        for index, (mean, square) in enumerate(zip(means, squares, strict=True)):
            yield f"optimiser 0/{index}/", mean, square

    def _split(self, flat: Floats32) -> Layers:
        """Views of one vector as each layer's weights and biases."""
        layers = []
        for rows, columns in self._shapes:
            weights, biases, flat = np.split(flat, [rows * columns, rows * (columns + 1)])
            layers.append((weights.reshape(rows, columns), biases))
        return layers

    def _adam_step(self, gradient: Floats32, learning_rate: float) -> None:
        self._steps += 1
        self._mean += (1 - _MOMENTUM) * (gradient - self._mean)
        self._square += (1 - _SQUARES_KEPT) * (np.square(gradient) - self._square)
        size = np.sqrt(self._square / (1 - _SQUARES_KEPT**self._steps)) + 1e-8
        self._parameters -= learning_rate / (1 - _MOMENTUM**self._steps) * self._mean / size


def shuffled(rows: int, most: int, rng: np.random.Generator) -> list[Ints]:
    """The rows in a random order, as at most so many minibatches."""
    if not rows:
        return []
    return np.array_split(rng.permutation(rows), min(most, math.ceil(rows / _FEWEST_ROWS_A_STEP)))


def _forward(layers: Layers, inputs: Floats32) -> list[Floats32]:
    """Each layer's input, and then the output."""
    signals = [inputs]
    for weights, biases in layers:
        signal = signals[-1] @ weights.T
        signal += biases
        if len(signals) < len(layers):
            np.maximum(signal, 0, out=signal)
        signals.append(signal)
    return signals


def _backward(layers: Layers, signals: list[Floats32], slope: Floats32, *, out: Layers) -> None:
    """The gradient in each layer's weights and biases, from the `slope` in the outputs."""
    ones = np.ones(len(slope), np.float32)
    for depth in reversed(range(len(layers))):
        np.matmul(slope.T, signals[depth], out=out[depth][0])
        np.matmul(ones, slope, out=out[depth][1])
        if depth:
            slope = np.dot(slope, layers[depth][0])
            slope *= signals[depth] > 0
