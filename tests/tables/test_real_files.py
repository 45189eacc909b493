"""Public forecast files, against the totals of an independent solver, and the shipped sample."""

from pathlib import Path

import numpy as np
import pytest

from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import SAMPLE, TableOptions

DATA = Path(__file__).parents[3] / "shared" / "data"
FLARES = {
    "CLIM120": 138.022077,
    "DAFFS": 107.412398,
    "GDAFFS": 121.6528,
    "NICT": 115.0,
    "NOAA": 91.3166,
    "SIDC": 107.5828,
}
MIDTERMS = {"classic": 16.060279, "deluxe": 14.370003, "lite": 18.27097}
FLU = {
    "CU-ensemble": 337.016088,
    "FluSight-baseline_cat": 513.434808,
    "MIGHTE-Nsemble": 413.651395,
    "PSI-PROF": 309.916949,
    "SigSci-TSENS": 431.898964,
    "UVAFluX-Ensemble": 441.198521,
}
CASES = {
    "solar-flares": (TableOptions(outcome="rlz.C1", only=list(FLARES)), 731, FLARES),
    "midterms-2018": (
        TableOptions(
            outcome="Democrat_Won",
            event="race",
            expert="version",
            forecast="Democrat_WinProbability",
        ),
        506,
        MIDTERMS,
    ),
    "flu-trends": (
        TableOptions(
            event="reference_date,location",
            expert="model",
            forecast="large_decrease,decrease,stable,increase,large_increase",
        ),
        1221,
        FLU,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_total_brier_losses(name):
    path = DATA / f"{name}.csv"
    if not path.exists():
        pytest.skip(f"{path.name} is not distributed with the project")
    options, events, totals = CASES[name]
    found = read_forecasts(path, options)
    probabilities = found.reports
    if probabilities.shape[2] == 1:
        probabilities = np.concatenate([1 - probabilities, probabilities], axis=2)
    errors = probabilities - np.eye(len(found.classes))[found.outcomes][:, None]
    losses = dict(zip(found.experts, (errors**2).sum(axis=(0, 2)) / 2, strict=True))
    assert len(found.events) == events
    assert losses == pytest.approx(totals, abs=1e-6)


def test_the_sample_needs_no_flags_and_says_it_is_synthetic():
    assert read_forecasts(SAMPLE).reports.shape == (120, 4, 1)
    assert SAMPLE.read_text().startswith("Synthetic")
