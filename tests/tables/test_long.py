import numpy as np
import pytest

from elfenv.support.errors import InputError, TooLargeError
from elfenv.tables import limits

LONG = "event,expert,forecast,outcome // q,b,.1,0 // p,a,.8,1 // q,a,.2,no // p,b,.7,"


def classes(names, *rows):
    body = [f"e{number},a,{row}" for number, row in enumerate(rows)]
    return " // ".join([f"event,expert,{names},outcome", *body]), {"forecast": names}


def test_events_and_experts_keep_file_order(read):
    found = read(LONG)
    assert (found.events, found.experts) == (("q", "p"), ("b", "a"))
    assert found.reports[..., 0].tolist() == [[0.1, 0.2], [0.7, 0.8]]
    assert found.outcomes.tolist() == [0, 1]


def test_event_names_stay_text(read):
    text = "d,place,who,p,y // 1,01,a,.1,1 // 1,1,a,.2,0 // 1,NA,a,.3,1 // 2,01,a,.4,0"
    found = read(text, event="d,place", expert="who", forecast="p", outcome="y")
    assert found.events == ("1 / 01", "1 / 1", "1 / NA", "2 / 01")


def test_experts_left_out_do_not_matter(read):
    text = LONG + " // p,c,oops,1 // p,c,70,1"
    assert read(text, only="a,b").reports[..., 0].tolist() == [[0.2, 0.1], [0.8, 0.7]]
    assert read(text, ignore="c").experts == ("b", "a")


def test_skips_and_idle_experts_are_counted(read):
    found = read(LONG + " // r,a,.5,1 // s,a,.5,pending // p,c,NA,1")
    assert found.events == ("q", "p")
    notes = " ".join(found.notes)
    for said in ("1 expert with no forecasts", "1 unresolved event", "1 event that an expert"):
        assert said in notes


@pytest.mark.parametrize(
    ("names", "outcomes"),
    [
        ("home,draw,away", ["AWAY", "home"]),
        ("p_home,p_draw,p_away", ["away", "home"]),
        ("home,draw,none", ["None", "home"]),
        ("1,X,2", ["2.0", "1"]),
        ("p0,p1,p2", ["2", "0"]),
        ("home,draw,away", ["2", "0"]),
        ("home,draw,away", ["3", "1"]),
    ],
)
def test_classes(read, names, outcomes):
    text, options = classes(names, f"20,30,50,{outcomes[0]}", f".33,.33,.33,{outcomes[1]}")
    found = read(text, **options)
    assert found.outcomes.tolist() == [2, 0]
    assert found.reports[:, 0] == pytest.approx(np.array([[0.2, 0.3, 0.5], [1 / 3] * 3]))
    assert "Rescaled 1 rounded forecast to sum to 1." in found.notes


@pytest.mark.parametrize(
    ("names", "row"),
    [("dry,wet", ".3,.7,wet"), ("p_yes,p_no", ".7,.3,1"), ("no,yes", ".3,.7,TRUE")],
)
def test_two_classes_collapse(read, names, row):
    text, options = classes(names, row)
    found = read(text, **options)
    assert found.reports.tolist() == [[[pytest.approx(0.7)]]]
    assert found.outcomes.tolist() == [1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LONG + " // q,a,.3,0", {}, "row 6.*already forecast the event 'q' in row 4"),
        (LONG + " // p,c,.3,0", {}, "row 6.*contradicts '1' in row 3"),
        (LONG + " // ,c,.3,0", {}, "row 6, column 'event'"),
        (LONG + " // r,A,.3,0", {}, "row 6.*only in case"),
        (LONG + " // p,c,30,1", {}, "row 6, column 'forecast'.*above 1"),
        (LONG, {"only": "aa"}, "Did you mean 'a'"),
        (LONG, {"event": "outcome"}, "two roles"),
        (LONG.replace("event", "race"), {}, "Give --event"),
        (*classes("x,y,z", ".2,.3,.4,x"), "row 2.*sum to 0.9"),
        (*classes("x,y,z", ".5,,.5,x"), "row 2, column 'y'.*Write 0"),
        (*classes("x,y,z", ".2,.3,.5,w"), "'w' is none of the classes"),
        (*classes("x,y,z", ".2,.3,.5,1", ".2,.3,.5,2"), "from 0 or from 1"),
        (*classes("dem,rep", ".2,.8,1"), "only the chance of yes"),
    ],
)
def test_ambiguity_is_refused_with_its_place(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_sparse_table_is_refused_before_it_is_laid_out(read, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 99)
    text = "event,expert,forecast,outcome" + "".join(f" // e{j},x{j},.5,1" for j in range(10))
    with pytest.raises(TooLargeError, match="events × experts"):
        read(text)
