import math
import re

import numpy as np
import pytest

from elfenv import InputError, selection_probabilities
from elfenv.mechanisms import make_mechanism
from elfenv.support.errors import TooLargeError

N, T = 3, 200
UX_ETA = (math.log(N) / (4 * math.sqrt(N) * T)) ** (2 / 3)
TABLE = [[0.0, 1.0, 0.3], [0.9, 0.2, 0.5]]


@pytest.mark.parametrize(
    ("name", "rounds", "settings"),
    [
        ("hedge", T, f"eta={math.sqrt(8 * math.log(N) / T)}"),
        ("mwu", T, f"eta={math.sqrt(math.log(N) / T)}"),
        ("mwu", 2, "eta=0.5"),
        ("wsu", T, f"eta={math.sqrt(math.log(N) / T)}"),
        ("wsu", 2, "eta=0.5"),
        ("exp3", T, f"eta={math.sqrt(2 * math.log(N) / (N * T))}"),
        ("wsu-ux", T, f"eta={UX_ETA},gamma={math.sqrt(UX_ETA * N)}"),
        ("wsu-ux", 2, f"eta={1 / (4 * N)},gamma=0.5"),
        ("lb-prod", T, f"eta={math.sqrt(N * math.log(T) / (2 * T))}"),
        ("lb-prod", 2, "eta=0.5"),
        ("fpl-elf-eps", T, f"eps={(N / T) ** (1 / 3)}"),
        ("fpl-elf-eps", 2, "eps=1"),
        ("fpl-self-eps", T, f"eps={(N / T) ** (1 / 3)}"),
        ("general-fpl-elf", T, "a1=0.5,a2=0.25,rho=0,beta=1"),
    ],
)
def test_defaults(name, rounds, settings):
    by_default = selection_probabilities(name, TABLE, rounds=rounds)
    spelt_out = selection_probabilities(f"{name}:{settings}", TABLE)
    assert by_default == pytest.approx(spelt_out, abs=1e-14)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("hedge:eta=0", "eta must lie in (0, inf)"),
        ("hedge:eta=fast", "eta must be a finite number"),
        ("hedge:eta=nan", "eta must be a finite number"),
        ("hedge:eta=true", "eta must be a finite number"),
        ("hedge:etta=1", "Did you mean 'eta'"),
        ("mwu:eta=1", "eta must lie in (0, 1)"),
        ("wsu:eta=1.01", "eta must lie in (0, 1]"),
        ("exp3:eta=-1", "eta must lie in"),
        ("lb-prod:eta=1", "eta must lie in (0, 1)"),
        ("wsu-ux:eta=0.1,gamma=0.5", "eta·N/gamma must be at most 1/2, but is 0.6"),
        ("wsu-ux:gamma=1.5", "gamma must lie in (0, 1]"),
        ("fpl-elf-eps:eps=0", "eps must lie in (0, 1]"),
        ("fpl-self-eps:eps=2", "eps must lie in (0, 1]"),
        ("fpl-elf-decoupled:eps=0.5", "setting 'eps'"),
        ("general-fpl-elf:a1=1.1", "a1 must lie in [0, 1]"),
        ("general-fpl-elf:a2=0", "a2 must lie in (0, 1]"),
        ("general-fpl-elf:rho=2.01", "a1/a2 = 2"),
        ("general-fpl-elf:rho=-1.01", "1 − (1 − a1)/a2 = -1"),
        ("general-fpl-elf:beta=0", "beta must lie in (0, 1]"),
        ("i-elf:beta=1.5", "beta must lie in (0, 1]"),
        ("fpl_elf", "Did you mean 'fpl-elf'"),
        ("Hedge", "Did you mean 'hedge'"),
        (None, "is not a mechanism"),
        (["wsu"], "is not a mechanism"),
    ],
)
def test_bad_settings_are_named(spec, words):
    with pytest.raises(InputError, match=re.escape(words)):
        make_mechanism(spec, experts=N, rounds=T)


@pytest.mark.parametrize("settings", ["rho=2", "rho=-1", "a1=0,a2=1,rho=0", "a1=0.3,a2=0.1,rho=3"])
def test_the_ends_of_the_range_of_rho_give_a_law(settings):
    law = selection_probabilities(f"general-fpl-elf:{settings}", [[0, 1], [1, 1], [0, 0], [0, 1]])
    assert law.min() >= 0
    assert law.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("losses", "keywords", "words"),
    [
        ([0.1, 0.2], {}, "[rounds, experts]"),
        ([[0.1, 0.2], [0.3]], {}, "table of numbers"),
        ("text", {}, "table of numbers"),
        ([[0.1]], {}, "experts must be at least 2"),
        ([[0.1, 0.2], [1.5, 0]], {}, "losses[1, 0] is 1.5"),
        ([[0.1, np.nan]], {}, "losses[0, 1] is nan"),
        (TABLE, {"rounds": 1}, "rounds must be at least 2"),
    ],
)
def test_bad_loss_tables(losses, keywords, words):
    with pytest.raises(InputError, match=re.escape(words)):
        selection_probabilities("hedge", losses, **keywords)


def test_an_exact_law_out_of_reach_is_refused():
    with pytest.raises(TooLargeError, match="20 experts and 200 rounds"):
        selection_probabilities("fpl-elf", np.zeros((200, 20)))
