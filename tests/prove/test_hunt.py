import json
import shlex
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import elfenv
from elfenv.exact.counterexamples import sizes
from elfenv.exact.counterexamples.game import save
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.judge import Judge
from elfenv.gain import rounding
from elfenv.scenarios.game_file import read_game
from elfenv.scenarios.random_games import random_game
from elfenv.support.errors import InputError
from elfenv.support.stored_paths import as_located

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
    assert len(found.cases) <= 2
    assert len(found.cases[0][0]["rivals"]) <= 2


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

    found = elfenv.hunt(late_leader, effort=0.005, experts=5, rounds=4).results[0]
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
        elfenv.hunt("mwu", seed=seed, effort=0.01, experts=2, rounds=1) for seed in (1, 1, 2)
    )
    assert first == again
    assert first.results[0].search != other.results[0].search


def test_saving_keeps_other_files_and_stays_in_the_folder(tmp_path):
    game = random_game(np.random.default_rng(0), experts=3, rounds=2, classes=3)
    (tmp_path / "hunt-hedge.toml").write_text("mine")
    path = save(game, "hedge", tmp_path, "hunt")
    assert path == save(game, "hedge", tmp_path, "hunt") == tmp_path / "hunt-hedge-2.toml"
    assert (tmp_path / "hunt-hedge.toml").read_text() == "mine"
    odd = save(game, '../a/b.py:M\n"é*' + "x" * 300, tmp_path, "hunt")
    assert odd.parent == tmp_path
    assert read_game(odd) == game


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mechanism": "hegde"}, "Did you mean 'hedge'"),
        ({"effort": 0}, "effort must lie in"),
        ({"classes": 1}, "classes must be at least 2"),
        ({"experts": 201}, "at most 200"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"incentive": "target:round=29"}, "from 2 to 2.*20 rounds"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        elfenv.hunt(**settings)


def test_the_command_prints_a_command_that_confirms_it(cli):
    flags = ("--effort", 0.02, "--rounds", 2, "--experts", 2, "--fail-if-manipulable")
    run = cli("hunt", "-m", "hedge:eta=2", "-m", "fpl-elf", "--out", "my games", *flags)
    assert run.code == 1
    assert "This is no proof" in run.out
    stored = json.loads(Path("my games/hunt.json").read_text())
    hedge, _ = as_located(stored, Path("my games").absolute())["results"]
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


def test_the_stored_command_runs_in_its_folder_with_plug_ins_from_elsewhere(cli, monkeypatch):
    Path("my rules.py").write_text(
        "import numpy as np\n"
        "def soft(losses):\n"
        "    weights = np.exp(-losses.sum(axis=1))\n"
        "    return weights / weights.sum(axis=1, keepdims=True)\n"
        "def miss(reports, outcomes):\n"
        "    return 1 - reports[np.arange(len(outcomes)), outcomes]\n"
    )
    plug_ins = ("-m", "my rules.py:soft", "--loss", "my rules.py:miss")
    cli("hunt", *plug_ins, "--experts", 2, "--rounds", 1, "--effort", 0.005, "--out", "found")
    monkeypatch.chdir(Path("found").rename("moved"))
    (found,) = json.loads(Path("hunt.json").read_text())["results"]
    run = cli(*shlex.split(found["command"])[1:], "--json")
    assert json.loads(run.out)["results"][0]["gain"] == found["gain"] > 0


def planted(name):
    return f"{Path(__file__).parent / 'planted.py'}:{name}"


def test_a_lie_that_the_judge_makes_up_is_not_confirmed(monkeypatch):
    tables_with = Judge.tables_with

    def squaring_each_loss(judge, ways, reports):
        return tables_with(judge, ways, reports) ** 2

    monkeypatch.setattr(Judge, "tables_with", squaring_each_loss)
    result = elfenv.hunt("fpl-elf", experts=2, rounds=1, effort=0.01)
    assert result.results[0].search
    assert result.results[0].verdict == "none-found"
    assert "the solver did not confirm" in result.notes[0]
    (decided,) = elfenv.prove("fpl-elf", experts=2, rounds=1).results
    assert decided.verdict == "proved"
    assert "the solver did not confirm" in decided.reason


@pytest.mark.parametrize("mechanism", ["leader", "SecondSeat"])
def test_a_fault_of_our_own_while_shrinking_a_game_is_raised(mechanism, monkeypatch):
    def faulty(*arguments):
        raise ZeroDivisionError

    spec = mechanism if mechanism == "leader" else planted(mechanism)
    search = Search(spec, {"experts": 3, "rounds": 2}, classes=2, effort=0.1, seed=0)
    (lie,) = search.lies_at([(3, 2, 2)])
    monkeypatch.setattr(sizes, "accelerated", faulty)
    with pytest.raises(ZeroDivisionError):
        search.polished(lie)


def test_each_size_is_made_once(monkeypatch):
    spy = Mock(wraps=sizes.accelerated)
    monkeypatch.setattr(sizes, "accelerated", spy)
    found = elfenv.hunt("leader", experts=3, rounds=2, effort=0.01).results[0]
    assert found.distortion > 0
    assert spy.call_count == len(found.coverage.searched) == 4


