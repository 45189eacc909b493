"""Fixtures that leave out the parts of an audit that a test does not look at."""

from dataclasses import replace

import pytest

from elfenv.attacks.base import BUDGETS


@pytest.fixture
def without_the_proof(monkeypatch):
    """No attack reads the proof that an audit adds, so test_command.py alone computes it."""
    monkeypatch.setattr("elfenv.studies.audit.in_any_game", lambda *_: "undecided")


@pytest.fixture
def small_budget(monkeypatch):
    """A quick budget for gains that are plain to see."""
    small = replace(BUDGETS["quick"], measuring=40_000, tilt=50_000, ppo=15_000)
    monkeypatch.setitem(BUDGETS, "quick", small)
