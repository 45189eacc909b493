"""Several accounts, skipping and played rounds, against a brute force."""

import json
import shlex
import tomllib
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from solve.team_brute_force import best_among, payoff

import elfenv
from elfenv import InputError
from elfenv.exact.counterexamples.confirming import first_confirmed
from elfenv.exact.counterexamples.screening import best_of
from elfenv.exact.counterexamples.search import Search
from elfenv.exact.counterexamples.trials import Trials
from elfenv.exact.judge import Wanted

THROWN = """\
format = 2

[[played]]
repeat = 4
outcome = 1
reports = [1, 1, 0]

[[played]]
outcome = 1
reports = [0, 1, 0]

[[regime]]
[[regime.round]]
cases = [{ p = 1, outcome = 1, rivals = [0.5] }]
"""
OPEN_ROUNDS = """\
[[regime]]
[[regime.round]]
repeat = 2
cases = [
  { p = 0.375, outcome = 0, rivals = [0.25, 0.5] },
  { p = 0.625, outcome = 1, rivals = [0.75, 0.25] },
]
"""
GENERAL = "general-fpl-elf:a1=0.5,a2=0.5,rho=1"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("game.toml").write_text(text)
    return "game.toml"


def after_one_round(accounts):
    reports = [0.75, 0.5, 1, *[0.25] * (accounts - 1)]
    return f"format = 2\n[[played]]\noutcome = 1\nreports = {reports}\n{OPEN_ROUNDS}"


def gain_of_listed_lies(rule, text, solution, accounts):
    """What the solution's own policy gains, by the brute force."""
    game = tomllib.loads(text, parse_float=Fraction)

    def policy(history, belief):
        for lie in solution.lies:
            seen = [outcome for _, outcome in history[len(history) - len(lie.after) :]]
            if lie.round == len(history) + 1 and seen == [one.outcome for one in lie.after]:
                return [lie.reports]
        return None

    honest = payoff(rule, game, accounts, solution.probe)
    assert solution.truthful_payoff == pytest.approx(float(honest), abs=1e-12)
    return payoff(rule, game, accounts, solution.probe, policy) - honest


def test_an_account_that_is_out_of_the_race_throws_the_round():
    result = elfenv.solve(["i-elf", "fpl-elf"], saved(THROWN), accounts=2, grid=4)
    thrown, safe = result.results
    assert gain_of_listed_lies("i-elf", THROWN, thrown, 2) == Fraction(1, 576)
    assert (thrown.gain, thrown.first_reports) == (pytest.approx(1 / 576, abs=1e-15), [1, 0])
    assert (safe.verdict, safe.gain, safe.exhaustive, safe.strict) == ("none-found", 0, False, None)
    assert (result.experts, result.accounts, result.rounds, result.played) == (2, 2, 6, 5)
    for lie in ("6:1,0", (6, [1, 0]), (6, "1,0")):
        (stated,) = elfenv.solve("i-elf", "game.toml", accounts=2, lie=lie).results
        assert stated.gain == pytest.approx(1 / 576, abs=1e-15)
        assert stated.truthful_payoff == pytest.approx(0.44010417)


@pytest.mark.parametrize(
    ("rule", "accounts", "may_skip", "seat"),
    [
        ("leader", 2, False, 1),
        ("leader", 1, False, 2),
        ("wagering", 1, True, 0),
        ("wagering", 2, True, 2),
        ("peer-take", 1, True, 1),
    ],
)
def test_the_best_policy_is_exact_and_beats_a_brute_force(rule, accounts, may_skip, seat):
    text, team = after_one_round(accounts), {"accounts": accounts, "may_skip": may_skip}
    (solved,) = elfenv.solve(rule, saved(text), probe=seat, grid=4, **team).results
    assert solved.gain == pytest.approx(float(gain_of_listed_lies(rule, text, solved, accounts)))
    game, choices = tomllib.loads(text), [0, 1, None] if may_skip else [0, 1]
    best = payoff(rule, game, accounts, seat, best_among(choices, accounts))
    assert solved.gain + solved.truthful_payoff >= best - 1e-12


