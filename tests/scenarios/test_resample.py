"""A season drawn from real events, against a sum over every sequence of them."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import elfenv
from elfenv.gain import measure
from elfenv.game.rules import make_rules
from elfenv.policies import make_policy
from elfenv.policies.base import Policy
from elfenv.policies.seat import make_seat
from elfenv.scenarios.recalibration import fit_pools

TABLE = pd.DataFrame(
    {
        "ann": [0.9, 0.2, None, 0.6, 0.3, 0.8, 0.5],
        "me": [0.1, 0.1, 0.3, 0.6, 0.8, 0.8, None],
        "bo": [0.4, None, 0.7, 0.1, 0.9, None, 0.2],
        "outcome": [1, 0, 1, 0, 1, 1, 0],
    }
)
BELIEFS = [0.5, 0.5, 0.5, 0.5, 1, 1, 0.5]  # By pooling adjacent violators; the last is a skip.
FLARES = Path("../shared/data/solar-flares.csv")


class Unmoved(Policy):
    """An honest rival that is not known to be, so that every branch is played out."""

    def report(self, view):
        return view.belief


def by_every_season(spec, own):
    reports = TABLE[["me", "ann", "bo"]].to_numpy()
    answered = ~np.isnan(reports)
    reports = np.where(answered, np.c_[own, reports[:, 1:]], 0.5)
    losses = (reports - TABLE[["outcome"]].to_numpy()) ** 2
    seasons = map(list, itertools.product(range(len(TABLE)), repeat=2))
    return np.mean([elfenv.payments(spec, losses[one], answered[one])[0] for one in seasons])


@pytest.mark.parametrize("rivals", [None, Unmoved])
@pytest.mark.parametrize("spec", ["leader", "peer-take", "relative-score", "wagering"])
def test_the_gain_with_skips_is_the_sum_over_every_season(spec, rivals):
    scenario = elfenv.recorded_scenario(TABLE, probe="me", resample=True, fill="skip")
    seat = make_seat(make_rules(spec, scenario, rounds=2), 0, rivals)
    lie = make_policy("bias:shift=-0.4", seat.rules.layout)
    honest, lying = (by_every_season(spec, np.subtract(BELIEFS, shift)) for shift in (0, 0.4))
    for found, exact in (
        (measure.gain(seat, lie, 20_000, 0), lying - honest),
        (measure.payoff(seat, lie, 20_000, 1), lying),
    ):
        assert found.mean == pytest.approx(exact, abs=4 * found.standard_error)
        assert found.standard_error < 0.01


def test_with_three_outcomes_the_probe_is_exactly_calibrated():
    rng = np.random.default_rng(0)
    forecasts = rng.dirichlet(np.ones(3), (2, 60))[:, rng.integers(60, size=300)]
    columns = {
        f"{name}:{k}": forecasts[j, :, i]
        for j, name in enumerate(["me", "bo"])
        for i, k in enumerate("abc")
    }
    table = pd.DataFrame(columns | {"outcome": rng.choice(list("abc"), 300)})
    scenario = elfenv.recorded_scenario(table, probe="me", resample=True)
    beliefs, which = np.unique(scenario.reports[:, 0], axis=0, return_inverse=True)
    assert 4 <= len(beliefs) <= 12
    for pool, belief in enumerate(beliefs):
        assert np.eye(3)[scenario.outcomes[which == pool]].mean(axis=0) == pytest.approx(belief)
    assert len(np.unique(np.c_[forecasts[0], which], axis=0)) == len(
        np.unique(forecasts[0], axis=0)
    )


def test_neighbouring_floats_keep_their_own_pools():
    forecasts = np.array([[0.3], [np.nextafter(0.3, 1)]])
    assert fit_pools(forecasts, np.array([0, 1]))(forecasts).tolist() == [0, 1]


def test_the_notes_say_how_each_scenario_flatters_the_probe():
    table = pd.DataFrame({"me": [0.2, 0.6], "bo": [0.5, 0.5], "outcome": [0, 1]})
    assert "--resample" in elfenv.recorded_scenario(table, probe="me").notes[-1]
    *_, note, warning = elfenv.recorded_scenario(table, probe="me", resample=True).notes
    assert "exceeds every gap" in warning
    assert "from 0.1000 to 0.0000" in note
    assert "flatters it by 1.0000" in note


def test_resampling_needs_data(cli):
    run = cli("audit", "--resample")
    assert (run.code, "needs --data" in run.err) == (2, True)


@pytest.mark.skipif(not FLARES.exists(), reason="needs the public forecast files")
@pytest.mark.parametrize(("probe", "payoff"), [("NOAA", 0.823), ("SIDC", 0.155)])
def test_reference_payoffs_on_solar_flares(probe, payoff):
    table = {"outcome": "rlz.C1", "only": "CLIM120,DAFFS,GDAFFS,NICT,NOAA,SIDC"}
    scenario = elfenv.recorded_scenario(FLARES, probe=probe, resample=True, **table)
    seat = make_seat(make_rules("leader", scenario, rounds=100))
    found = measure.payoff(seat, make_policy("honest", seat.rules.layout), 20_000, 0)
    assert found.mean == pytest.approx(payoff, abs=4 * found.standard_error)
