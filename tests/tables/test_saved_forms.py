"""One table, saved in the ways that people and spreadsheets save it."""

import codecs

import pandas as pd
import pytest

from elfenv.support.errors import InputError, TooLargeError
from elfenv.tables import limits
from elfenv.tables.reader import read_forecasts
from elfenv.tables.types import TableOptions

PLAIN = "event,Zoë,Bo,outcome\nc,0.9,0.071,1\na,0.2,0.5,0\nb,0.65,1,1\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
FORMS = {
    "plain": PLAIN,
    "utf-8-sig": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
    "utf-16-unmarked": PLAIN.encode("utf-16-le"),
    "utf-32": PLAIN.encode("utf-32"),
    "cp1252": GERMAN.encode("cp1252"),
    "decomposed": PLAIN.replace("ë", "e\u0308"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "pipes": PLAIN.replace(",", "|"),
    "decimal-commas": GERMAN,
    "sep-line": "sep=;\r\n" + GERMAN,
    "odd-sep-line": "sep=^\n" + PLAIN.replace(",", "^"),
    "title": "Forecasts, by day, with the outcome\n\noutcome,1 if it rained\n" + PLAIN,
    "padded-title": "Forecasts, 2024;;;\n;;;\n" + GERMAN,
    "blank-rows": PLAIN.replace("\n", "\n\n,,,\n"),
    "footer": PLAIN + "Source: made up\n",
    "header-again": PLAIN.replace("b,", "event,Zoë,Bo,outcome\nb,"),
    "spaces": PLAIN.replace(",", "\u00a0 , "),
    "trailing-separator": PLAIN.replace("\n", ",\n"),
    "index": ",event,Zoë,Bo,outcome // 0,c,.9,.071,1 // 1,a,.2,.5,0 // 2,b,.65,1,1",
    "quoted": 'event,Zoë,Bo,outcome // c,"0,9","0,071",1 // a, "0,2" ,"0,5",0 // b,"0,65",1,1',
    "words": "event,Zoë,Bo,OUTCOME // c,.9,7.1e-2,YES // a,.2,.5,False // b,.65,1,tRuE",
    "percent": "event;Zoë;Bo;outcome // c;90%;7,1 %;1 // a;20%;50%;0 // b;65%;100%;1.0",
    "bare-percent": "event,Zoë,Bo,outcome // c,90,7.1,1 // a,20,50,0 // b,65,100,1",
    "one-in-percent": "event,Zoë,Bo,outcome // c,90%,.071,1 // a,20%,.5,0 // b,65%,1,1",
    "long-remark": 'event,Zoë,Bo,outcome,why // c,.9,.071,1,"wet,\nor so" // a,.2,.5,0, // '
    "b,.65,1,1,",
}


def assert_is_the_table(found):
    assert found.experts == ("Zoë", "Bo")
    assert found.events == ("c", "a", "b")
    assert found.reports.tolist() == [[[0.9], [0.071]], [[0.2], [0.5]], [[0.65], [1.0]]]
    assert found.outcomes.tolist() == [1, 0, 1]
    assert (found.reports.dtype, found.outcomes.dtype) == ("float64", "int64")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(read, form):
    assert_is_the_table(read(FORMS[form]))


def test_a_guessed_code_page_is_said_and_can_be_overruled(read):
    polish = PLAIN.replace("Zoë", "Łucja").encode("cp1250")
    assert "--encoding" in read(polish).notes[0]
    assert read(polish, encoding="cp1250").experts == ("Łucja", "Bo")


def test_header_row_overrules_the_search(read):
    assert_is_the_table(read("outcome,is,1,if,it,rained\n" + PLAIN, header_row=2))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("a,b,outcome", {}, "no rows of data"),
        ("a b outcome // .1 .2 1", {}, "one column only"),
        (PLAIN + "d,0,5,0.5,1", {}, "Row 5 has 5 cells, but the header in row 1 has 4"),
        (GERMAN + "d,0.5,0.5,1".replace(",", "\t"), {}, "Row 5 is all in one cell"),
        (PLAIN + "d,0.5,1", {}, "row 5 stop before the column 'outcome'"),
        (PLAIN.replace("a,", '"a,'), {}, "row 3.*never closed"),
        ('a,b,outcome,why // .1,.2,1," // .3,.4,0," // .5,.6,1,x', {}, "row 2.*never closed"),
        (PLAIN.encode() + "é,.1,.2,1".encode("cp1252"), {}, "Row 5 is not valid utf-8.*--encoding"),
        (PLAIN + "d\0,.1,.2,1", {}, "Row 5 holds a zero byte"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, r"old \.xls"),
        (b"PK\x03\x04 cut short", {}, r"as an \.xlsx workbook"),
        (PLAIN, {"encoding": "klingon"}, "Unknown --encoding"),
        (PLAIN, {"sheet": "one"}, "--sheet is for"),
        (PLAIN, {"header_row": 9}, "--header-row 9"),
        (PLAIN, {"outcome": "outcom"}, "Did you mean 'outcome'"),
        (PLAIN.replace("outcome", "rain"), {}, "with --outcome.*'rain'"),
    ],
)
def test_damaged_files_are_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_bad_sources_are_refused(tmp_path):
    for source in (tmp_path, tmp_path / "absent.csv", [1, 2], pd.DataFrame({"outcome": []})):
        with pytest.raises(InputError, match=r"Cannot read|path or a DataFrame|no rows"):
            read_forecasts(source)


def test_messages_carry_no_control_characters(read):
    with pytest.raises(InputError) as error:
        read(PLAIN.replace("0.2", "\x1b[2J"))
    assert str(error.value).isprintable()


def test_a_dataframe_is_read_like_a_file_and_left_alone():
    frame = pd.DataFrame(
        {
            "Zoë": pd.array([0.9, 0.2, None, 0.65], dtype="Float64"),
            "Bo": pd.array([0.071, 0.5, 0.5, 1], dtype="float32"),
            "outcome": [True, False, True, True],
        },
        index=list("caxb"),
    )
    before = frame.copy()
    assert_is_the_table(read_forecasts(frame))
    pd.testing.assert_frame_equal(frame, before)
    with pytest.raises(InputError, match="position 1, column 'Bo'"):
        read_forecasts(frame.assign(Bo=[0.1, -2, 0.3, 0.4]))


def test_a_dataframe_may_have_numbers_for_names():
    frame = pd.DataFrame([[0.1, 0.2, 1], [0.3, 0.4, 0]], index=[7, 3])
    assert read_forecasts(frame, TableOptions(outcome="2", only=[1, 0])).experts == ("1", "0")


@pytest.mark.parametrize(
    ("limit", "value"), [("FILE_BYTES", 20), ("ROWS", 2), ("CELLS", 11), ("COLUMNS", 3)]
)
def test_limits(read, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(TooLargeError, match=f"limit is {value} "):
        read(PLAIN)


def test_a_long_file_reports_progress_and_keeps_its_row_numbers(tmp_path):
    path, seen = tmp_path / "long.csv", []
    path.write_text("a,b,outcome\n" + ".1,.2,1\n" * 50_000 + ".1,oops,1\n")
    with pytest.raises(InputError, match="row 50002, column 'b'"):
        read_forecasts(path, progress=lambda task, done: seen.append(done))
    assert 0 < seen[0] < seen[-1] <= 1
