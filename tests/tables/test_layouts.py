"""Several files, a file of outcomes, rows of options, odds, transposed tables and totals."""

import numpy as np
import pytest

from elfenv.support.errors import InputError

LONG = "event,expert,forecast // 01,a,.1 // 01,b,.2 // 02,a,.3 // 02,b,.4"
OPTIONS = "event,expert,pick,forecast,outcome // "
RACES = "p,a,Ann,.6,{} // p,a,Bo,.4,{} // q,a,Cy,.2,{} // q,a,Di,.3,{} // q,a,Ed,.5,{}"
TURNED = "who,team,q1,q2,q3 // ana,x,.1,.2,.3 // bo,y,.4,.5,.6 // cy,x,1,0,1 // outcome,,1,0,1"


def chances(found):
    return found.reports[..., 0].tolist()


def test_files_are_stacked_by_the_names_of_their_columns(read):
    found = read(
        {"1.csv": "a,b,outcome // .1,.2,1", "2.csv": "Outcome;c;B;a // 0;,9;,4;,3"}, fill="skip"
    )
    assert (found.experts, chances(found)) == (("a", "b", "c"), [[0.1, 0.2, 0.5], [0.3, 0.4, 0.9]])
    assert "Not every file has 'c'" in found.notes[0]


@pytest.mark.parametrize(
    ("names", "experts"),
    [
        (("ana.v2.csv", "bo.tsv.gz"), ("ana.v2", "bo")),
        (("ana/submission.csv", "bo/submission.csv"), ("ana", "bo")),
    ],
)
def test_a_file_names_its_expert(read, names, experts):
    assert read(dict.fromkeys(names, "event,forecast,outcome // p,.1,1")).experts == experts


def test_an_error_names_its_file(read):
    good = "event,forecast,outcome // p,.1,1"
    for bad, message in [
        (good.replace(".1", "x"), r"row 2 of .*bo\.csv, column 'forecast'"),
        (good + " // q,.1", r"row 3 of .*bo\.csv stop before the column 'outcome'"),
        (good + " // q,.1,1,1", r"In .*bo\.csv: Row 3"),
        (good.replace("forecast", "pred"), r"no column 'forecast' in .*bo\.csv"),
    ]:
        with pytest.raises(InputError, match=message):
            read({"ana.csv": good, "bo.csv": bad})


@pytest.mark.parametrize(
    "outcomes",
    [
        "event,outcome // 02,0 // 03,1 // 01,1",
        "A title // outcome;Event // yes;1 // no;2.0",
        "event,outcome // 01, // 01,1 // 01,TRUE // 02,0 // ,1 // ,0",
        '{"01": {"outcome": true}, "02": {"outcome": false}}',
    ],
)
def test_outcomes_are_joined_by_key(read, outcomes):
    for forecasts in (LONG, "event,a,b // 01,.1,.2 // 02,.3,.4"):
        found = read(forecasts, outcomes)
        assert (chances(found), found.outcomes.tolist()) == ([[0.1, 0.2], [0.3, 0.4]], [1, 0])


def test_keys_that_differ_are_not_forced_together(read):
    found = read(LONG + " // 1,a,.5 // 1,b,.5", "event,outcome // 1,1 // 02,0")
    assert found.events == ("02", "1")
    assert "no row for 1 of the 3" in " ".join(found.notes)


def test_dates_are_joined_in_any_spelling_and_may_bring_a_close(read):
    forecasts = "day,a,b // 2031-01-25,.1,.2 // 2031-02-01,.3,.4"
    found = read(
        forecasts, "day,outcome,due // 1/2/2031,0,1 // 25/1/2031,1,2", event="day", close="due"
    )
    assert (chances(found), found.outcomes.tolist()) == ([[0.3, 0.4], [0.1, 0.2]], [0, 1])


