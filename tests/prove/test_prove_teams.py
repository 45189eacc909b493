"""A proof says which of a lie, a team's lie and a skip it covers, and is given for no other."""

import json
import shlex

import pytest

import elfenv
from elfenv.exact.deciding import in_any_game
from elfenv.game.rules import make_rules
from elfenv.testing import assert_no_deviation_pays, assert_proved

SMALL = {"experts": 2, "rounds": 2}
pytestmark = pytest.mark.usefixtures("light_search")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_proof_for_one_account_is_not_given_for_two():
    (alone,) = elfenv.prove("elf-x", **SMALL).results
    assert (alone.verdict, alone.rounds) == ("proved", None)
    assert "does not cover a team's lie" in alone.reason
    # Two accounts gain in a game of 22 rounds, far beyond this search.
    (team,) = elfenv.prove("elf-x", accounts=2, **SMALL).results
    assert team.verdict == "undecided" or team.rounds == 2
    rules = make_rules("i-elf", experts=2, rounds=6, accounts=2)
    assert in_any_game("i-elf", rules, seed=0) != "proved"


def test_the_command_proves_a_team_and_shows_its_formula(cli):
    run = cli("prove", "--accounts", 2, "--may-skip", "--experts", 2, "--rounds", 2)
    said = " ".join(run.out.split())
    assert "up to 2 any 2 do not react" in said
    assert "covers a joint lie on 2 accounts" in said
    assert "skipping a round never pays" in said
    assert "What was proved" in said


def test_a_skip_that_pays_is_confirmed_by_its_command(cli):
    (answering,) = elfenv.prove("wagering", **SMALL).results
    assert (answering.verdict, answering.covers_skips) == ("proved", False)
    study = elfenv.prove("wagering", may_skip=True, **SMALL)
    (found,) = study.results
    assert (study.may_skip, found.verdict) == (True, "manipulable")
    (confirmed,) = json.loads(cli(*shlex.split(found.command)[1:], "--json").out)["results"]
    assert confirmed["gain"] == found.gain > 0


@pytest.mark.parametrize("assertion", [assert_proved, assert_no_deviation_pays])
def test_the_assertions_take_skips_too(assertion):
    with pytest.raises(AssertionError, match="skip"):
        assertion("wagering", may_skip=True)
