"""What published tables hold beside their forecasts: void events, gaps, and names in doubt."""

import json
import re
import shlex

import pandas as pd
import pytest

from elfenv.support.errors import InputError
from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import TableOptions

LONG = "event,expert,forecast,outcome // q,a,.2,0 // q,b,.5,0"
WIDE = "event,at,a,b,outcome // q,1,.2,.5,0"
OPTIONS = "event,expert,on,forecast,at,outcome // q,a,no,.8,1,1 // q,a,yes,.2,1,0 // "
OPTIONS += "q,b,no,.5,1, // q,b,yes,.5,1,"
BARE = "event,a,b // q,.2,.5"
TURNED = "who,q,p // a,.2, // b,.5, // outcome,0,1"


def assert_only_q(found, said=""):
    assert (found.experts, found.reports.tolist()) == (("a", "b"), [[[0.2], [0.5]]])
    assert found.outcomes.tolist() == [0]
    assert said in " ".join(found.notes)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LONG + " // p,a,.9,1 // p,b,.4,void", {}),
        (LONG + " // p,a,.9,1 // p,b,.4,1 // p,,,void", {}),
        (LONG + " // p,a,.9,1 // p,b,.4,1 // p,NULL,,void", {}),
        (WIDE + " // p,1,.9,.4,void // p,2,.8,.4,1", {"time": "at"}),
        (OPTIONS + " // p,a,no,0,1,void // p,a,yes,1,1,1 // p,b,yes,1,1,", {"option": "on"}),
        (BARE + " // p,.9,.4", {"outcomes": "event,outcome // p,1 // q,0 // p,void // p,0"}),
        (
            OPTIONS + " // p,a,no,0,1, // p,a,yes,1,1, // p,b,yes,1,1,",
            {"option": "on", "outcomes": "event,on,outcome // q,no,1 // p,yes,1 // p,no,void"},
        ),
    ],
)
def test_one_row_voids_an_event(read, text, options):
    assert_only_q(read(text, unresolved="void", **options), "--unresolved code on another")


def test_rows_that_only_share_a_name_are_voided_singly_and_aloud(read):
    found = read("event,a,b,outcome // q,.2,.5,0 // p,.1,.1, // q,.2,.5,void", unresolved="void")
    assert_only_q(found, "drops only its own row")


def test_an_event_that_was_pending_is_resolved_by_another_row(read):
    assert_only_q(read(LONG.replace(".2,0", ".2,pending")))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LONG + " // q,NULL,.9,0", {}),
        (TURNED + " // NULL,.9,", {"transpose": True}),
    ],
)
def test_null_is_no_expert_unless_it_is_chosen(read, text, options):
    assert_only_q(read(text, **options), "list it in --only")
    assert_only_q(read(text, ignore="NULL", **options))
    assert read(text, only="a,NULL", **options).experts == ("a", "NULL")
    assert "Nan" in read(text.replace("NULL", "Nan"), **options).experts


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        ("a,b,{},outcome // .2,.5,.9,0", "NULL", {}),
        ("a:no,a:yes,b:no,b:yes,{0}:no,{0}:yes,outcome // .8,.2,.5,.5,0,1,no", "NA", {}),
        (LONG + " // q,{},.9,0", "NA", {}),
        (LONG + " // q,{},.9,0", "null", {}),
        (TURNED + " // {},.9,", "None", {"transpose": True}),
    ],
)
def test_initials_and_null_models_are_kept_aloud(read, text, name, options):
    found = read(text.format(name), **options)
    assert found.experts == ("a", "b", name)
    assert f"Kept '{name}' among the experts" in " ".join(found.notes)
    assert_only_q(read(text.format(name), ignore=name, **options))


@pytest.mark.parametrize("name", ["\\N", "(null)", "[NULL]", "N/A", "NaN"])
def test_other_spellings_of_null(read, name):
    assert_only_q(read(LONG + f" // q,{name},.9,0"), "no expert")


def test_na_is_no_expert_among_numbers(read):
    found = read("event,expert,forecast,outcome // q,17,.2,0 // q,23,.5,0 // q,NA,.9,0")
    assert found.experts == ("17", "23")


def test_a_row_by_no_expert_may_give_the_outcome(read):
    assert_only_q(read("event,expert,forecast,outcome // q,a,.2, // q,b,.5, // q,-,,0"))


def test_a_file_may_be_called_null(read):
    files = dict.fromkeys(["a.csv", "null.csv"], "event,forecast,outcome // q,.1,1")
    assert read(files).experts == ("a", "null")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("event,expert,forecast,at,outcome // q,a,.2,1,0 // q,b,.5,1,0 // q,a,,{},0", {}),
        (WIDE + " // q,{},NA,.5,0", {}),
        (OPTIONS + " // q,a,yes,,{},", {"option": "on"}),
    ],
)
def test_a_later_blank_is_pointed_out(read, text, options):
    assert_only_q(read(text.format(2), time="at", **options), "Passed over 1 later blank")
    assert "Passed over" not in " ".join(read(text.format(0), time="at", **options).notes)


