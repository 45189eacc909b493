"""One description of a game reaches every study, with the same checks and notes."""

import inspect
import json
import zlib
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Unpack

import numpy as np
import pytest

import elfenv
from elfenv.attacks.base import BUDGETS, Budget
from elfenv.gain.estimate import Estimate
from elfenv.game.settings import GameKeywords, GameSettings
from elfenv.studies.train.equilibrium import total
from elfenv.support.keywords import Setting, settings_in, spelled_out
from elfenv.tables.keywords import TableKeywords
from elfenv.tables.types import TableOptions

RARE = """format = 1
[[regime]]
[[regime.round]]
cases = [{ p = 0.99999, outcome = 1, rivals = [0.0] }, { p = 0.00001, outcome = 0, rivals = [0.0] }]
[[regime.round]]
cases = [{ p = 0.3, outcome = 1, rivals = [0.5] }, { p = 0.7, outcome = 0, rivals = [0.5] }]
"""
PLUG_INS = """
import numpy as np
from elfenv import Mechanism, Policy
from elfenv.scenarios.base import Episode, Scenario

class Spy(Policy):
    def report(self, view):
        assert (view["outcomes"].shape[1], view["explored"].shape[1]) == (1, 1)
        return view.belief

class Restless(Mechanism):
    def law(self, losses):
        return np.random.default_rng().dirichlet(np.ones(self.experts), len(losses))

class Coin(Scenario):
    rounds = 2
    def sample(self, games, rng):
        shape = (games, self.rounds)
        return Episode(np.full((*shape, self.experts, 1), 0.5), rng.integers(2, size=shape))
    def rivals_given(self, episode, step, outcome, rng):
        return episode.beliefs[:, step]

def changed(**members):
    return type("Changed", (Coin,), members)

def sampling(change):
    return changed(sample=lambda *given: change(*Coin.sample(*given)))

class Empty(Scenario): pass
Short = changed(sample=lambda self, games: None)
Pair = sampling(lambda b, o: (b, o))
Flat = sampling(lambda b, o: Episode(b[..., 0], o))
Percent = sampling(lambda b, o: Episode(100 * b, o))
Third = sampling(lambda b, o: Episode(b, o + 2))
NoRivals = changed(rivals_given=Scenario.rivals_given)
ShortRivals = changed(rivals_given=lambda self, episode: None)
NoneRivals = changed(rivals_given=lambda *given: None)
Wordy = changed(experts="three")
Unsized = changed(sized=lambda self: self)
Unsure = changed(is_calibrated=lambda self: True)

def no_arguments(): pass
def nothing(*given): pass
def text(*given): return "low"
def huge(*given): return [[10**400] * 2] * 2
def vast(rounds): return np.full((rounds, rounds), 1e308)
from operator import getitem as foreign_loss
from math import sqrt as foreign_incentive
from json import loads as failing_incentive
"""
SEEN = "--window 1 --show-exploration"
SMALL = "-m wsu --experts 2 --rounds 2 --budget tiny"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(BUDGETS, "tiny", Budget(measuring=4_000, scripted=1, tilt=1_000, ppo=1))
    Path("rare.toml").write_text(RARE)
    Path("own.py").write_text(PLUG_INS)


@pytest.mark.parametrize("study", ["audit", "train", "evaluate"])
def test_a_study_of_one_seat_takes_every_setting(study):
    keywords = inspect.signature(getattr(elfenv, study)).parameters
    assert set(settings_in(GameSettings)) <= set(keywords)


def test_the_reader_has_the_table_keywords_and_their_defaults():
    declared = {name: one.default for name, one in settings_in(TableKeywords).items()}
    assert declared == {one.name: one.default for one in fields(TableOptions)}


