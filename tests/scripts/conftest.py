import pytest

from elfenv.attacks.base import BUDGETS, Budget


@pytest.fixture
def little_work(monkeypatch):
    """Shrinks the quick budget, for a test that needs each step to run but no precise figure."""
    little = Budget(measuring=2_000, scripted=100, tilt=8_000, ppo=500, solves_in_full=False)
    monkeypatch.setitem(BUDGETS, "quick", little)
