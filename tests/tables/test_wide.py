import numpy as np
import pandas as pd
import pytest

from elfenv.support.errors import InputError, TooLargeError
from elfenv.tables.reader import read_forecasts

GAPS = (
    "e,a,empty,b,c,outcome // p,NA,,.2,.4,1 // q,.8,,.6,.1,0 // r,.3,,.3,.3, // "
    "s,-0.010,,.5,.7,1 // t,,,,,0"
)


def with_column(name, *cells):
    rows = zip(cells, [".9,.6,1", ".2,.5,0", ".7,.4,1", ".4,.1,0"], strict=True)
    return " // ".join([f"{name},a,b,outcome", *(f"{cell},{rest}" for cell, rest in rows)])


def test_gaps_are_dropped_and_counted(read):
    found = read(GAPS, missing="-0.01")
    assert (found.experts, found.events) == (("a", "b", "c"), ("q",))
    notes = " ".join(found.notes)
    for said in ("1 empty column", "1 unresolved event", "3 events that an expert", "1 cell with"):
        assert said in notes


@pytest.mark.parametrize(
    ("fill", "expected"),
    [("uniform", [0.5, 0.8, 0.5]), ("mean", [0.3, 0.8, 0.6]), ("previous", [0.5, 0.8, 0.8])],
)
def test_fills(read, fill, expected):
    found = read(GAPS, missing=["-0,01"], fill=fill)
    assert found.events == ("p", "q", "s")
    assert found.reports[:, 0, 0] == pytest.approx(expected)
    assert "Filled 2 skipped forecasts" in found.notes[-1]


def test_a_missing_code_never_hides_an_outcome(read):
    found = read("a,b,outcome // 0,.2,1 // .1,.2,0 // .3,.4,-1", missing="0,-1")
    assert found.outcomes.tolist() == [0]


def test_only_keeps_its_order_and_overlooks_other_columns(read):
    text = 'x,"Lee, K",x,,b,outcome // -7,.1,oops,.5,.2,1 // =A1,.3,250,.6,.4,0'
    for only in (["b", "Lee, K"], 'B,"Lee, K"'):
        found = read(text, only=only)
        assert found.experts == ("b", "Lee, K")
        assert found.reports[..., 0].tolist() == [[0.2, 0.1], [0.4, 0.3]]


@pytest.mark.parametrize(
    "column",
    [
        ("k", 1, 2, 3, 4),
        ("k", 0, 1, 2, 3),
        ("", 0, 5, 3, 9),
        ("Unnamed: 0", 0, 1, 0, 1),
        ("question_id", 0, 1, 1, 0),
        ("cycle", 2018, 2018, 2020, 2020),
        ("when", "1.2.2024", "2.2.2024", "3.2.2024", "4.2.2024"),
        ("topic", "rain", "snow", "1984", "hail"),
    ],
)
def test_index_date_and_text_columns_are_ignored_aloud(read, column):
    found = read(with_column(*column))
    assert found.experts == ("a", "b")
    assert found.notes[0].startswith("Ignored 1 column")