@pytest.mark.parametrize(
    ("one", "other"), [("2031-01-25", "25/1/2031"), ("Ohio", "OHIO."), ("7", "7.0")]
)
def test_two_spellings_of_an_event_are_pointed_out(read, one, other):
    found = read(f"event,expert,forecast,outcome // {one},a,.1,1 // {other},b,.2,1", fill="skip")
    assert f"'{one}' and '{other}' are taken for two events" in found.notes[0]


def test_where(read):
    text = (
        "kind,ok,a,b,outcome // x,TRUE,.1,.2,1 // y,true,.3,.4,1 // z,true,9,9,9 // X,false,.5,.5,1"
    )
    for where in (["kind=x", "kind=y", "ok=1"], {"kind": ["x", "y"], "ok": True}):
        assert chances(read(text, where=where)) == [[0.1, 0.2], [0.3, 0.4]]


@pytest.mark.parametrize(
    "outcomes", [("Bo", "bo", "", "Cy", ""), (0, 1, 1, 0, 0), ("", 1, 1, "", "")]
)
def test_events_differ_in_their_options(read, outcomes):
    text = OPTIONS + RACES.format(*outcomes) + " // q,b,Ed,1,"
    for fill in ("skip", "previous"):
        found = read(text, option="pick", fill=fill)
        expected = [[[0.6, 0.4, 0], [0.5, 0.5, 0]], [[0.2, 0.3, 0.5], [0, 0, 1]]]
        assert found.reports == pytest.approx(np.array(expected))
        assert found.outcomes.tolist() == [1, 0]
        assert "In 1 forecast, an option that the event has is left out" in found.notes[0]


@pytest.mark.parametrize(
    ("options", "outcomes"),
    [("yes no", "1 1 0 0"), ("yes no", "1 0 0 1"), ("1 0", "1 1 0 0"), ("1 0", "1 0 0 1")],
)
def test_options_that_look_like_marks(read, options, outcomes):
    rows = zip("ppqq", options.split() * 2, (70, 30, 20, 80), outcomes.split(), strict=True)
    found = read(OPTIONS + " // ".join("{},a,{},{},{}".format(*row) for row in rows), option="pick")
    assert (chances(found), found.outcomes.tolist()) == ([[0.7], [0.2]], [1, 0])


@pytest.mark.parametrize(
    ("update", "expected"),
    [("x,.4,2 // y,.6,2", [0.4, 0.6, 0]), ("x,.3,2 // y,.2,3", [0.3, 0.2, 0.5])],
)
def test_an_update_of_some_options(read, update, expected):
    rows = f"x,.2,1 // y,.3,1 // z,.5,1 // {update}".replace("// ", "// p,a,x,")
    found = read(f"event,expert,outcome,pick,forecast,at // p,a,x,{rows}", option="pick", time="at")
    assert found.reports.ravel() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("goals,aH,aD,aA,bH,bD,bA,outcome // 7,2,4,4,1.9,3.8,3.8,A", {}),
        ("a_1,a_X,a_2,b_1,b_X,b_2,outcome // 2,4,4,1.9,3.8,3.8,2", {}),
        ("a:cat,a:dog,a:eel,b:cat,b:dog,b:eel,outcome // 2,4,4,1.9,3.8,3.8,eel", {}),
        ("event,expert,H,D,A,outcome // p,a,2,4,4,A // p,b,1.9,3.8,3.8,A", {"forecast": "H,D,A"}),
        (
            OPTIONS + "p,a,x,2,z // p,a,y,4, // p,a,z,4, // p,b,z,3.8, // p,b,x,1.9, // p,b,y,3.8,",
            {"option": "pick"},
        ),
    ],
)
def test_odds_are_advised_and_read_even_for_a_class_that_never_happened(read, text, options):
    with pytest.raises(InputError, match="--odds"):
        read(text, **options)
    found = read(text, odds=True, **options)
    assert (found.experts, found.outcomes.tolist()) == (("a", "b"), [2])
    assert found.reports[0] == pytest.approx(np.array([[0.5, 0.25, 0.25]] * 2))


