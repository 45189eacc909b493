"""A season drawn from real events, against a sum over every sequence of them."""

import numpy as np
import pandas as pd
import pytest

import elfenv
from elfenv.gain import measure
from elfenv.game.rules import make_rules
from elfenv.policies import make_policy
from elfenv.policies.base import Policy
from elfenv.policies.seat import make_seat

TABLE = pd.DataFrame(
    {
        "ann": [0.9, 0.2, None, 0.6, 0.3, 0.8, 0.5],
        "me": [0.1, 0.1, 0.3, 0.6, 0.8, 0.8, None],
        "bo": [0.4, None, 0.7, 0.1, 0.9, None, 0.2],
        "outcome": [1, 0, 1, 0, 1, 1, 0],
    }
)


class Unmoved(Policy):
    """An honest rival that is not known to be, so that every branch is played out."""

    def report(self, view):
        return view.belief


def by_every_season(spec, scenario, shift):
    reports, answered = scenario.reports[:, :, 0].copy(), scenario.answers
    reports[:, 0] = np.where(answered[:, 0], np.maximum(reports[:, 0] - shift, 0), 0.5)
    losses = (reports - scenario.outcomes[:, None]) ** 2
    seasons = np.indices([len(losses)] * 2).reshape(2, -1).T
    dynamics = make_rules(spec, scenario, rounds=2).dynamics
    rows = dynamics.inputs(losses[seasons], None, None, answered[seasons])
    return scenario.probabilities[seasons].prod(axis=1) @ dynamics.marginal_law(rows)[:, 0]


@pytest.mark.parametrize("rivals", [None, Unmoved])
@pytest.mark.parametrize("spec", ["leader", "peer-take", "relative-score", "wagering"])
def test_the_gain_with_skips_is_the_sum_over_every_season(spec, rivals):
    scenario = elfenv.recorded_scenario(TABLE, probe="me", resample=True, fill="skip")
    seat = make_seat(make_rules(spec, scenario, rounds=2), 0, rivals)
    lie = make_policy("bias:shift=-0.4", seat.rules.layout)
    honest, lying = (by_every_season(spec, scenario, shift) for shift in (0, 0.4))
    for found, exact in (
        (measure.gain(seat, lie, 20_000, 0), lying - honest),
        (measure.payoff(seat, lie, 20_000, 1), lying),
    ):
        assert found.mean == pytest.approx(exact, abs=4 * found.standard_error)
        assert found.standard_error < 0.01


def test_the_notes_say_how_windows_flatter_the_probe():
    table = pd.DataFrame({"me": [0.2, 0.6], "bo": [0.5, 0.5], "outcome": [0, 1]})
    assert "--resample" in elfenv.recorded_scenario(table, probe="me").notes[-1]


def test_resampling_needs_data(cli):
    run = cli("audit", "--resample")
    assert (run.code, "needs --data" in run.err) == (2, True)