def test_doubtful_experts_are_kept_aloud(read):
    assert "only 0 and 1 as forecasts: 'c'" in read(with_column("c", 1, 1, 1, 0)).notes[0]
    assert "sum to 1" in read(with_column("c", 0.1, 0.8, 0.3, 0.6)).notes[0]
    assert "same name" in read(with_column("e", "p", "q", "r", "q")).notes[1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (with_column("c", 0.1, "O.2", 0.3, 0.4), {}, "row 3, column 'c': 'O.2' is not a number"),
        (with_column("c", "x", "x", "x", 0.4), {}, "row 2, column 'c'.*--missing=x"),
        (with_column("c", 0.1, "0_2", 0.3, 0.4), {}, "'0_2' is not a number"),
        (with_column("c", 0.1, "inf", 0.3, 0.4), {}, "'inf' is not a number"),
        (with_column("c", 0.1, -0.01, 0.3, 0.4), {}, "row 3, column 'c'.*--missing=-0.01"),
        (with_column("c", "1%", "120%", "3%", "4%"), {}, "row 3.*not a probability"),
        (with_column("c", 0.1, 20, 0.3, 0.4), {}, "row 3, column 'c': '20' is above 1"),
        (with_column("c", 10, 20, 70, 40), {}, "row 2, column 'c'.*--percent"),
        (with_column("c", "10%", 0.5, "7%", "4%"), {}, "row 3.*no % sign"),
        (with_column("c", 1, 0, 1, 0), {}, "'c' looks like a second outcome"),
        (with_column("c", 0, 1, 0, 1), {}, "'c' looks like a second outcome"),
        (with_column("resolved", 1, 1, 1, 1), {}, "second outcome"),
        (with_column("a", 0.1, 0.2, 0.3, 0.4), {}, "'a' appears twice"),
        (with_column("outcome", 1, 1, 0, 0), {}, "'outcome' appears twice"),
        (with_column("", 0.1, 0.2, 0.3, 0.4), {}, "row 2, column 1 .no name"),
        (with_column("e", "p", "q", "r", "q"), {"event": "e"}, "row 5.*repeats.*row 3"),
        ("a,b,outcome // 70,60,1 // 0.5,40,0", {}, "row 3, column 'a'.*may be a fraction"),
        ("a,b,outcome // 70,1,1 // 20,1,0 // 30,0,0", {}, "column 'b'.*may be a fraction"),
        ("a,b,outcome // 2,5,1 // 4,3,0", {}, "--percent"),
        ("a,votes,outcome // 20%,35,1 // 40%,12,0", {}, "column 'votes'"),
        ("a,b,outcome // 70,60,1", {"percent": False}, "not a probability"),
        ("wk,a,outcome" + "".join(f" // {i // 2 + 2},55,1" for i in range(10)), {}, "an index"),
        ("a,b,outcome // .1,.2,1 // .1,.2,2", {}, "row 3, column 'outcome': '2' is not 1/0"),
        ("a,b,outcome // .1,.2,", {}, "No event has an outcome"),
        ("a,b,outcome // .1,,1 // ,.2,1", {}, "No resolved event.*--fill"),
        ("e,who,p,outcome // x,a,.1,1 // x,b,.2,1", {}, "one expert only.*--expert"),
        ("who,p_yes,p_no,outcome // a,.1,.9,1 // b,.2,.8,1", {}, "one expert only.*--expert"),
        (
            "a:dem,a:rep,b:dem,b:rep,outcome // .1,.9,.2,.8,1 // .3,.7,.4,.6,0 // .5,.5,.7,.3,1",
            {},
            "add up like the chances of classes",
        ),
        (GAPS, {"only": "b,empty"}, "no forecast of a resolved event by 'empty'"),
        (GAPS, {"only": "b,emty"}, "Did you mean 'empty'"),
        (GAPS, {"only": "b,b"}, "given twice"),
        (GAPS, {"only": "b,outcome"}, "one role"),
        (GAPS, {"ignore": "z"}, "Unknown --ignore"),
        (GAPS, {"fill": "means"}, "Did you mean 'mean'"),
    ],
)
def test_ambiguity_is_refused_with_its_place(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_the_flags_that_messages_offer_work(read):
    assert read(with_column("c", 1, 0, 1, 0), ignore="c").experts == ("a", "b")
    assert read(with_column("c", 1, 0, 1, 0), only="c,a").experts == ("c", "a")
    assert read("a,b,outcome // 0.5,40,0", percent=True).reports.ravel().tolist() == [0.005, 0.4]
    mixed = read(with_column("c", "10%", 0.5, "7%", "4%"), percent=False)
    assert mixed.reports[:, 0, 0].tolist() == [0.1, 0.5, 0.07, 0.04]


@pytest.mark.parametrize("pattern", ["{e}:{c}", "{e}_{c}", "{c} {e}", "{e} ({c})"])
def test_a_column_for_each_expert_and_class(read, pattern):
    classes = ("big_fall", "fall", "rise")
    names = [pattern.format(e="gpt", c=c) for c in classes]
    names += [pattern.format(e="gpt_4", c=c) for c in reversed(classes)]
    found = read(f"e,{','.join(names)},outcome // p,.1,.2,.7,50,30,20,Rise // q,1,0,0,0,1,0,fall")
    assert (found.experts, found.classes) == (("gpt", "gpt_4"), classes)
    assert found.reports[0] == pytest.approx(np.array([[0.1, 0.2, 0.7], [0.2, 0.3, 0.5]]))
    assert found.outcomes.tolist() == [2, 1]


def test_a_frame_with_two_header_levels():
    columns = pd.MultiIndex.from_product([["a", "b"], ["yes", "no"]]).insert(4, ("outcome", ""))
    frame = pd.DataFrame([[0.9, 0.1, 0.3, 0.7, 1]], columns=columns)
    found = read_forecasts(frame)
    assert found.reports.ravel() == pytest.approx([0.9, 0.3])
    assert (found.classes, found.outcomes.tolist()) == (("no", "yes"), [1])


def test_numbered_experts_are_not_classes(read):
    found = read("m_0,m_1,m_2,outcome // .1,.5,.9,1 // .2,.6,.7,0")
    assert found.experts == ("m_0", "m_1", "m_2")


def test_a_misspelled_class_column_is_refused(read):
    with pytest.raises(InputError, match="'c:x' is not one of a full set"):
        read("a:x,a:y,b:x,b:y,c:x,c:yy,outcome // .1,.9,.1,.9,.1,.9,x // .1,.9,.1,.9,.1,.9,y")


def test_too_many_experts(read):
    text = ",".join(f"e{j}" for j in range(1001)) + ",outcome // " + ".5," * 1001 + "1"
    with pytest.raises(TooLargeError, match="1,000 experts"):
        read(text)
    assert read(text, only="e7,e3").experts == ("e7", "e3")