@pytest.mark.parametrize(
    "content",
    [
        "outcome,a,b,c // 0,.2,.5 // ,.1,.1,.1",
        'outcome,a,b,c // 0,.2,.5 // ,.1,.1,.1 // a 5" remark',  # read row by row
        '[["outcome", "a", "b", "c"], [0, 0.2, 0.5], [null, 0.1, 0.1, 0.1]]',
        {"1.csv": "a,b,c,outcome // .1,.1,.1,", "2.csv": "outcome,a,b,c // 0,.2,.5"},
    ],
)
def test_a_row_may_stop_short_of_unused_columns(read, content):
    assert_only_q(read(content, only="a,b"), "1 short row")
    with pytest.raises(InputError, match="stop before the column 'c'"):
        read(content)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("event,expert,forecast,outcome,why // q,a,.2,0 // q,b,.5,0,x", {}),
        ("who,q,age // a,.2 // b,.5,40 // outcome,0,", {"transpose": True}),
        (BARE, {"outcomes": "event,outcome,why // q,0"}),
        ("a,b,outcome,why // .2,.5,0,x // .1,.1,void", {"unresolved": "void"}),
        ("outcome,a,b,why // 0,.2,.5,x // 1,.1,skip", {"missing": "skip"}),
    ],
)
def test_short_rows_in_other_layouts(read, text, options):
    assert_only_q(read(text, **options), "short row")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("outcome,a,b,c,why // 0,.2,.5,.1,x // 1,.5,.1,y", {"only": "a,b"}),
        ("outcome,a,b,who,age // 0,.2,.5,x,40 // 1,.5,y,30", {"only": "a"}),
        (BARE, {"outcomes": "event,outcome,votes,why // p,1,3,x // q,1,y"}),
    ],
)
def test_a_short_row_that_is_visibly_shifted_is_refused(read, text, options):
    with pytest.raises(InputError, match=r"row 3.*a cell is missing further left"):
        read(text, **options)


def test_a_short_row_of_outcomes_must_reach_every_event(read):
    text = "who,q,p // a,.2,.1 // b,.5,.1 // outcome,0"
    with pytest.raises(InputError, match="row 4 stop before the column 'p'"):
        read(text, transpose=True)
    assert_only_q(read(text, transpose=True, ignore="p"))


CONFLICT = "event,outcome // p,1 // q,0 // p,0"
UNJOINED = "event,expert,forecast // q,a,.2 // q,b,.5"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (BARE + " // p,.9,", {"outcomes": CONFLICT}),
        (UNJOINED + " // p,a,.9", {"outcomes": CONFLICT}),
        (
            OPTIONS + " // p,a,no,0,1, // p,a,yes,1,1,",
            {"option": "on", "outcomes": "event,on,outcome // q,no,1 // p,yes,1 // p,yes,0"},
        ),
    ],
)
def test_outcomes_must_agree_where_anyone_forecast(read, text, options):
    with pytest.raises(InputError, match=r"contradicts.*--where"):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (BARE, {"outcomes": CONFLICT}),
        (BARE + " // p,,", {"outcomes": CONFLICT}),
        ("event,a,b,c // q,.2,.5,.1 // p,,,.1", {"outcomes": CONFLICT, "ignore": "c"}),
        (UNJOINED + " // p,a, // p,c,.3", {"outcomes": CONFLICT, "only": "a,b"}),
        (LONG + " // p,a,,1 // p,c,.3,0", {"only": "a,b"}),
        (WIDE + " // p,1,,,1 // p,2,,,0", {"time": "at"}),
        (OPTIONS + " // p,a,no,,1,1 // p,a,yes,,1,1", {"option": "on"}),
    ],
)
def test_outcomes_may_conflict_where_nobody_forecast(read, text, options):
    assert_only_q(read(text, **options))


@pytest.mark.parametrize(
    "text",
    [
        "id,part,expert,forecast,outcome // q,,a,.2,0 // q,,b,.5,0",
        "id,part,a,b,outcome // q,,.2,.5,0",
    ],
)
def test_a_blank_may_be_part_of_an_events_name(read, text):
    assert_only_q(read(text, event="id,part"))
    assert_only_q(read(text, "id,part,outcome // q,x,1 // q,,0 // ,,1", event="id,part"))


def test_rows_with_no_name_are_not_joined(read):
    assert_only_q(read(BARE + " // ,.9,.9", "event,outcome // q,0 // ,1"))


