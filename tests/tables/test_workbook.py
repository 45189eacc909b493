import datetime
import io
import zipfile

import openpyxl
import pytest

from elfenv.support.errors import InputError, TooLargeError
from elfenv.tables import limits

ROWS = [
    ["day", "a", "b", "outcome"],
    [datetime.datetime(2024, 3, 1), 0.071, 0.25, True],
    [datetime.datetime(2024, 3, 2), 0.5, "0,75", False],
]


def workbook(*sheets, formats=(), **cells):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets or [ROWS]):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
    for place, value in cells.items():
        sheet[place] = value
    for place, number_format in formats:
        sheet[place].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def edited(data, old, new):
    """The workbook with a change to its XML, as another program would have saved it."""
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        parts = {name: source.read(name).replace(b" />", b"/>") for name in source.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as target:
        for name, part in parts.items():
            target.writestr(name, part.replace(old, new))
    return saved.getvalue()


def test_dates_booleans_title_and_margin(read):
    found = read(workbook([["Rain"], [], *ROWS], G4="check this"))
    assert found.events == ("2024-03-01", "2024-03-02")
    assert found.reports[..., 0].tolist() == [[0.071, 0.25], [0.5, 0.75]]
    assert found.outcomes.tolist() == [1, 0]


@pytest.mark.parametrize("percent", [None, True])
def test_a_percent_cell_is_scaled_once(read, percent):
    data = workbook(formats=[("B2", "0%"), ("B3", "0.0%")])
    assert read(data, only="a", percent=percent).reports.ravel().tolist() == [0.071, 0.5]


def test_a_quoted_percent_sign_does_not_scale(read):
    data = workbook(B2=70, B3=20, formats=[("B2", '0"%"'), ("B3", r"0\%")])
    assert read(data, only="a").reports.ravel().tolist() == [0.7, 0.2]


def test_formulas_give_their_saved_results(read):
    data = workbook(B2="=1/5")
    assert read(edited(data, b"<v/>", b"<v>0.2</v>")).reports[0, 0, 0] == 0.2
    blank = edited(data, b'<c r="B2">', b'<c r="B2" t="str">')
    assert read(blank).events == ("2024-03-02",)
    placeholder = edited(data, b"<v/>", b"<v>0</v>")
    with pytest.raises(InputError, match="no saved result"):
        read(placeholder)
    assert read(edited(placeholder, b'fullCalcOnLoad="1"', b"")).reports[0, 0, 0] == 0


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"B3": "=1/5"}, "row 3, column 'a'.*no saved result"),
        ({"B2": "=1/4", "B3": "=1/5"}, "row 2, column 'a'.*no saved result"),
        ({"D2": "=TRUE()"}, "row 2, column 'outcome'.*no saved result"),
        ({"C2": datetime.date(2024, 5, 1)}, "row 2, column 'b': '2024-05-01' is not a number"),
        ({"B2": "#REF!", "B3": "#REF!"}, "row 2, column 'a'"),
        ({"F3": 0.4}, "Row 3 has '0.4' to the right"),
    ],
)
def test_odd_cells_are_refused(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(workbook(**cells))


def test_a_wrong_stated_size_loses_no_rows(read):
    assert len(read(edited(workbook(), b'ref="A1:D3"', b'ref="A1:B2"')).events) == 2


def test_sheets(read):
    assert "'S1'" in read(workbook([["About", "this"]], ROWS)).notes[0]
    twins = workbook(ROWS, ROWS[:2])
    with pytest.raises(InputError, match=r"'S0', 'S1'.*--sheet"):
        read(twins)
    assert len(read(twins, sheet="s1").events) == 1


def test_the_unpacked_size_is_limited(read, monkeypatch):
    data = workbook()
    monkeypatch.setattr(limits, "UNPACKED_BYTES", len(data))
    with pytest.raises(TooLargeError, match="unpacked"):
        read(data)
