"""What does not fit a game's accounts is refused, and the error says why."""

import pytest

import elfenv
from elfenv.policies.seat import probed_seat


def test_split_is_refused_on_one_account():
    with pytest.raises(elfenv.InputError, match="split needs several accounts"):
        elfenv.evaluate("split", "leader")


def test_a_rival_cannot_split_even_if_the_probe_has_two_accounts():
    with pytest.raises(elfenv.InputError, match="Only the probe can have more"):
        probed_seat("leader", {"accounts": 2, "rivals": "split"})