@pytest.mark.parametrize(
    ("text", "outcomes"),
    [
        ("mode,p,q // Blind,90,20 // Blind,40,50", "event,outcome // p,YES // q,NO"),
        ("p,q // .9,.2 // .4,.5", "event,outcome // p,1 // q,0"),
        ("name,p,q // ,.9,.2 // ,.4,.5 // outcome,1,0", None),
    ],
)
def test_entrants_with_no_names_are_numbered(read, text, outcomes):
    found = read(text, outcomes, transpose=True)
    assert found.experts == ("row 2", "row 3")
    assert found.reports[..., 0].tolist() == [[0.9, 0.4], [0.2, 0.5]]
    assert "Numbered the experts by row" in found.notes[0]


def test_a_frames_entrants_are_numbered_too():
    results = pd.DataFrame({"event": ["p", "q"], "outcome": [1, 0]})
    frame = pd.DataFrame({"p": [0.9, 0.4], "q": [0.2, 0.5]})
    found = read_forecasts(frame, TableOptions(transpose=True, outcomes=results))
    assert found.reports[..., 0].tolist() == [[0.9, 0.4], [0.2, 0.5]]


def test_a_name_that_is_repeated_is_not_numbered_away(read):
    with pytest.raises(InputError, match="'ana' appears twice"):
        read("name,p // ana,.9 // ana,.4 // outcome,1", transpose=True)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LONG + " // p,a,.1,1 // p,b,.1,1 // q,kit,.5,0 // p,Kit,.5,1", {}),
        (LONG + " // p,a,.1,1 // p,b,.1,1 // q,kit,.5,0 // q,kit,.6,0", {}),
        (
            OPTIONS + " // p,a,no,1,1,1 // p,b,no,1,1, // q,kit,no,1,1, // q,kit,no,1,1,",
            {"option": "on"},
        ),
        ("a,b,kit,kit,outcome // .2,.5,.5,,0 // .1,.1,,.5,1", {}),
        (
            "who,q,p // a,.2,.1 // b,.5,.1 // kit,.5, // kit,,.5 // outcome,0,1",
            {"transpose": True},
        ),
    ],
)
def test_names_may_clash_among_experts_who_are_left_out(read, text, options):
    assert read(text, min_answered=0.9, **options).experts == ("a", "b")
    with pytest.raises(InputError, match=r"only in case|appears twice|already forecast"):
        read(text, min_answered=0.5, **options)


def test_a_bad_forecast_is_not_blamed_on_a_column_that_splits_good_ones(read):
    text = "event,expert,type,on,forecast,outcome // q,a,0,no,.8,no // q,a,1,yes,.2, // "
    text += "q,b,0,no,.5, // q,b,0,yes,.5, // q,c,0,no,.9, // q,d,0,no,.1,"
    with pytest.raises(InputError, match=r"with --ignore d,c\.$"):
        read(text, option="on", ignore="d")


def test_folders_are_mentioned_only_if_they_name_the_experts(read):
    def notes(text):
        return read(dict.fromkeys(["x/league.csv", "y/league.csv"], text)).notes

    assert "after its folder" in notes("event,forecast,outcome // q,.1,1")[0]
    assert not notes("a,b,outcome // .2,.5,0")


@pytest.mark.parametrize("name", ["made, at", 'it\'s "5", or so', "-x", "long " * 20 + "name"])
@pytest.mark.parametrize(
    ("flag", "text"),
    [
        ("--time", "event,{},a,b,outcome // q,2031-01-02,.2,.5,0 // p,2031-01-01,.2,.5,0"),
        ("--option", "event,expert,{},forecast,outcome" + " // q,a,x,.2,x // q,a,y,.8,x // "
         "q,b,x,.5,x // q,b,y,.5,x"),
        ("--unresolved", "a,b,outcome // .2,.5,0 // .2,.5,1 // .2,.5,{}"),
        ("--missing", "a,b,outcome // .2,.5,0 // .2,.5,1 // .2,{},1"),
        ("--ignore", "a,b,{},outcome // .2,.5,50,0 // .2,.5,60,1"),
    ],
)  # fmt: skip
def test_advice_works_as_printed(cli, read, save, flag, text, name):
    text = text.format('"' + name.replace('"', '""') + '"')
    try:
        said = " ".join(read(text).notes)
    except InputError as error:
        said = str(error)
    word = r"""(?:'[^']*'|"[^"]*"|[\w-])+"""
    words = shlex.split(re.search(f"{flag}[ =]{word}", said)[0])
    run = cli("replay", save("table.csv", text), *words, "-m", "leader", "--json")
    assert list(json.loads(run.out)["experts"]) == ["a", "b"]
