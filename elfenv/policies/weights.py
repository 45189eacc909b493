"""A network's layers as safetensors, a format that holds numbers and cannot hold code."""

import hashlib
from pathlib import Path

import numpy as np
from safetensors import SafetensorError
from safetensors import numpy as safetensors

from elfenv.game.observation import Layout
from elfenv.policies.network import Head, Layers, feature_count, output_count
from elfenv.support.errors import InputError

_PARTS = ("weight", "bias")


def encode(layers: Layers) -> bytes:
    return safetensors.save(
        {
            f"{index}.{part}": np.ascontiguousarray(array, np.float32)
            for index, layer in enumerate(layers)
            for part, array in zip(_PARTS, layer, strict=True)
        }
    )


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def decode(content: bytes, layout: Layout, head: Head, source: Path | str) -> Layers:
    """The layers, if they make a finite network from this layout's features to a report."""
    try:
        tensors = safetensors.load(content)
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source} is not a safetensors file of weights: {error}.") from error
    names = [[f"{index}.{part}" for part in _PARTS] for index in range(len(tensors) // 2)]
    if not names or set(tensors) != {name for pair in names for name in pair}:
        raise InputError(f"{source} must hold 0.weight, 0.bias, 1.weight and so on, and no more.")
    for name, array in tensors.items():
        if array.dtype != np.float32 or not np.isfinite(array).all():
            raise InputError(f"In {source}, {name} must hold finite float32 numbers.")
    layers = [(tensors[weight], tensors[bias]) for weight, bias in names]
    # The size is compared first, since counting features builds an observation.
    inputs = feature_count(layout) if layout.size <= layers[0][0].size else layout.size
    for index, (weights, biases) in enumerate(layers):
        outputs = output_count(head, layout) if index == len(layers) - 1 else biases.size
        if (weights.shape, biases.shape) != ((outputs, inputs), (outputs,)):
            raise InputError(
                f"The weights {source} do not match the game on their card: layer {index} has "
                f"shapes {weights.shape} and {biases.shape}, for {inputs} inputs."
            )
        inputs = outputs
    return layers
