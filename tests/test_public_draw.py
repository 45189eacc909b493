"""Who wins at the end of a replay: the chances, and the draw from a public text."""

import json
import re
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import elfenv
from elfenv.game.dynamics import make_dynamics
from elfenv.mechanisms import MECHANISMS
from elfenv.studies.public_draw import draw_winner
from elfenv.support.progress import silent

PAGE = Path(__file__).parents[1] / "docs" / "drawing.md"
NAMES = ["ana", "ben", "cy", "di"]
TEXT = "beacon 7f3a91 é"


def season(events, experts=4):
    """Made by arithmetic alone, so that no generator's version can change it."""
    rows = [
        [(event * (7 + 4 * expert) + 3 * expert**2) % 21 / 20 for expert in range(experts)]
        for event in range(events)
    ]
    frame = pd.DataFrame(rows, columns=NAMES[:experts])
    return frame.assign(outcome=[int(event * event % 5 < 2) for event in range(events)])


def losses_of(frame):
    return (frame.drop(columns="outcome").to_numpy() - frame[["outcome"]].to_numpy()) ** 2


def winners(rule, losses, texts):
    dynamics = make_dynamics(rule, experts=losses.shape[1], rounds=len(losses))
    return [draw_winner(dynamics, losses, text, silent).winner for text in texts]