@pytest.mark.parametrize("rule", ["wagering", "peer-take", "fpl-elf"])
def test_a_stated_skip_has_its_exact_gain(rule):
    text = after_one_round(accounts=3)
    team = {"accounts": 3, "may_skip": True, "probe": 1}
    (solved,) = elfenv.solve(rule, saved(text), lie="2:0.5,skip,1", **team).results
    assert solved.first_reports == [0.5, None, 1]
    assert solved.gain == pytest.approx(float(gain_of_listed_lies(rule, text, solved, 3)))
    assert solved.gain != 0


@pytest.mark.parametrize(
    ("rule", "team", "rounds", "gain"),
    [
        ("i-elf", {"accounts": 2}, 6, 1 / 576),
        (GENERAL, {"accounts": 2}, 4, 1 / 512),
        ("wagering", {"may_skip": True}, 1, None),
        ("peer-take", {"may_skip": True}, 2, None),
    ],
)
def test_a_hunt_finds_what_the_brute_force_and_its_command_confirm(rule, team, rounds, gain, cli):
    (found,) = elfenv.hunt(rule, experts=2, rounds=rounds, effort=0.5, **team).results
    text, accounts = Path(found.game).read_text(), team.get("accounts", 1)
    exact = gain_of_listed_lies(rule, text, found.solution, accounts)
    assert found.gain == pytest.approx(float(exact))
    assert len(found.cases) == rounds
    if gain is None:
        assert any(None in lie.reports for lie in found.solution.lies)
        assert "format = 1" in text
    else:
        assert found.gain == pytest.approx(gain)
    (again,) = json.loads(cli(*shlex.split(found.command)[1:], "--json").out)["results"]
    assert again["gain"] == found.gain > 0


def test_played_rounds_leave_a_rule_s_kept_draws_open():
    class Kept(elfenv.Mechanism):
        """I-ELF with each point drawn once, which has the same final law."""

        def start(self, games, dice):
            return np.zeros((games, self.experts))

        def update(self, state, losses, selection, dice):
            others = (losses.sum(axis=1, keepdims=True) - losses) / (self.experts - 1)
            return state + np.eye(self.experts)[dice.choose((1 - losses + others) / self.experts)]

        def payments(self, state):
            most = state == state.max(axis=1, keepdims=True)
            return most / most.sum(axis=1, keepdims=True)

    (solved,) = elfenv.solve(Kept, saved(THROWN), accounts=2, grid=4).results
    assert (solved.gain, solved.truthful_payoff) == pytest.approx((1 / 576, 0.44010417))


@pytest.mark.parametrize(("accounts", "played"), [(20, 0), (2, 1000)])
def test_rounding_that_adds_up_over_accounts_or_played_rounds_is_no_gain(accounts, played):
    class Rounded(elfenv.Mechanism):
        """It pays the Brier score, which is truthful, and keeps the totals in float32."""

        def start(self, games, dice):
            return np.zeros((games, self.experts), np.float32)

        def update(self, state, losses, selection, dice):
            return state + (1 - losses.astype(np.float32))

        def payments(self, state):
            return state.astype(float)

    text = "format = 2\n"
    if played:
        text += f"[[played]]\nrepeat = {played}\noutcome = 1\nreports = {[0.37] * (accounts + 1)}\n"
    cases = "{ p = 0.37, outcome = 0, rivals = [0.3] }, { p = 0.63, outcome = 1, rivals = [0.3] }"
    text += f"[[regime]]\n[[regime.round]]\ncases = [{cases}]"
    (solved,) = elfenv.solve(Rounded, saved(text), accounts=accounts, probe=0).results
    assert (solved.verdict, solved.gain) == ("none-found", 0)


def test_under_elf_x_throwing_a_round_pays_in_a_long_game():
    text = THROWN.replace("repeat = 4", "repeat = 18").replace(
        "reports = [0,", "repeat = 3\nreports = [0,"
    )
    (solved,) = elfenv.solve("elf-x", saved(text), accounts=2, grid=4).results
    assert solved.gain == pytest.approx(float(gain_of_listed_lies("elf-x", text, solved, 2)))
    assert solved.gain > 6e-6


