"""What does not fit a game's accounts is refused, and the error says why."""

from pathlib import Path

import pytest

import elfenv
from elfenv.policies.seat import probed_seat


def test_split_is_refused_on_one_account():
    with pytest.raises(elfenv.InputError, match="split needs several accounts"):
        elfenv.evaluate("split", "leader")


def test_a_rival_cannot_split_even_if_the_probe_has_two_accounts():
    with pytest.raises(elfenv.InputError, match="Only the probe can have more"):
        probed_seat("leader", {"accounts": 2, "rivals": "split"})


def test_a_trained_rival_counts_accounts_as_experts():
    rival = Path(__file__).parents[1] / "agents" / "leader-tilt.json"
    with pytest.raises(elfenv.InputError, match="counts as an expert, so this game has 4"):
        probed_seat("leader", {"accounts": 2, "rivals": rival})
    assert probed_seat("leader", {"accounts": 2, "experts": 2, "rivals": rival}).rivals_react
