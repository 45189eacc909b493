import json
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
import torch
from safetensors.numpy import load_file, save_file

import elfenv
from elfenv.attacks.base import Found
from elfenv.attacks.sac import SacTrainee
from elfenv.gain.branches import HONEST
from elfenv.game.engine import Game
from elfenv.game.rules import make_rules
from elfenv.policies.network import features
from elfenv.policies.seat import make_seat
from elfenv.studies.train import folder

SHORT = {"mechanism": "leader", "rounds": 3, "steps": 190, "budget": "least"}
FLAGS = [f"--{flag}={value}" for flag, value in SHORT.items()]
PLUG_IN = """
import numpy as np
def law(losses):
    weights = np.exp(-{eta} * losses.sum(axis=1))
    return weights / weights.sum(axis=1, keepdims=True)
"""


def interrupt(task, done):
    if task.startswith("training, step 96 "):
        raise KeyboardInterrupt


@pytest.mark.usefixtures("short_curves")
@pytest.mark.parametrize(("mechanism", "returns"), [("fpl-elf", True), ("leader", False)])
def test_a_dishonest_learner_returns_to_honesty_only_where_lying_does_not_pay(
    mechanism, returns, monkeypatch
):
    monkeypatch.setattr("elfenv.attacks.base._FEWEST_ITERATIONS", 12)
    result = elfenv.train(mechanism, rounds=2, start="dishonest", steps=24_000, budget="tiny")
    assert result.curve[0].drift > 0.25
    assert (result.behaviour.drift <= 0.02) == returns
    assert result.verdict == ("none-found" if returns else "manipulable")


@pytest.mark.usefixtures("short_curves")
def test_sac_learns_to_exploit_an_improper_loss():
    result = elfenv.train(
        "wsu", algorithm="sac", loss="absolute", rounds=2, steps=12_000, budget="tiny"
    )
    best = elfenv.evaluate("extremize:factor=99", "wsu", loss="absolute", rounds=2, budget="tiny")
    assert result.gain > 0.5 * best.results[0].gain > 0


def test_a_saved_sac_policy_plays_the_models_own_action():
    seat = make_seat(make_rules("leader", "signals:classes=3"))
    trainee = SacTrainee(seat, 100, 0, dishonest=True)
    view = Game(seat.rules, 20, np.random.default_rng(0)).view(0)
    action = trainee.model.predict(features(view), deterministic=True)[0]
    np.testing.assert_allclose(trainee.policies()[0].report(view) - view.belief, action, atol=1e-6)
    np.testing.assert_allclose(action.mean(axis=0), [-0.15, 0.3, -0.15], atol=0.01)


