import pytest

from elfenv.attacks.base import BUDGETS, Budget, Found
from elfenv.gain.branches import HONEST


@pytest.fixture(autouse=True)
def tiny(monkeypatch):
    """The name of a budget that is far below "quick". With "least", no figure is worth reading."""
    monkeypatch.setitem(BUDGETS, "tiny", Budget(measuring=40_000, scripted=1, tilt=15_000, ppo=1))
    monkeypatch.setitem(BUDGETS, "least", Budget(measuring=1, scripted=1, tilt=1, ppo=1))
    return "tiny"


@pytest.fixture(autouse=True)
def rough_curves(monkeypatch):
    monkeypatch.setattr("elfenv.studies.train.loop._LEAST_FOR_A_POINT", 500)


@pytest.fixture
def short_curves(monkeypatch):
    monkeypatch.setattr("elfenv.studies.train.loop._CURVE_POINTS", 2)


@pytest.fixture
def no_fresh_attacker(monkeypatch):
    """For a test of how self-play trains, in which attacking each seat would take the longest."""
    monkeypatch.setattr("elfenv.attacks.tilt.attack", lambda *_: Found(HONEST))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
