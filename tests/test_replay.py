import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import elfenv
from elfenv.support.errors import InputError, TooLargeError
from elfenv.tables.types import SAMPLE

DATA = Path(__file__).parents[2] / "shared" / "data"
EXACT = ["hedge:eta=0.25", "wsu:eta=0.05", "leader"]
# From an independent solver: flags, events, the best total, EXACT's losses, and fpl-elf's ± error.
REFERENCE = {
    "solar-flares": (
        "--outcome rlz.C1 --only CLIM120,DAFFS,GDAFFS,NICT,NOAA,SIDC",
        (731, 91.3166, [99.328456, 109.077277, 92.51577], 112.65, 0.07),
    ),
    "midterms-2018": (
        "--outcome Democrat_Won --event race --expert version --forecast Democrat_WinProbability",
        (506, 14.370003, [15.94878, 16.174813, 14.524964], 16.21, 0.01),
    ),
    "flu-trends": (
        "--event reference_date,location --expert model "
        "--forecast large_decrease,decrease,stable,increase,large_increase",
        (1221, 309.916949, [317.98556, 341.298206, 312.066183], 390.79, 0.32),
    ),
}
SMALL = pd.DataFrame(
    {"a": [0.9, 0.2, 0.6, 0.1], "b": [0.3, 0.9, 0.5, 0.0], "outcome": [1, 0, 1, 1]}
)
SMALL_LOSSES = np.array([[0.01, 0.49], [0.04, 0.81], [0.16, 0.25], [0.81, 1.0]])


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_values(cli, name):
    path = DATA / f"{name}.csv"
    if not path.exists():
        pytest.skip(f"{path.name} is not distributed with the project")
    flags, (events, best, losses, lottery, error) = REFERENCE[name]
    mechanisms = [f"--mechanism={spec}" for spec in [*EXACT, "fpl-elf"]]
    document = json.loads(
        cli("replay", path, *flags.split(), *mechanisms, "--draws=20000", "--json").out
    )
    *exact, sampled = document["results"]
    assert (document["format"], document["events"]) == (1, events)
    assert min(document["experts"].values()) == pytest.approx(best, abs=1e-6)
    assert [one["expected_loss"] for one in exact] == pytest.approx(losses, abs=1e-6)
    assert [one["regret"] + best for one in exact] == pytest.approx(losses, abs=2e-6)
    assert [one["method"] for one in document["results"]] == ["exact"] * 3 + ["sampled"]
    noise = np.hypot(error, sampled["standard_error"])
    assert sampled["expected_loss"] == pytest.approx(lottery, abs=3 * noise)
    assert sampled["standard_error"] < 1.5 * error


def test_a_small_table_by_hand():
    study = elfenv.replay(SMALL, "leader")
    (result,) = study.results
    assert study.experts == pytest.approx({"a": 1.02, "b": 2.55})
    assert (result.expected_loss, result.regret) == pytest.approx((1.26, 0.24))
    assert result.selection_shares == {"a": 7 / 8, "b": 1 / 8}
    assert study.curve_events == [1, 2, 3, 4]
    assert result.regret_curve == pytest.approx([0.24] * 4)


@pytest.mark.parametrize(
    ("mechanism", "method"),
    [("fpl-elf", "exact"), ("fpl-elf-eps", "exact"), ("exp3", "sampled"), ("fpl-walk", "sampled")],
)
def test_against_the_exact_law(mechanism, method):
    laws = [
        elfenv.selection_probabilities(mechanism, SMALL_LOSSES[:t], rounds=4) for t in (1, 2, 3)
    ]
    truth = 0.25 + (laws * SMALL_LOSSES[1:]).sum()
    (result,) = elfenv.replay(SMALL, mechanism).results
    assert result.method == method
    assert result.expected_loss == pytest.approx(truth, abs=1e-12 + 3 * result.standard_error)
    assert result.standard_error < 0.01


def test_the_standard_error_is_the_spread_between_seeds():
    frame = pd.read_csv(SAMPLE, header=1)
    results = [elfenv.replay(frame, "elf-x", draws=128, seed=seed).results[0] for seed in range(40)]
    spread = np.std([result.expected_loss for result in results])
    assert np.mean([result.standard_error for result in results]) == pytest.approx(spread, rel=0.3)


def test_a_function_is_replayed_exactly():
    def softmin(past):
        weights = np.exp(-past.sum(axis=1))
        return weights / weights.sum(axis=1, keepdims=True)

    own, built_in = elfenv.replay(SAMPLE, [softmin, "hedge:eta=1"]).results
    assert (own.method, own.expected_loss) == ("exact", pytest.approx(built_in.expected_loss))


def test_long_tables_have_thin_curves():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.random((3_000, 2)), columns=["a", "b"]).assign(outcome=1)
    frame.loc[0, "outcome"] = 0
    study = elfenv.replay(frame, "fpl-elf", draws=64)
    (result,) = study.results
    assert (len(result.regret_curve), study.curve_events[-1]) == (200, 3_000)
    assert result.regret_curve[-1] == pytest.approx(result.regret)
    assert sum(result.selection_shares.values()) == pytest.approx(1)


def test_the_sample_is_labelled(cli):
    run = cli("replay", "--sample")
    assert run.code == 0
    assert "120 events and 4 experts in the synthetic sample" in run.out


def test_notes_and_names_are_shown_as_they_are(cli, tmp_path):
    path = tmp_path / "scores.csv"
    path.write_text("[bold]a[/],b,outcome\n0.1,0.2,no\n0.3,,yes\n0.5,0.6,yes\n")
    text = cli("replay", path, "-m", "leader").out
    assert "[bold]a[/]" in text
    assert all(note in text for note in elfenv.replay(path, "leader").notes)
    assert "Dropped 1" in text
    filled = json.loads(cli("replay", path, "--fill", "uniform", "--json").out)
    assert (filled["events"], filled["table"]) == (3, {"fill": "uniform"})


def test_refusals(cli):
    assert cli("replay").code == cli("replay", SAMPLE, "--sample").code == 2
    with pytest.raises(InputError, match="two experts"):
        elfenv.replay(SMALL, only="a")
    with pytest.raises(InputError, match="Did you mean 'outcome'"):
        elfenv.replay(SMALL, outcomes="outcome")
    with pytest.raises(TooLargeError, match="draws"):
        elfenv.replay(SMALL, draws=10**7)
    wide = pd.DataFrame(np.full((2, 1001), 0.3)).add_prefix("e").assign(outcome=[0, 1])
    with pytest.raises(TooLargeError, match="1,000"):
        elfenv.replay(wide)