def test_without_a_folder_it_writes_nothing_and_leaves_the_global_generators(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    before, watched = torch.get_rng_state(), []
    result = elfenv.train(**SHORT, watch=watched.append)
    assert not [path for path in Path().iterdir() if "torchinductor" not in path.name]
    assert torch.equal(before, torch.get_rng_state())
    assert watched == result.curve
    assert [point.steps for point in watched] == [0, 48, 96, 144, 192]
    assert all(point.response for point in watched)
    assert elfenv.train(**SHORT).policy.card == result.policy.card
    assert elfenv.train(**SHORT, seed=1).policy.card.sha256 != result.policy.card.sha256


@pytest.mark.parametrize("algorithm", ["ppo", "sac"])
def test_an_interrupted_run_resumes_to_the_same_weights(algorithm):
    with pytest.raises(KeyboardInterrupt):
        elfenv.train(**SHORT, algorithm=algorithm, out="run", progress=interrupt)
    watched = []
    resumed = elfenv.train(**SHORT, algorithm=algorithm, out="run", watch=watched.append)
    unbroken = elfenv.train(**SHORT, algorithm=algorithm)
    assert [point.steps for point in watched] == [144, 192]
    assert resumed.curve == unbroken.curve
    assert resumed.notes == unbroken.notes
    assert elfenv.load_policy("run").card.sha256 == unbroken.policy.card.sha256


def test_a_run_says_which_other_release_trained_it_however_often_it_is_resumed(monkeypatch):
    with monkeypatch.context() as older:
        older.setattr(folder, "__version__", "0.1.5")
        with pytest.raises(KeyboardInterrupt):
            elfenv.train(**SHORT, out="run", progress=interrupt)
    for _ in range(2):
        assert "elfenv 0.1.5 computed" in elfenv.train(**SHORT, out="run").notes[-1]


def test_a_run_that_ends_at_other_weights_keeps_the_folders_policy(monkeypatch):
    settings = SHORT | {"algorithm": "tilt", "rounds": 9, "out": "run"}
    with monkeypatch.context() as older:
        older.setattr("elfenv.attacks.tilt.attack", lambda *_: Found(HONEST))
        first = elfenv.train(**settings)
        assert elfenv.train(**settings).notes == first.notes
    second = elfenv.train(**settings)
    assert "kept beside it as policy-earlier.json" in second.notes[-1]
    assert elfenv.load_policy("run/policy-earlier.json").card.sha256 == first.policy.card.sha256
    assert elfenv.load_policy("run").card.sha256 == second.policy.card.sha256


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.usefixtures("blank_figures")
def test_a_killed_command_resumes_to_the_same_weights(cli):
    code = """
import os, signal
from elfenv.attacks.base import BUDGETS, Budget, Trainee
from elfenv.cli import main
BUDGETS["least"] = Budget(1, 1, 1, 1)
learn = Trainee.learn
def learn_then_die(self, lesson, seed):
    learn(self, lesson, seed)
    if lesson == 2:
        os.kill(os.getpid(), signal.SIGKILL)
Trainee.learn = learn_then_die
main()
"""
    killed = subprocess.run([sys.executable, "-c", code, "train", *FLAGS], capture_output=True)
    assert killed.returncode == -signal.SIGKILL
    # TensorBoard orders its files by the second, and this warm process resumes within one.
    for log in list(Path().glob("runs/*/tensorboard/*")):
        log.rename(log.with_name("events.out.tfevents.0"))
    run = cli("train", *FLAGS, "--json")
    assert "resumed at 96" in run.err
    card = Path(json.loads(run.out)["card"])
    assert elfenv.load_policy(card).card.sha256 == elfenv.train(**SHORT).policy.card.sha256

    events = pytest.importorskip("tensorboard.backend.event_processing.event_accumulator")
    log = events.EventAccumulator(str(card.with_name("tensorboard"))).Reload()
    assert [event.step for event in log.Scalars("gain/expert_0")] == [0, 48, 96, 144, 192]


def test_ctrl_c_says_how_to_go_on(cli, monkeypatch):
    monkeypatch.setattr(folder.RunFolder, "log", lambda *_: interrupt("training, step 96 ", 0))
    run = cli("train", *FLAGS, "--out", "run")
    assert run.code == 130
    assert "The same command resumes from run" in run.err


def test_a_folder_refuses_another_run_and_keeps_its_own(monkeypatch):
    monkeypatch.setattr(folder, "find_spec", lambda name: None)
    Path("own.py").write_text(PLUG_IN.format(eta=1))
    settings = SHORT | {"mechanism": "own.py:law", "steps": 1, "out": "run"}
    elfenv.train(**settings)
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    with pytest.raises(elfenv.InputError, match="seed was 0 and is now 4; rounds was 3 and is now"):
        elfenv.train(**settings | {"seed": 4, "rounds": 5})
    Path("own.py").write_text(PLUG_IN.format(eta=2))
    with pytest.raises(elfenv.InputError, match="plays differently"):
        elfenv.train(**settings)
    assert before == {path: path.read_bytes() for path in Path("run").iterdir()}
    Path("run", folder.CHECKPOINT).unlink()
    with pytest.raises(elfenv.InputError, match=r"already holds policy\.json"):
        elfenv.train(**settings)


def test_a_damaged_or_newer_checkpoint_is_refused():
    with pytest.raises(KeyboardInterrupt):
        elfenv.train(**SHORT, out="run", progress=interrupt)
    path = Path("run", folder.CHECKPOINT)
    arrays = load_file(path)
    for changes, cause in [
        ({"0/weights/log_std": np.float32([0])}, "SHA-256"),
        ({"record": np.frombuffer(b'{"format": 3}', np.uint8)}, "format 3"),
        ({"record": np.frombuffer(b"{", np.uint8)}, "unreadable"),
    ]:
        save_file(arrays | changes, path)
        with pytest.raises(elfenv.InputError, match=cause):
            elfenv.train(**SHORT, out="run")


@pytest.mark.parametrize(("mechanism", "pays"), [("leader", True), ("fpl-elf", False)])
def test_tilt_can_be_kept(cli, tiny, mechanism, pays):
    run = cli(
        "train", "-m", mechanism, "--algorithm=tilt", "--rounds=3", "--budget", tiny, "--out=t"
    )
    assert ("manipulable" in run.out) == pays
    card = elfenv.load_policy("t").card
    if pays:
        assert card.low > 0
    else:
        assert card.low == card.high == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--algorithm", "pop"], "Did you mean 'ppo'"),
        (["--start", "lying"], "Unknown start"),
        (["--steps", "0"], "steps must be at least 1"),
        (["--algorithm", "tilt", "--start", "dishonest"], "use ppo or sac"),
        (["--scenario", "signals-hidden-skill", "--probe", "1"], "not calibrated"),
        (["--outcome", "rain"], "needs --data"),
        (["-m", "leader", "-m", "hedge"], "one mechanism"),
    ],
)
def test_bad_settings_are_refused(cli, flags, cause):
    run = cli("train", *flags)
    assert run.code == 2
    assert cause in run.err
    assert not list(Path().iterdir())


def test_python_takes_recorded_forecasts_as_the_command_does(tiny):
    Path("rain.csv").write_text("ana,ben,rain\n0.8,0.6,1\n0.3,0.4,0\n0.6,0.7,1\n0.1,0.3,0\n")
    table = {"data": "rain.csv", "outcome": "rain", "probe": "ben", "budget": tiny}
    trained = elfenv.train("leader", rounds=2, steps=1, **table)
    measured = elfenv.evaluate(trained.policy, **table)
    assert trained.probe == measured.probe == "ben"
    assert (measured.scenario, measured.rounds) == ("rain.csv", 2)
    with pytest.raises(elfenv.InputError, match="Did you mean 'rounds'"):
        elfenv.train(round=2)