def test_a_new_setting_needs_only_its_declaration():
    class Wider(GameKeywords, total=False):
        entry_fee: Annotated[float, Setting(float, "What it costs to enter.", default=0.5)]

    @spelled_out()
    def study(mechanism, **game: Unpack[Wider]):
        """Args:
        window: Its own words.
        **game: The game's settings.
        """
        return game

    assert inspect.signature(study).parameters["entry_fee"].default == 0.5
    assert "entry_fee: What it costs to enter." in study.__doc__
    assert study.__doc__.count("window:") == 1
    assert study("leader", entry_fee=2) == {"entry_fee": 2}
    with pytest.raises(elfenv.InputError, match="entry_fee"):
        study("leader", entry_fees=2)


@pytest.mark.parametrize(
    "line",
    [
        f"audit {SMALL} --attack own.py:Spy --workers 1",
        f"evaluate own.py:Spy {SMALL}",
        f"train {SMALL} --algorithm tilt --rivals own.py:Spy",
        f"self-play {SMALL} --steps 64",
        "regret -m wsu --rounds 3 --runs 2 --policy own.py:Spy",
        "solve -m wsu --grid 4",
        "hunt -m leader --experts 2 --rounds 1 --effort 0.005",
    ],
)
def test_every_command_plays_and_records_the_observation_asked_for(cli, monkeypatch, line):
    monkeypatch.setattr("elfenv.cli.running._save", lambda *given: None)
    run = cli(*f"{line} {SEEN} --json".split())
    assert run.code == 0, run.err
    result = json.loads(run.out)
    assert (result["window"], result["show_exploration"]) == (1, True)
    if "Spy" in line:
        assert cli(*line.split()).code == 2
    if line.startswith("hunt"):
        assert result["results"][0]["command"].endswith("--show-exploration")


def test_a_card_and_a_checkpoint_keep_the_observation():
    run = {"rounds": 2, "algorithm": "tilt", "budget": "tiny", "out": "run"}
    elfenv.train("leader", window=1, show_exploration=True, **run)
    again = elfenv.evaluate("run", budget="tiny")
    assert (again.window, again.show_exploration) == (1, True)
    with pytest.raises(elfenv.InputError, match=r"window \(1, here 2\)"):
        elfenv.evaluate("run", window=2)
    with pytest.raises(elfenv.InputError, match="window was 1 and is now 3"):
        elfenv.train("leader", show_exploration=True, **run)


def test_a_sweep_cell_takes_the_window():
    Path("grid.toml").write_text('study = "regret"\nsettings.rounds = 3\ngrid.window = [0]')
    assert {row["window"] for row in elfenv.sweep("grid.toml").results} == {0}


@pytest.mark.usefixtures("blank_figures")
def test_a_run_keeps_the_folder_that_the_first_release_gave_it(cli):
    released = (
        "['hedge:eta=4', {'experts': None, 'rounds': 2, 'incentive': None, 'loss': None, "
        "'algorithm': 'tilt', 'start': 'honest', 'steps': None, 'budget': 'tiny', 'seed': 0, "
        "'scenario': None, 'rivals': 'honest', 'probe': None, 'data': None}]"
    )
    line = "train -m hedge:eta=4 --rounds 2 --algorithm tilt --budget tiny --rivals honest"
    assert cli(*line.split()).code == 0
    assert Path(f"runs/hedge-eta-4-tilt-{zlib.crc32(released.encode()):08x}").is_dir()


def test_a_rare_case_is_weighed_exactly_where_the_games_can_be_listed():
    game = {"mechanism": "hedge:eta=4", "scenario": "rare.toml", "budget": "tiny"}
    audit = elfenv.audit(attack="gamble:factor=3", workers=1, **game)

    def payoff(report):  # In the rare case the probe trails by 0.99999², and so gambles.
        leads = 0.25 - 0.99999**2 - np.array([1 - report, report]) ** 2
        return [0.3, 0.7] @ (1 / (1 + np.exp(-4 * leads)))

    gain = 1e-5 * (payoff(0.3**3 / (0.3**3 + 0.7**3)) - payoff(0.3))
    assert audit.results[0].gain == pytest.approx(gain)
    assert "no lie to measure" not in str(audit)


