"""Replay's headline puts selecting at random first, unless a mechanism beat it."""

import pandas as pd

import elfenv
from elfenv.report.descriptions.replay import _answer

NONE_BEAT_IT = "On these forecasts no mechanism was found to beat selecting at random"


def replayed(outcomes):
    table = pd.DataFrame({"wet": 1.0, "dry": 0.0, "outcome": outcomes})
    return elfenv.replay(table, ["leader", "hedge"]).to_dict()


def test_when_the_experts_take_turns_following_the_better_one_is_worse_than_random():
    said = _answer(replayed([1, 0, 1, 0]))
    assert said.startswith(f"{NONE_BEAT_IT}, which would have lost 2.000. Of those replayed, hedge")


def test_a_mechanism_leads_the_headline_only_if_it_beat_random_by_more_than_its_error():
    replay = replayed([1, 1, 1, 1])
    said = _answer(replay)
    assert said.startswith("On these forecasts leader would have lost the least, 0.500")
    assert said.endswith("Selecting at random would have lost 2.000.")
    leader, hedge = replay["results"]
    leader["standard_error"] = 1
    assert not _answer(replay).startswith(NONE_BEAT_IT)  # Hedge still beat it.
    hedge["standard_error"] = 1
    assert _answer(replay).startswith(NONE_BEAT_IT)
