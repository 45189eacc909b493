import pytest

import elfenv
from elfenv.mechanisms import unsized
from elfenv.studies.compare.ranges import without_ranges

PLUG_IN = """
from elfenv.mechanisms.leaders import Leader

class Own(Leader):
    def __init__(self, count: int = 1, rate: float = 1, label="", plain=2):
        self.label, self.total = label, count + rate + plain

class Late(Leader):
    def __init__(self, rate=1.0):
        self.rate = rate

    def law(self, state):
        return super().law(state * self.rate)

class Reader(Leader):
    def __init__(self, label="", bare=None, plain=2, typed: int = 2, **more):
        self.texts = [label, bare, plain, typed, *more.values()]
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.py").write_text(PLUG_IN)
    return f"{tmp_path}/../{tmp_path.name}/own.py:Own"


@pytest.mark.parametrize(
    ("setting", "values"),
    [
        ("rate=0.05..1", [0.05, 0.11, 0.22, 0.47, 1]),
        ("rate=1e-4..1", [0.0001, 0.001, 0.01, 0.1, 1]),
        ("rate = 0 .. 1", [0, 0.25, 0.5, 0.75, 1]),
        ("rate=-1..1", [-1, -0.5, 0, 0.5, 1]),
        ("rate=1..3", [1, 1.5, 2, 2.5, 3]),
        ("count=1..3", [1, 2, 3]),
        ("count=1..5", [1, 2, 3, 4, 5]),
        ("count=1..100", [1, 3, 10, 32, 100]),
        ("plain=10..30", [10, 15, 20, 25, 30]),
    ],
)
def test_a_range_has_a_few_round_values(own, setting, values):
    specs, (curve,) = without_ranges([f"{own}:{setting},label=1..2"])
    assert curve.values == values
    assert specs == curve.mechanisms
    assert specs[-1].replace(" ", "") == f"{own}:{curve.setting}={values[-1]},label=1..2"


@pytest.mark.parametrize("setting", ["label", "bare", "plain", "typed", "other"])
def test_a_setting_that_takes_text_is_no_range(own, setting):
    spec = f"{own.removesuffix('Own')}Reader:{setting}=1..2"
    assert without_ranges([spec]) == ([spec], [])
    assert "1..2" in unsized(spec).texts


def test_a_number_that_is_first_used_in_play_may_be_a_range(own):
    _, (curve,) = without_ranges([f"{own.removesuffix('Own')}Late:rate=1..2"])
    assert curve.values == [1, 1.25, 1.5, 1.75, 2]


def test_no_value_is_measured_twice():
    specs, curves = without_ranges(["hedge:eta=1..2", "hedge:eta=2", "hedge:eta=1..2"])
    assert specs == [f"hedge:eta={eta}" for eta in (1, 1.25, 1.5, 1.75, 2)]
    assert [curve.mechanisms for curve in curves] == [specs]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("hedge:eta=1..0.5", "must rise"),
        ("hedge:eta=1..1", "must rise"),
        ("hedge:eta=1..", "two numbers"),
        ("hedge:eta=0...5", "two numbers"),
        ("hedge:eta=1..2..3", "two numbers"),
        ("hedge:eta=1..1e999", "must lie within"),
        ("hedge:eta=0..1", r"eta must lie in \(0, inf\)"),
        ("hedge:etta=1..2", "eta"),
        ("general-fpl-elf:a1=0..1,a2=0..1", "a1 and a2 are both ranges"),
    ],
)
def test_a_bad_range_is_refused(spec, words):
    with pytest.raises(elfenv.InputError, match=words):
        elfenv.compare(spec)


@pytest.mark.parametrize(
    "line",
    [
        "audit -m hedge:eta=0.1..1",
        "replay --sample -m hedge:eta=0.1..1",
        "compare -m hedge --attack extremize:factor=1..2 --experts 2 --rounds 200",
    ],
)
def test_only_a_compared_mechanism_takes_a_range(cli, monkeypatch, line):
    monkeypatch.setattr("elfenv.studies.compare.accuracy._RANKING_CELLS", 1)
    run = cli(*line.split())
    assert (run.code, "only compare takes a range" in run.err) == (2, True)
