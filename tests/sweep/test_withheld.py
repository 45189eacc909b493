"""A sweep in which some probes cannot be played at their recorded skill."""

import pytest

import elfenv

GRID = """study = "audit"
[settings]
data = "season.csv"
resample = true
mechanism = "wagering"
attack = "bias"
budget = "quick"
[grid]
rounds = [2, 3]
"""


@pytest.mark.usefixtures("cells_run_here", "little_work")
@pytest.mark.parametrize("probes", [["sure"], ["sure", "fair"]])
def test_a_withheld_verdict_is_not_taken_for_an_attack_that_failed(probes, tmp_path, monkeypatch):
    monkeypatch.setattr("elfenv.studies.audit.in_any_game", lambda *_: "undecided")
    (tmp_path / "season.csv").write_text("fair,sure,outcome\n.5,1,1\n.5,1,0\n.5,0,1\n.5,0,0\n")
    (tmp_path / "grid.toml").write_text(f"{GRID}probe = {probes}")
    elfenv.write_report(elfenv.sweep(tmp_path / "grid.toml"), tmp_path / "report")
    page = (tmp_path / "report/sweep.html").read_text()
    assert f"The verdict is withheld in 2 of {2 * len(probes)} audits" in page
    assert ("no attack paid" in page) == ("fair" in probes)