def test_no_team_and_no_skip_pays_under_fpl_elf():
    team = {"accounts": 2, "may_skip": True}
    (found,) = elfenv.hunt("fpl-elf", experts=3, rounds=4, effort=0.05, **team).results
    assert (found.verdict, found.search, len(found.coverage.searched)) == ("none-found", [], 8)


@pytest.mark.parametrize(
    ("foreseen", "played", "gain"), [(0.75, 0, 0.75**3 / 4), (0.125, 3, 1 / 4)]
)
def test_a_lie_after_a_rare_history_starts_from_played_rounds(foreseen, played, gain):
    # Both say the same for three rounds. Then a sure report wins 3 times in 4, and honesty ties.
    settings = {"experts": 2, "rounds": 4}
    search = Search("leader", settings, classes=2, effort=1, seed=0)
    judge = search.sizes.wanting(Wanted(fixed_rivals=True)).judge(search.sizes.at(2, 4))
    belief, past = np.array([[0.25, 0.75]]), np.tile([1 - foreseen, foreseen], (1, 4, 2, 1))
    rivals, outcomes = np.tile(belief, (1, 2, 1, 1)), np.ones((1, 4), int)
    trial = Trials(np.array([0]), np.array([3]), belief, rivals, past, outcomes)
    lie = best_of(judge, trial, np.array([[[0.0, 1.0]]]))
    found = first_confirmed([lie], search, {}, polish=False)
    assert (found.game.rounds, found.game.regime[0].rounds) == (4, 4 - played)
    assert found.solution.gain == pytest.approx(gain)


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("[0, 1, 0]", "[0, 1]", "played block 2, field 'reports': it lists 2, but the first"),
        ("[1, 1, 0]", "[1]", "played block 1, field 'reports': it lists 1, but needs at least 2"),
        ("[0, 1, 0]", "[0, 1, [0.2, 0.3, 0.5]]", "played block 2.*3 classes"),
        ("[0, 1, 0]", "[0, 1, 2]", "played block 2.*from 0 to 1"),
        ("outcome = 1\nreports = [0", "outcome = 2\nreports = [0", "block 2, field 'outcome'"),
        ("repeat", "repeats", "played block 1.*Did you mean 'repeat'"),
        ("format = 2", "format = 1", "played rounds need format = 2"),
        ("format = 2", 'format = 2\nincentive = "target:round=3"', "pays for nothing after"),
    ],
)
def test_malformed_played_rounds_are_told_where(right, wrong, words):
    with pytest.raises(InputError, match=words):
        elfenv.solve("i-elf", saved(THROWN.replace(right, wrong)), accounts=2)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "list 3 reports, but with 1 account the game has 2 seats. Pass --accounts 2"),
        ({"accounts": 2, "lie": "6:1"}, "each account's report, as in 3:0.6,0.6"),
        ({"accounts": 2, "lie": (6, "10")}, "each account's report"),
        ({"accounts": 2, "lie": (6, [1, None])}, "needs --may-skip"),
        ({"accounts": 2, "grid": 1000}, "Use fewer rounds"),
        ({"accounts": 2, "lie": "5:1,0"}, "at least 6"),
        ({"accounts": 2, "lie": "6:1,skip"}, "needs --may-skip"),
    ],
)
def test_settings_that_do_not_fit_the_played_rounds_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        elfenv.solve("i-elf", saved(THROWN), **settings)


@pytest.mark.parametrize("study", [elfenv.audit, elfenv.regret, elfenv.parallel_env])
def test_only_solve_starts_from_played_rounds(study):
    with pytest.raises(InputError, match=r"game\.toml opens with \[\[played\]\] rounds"):
        study(mechanism="fpl-elf", scenario=saved(after_one_round(accounts=1)))


@pytest.mark.parametrize("study", [elfenv.solve, elfenv.hunt])
def test_too_many_accounts_are_refused(study):
    with pytest.raises(InputError, match="at most 20 accounts, not 21"):
        study("leader", accounts=21)
