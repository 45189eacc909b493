import datetime
import random

import pandas as pd
import pytest

from elfenv.support.errors import InputError
from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import TableOptions

MOMENTS = [(2031, 2, 1, 13, 5), (2030, 12, 25, 9, 0), (2031, 1, 2, 0, 30), (2031, 10, 3, 12, 0)]
LONG = "event,expert,forecast,outcome,made,due // "


def order(read, *times, **options):
    rows = [f'{number},"{time}",.3,.6,1' for number, time in enumerate(times)]
    return "".join(
        read(" // ".join(["event,when,a,b,outcome", *rows]), time="when", **options).events
    )


@pytest.mark.parametrize(
    "shape",
    [
        *("%Y-%m-%d", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%d %H:%M+02:00", "%Y/%m/%d", "%Y%m%d"),
        *("%d/%m/%Y", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M", "%d-%m-%Y", "%d-%b-%y", "%b %d, %Y"),
        *("%A %d %B %Y", "%a, %d %b %Y %H:%M:%S GMT", "%a %b %d %H:%M:%S %Y", "%b %Y", "%Y-%m"),
        *("%Y年%m月%d日", "%G-W%V", "%Y%m%d%H%M%S", "%B %dth, %Y at %I%p", "%d%b%Y", "%a %d/%m/%Y"),
    ],
)
def test_spellings(read, shape):
    assert order(read, *(datetime.datetime(*one).strftime(shape) for one in MOMENTS)) == "1203"


@pytest.mark.parametrize(
    "times",
    [
        ("10", "9", "9.5"),
        ("Week 10", "week 2", "Week 9"),
        ("2031-32", "2029-30", "2030-31"),
        ("Q1 2032", "2031Q2", "2031-Q4"),
        ("1930000000000", "1920000000000", "1925000000000"),
        ("1. Dez 2031", "3. März 2031", "2 août 2031"),
        ("2031-01-02 08:00 PST", "2031-01-02T12:00+09:00", "2031-01-02 12:00Z"),
        ("1/13/2031 1:00 PM", "1/13/2031 12:10 AM", "1/13/2031 12:10 PM"),
        ("1/1/01", "13/1/99", "1/1/00"),
    ],
)
def test_other_ways_to_tell_the_order(read, times):
    assert order(read, *times) == "120"


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("2031/01/02", "2031/02/01"),
        ("2031-01-02 10:00 GMT+2", "2031-01-02 09:00 GMT"),
        ("2031-01-02 23:00", "2031-01-02 24:00"),
        ("13/1/69", "13/1/68"),
    ],
)
def test_times_that_dateutil_reads_otherwise(read, earlier, later):
    assert order(read, later, earlier, day_first=True) == "10"


def test_a_date_that_does_not_fit_the_given_order_is_not_swapped(read):
    with pytest.raises(InputError, match=r"row 3.*not a date or a time with the day first"):
        order(read, "02/01/2031", "01/13/2031", day_first=True)


def test_day_and_month_are_asked_for(read):
    times = ("01/02/2031", "02/01/2031")
    with pytest.raises(InputError, match=r"row 2.*'01/02/2031'.*--day-first or --month-first"):
        order(read, *times)
    assert order(read, *times, day_first=True) == "10"
    assert order(read, *times, day_first=False) == "01"


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (("13/01/2031", "01/13/2031"), "day first, but '01/13/2031' in row 3"),
        (("31-03-12", "30-04-13"), "could start with the year"),
        (("2031-01-02", "2031-02-30"), "row 3.*not a date"),
        (("2031-01-02", "today"), "row 3.*not a date"),
        (("Jan 2", "Feb 1"), "not a date"),
        (("2031-01-02", "2031-01-02 10:00 XYZ"), "not a date"),
        (("2031-01-02", "47000"), "not a date"),
        (("2031-01-02", ""), "row 3.*no time"),
    ],
)
def test_doubtful_times_are_refused(read, times, message):
    with pytest.raises(InputError, match=message):
        order(read, *times)


def test_updates_and_closes_against_a_loop():
    rng = random.Random(0)
    closes = {f"q{number}": rng.randrange(10, 16) for number in range(12)}
    rows = [
        (rng.choice(list(closes)), rng.choice("abc"), rng.random(), rng.randrange(20))
        for _ in range(200)
    ]
    last = {}
    for event, expert, forecast, made in sorted(rows, key=lambda row: row[3]):
        if made <= closes[event]:
            last[event, expert] = forecast
    frame = pd.DataFrame(rows, columns=["event", "expert", "forecast", "made"]).assign(outcome=1)
    frame["due"] = frame["event"].map(closes)
    options = TableOptions(time="made", close="due", fill="skip", only="a,b,c")
    wide = frame.assign(**{one: frame["forecast"].where(frame["expert"] == one) for one in "abc"})
    for table in (frame, wide.drop(columns=["expert", "forecast"])):
        found = read_forecasts(table, options)
        assert list(found.events) == sorted(dict.fromkeys(frame["event"]), key=closes.get)
        expected = [[last.get((event, one), 0.5) for one in "abc"] for event in found.events]
        assert found.reports[..., 0].tolist() == expected


def test_events_go_by_their_latest_forecast_and_ties_keep_file_order(read):
    rows = "r,a,.1,1,5, // p,a,.2,1,1, // q,a,.3,1,5, // p,a,.4,1,7, // s,a,.5,1,2, // s,a,,1,9,"
    found = read(LONG + rows, time="made")
    assert (found.events, found.reports.ravel().tolist()) == (tuple("srqp"), [0.5, 0.1, 0.3, 0.4])


def test_what_a_time_leaves_open_is_said(read):
    rows = "p,a,.1,1,2031-01-05,2031-01-09 // p,a,.2,1,2031-01-05, // p,a,.3,1,2031-01-09 10:00,"
    found = read(LONG + rows + " // q,a,.4,0,2031-01-01,", time="made", close="due")
    assert found.reports.ravel().tolist() == [0.4, 0.2]
    for said in ("1 from the closing day", "same time", "no close for 1 event"):
        assert said in " ".join(found.notes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("p,a,.1,1,2031-01-05,3", "cannot be compared"),
        ("p,a,.1,1,5,3", "swapped"),
        ("p,a,.1,1,1,3 // p,b,.1,1,1,4", "row 3, column 'due'.*contradicts"),
    ],
)
def test_closes_that_make_no_sense(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(LONG + rows, time="made", close="due")


@pytest.mark.parametrize(
    ("dates", "said"),
    [
        (("25/03/2031", "24/03/2031", "02/03/2031"), "run backwards"),
        (("Jan 2 2031", "Mar 2 2031", "Feb 2 2031"), "out of order"),
        (("2031-01-01", "2031-01-01", "2031-02-01"), None),
        (("01/02/2031", "02/01/2031", "03/01/2031"), None),  # in order, if the month is first
    ],
)
def test_dates_against_file_order(read, dates, said):
    found = read(" // ".join(["on,a,b,outcome", *(f"{date},.3,.6,1" for date in dates)]))
    notes = [note for note in found.notes if "--time on" in note]
    assert [said in note for note in notes] == ([True] if said else [])


def test_a_frame_of_timestamps():
    when = pd.to_datetime(["2031-01-02 01:00", "2031-01-01 23:00"]).tz_localize("Asia/Tokyo")
    frame = pd.DataFrame({"when": when, "a": [0.1, 0.2], "b": [0.3, 0.4], "outcome": [0, 1]})
    assert read_forecasts(frame, TableOptions(time="when")).outcomes.tolist() == [1, 0]
