import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import elfenv
from elfenv.errors import InputError
from elfenv.scenarios.game_file import parse_game, read_game
from elfenv.scenarios.random_games import random_game
from elfenv.studies.hunt import variants
from elfenv.studies.hunt.saving import save

QUICK = {"effort": 0.04, "experts": 3, "rounds": 3}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "mechanism", ["multi-draw", "wsu", "hedge", "general-fpl-elf:a1=0.5,a2=0.125,rho=-2", "exp3"]
)
def test_a_counterexample_is_small_and_solve_confirms_it(mechanism, tmp_path):
    found = elfenv.hunt(mechanism, **QUICK).results[0]
    assert found.verdict == "manipulable"
    assert Path(found.game).parent == tmp_path
    confirmed = elfenv.solve(mechanism, found.game)
    assert confirmed.belief_independent
    assert confirmed.results[0].gain == found.gain > 1e-6
    assert found.gain > found.search[-1].gain / 4
    assert variants.roundness(read_game(Path(found.game))) > 0.7


@pytest.mark.parametrize(
    ("mechanism", "incentive"), [("fpl-elf", None), ("elf-x", "total"), ("wsu", "myopic")]
)
def test_none_is_found_where_none_exists(mechanism, incentive, tmp_path):
    found = elfenv.hunt(mechanism, incentive=incentive, **QUICK).results[0]
    assert (found.verdict, found.gain, found.game) == ("none-found", 0, None)
    assert found.games_tried > 30
    assert not list(tmp_path.iterdir())


def test_a_flaw_that_needs_four_experts_and_three_rounds_is_found():
    def late_leader(losses):
        _, rounds, experts = losses.shape
        weights = np.exp(-losses.sum(axis=1) * (rounds >= 3) * (experts >= 4))
        return weights / weights.sum(axis=1, keepdims=True)

    found = elfenv.hunt(late_leader, effort=0.02, rounds=3).results[0]
    assert (len(found.cases), len(found.cases[0][0]["rivals"])) == (3, 3)


def test_the_file_holds_the_incentive_the_loss_and_the_classes():
    result = elfenv.hunt("fpl-elf", incentive="target:round=3", loss="absolute", classes=3, **QUICK)
    game = read_game(Path(result.results[0].game))
    assert (game.incentive, game.loss, game.classes) == ("target:round=3", "absolute", 3)
    assert "not proper" in result.notes[0]


def test_a_matrix_incentive_fixes_the_rounds_and_is_flagged():
    result = elfenv.hunt("hedge", incentive=[[0, 1], [0, 2]], **QUICK)
    assert len(result.results[0].cases) == 2
    assert "cannot hold this incentive" in result.notes[0]
    assert result.results[0].command is None


def test_a_seed_repeats():
    first, again, other = (
        elfenv.hunt("mwu", seed=seed, effort=0.01, rounds=1) for seed in (1, 1, 2)
    )
    assert first == again
    assert first.results[0].search != other.results[0].search


def test_saving_keeps_other_files_and_stays_in_the_folder(tmp_path):
    game = random_game(np.random.default_rng(0), experts=3, rounds=2, classes=3)
    (tmp_path / "hunt-hedge.toml").write_text("mine")
    path = save(game, "hedge", tmp_path)
    assert path == save(game, "hedge", tmp_path) == tmp_path / "hunt-hedge-2.toml"
    assert (tmp_path / "hunt-hedge.toml").read_text() == "mine"
    odd = save(game, '../a/b.py:M\n"é*' + "x" * 300, tmp_path)
    assert odd.parent == tmp_path
    assert read_game(odd) == game


@pytest.mark.parametrize("classes", [2, 3])
def test_every_variant_is_a_valid_game(classes):
    rng = np.random.default_rng(0)
    game = random_game(rng, experts=3, rounds=2, classes=classes)
    for _ in range(150):
        game = variants.mutated(game, rng)
        rounder = [
            *variants.rounder_probabilities(game, 0),
            *variants.rounder_report(game, 1, 0, 1),
        ]
        for one in [game, *variants.smaller(game), *rounder]:
            assert parse_game(one.model_dump(), "variant") == one


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mechanism": "hegde"}, "Did you mean 'hedge'"),
        ({"effort": 0}, "effort must lie in"),
        ({"classes": 1}, "classes must be at least 2"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"incentive": "target:round=9"}, "from 2 to 5.*rounds"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        elfenv.hunt(**settings)


def test_the_command_prints_a_command_that_confirms_it(cli):
    flags = ("--effort", 0.02, "--rounds", 2, "--experts", 2, "--fail-if-manipulable")
    run = cli("hunt", "-m", "hedge:eta=2", "-m", "fpl-elf", "--out", "my games", *flags)
    assert run.code == 1
    assert "This is no proof." in run.out
    hedge, _ = json.loads(Path("my games/hunt.json").read_text())["results"]
    assert hedge["command"] in run.out
    confirmed = json.loads(cli(*shlex.split(hedge["command"])[1:], "--json").out)
    assert confirmed["results"][0]["gain"] == hedge["gain"]
    assert cli("hunt", "-m", "fpl-elf", *flags).code == 0


def test_the_printed_command_confirms_a_hunt_with_an_own_loss(cli, tmp_path):
    source = tmp_path / "mine.py"
    source.write_text("def squared(p, o):\n    return (p[:, 1] - o) ** 2\n")
    settings = {"experts": 2, "rounds": 1, "effort": 0.02, "out": tmp_path}
    (found,) = elfenv.hunt("hedge:eta=2", loss=f"{source}:squared", **settings).results
    run = cli(*shlex.split(found.command)[1:], "--json")
    assert json.loads(run.out)["results"][0]["gain"] == found.gain > 0
