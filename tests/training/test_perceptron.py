"""The hand-written backpropagation and Adam, against torch's."""

import numpy as np
import pytest
import torch
from torch import nn

from elfenv.attacks.base import under
from elfenv.attacks.inputs import Inputs
from elfenv.attacks.perceptron import Perceptron
from elfenv.attacks.tilt_play import TiltTrainee
from elfenv.game.rules import make_rules

RULES = make_rules("leader", "signals:classes=3")
INPUTS = Inputs.fixed(RULES)
SIZE = len(INPUTS.spread)


def in_torch():
    linears = nn.Linear(SIZE, 32), nn.Linear(32, 32), nn.Linear(32, 3)
    return nn.Sequential(linears[0], nn.ReLU(), linears[1], nn.ReLU(), linears[2])


def assert_same_weights(network, peer):
    for name, weights in peer.state_dict().items():
        np.testing.assert_allclose(network.state()[f"weights/{name}"], weights, atol=1e-5)


def test_it_descends_as_torch_does():
    rng = np.random.default_rng(0)
    seen, wanted = rng.normal(size=(60, SIZE)).astype(np.float32), rng.normal(size=(60, 3))
    network, peer = Perceptron(INPUTS, "tilt", rng.random), in_torch()
    first = under("weights/", network.state())
    peer.load_state_dict({name: torch.tensor(weights) for name, weights in first.items()})
    adam = torch.optim.Adam(peer.parameters(), lr=0.01, betas=(0.8, 0.99))
    minibatches = np.split(np.arange(60), 6)

    network.descend(seen, lambda rows, outputs: outputs - wanted[rows], minibatches, 0.01)
    for rows in minibatches:
        errors = peer(torch.tensor(seen[rows] * INPUTS.spread)) - torch.tensor(wanted[rows])
        adam.zero_grad()
        (errors.square().sum(dim=1) / 2).mean().backward()
        adam.step()

    assert_same_weights(network, peer)
    for index, moments in adam.state_dict()["state"].items():
        for name, moment in moments.items():
            stored = network.state()[f"optimiser 0/{index}/{name}"]
            assert stored == pytest.approx(moment.numpy(), abs=1e-6)


def test_self_play_starts_from_the_weights_that_torch_draws():
    with torch.random.fork_rng(devices=[]), torch.no_grad():
        torch.manual_seed(7)
        for network in TiltTrainee(RULES, 1, 7, shared=False).networks:
            peer = in_torch()
            peer[-1].weight *= 0.1
            peer[-1].bias.zero_()
            assert_same_weights(network, peer)
