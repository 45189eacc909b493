"""Values from an independent solver. Its gains come from a search, so they are lower bounds."""

import pytest

import elfenv
from elfenv.mechanisms import BUILT_IN

# mechanism: (honest payoff, gain)
REFERENCE = {
    "hidden-skill": {
        "fpl-elf": (0.528618335724, 5.548898e-07),
        "i-elf": (0.63671875, 0.004261364),
        "elf-x": (0.58740234375, 9.931144e-05),
        "multi-draw": (0.569151639938, 5.764675e-05),
        "hedge:eta=1": (0.610757774096, 0.01117454),
        "hedge:eta=4": (0.508990032894, 0.02750473),
        "wsu:eta=0.5": (0.604646346613, 0.0009096491),
        "leader": (0.5, 0.03125),
        "general-fpl-elf:a1=0.5,a2=0.25,rho=2": (0.618256092072, 0.0001530026),
        "general-fpl-elf:a1=0.5,a2=0.125,rho=-2": (0.486685782671, 0.01525828),
    },
    "squeezed": {
        "fpl-elf": (0.335138888889, 0.0),
        "i-elf": (0.355, 0.0),
        "elf-x": (0.347777777778, 0.0),
        "multi-draw": (0.340621875, 2.06189e-06),
        "hedge:eta=1": (0.34094979887, 1.301369e-05),
        "hedge:eta=4": (0.296108954232, 0.00299879),
        "wsu:eta=0.5": (0.340555555556, 0.0),
        "leader": (0.0, 0.5),
        "general-fpl-elf:a1=0.5,a2=0.25,rho=2": (0.336944444444, 0.0),
        "general-fpl-elf:a1=0.5,a2=0.125,rho=-2": (0.333333333333, 0.0),
    },
    "sure-rival": {
        "fpl-elf": (0.50048828125, 0.0),
        "i-elf": (0.5, 0.0),
        "elf-x": (0.5, 0.0),
        "multi-draw": (0.499755859375, 2.516914e-06),
        "hedge:eta=1": (0.5, 0.0),
        "hedge:eta=4": (0.5, 0.009619277),
        "wsu:eta=0.5": (0.500610351562, 7.689476e-06),
        "leader": (0.5, 0.0),
        "general-fpl-elf:a1=0.5,a2=0.25,rho=2": (0.49853515625, 0.0),
        "general-fpl-elf:a1=0.5,a2=0.125,rho=-2": (0.499633789062, 0.01062012),
    },
    "underdog": {
        "fpl-elf": (0.988204858085, 0.0),
        "i-elf": (0.918705496528, 0.0),
        "elf-x": (0.945952554527, 0.0),
        "multi-draw": (0.95899952018, 7.340776e-07),
        "hedge:eta=1": (0.896957994399, 0.0008463129),
        "hedge:eta=4": (0.626826451784, 0.1171295),
        "wsu:eta=0.5": (0.950713616055, 1.357074e-07),
        "leader": (0.433, 0.867),
        "general-fpl-elf:a1=0.5,a2=0.25,rho=2": (0.975904224199, 0.0),
        "general-fpl-elf:a1=0.5,a2=0.125,rho=-2": (1.0, 0.0),
    },
}


@pytest.mark.parametrize(
    ("game", "mechanism"), [(game, one) for game, values in REFERENCE.items() for one in values]
)
def test_reference_values(game, mechanism):
    payoff, gain = REFERENCE[game][mechanism]
    found = elfenv.solve(mechanism, game, grid=4).results[0]
    assert found.truthful_payoff == pytest.approx(payoff, abs=1e-9)
    assert found.gain == pytest.approx(gain, rel=1e-5, abs=0)
    assert found.verdict == ("manipulable" if gain else "truthful")
    assert found.exhaustive


def test_multi_draw_reports_48_in_97():
    found = elfenv.solve("multi-draw", "sure-rival").results[0]
    assert found.first_report == pytest.approx(48 / 97, abs=1e-6)
    assert found.gain == pytest.approx(2.516914e-6, abs=1e-12)


@pytest.mark.parametrize("mechanism", BUILT_IN)
def test_every_mechanism_is_solved_and_its_payoff_follows_its_law(mechanism):
    found = elfenv.solve(mechanism, "sure-rival", grid=4).results[0]
    tables = [[[0.25, rival], [0.25, 0]] for rival in (0, 1)]
    payoff = sum(elfenv.payments(mechanism, table)[0] for table in tables) / 2
    assert found.exhaustive
    assert found.truthful_payoff == pytest.approx(payoff, abs=1e-12)
