import pytest

from elfenv.attacks.base import BUDGETS, Budget


@pytest.fixture
def tiny(monkeypatch):
    """The name of a budget that is far below "quick"."""
    monkeypatch.setitem(BUDGETS, "tiny", Budget(measuring=40_000, scripted=1, tilt=15_000, ppo=1))
    return "tiny"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