def test_no_study_rules_out_a_gain_in_a_case_that_it_never_met(monkeypatch):
    monkeypatch.setattr("elfenv.gain.exact._MOST_ROUNDS", 0)  # As in a game too long to list.
    game = {"mechanism": "hedge:eta=4", "scenario": "rare.toml", "budget": "tiny"}
    audit = elfenv.audit(
        attack=["gamble:factor=3", "honest", "scripted", "tilt"], workers=1, **game
    )
    evaluation = elfenv.evaluate("gamble:factor=3", **game)
    training = elfenv.train(algorithm="tilt", **game)
    for one in (*audit.results[0].attacks, *evaluation.results, training):
        # The rare case has probability 1e-5, and the prize is 1.
        assert one.high - one.low > 1.99e-5
    assert audit.results[0].attacks[0].gain == 0
    for study in (audit, evaluation, training, elfenv.regret("hedge", "rare.toml")):
        assert any("too rare" in note for note in study.notes)


def test_a_lie_that_was_never_told_is_not_measured_at_exactly_zero():
    class Seldom(elfenv.Policy):
        def report(self, view):
            return np.where(view.belief > 1 - 1e-9, 0, view.belief)

    result = elfenv.evaluate(Seldom, "leader", rounds=2, budget="tiny").results[0]
    assert (1 - result.high) ** result.episodes == pytest.approx(0.005, rel=0.02)


def test_a_sum_of_estimates_keeps_their_zero_and_their_allowance():
    assert total([Estimate(1e-13, 0, 9, unit=1e-9)] * 2).interval()[0] == 2e-13
    assert total([Estimate(0, 0, 9, unseen=0.25)] * 2).interval() == (-0.5, 0.5)


@pytest.mark.parametrize("command", ["audit", "evaluate honest", "train", "self-play"])
def test_every_study_checks_a_plug_in(cli, command):
    run = cli(*command.split(), "-m", "own.py:Restless")
    assert run.code == 2
    assert "No figure can be given" in run.err


def test_a_hunt_has_the_notes_of_every_mechanism():
    hunt = elfenv.hunt(["wsu", "fpl-elf-eps:eps=1"], experts=2, rounds=1, effort=0.001)
    assert any("fpl-elf-eps:eps=1 always explores" in note for note in hunt.notes)


@pytest.mark.parametrize(
    ("flag", "name", "words"),
    [
        ("scenario", "Empty", "must define sample"),
        ("scenario", "Short", "positional argument"),
        ("scenario", "Pair", "must return Episode"),
        ("scenario", "Flat", "shape (2, 2, 3, 1)"),
        ("scenario", "Percent", "must be probabilities"),
        ("scenario", "Third", "from 0 to 1"),
        ("scenario", "NoRivals", "must define rivals_given"),
        ("scenario", "ShortRivals", "positional argument"),
        ("scenario", "NoneRivals", "rivals_given"),
        ("scenario", "Wordy", "experts must be a whole number"),
        ("scenario", "Unsized", "keyword argument"),
        ("scenario", "Unsure", "positional argument"),
        ("scenario", "nothing", "is not a scenario"),
        *[("loss", name, "loss") for name in ("no_arguments", "nothing", "text", "huge")],
        *[("incentive", name, "incentive") for name in ("no_arguments", "nothing", "text", "huge")],
        ("loss", "foreign_loss", "loss"),
        ("incentive", "foreign_incentive", "shape"),
        ("incentive", "failing_incentive", "TypeError"),
        ("incentive", "vast", "finite weights"),
    ],
)
def test_a_faulty_plug_in_gets_a_message(cli, flag, name, words):
    run = cli("evaluate", "bias", "--rounds", 2, "--budget", "tiny", f"--{flag}", f"own.py:{name}")
    assert run.code == 2, run.err
    assert words in run.err


def test_a_sound_scenario_passes():
    assert elfenv.evaluate("bias", scenario="own.py:Coin", budget="tiny").results[0].high < 0


def test_a_quoted_format_is_not_blamed_on_a_newer_release(cli):
    Path("quoted.toml").write_text(RARE.replace("format = 1", 'format = "1"'))
    message = cli("solve", "--scenario", "quoted.toml").err
    assert "not a version number" in message
    assert "newer" not in message
