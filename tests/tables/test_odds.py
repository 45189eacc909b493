"""American and fractional odds, in every layout and format."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from elfenv.support.errors import InputError
from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import TableOptions

HEADER = "aH,aD,aA,bH,bD,bA,outcome // "
CHANCES = np.array([[[2 / 3, 1 / 6, 1 / 6], [0.5, 0.25, 0.25]]])
LAYOUTS = [
    (HEADER + "{},{},{},2,4,4,H", {}),
    ("event,expert,H,D,A,outcome // p,a,{},{},{},H // p,b,2,4,4,H", {"forecast": "H,D,A"}),
    (
        "event,expert,on,forecast,outcome // p,a,H,{},H // p,a,D,{},H // p,a,A,{},H // "
        "p,b,H,2,H // p,b,D,4,H // p,b,A,4,H",
        {"option": "on"},
    ),
    (
        "who,p // aH,{} // aD,{} // aA,{} // bH,2 // bD,4 // bA,4 // outcome,H",
        {"transpose": True},
    ),
]


@pytest.mark.parametrize(("text", "options"), LAYOUTS)
@pytest.mark.parametrize(
    ("odds", "kind"), [("-200 +500 500", "American"), ("1/2 5/1 10/2", "fractional")]
)
def test_each_bookmaker_has_its_own_way(read, text, options, odds, kind):
    text = text.format(*odds.split())
    frame = pd.read_csv(io.StringIO(text.replace(" // ", "\n")))
    for found in (
        read(text, odds=True, **options),
        read(frame.to_json(orient="records"), odds=True, **options),
        read_forecasts(frame, TableOptions(odds=True, **options)),
    ):
        assert found.reports == pytest.approx(CHANCES)
        assert found.notes == (f"Read the odds of 'a' as {kind}.",)
    with pytest.raises(InputError, match="--odds"):
        read(text, **options)


@pytest.mark.parametrize("odds", ["+100,+300,+300", "EVEN,300,300", "evens,3/1,3/1"])
def test_even_odds(read, odds):
    found = read(f"{HEADER}{odds},2,4,4,H", odds=True)
    assert found.reports[0, 0] == pytest.approx([0.5, 0.25, 0.25])


def test_long_decimal_odds_stay_decimal(read):
    found = read(HEADER + "1.01,202,202,2,4,4,H", odds=True)
    assert found.reports[0, 0] == pytest.approx(np.array([200, 1, 1]) / 202)
    assert not found.notes


def test_two_outsiders_beside_a_gap_are_not_taken_for_american_odds(read):
    found = read(HEADER + ",101,101,2,4,4,H // 1.5,6,6,2,4,4,H", odds=True)
    assert found.reports == pytest.approx(CHANCES)


def test_an_update_of_two_outsiders_is_not_taken_for_american_odds(read):
    text = "event,expert,on,forecast,at,outcome // p,a,H,1.01,1,H // p,a,D,99,1, // p,a,A,99,1, // "
    text += "p,a,D,101,2, // p,a,A,101,2, // p,b,H,2,1, // p,b,D,4,1, // p,b,A,4,1,"
    found = read(text, odds=True, option="on", time="at")
    assert found.reports[0, 0] == pytest.approx(np.array([100, 1, 1]) / 102)


def test_american_odds_may_each_have_their_own_time(read):
    text = "event,expert,on,forecast,at,outcome // p,a,H,-200,1,H // p,a,D,500,2, // "
    text += "p,a,A,500,3, // p,b,H,2,1, // p,b,D,4,1, // p,b,A,4,1,"
    assert read(text, odds=True, option="on", time="at").reports == pytest.approx(CHANCES)


@pytest.mark.parametrize("shown", ["?/?", "# ??/??", "0/0", "#/#"])
def test_a_workbooks_fractions_are_read_as_shown(read, shown):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(HEADER.removesuffix(" // ").split(","))
    book.active.append([0.5, 5, 5, 2, 4, 4, "H"])
    for cell in book.active[2][:3]:
        cell.number_format = shown
    book.save(saved)
    assert read(saved.getvalue(), odds=True).reports == pytest.approx(CHANCES)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("evens,3,3", "'3' could be decimal odds or odds to 1"),
        ("1/2,5/1,5/1,2,4,4,H // 2,2,2", "row 3.*could be decimal odds or odds to 1"),
        ("100,300,300,2,4,4,H // 2,4,4", "row 3.*is not American odds"),
        ("+900,+900,+900", "could be American or decimal"),
        ("2,4,4,2,4,4,H // -999,-999,-999", "--missing=-999"),
        ("1/0,5/1,5/1", "'1/0' is not a number"),
    ],
)
def test_odds_in_doubt_are_refused(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"{HEADER}{rows},2,4,4,H", odds=True)