@pytest.fixture
def check_draw(monkeypatch, capsys):
    """Runs the manual's script, and returns the winner that it prints."""
    script = re.search(r"# file: check_draw.py\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1]
    assert "elfenv" not in script

    def run(path, rule, text):
        monkeypatch.setattr(sys, "argv", ["check_draw.py", str(path), rule, text])
        exec(script, {})
        return capsys.readouterr().out.strip()

    return run


@pytest.mark.parametrize("events", [2, 23])
@pytest.mark.parametrize("rule", ["fpl-elf", "steep-elf", "knockout-elf", "i-elf", "elf-x"])
def test_the_manuals_script_draws_the_same_winner(rule, events, tmp_path, check_draw):
    path, texts = tmp_path / "season.csv", [f"{TEXT} {index}" for index in range(30)]
    season(events).to_csv(path, index=False)
    checked = [check_draw(path, rule, text) for text in texts]
    assert len(set(checked)) > 2
    assert checked == [NAMES[one] for one in winners(rule, losses_of(season(events)), texts)]
    assert elfenv.replay(path, rule, draws=64, draw=texts[0]).results[0].winner == checked[0]


def test_the_events_that_counted_are_saved_for_the_script(cli, tmp_path, check_draw):
    path, out = tmp_path / "mine.csv", tmp_path / "out"
    path.write_text("event,Ana Ng,=ben,rain\na,90%,,yes\nb,20%,70%,no\nc,60%,35%,yes\n")
    words = ["replay", path, "--outcome", "rain", "-m", "steep-elf", "--draw", TEXT, "--out", out]
    printed = cli(*words, "--fill", "skip", "--json")
    [saved] = out.glob("events-*.csv")
    assert str(saved) in printed.err
    assert saved.read_text() == '"Ana Ng","\'=ben","outcome"\n0.9,0.5,1\n0.2,0.7,0\n0.6,0.35,1\n'
    winner = json.loads(printed.out)["results"][0]["winner"]
    assert check_draw(saved, "steep-elf", TEXT).lstrip("'") == winner
    assert "That counts 2 events." in " ".join(cli(*words).out.split())
    assert len(list(out.glob("events-*.csv"))) == 2


# Winners that may have been published. A new rule adds a line, and no line may ever change.
PUBLISHED = {
    "fpl-elf": "0330211212133331",
    "fpl-self": "0330211212133331",
    "general-fpl-elf": "0330211212133331",
    "steep-elf": "0110311231113221",
    "knockout-elf": "0130011213232202",
    "i-elf": "3331333220013303",
    "elf-x": "3331333200013103",
    "multi-draw": "3110032102321120",
    "fpl-elf-eps": "3312101203323033",
    "fpl-self-eps": "3231011120113121",
    "fpl-elf-decoupled": "2313200121220133",
    "leader": "3333333333333333",
    "fpl-walk": "2333233233331332",
    "hedge": "2322233330033233",
    "mwu": "2312133330033123",
    "wsu": "2312133330033123",
    "exp3": "3132202302213301",
    "wsu-ux": "3131302302213301",
    "lb-prod": "3132202302213301",
    "uniform": "1301132330033012",
}


@pytest.mark.parametrize("rule", MECHANISMS)
def test_a_text_gives_the_same_winner_in_every_release(rule):
    texts = [f"{TEXT} {index}" for index in range(16)]
    assert "".join(map(str, winners(rule, losses_of(season(9)), texts))) == PUBLISHED[rule]


@pytest.mark.parametrize("rule", ["hedge:eta=2", "knockout-elf", "fpl-walk", "fpl-elf-eps:eps=0.5"])
def test_drawn_winners_follow_the_rules_exact_law(rule):
    losses = np.array([[0.0, 1.0, 0.75], [0.0, 1.0, 0.25]])
    counts = Counter(winners(rule, losses, map(str, range(800))))
    shares = [counts[expert] / 800 for expert in range(3)]
    assert shares == pytest.approx(elfenv.selection_probabilities(rule, losses), abs=0.05)


def test_the_chance_of_winning_is_not_the_share_of_the_events():
    frame = pd.DataFrame({"early": [0.9, 0.9, 0.0], "late": [0.8, 0.8, 1.0], "outcome": 1})
    leader, prizes, lottery = elfenv.replay(frame, ["leader", "prizes", "steep-elf"]).results
    assert leader.selection_shares == pytest.approx({"early": 5 / 6, "late": 1 / 6})
    assert leader.wins == prizes.wins == {"early": 0, "late": 1}
    exact = elfenv.selection_probabilities("steep-elf", losses_of(frame))
    assert list(lottery.wins.values()) == pytest.approx(exact)
    assert lottery.wins_standard_error == 0


@pytest.mark.parametrize(
    ("rule", "events"), [("steep-elf", 90), ("knockout-elf", 14), ("fpl-walk", 5)]
)
def test_sampled_chances_agree_with_the_exact_law(rule, events):
    frame = season(events)
    frame.loc[events - 1] = [0.0, 1.0, 1.0, 1.0, 1]  # So that leaving out the last event shows.
    [result] = elfenv.replay(frame, rule, draws=2**14).results
    exact = elfenv.selection_probabilities(rule, losses_of(frame))
    assert 0 < result.wins_standard_error < 0.005
    assert list(result.wins.values()) == pytest.approx(exact, abs=4 * result.wins_standard_error)


def test_a_rule_with_a_rate_for_each_event_and_no_more_is_still_replayed():
    class Scheduled(elfenv.Mechanism):
        def law(self, losses):
            weights = np.exp(-np.ones(self.rounds)[losses.shape[1]] * losses.sum(axis=1))
            return weights / weights.sum(axis=1, keepdims=True)

    study = elfenv.replay(season(30), [Scheduled, "hedge:eta=1"])
    own, hedge = study.results
    assert (own.regret, own.wins) == (pytest.approx(hedge.regret), None)
    assert "no chances of winning" in " ".join(repr(study).split())


def test_the_command_names_the_winner_whatever_the_seed(cli):
    words = ["replay", "--sample", "-m", "fpl-elf,wagering", "--draw", "[b]<1>"]
    first, second = (json.loads(cli(*words, "--json", "--seed", seed).out) for seed in (0, 1))
    winner = first["results"][0]["winner"]
    assert [one["winner"] for one in second["results"]] == [winner, None]
    assert f"“[b]<1>”, {winner} wins under fpl-elf." in " ".join(cli(*words).out.split())


def test_a_rule_that_uses_numpys_generator_is_drawn_with_a_warning():
    class Noisy(elfenv.Mechanism):
        def start(self, games, dice):
            return dice.rng.random((games, self.experts))

        def update(self, state, losses, selection, dice):
            return state + losses

        def law(self, state):
            return np.eye(self.experts)[state.argmin(axis=1)]

    study = elfenv.replay(season(3), Noisy, draws=64, draw=TEXT)
    assert study.results[0].winner in NAMES
    assert any("another version of NumPy" in note for note in study.notes)


@pytest.mark.parametrize(
    ("rule", "events", "text", "cause"),
    [
        ("fpl-elf", 3, " ", "empty"),
        ("fpl-elf", 3, 17, "must be text"),
        ("fpl-elf", 3, "\udcff", "not valid Unicode"),
        ("wagering", 3, TEXT, "pays amounts"),
        ("fpl-elf-eps", 4000, TEXT, "full feedback"),
    ],
)
def test_a_draw_that_cannot_be_held_is_refused(rule, events, text, cause):
    with pytest.raises(elfenv.InputError, match=cause):
        elfenv.replay(season(events), rule, draw=text)