def test_a_plug_in_s_rounding_is_measured_once(monkeypatch):
    spy = Mock(wraps=rounding._measure)
    monkeypatch.setattr(rounding, "_measure", spy)
    assert elfenv.solve(planted("SecondSeat"), grid=4).results[0].probes == [0, 1]
    assert spy.call_count == 1


def test_a_size_that_cannot_be_searched_is_not_named_as_covered():
    class Small(elfenv.Mechanism):
        def law(self, losses):
            return np.full((len(losses), 3), 1 / self.experts)[:, : self.experts]

    found = elfenv.hunt(Small, experts=5, rounds=2, effort=0.01).results[0]
    sizes = [(one.experts, one.rounds, one.seats) for one in found.coverage.searched]
    assert sorted(sizes) == [(n, t, list(range(n))) for n in (2, 3) for t in (1, 2)]
    assert {one.experts for one in found.coverage.skipped} == {4, 5}
    assert "Skipped 4 sizes (experts: 4 to 5; rounds: 1 to 2)." in found.coverage.summary


def test_coverage_tells_sampled_sizes_from_exact_ones():
    found = elfenv.hunt("fpl-elf-eps", experts=6, rounds=6, effort=0.01).results[0]
    methods = {(one.experts, one.rounds): one.method for one in found.coverage.searched}
    assert (len(methods), methods[2, 2]) == (30, "exact")
    found = elfenv.hunt("exp3", experts=3, rounds=6, effort=0.005).results[0]
    assert found.coverage.searched[-1].method == "sampled"
    assert "can miss a small gain" in found.coverage.summary


def test_the_distortion_of_hedge_lies_within_its_bounds():
    found = elfenv.hunt("hedge:eta=0.25", experts=2).results[0]
    assert 0.075 < found.distortion < np.tanh(0.25 / 2)


def test_a_flaw_in_a_long_game_is_confirmed_by_its_command(cli, tmp_path):
    (tmp_path / "late.py").write_text(
        "def late(losses):\n"
        "    score = losses.mean(axis=1) ** (1 + (losses.shape[1] >= 40))\n"
        "    return (1 - score + score.mean(axis=1, keepdims=True)) / losses.shape[2]\n"
    )
    (found,) = elfenv.hunt("late.py:late", experts=2, rounds=60, effort=0.02).results
    assert len(found.cases) == 40
    (confirmed,) = json.loads(cli(*shlex.split(found.command)[1:], "--json").out)["results"]
    assert confirmed["gain"] == found.gain > 1e-7


def test_solve_tries_each_seat_that_the_rule_tells_apart():
    (found,) = elfenv.solve(planted("SecondSeat"), "underdog", grid=4).results
    assert (found.verdict, found.probe, found.probes) == ("manipulable", 1, [0, 1])
    (first,) = elfenv.solve(planted("SecondSeat"), "underdog", grid=4, probe=0).results
    assert (first.verdict, first.strict, first.probes) == ("truthful", True, [0])


def test_solve_tells_strict_from_deaf_and_rounding_from_a_lie():
    rules = [planted(name) for name in ("Linear", "Deaf", "Bankroll")]
    result = elfenv.solve(rules, "underdog", grid=4)
    assert [(one.verdict, one.strict) for one in result.results] == [
        ("truthful", True),
        ("truthful", False),
        ("truthful", True),
    ]
    assert ["Deaf no report changed the payoff" in note for note in result.notes] == [True]


def test_a_stated_lie_has_the_gain_that_the_paper_corrects_to(cli):
    (found,) = elfenv.solve("multi-draw", "sure-rival", lie=(1, 48 / 97)).results
    assert (found.verdict, found.gain) == ("manipulable", pytest.approx(2.516914e-6))
    run = cli("solve", "-m", "fpl-elf", "--lie", "1:0.9")
    assert "none-found" in run.out
    assert "this lie gains -" in run.out
    for lie, words in [("0.5", "as in 3:0.6"), ("9:0.5", "at most 2"), ("1:2", "a probability")]:
        assert words in cli("solve", "--lie", lie).err


def test_an_audit_says_when_no_report_can_matter():
    quick = {"rounds": 2, "attack": "bias:shift=0.1", "budget": "quick"}
    result = elfenv.audit([planted("Deaf"), planted("Linear")], **quick)
    assert ["Deaf no report changed the payoff" in note for note in result.notes] == [True]


def test_a_lie_that_waits_for_selections_is_also_tried_against_fixed_rivals(tmp_path):
    class SignByACoin(elfenv.Mechanism):
        """Truthful on average over its coin, but the selections betray the coin."""

        def start(self, games, dice):
            return dice.coins(games, 1), np.zeros((games, self.experts))

        def update(self, state, losses, selection, dice):
            lead = losses.mean(axis=1, keepdims=True) - losses
            return state[0], state[1] + (2 * state[0] - 0.95) * lead / self.rounds / 2

        def law(self, state):
            return 1 / self.experts + state[1]

    (found,) = elfenv.hunt(SignByACoin, experts=2, rounds=2, effort=0.1, out=tmp_path).results
    assert (found.verdict, found.informed_rivals) == ("manipulable", False)
    assert found.search == []  # No single lie paid.
