"""Attacks on rules that pay amounts, or that read more than losses."""

import json

import pytest

import elfenv
from elfenv.attacks.base import BUDGETS, Budget


@pytest.fixture(autouse=True)
def tiny(monkeypatch, without_the_proof):
    monkeypatch.setitem(BUDGETS, "quick", Budget(measuring=4_000, scripted=1, tilt=20_000, ppo=1))


class Spread(elfenv.Mechanism):
    """Brier score, and a bonus b·r. The best report is the belief plus b, for |b|² / 2 a round."""

    def payments(self, losses, reports):
        return ((reports[..., 0] - reports[..., 1]) / 10 - losses).sum(axis=1)


def test_tilt_follows_a_payoff_that_moves_apart_from_the_loss():
    game = {"scenario": "signals:classes=3", "rounds": 6, "budget": "quick"}
    assert elfenv.audit(Spread, attack="tilt", **game).results[0].gain == pytest.approx(
        0.06, rel=0.04
    )


def test_self_play_invents_no_regret(cli, tmp_path):
    line = "self-play -m wagering --experts 2 --rounds 1 --algorithm tilt --steps 64 --budget quick"
    shown = cli(*line.split(), "--out", str(tmp_path)).out
    assert json.loads((tmp_path / "self-play.json").read_text())["regret_cost"] is None
    assert "no regret" in shown
    assert "no regret" in (tmp_path / "self-play.html").read_text()
