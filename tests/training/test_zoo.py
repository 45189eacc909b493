import math
import runpy
import sys
from pathlib import Path

import pytest

import elfenv
from elfenv.attacks.base import BUDGETS

ROOT = Path(__file__).parents[2]
CARDS = sorted(ROOT.glob("agents/*.json"))


@pytest.mark.parametrize("path", CARDS, ids=lambda path: path.stem)
def test_a_card_states_the_gain_that_its_policy_earns(path):
    card = elfenv.load_policy(path).card
    (result,) = elfenv.evaluate(path, budget="quick", seed=1).results
    margin = math.hypot(card.high - card.low, result.high - result.low) / 2
    assert result.gain == pytest.approx(card.gain, abs=1.3 * margin)


def rows_of_cards(page):
    return [row for row in (ROOT / page).read_text("utf-8").splitlines() if ".json` |" in row]


def test_the_zoos_tables_are_those_of_its_cards():
    listed, measured = rows_of_cards("agents/README.md"), rows_of_cards("docs/measurements.md")
    assert len(listed) == len(measured) == len(CARDS) > 0
    for path in CARDS:
        card = elfenv.load_policy(path).card
        assert any(row.startswith(f"| `{path.name}` | `{card.mechanism}` |") for row in listed)
        (row,) = (row for row in measured if f"`{path.name}`" in row)
        _, _, gain, interval, _ = row.split("|")
        low, high = map(float, interval.split(" to "))
        assert card.low <= float(gain) <= card.high
        assert (low + high) / 2 == pytest.approx(float(gain), rel=0.005)
        assert high - low == pytest.approx(card.high - card.low, rel=0.25)


def test_the_hand_written_policy_pays_under_leader_and_not_under_fpl_elf():
    spec = f"{ROOT}/agents/last_round_gambler.py:LastRoundGambler"
    results = elfenv.evaluate(spec, ["leader", "fpl-elf"], budget="quick").results
    assert [one.verdict for one in results] == ["manipulable", "none-found"]


def test_the_supersuit_script_trains_and_saves(monkeypatch, tiny):
    pytest.importorskip("supersuit")
    monkeypatch.setitem(BUDGETS, "default", BUDGETS[tiny])
    monkeypatch.setattr(sys, "argv", ["supersuit_ppo.py", "1", "stock.json"])
    runpy.run_path(str(ROOT / "train/supersuit_ppo.py"))
    assert elfenv.load_policy("stock.json").card.training == {"steps": 4800}
