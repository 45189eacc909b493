import hashlib
import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import load_file, save

import elfenv
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies import saved
from elfenv.policies.seat import make_seat

FROZEN = Path(__file__).parent / "format_1"
REPORTS = {
    "shift": [[0.0], [0.225452], [0.147342]],
    "tilt": [
        [0.041249, 0.595051, 0.3637],
        [0.501634, 0.315875, 0.182491],
        [0.541419, 0.294213, 0.164367],
    ],
}


@pytest.fixture
def card(tmp_path):
    return shutil.copytree(FROZEN, tmp_path / "copy") / "shift.json"


def edit(card, **changes):
    card.write_text(json.dumps(json.loads(card.read_text()) | changes))


def weights_of(card):
    return card.with_name(json.loads(card.read_text())["weights"])


def swap_weights(card, content):
    weights_of(card).write_bytes(content)
    edit(card, sha256=hashlib.sha256(content).hexdigest())


def another(policy):
    layers = [(weights + 1, biases) for weights, biases in policy.layers]
    seat = make_seat(make_rules("leader", window=1))
    changed = saved.SavedPolicy(layers, policy.card, "other")
    return saved.with_card(changed, seat, seed=1, gain=(0, 0, 0), confidence=0.99)


@pytest.mark.parametrize("name", REPORTS)
def test_a_format_1_policy_reports_as_it_always_did(name):
    policy = elfenv.load_policy(FROZEN / f"{name}.json")
    observations = (np.arange(3 * policy.layout.size).reshape(3, -1) * 7 % 10 + 0.5) / 11
    if name == "tilt":
        observations[:, :3] /= observations[:, :3].sum(axis=1, keepdims=True)
    np.testing.assert_allclose(policy(observations), REPORTS[name], atol=2e-6)
    np.testing.assert_allclose(policy(observations[1]), REPORTS[name][1], atol=2e-6)


def test_loading_and_calling_need_no_torch():
    code = (
        "import sys, elfenv; elfenv.load_policy(sys.argv[1])([0.5] * 11);"
        "assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, FROZEN / "shift.json"], check=True)


def test_calling_it_on_observations_plays_as_it_does_as_a_rival():
    path = FROZEN / "shift.json"
    env = elfenv.parallel_env("leader", window=1, rounds=14)
    seat, game = make_seat(env.rules, 0, path), Game(env.rules, 1, np.random.default_rng(3))
    policy, seen = elfenv.load_policy(path, env, rounds=14), env.reset(seed=3)[0]
    while env.agents:
        actions = {agent: policy(one) for agent, one in seen.items()}
        seen = env.step(actions | {"expert_0": seen["expert_0"][:1]})[0]
        seat.play(game, game.beliefs[:, 0])
        np.testing.assert_allclose(game.view(0).observation[0], seen["expert_0"], atol=1e-5)


def test_a_policy_that_does_not_fit_is_refused_with_the_reason(card, cli):
    with pytest.raises(elfenv.InputError, match=r"standings \(2, here 4\)"):
        elfenv.load_policy(card, elfenv.parallel_env(experts=5, window=1))
    with pytest.raises(elfenv.InputError, match="reads 11 numbers, from a game of 3 experts"):
        elfenv.load_policy(card)(np.zeros(19))
    run = cli("audit", "--attack", card)
    assert run.code == 2
    assert "window (1, here 3)" in run.err


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": 3}, "format 3.*Upgrade"),
        ({"format": "1"}, "not a version"),
        ({"kind": "audit"}, "not a policy's card"),
        ({"skips": True}, "'skips' without 'may_skip'"),
        ({"experts": 4}, "do not match the game"),
        ({"window": 10**12}, "do not match the game"),
        ({"gain": float("nan")}, "damaged at 'gain'"),
        ({"head": "softmax"}, "damaged at 'head'"),
        ({"weights": "../shift.safetensors"}, "own folder"),
        ({"weights": "..\\shift.safetensors"}, "own folder"),
        ({"weights": "gone.safetensors"}, "Cannot read"),
    ],
)
def test_a_bad_card_is_refused(card, changes, cause):
    edit(card, **changes)
    with pytest.raises(elfenv.InputError, match=cause):
        elfenv.load_policy(card)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_card_saved_again_by_an_editor_opens(card, encoding):
    card.write_text(card.read_text().replace("\n", "\r\n"), encoding=encoding)
    assert elfenv.load_policy(card).card.mechanism == "leader"


def test_bad_files_are_refused(card, tmp_path):
    tensors, content = load_file(weights_of(card)), weights_of(card).read_bytes()
    weights_of(card).write_bytes(content[:-1] + b"\1")
    with pytest.raises(elfenv.InputError, match="SHA-256"):
        elfenv.load_policy(card)
    for bad, cause in [
        (content[:40], "not a safetensors file"),
        (pickle.dumps(tensors), "not a safetensors file"),
        (save(tensors | {"1.bias": np.float32([np.inf])}), "finite"),
        (save({"0.weight": tensors["0.weight"]}), "must hold"),
    ]:
        swap_weights(card, bad)
        with pytest.raises(elfenv.InputError, match=cause):
            elfenv.load_policy(card)
    swap_weights(card, content)
    weights_of(card).symlink_to(weights_of(card).rename(tmp_path / "outside.safetensors"))
    with pytest.raises(elfenv.InputError, match="own folder"):
        elfenv.load_policy(card)
    card.write_text(card.read_text()[:50])
    with pytest.raises(elfenv.InputError, match="not JSON"):
        elfenv.load_policy(card)


def test_saving_keeps_another_runs_policy(card):
    old = elfenv.load_policy(card)
    assert old.save(card) == card
    for _ in range(2):
        assert another(old).save(card) == card.with_name("shift-2.json")
    assert elfenv.load_policy(card).card == old.card


def test_replacing_drops_the_old_weights_unless_a_copied_card_needs_them(card):
    old, first = elfenv.load_policy(card), weights_of(card)
    another(old).save(card, replace=True)
    assert not first.exists()
    shutil.copy(card, card.with_name("kept.json"))
    old.save(card, replace=True)
    assert elfenv.load_policy(card.with_name("kept.json")).card.seed == 1


@pytest.mark.parametrize("finished_writes", [0, 1])
def test_a_save_cut_short_leaves_the_old_policy(card, monkeypatch, finished_writes):
    old, left = elfenv.load_policy(card), iter(range(finished_writes))

    def sync(descriptor):
        if next(left, None) is None:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(KeyboardInterrupt):
        another(old).save(card, replace=True)
    np.testing.assert_array_equal(elfenv.load_policy(card).layers[0][0], old.layers[0][0])