def test_transposed(read):
    found = read(TURNED + " // Average,,.5,.2,.6", transpose=True, where="team=x")
    assert (found.experts, found.events) == (("ana", "cy"), ("q1", "q2", "q3"))
    assert chances(found) == [[0.1, 1], [0.2, 0], [0.3, 1]]
    joined = read(",1,2 // ana,.1,.2 // bo,.3,.4", "event,outcome // 2,0 // 1,1", transpose=True)
    assert (chances(joined), joined.outcomes.tolist()) == ([[0.1, 0.3], [0.2, 0.4]], [1, 0])


def test_a_crowd_of_rare_experts_is_thinned_before_the_limit(read):
    crowd = "".join(f" // 01,x{number},.5" for number in range(1200))
    found = read(LONG + crowd, "event,outcome // 01,1 // 02,0 // 03,1", min_answered=1)
    assert found.experts == ("a", "b")


@pytest.mark.parametrize(
    "last",
    ["Total,1.7,1.5,2", "TOTAL:,1.7,1.5,", "Average,.57,.5,.67", ",1.7,1.5,2", "Summe,1.7,,"],
)
def test_a_totals_row_is_named_as_one(read, last):
    found = read(f"event,a,b,outcome // p,.9,.6,1 // q,.1,.5,0 // r,.7,.4,1 // {last}")
    assert found.events == ("p", "q", "r")
    assert "totals row" in found.notes[0]


def test_an_event_or_an_expert_may_be_called_total(read):
    assert len(read("event,a,b,outcome // p,.9,.6,1 // q,.1,.5,0 // Total,.7,.4,1").events) == 3
    assert read("event,expert,forecast,outcome // 1,a,.1,1 // 1,mean,.2,").experts == ("a", "mean")


def test_unresolved_leaves_forecasts_alone_and_missing_says_that_it_does_not(read):
    text = "a,b,outcome // .5,.2,1 // .3,.4,.50 // .6,.7,0"
    assert chances(read(text, unresolved="0.5")) == [[0.5, 0.2], [0.6, 0.7]]
    assert "--unresolved 0.5 instead" in read(text, missing="0.5").notes[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LONG, {"outcomes": "event,outcome // 01,1 // 01,0"}, "row 3 of the outcomes.*contradicts"),
        (LONG, {"outcomes": "event,outcome // x,1"}, "like '01', and the outcomes like 'x'"),
        (LONG, {"outcomes": "id,outcome // 01,1"}, "must name alike"),
        (LONG, {"where": "expert"}, "COLUMN=VALUE"),
        (LONG, {"where": "expert!=a"}, "COLUMN=VALUE"),
        (LONG, {"where": "exprt=a"}, "Did you mean 'expert'"),
        (LONG, {"where": "expert=c"}, "No row has 'c'.*'a', 'b'"),
        (LONG, {"min_answered": 50}, "share from 0 to 1"),
        (OPTIONS + RACES.format(1, 1, 1, 0, 0), {"option": "pick"}, "row 2.*contradicts row 3"),
        (OPTIONS + RACES.format("Cy", "", "", "", ""), {"option": "pick"}, "not an option of"),
        (OPTIONS + "p,a,x,.2,x // p,a,y,.3,x", {"option": "pick"}, "by 'a' sum to 0.5"),
        (OPTIONS + "p,a,x,.2,1 // p,a,y,.8,0 // q,a,x,.2,1", {}, "add --option pick"),
        (
            "event,expert,type,forecast,outcome // p,a,pmf,.2,1 // q,a,mean,700,1",
            {},
            "--where type=",
        ),
        ("aH,aA,bH,bA,outcome // 2,2,.5,2,H", {"odds": True}, "row 2, column 'bH'.*not decimal"),
        (TURNED, {}, "--transpose"),
        (TURNED.replace(".5", "x"), {"transpose": True}, "column 4, row 'bo': 'x'"),
        (TURNED, {"transpose": True, "outcome": "won"}, "No row is named 'won'"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
