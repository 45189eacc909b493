"""JSON, archives and Parquet, and the limits that hold after unpacking."""

import gzip
import io
import json
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from elfenv.support.errors import InputError, TooLargeError
from elfenv.tables import delimited, limits
from elfenv.tables.reader import read_forecasts

FRAME = pd.DataFrame({"event": ["p", "q"], "a": [0.9, 0.071], "b": [0.2, 1], "outcome": [1, 0]})
CSV = FRAME.to_csv(index=False)
RECORDS = FRAME.to_dict("records")
QUESTIONS = [
    {
        "event": one["event"],
        "outcome": one["outcome"],
        "by": [{"expert": e, "forecast": one[e]} for e in "ab"],
    }
    for one in RECORDS
]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def assert_is_the_table(found):
    assert (found.experts, found.events) == (("a", "b"), ("p", "q"))
    assert found.reports[..., 0].tolist() == [[0.9, 0.2], [0.071, 1]]
    assert found.outcomes.tolist() == [1, 0]


FORMS = {
    **{shape: FRAME.to_json(orient=shape) for shape in ("records", "columns", "index", "split")},
    "table": FRAME.to_json(orient="table", index=False),
    "lines": FRAME.to_json(orient="records", lines=True) + "\n",
    "lists": json.dumps(FRAME.to_dict("list")),
    "rows": json.dumps([list(FRAME), *FRAME.to_numpy().tolist()]),
    "wrapped": json.dumps({"version": 0.5, "notes": [{"by": "x"}], "in": {"rows": RECORDS}}),
    "nested": json.dumps(QUESTIONS),
    "utf-16 json": json.dumps(RECORDS, indent=1).encode("utf-16"),
    "gzip": gzip.compress(CSV.encode()),
    "gzip of json": gzip.compress(json.dumps(RECORDS).encode()),
    "zip": zipped({"d/": "", "d/t.csv": CSV, "__MACOSX/d/._t.csv": "x", "README.md": "x"}),
    "zip of gzip": zipped({"t.csv.gz": gzip.compress(CSV.encode())}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(read, form):
    assert_is_the_table(read(FORMS[form]))


def test_parquet(read, monkeypatch):
    pytest.importorskip("pyarrow")
    data = FRAME.astype({"a": "float32"}).assign(tags=[[1], [2]]).to_parquet()
    assert_is_the_table(read(data))
    with pytest.raises(InputError, match="as Parquet"):
        read(data[:-9])
    monkeypatch.setattr(limits, "FILE_BYTES", 50_000)
    with pytest.raises(TooLargeError, match="when unpacked"):
        read(FRAME.assign(why=["x" * 60_000, ""]).to_parquet(compression="gzip"))


def test_parquet_names_what_to_install(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"pip install.*pyarrow"):
        read(b"PAR1\x15")


def test_a_questions_own_forecast_is_not_taken_for_its_experts(read):
    text = json.dumps([dict(one, forecast=0.5) for one in QUESTIONS])
    with pytest.raises(InputError, match=r"Give --forecast.*'outer\.forecast'.*'by\.forecast'"):
        read(text, expert="expert")
    assert_is_the_table(read(text, expert="expert", forecast="by.forecast"))


def test_json_keeps_long_ids_and_brackets_in_text(read):
    rows = [dict(one, event=10**20 + j, why='\\"' + "[" * 200) for j, one in enumerate(RECORDS)]
    assert read(json.dumps(rows), event="event").events == (str(10**20), str(10**20 + 1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(RECORDS)[:-9], "JSON is damaged in line 1"),
        ('[{"a": 0.1, "a": 0.2}]', "key 'a' twice"),
        ('{"x": [{"a": 1}], "y": [{"a": 1}]}', "several tables: 'x', 'y'"),
        ("[{}, {}]", "has no columns"),
        ('{"a": [1], "outcome": [1, 0]}', "differ in length"),
        (json.dumps([*RECORDS, {"a": "x", "b": 1, "outcome": 1}]), "record 3, column 'a'"),
        (gzip.compress(CSV.encode())[:-12], "as gzip"),
        (gzip.compress(gzip.compress(gzip.compress(CSV.encode()))), "packed more than 2 times"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), "one table.*'a.csv', 'b.csv'"),
        (zipped({}), "holds none"),
        (zipped({"a.csv": ""}), "is empty"),
        (zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "unusual compression"),
        (zipped({"[Content_Types].xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}), "XML entities"),
    ],
    ids=range(13),
)
def test_damaged_files_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "limit", "value"),
    [
        (gzip.compress(b"0" * 10**6), "FILE_BYTES", 5_000),
        (zipped({"a.csv": "0" * 10**6}), "FILE_BYTES", 5_000),
        (zipped({"a.csv": CSV, "b": "", "c": ""}), "FILES", 2),
        (zipped({"[Content_Types].xml": "", "sheet.xml": "<row/>" * 9}), "ROWS", 8),
        (gzip.compress(CSV.encode()), "ROWS", 1),
        ("[" * 5_000 + "]" * 5_000, "JSON_DEPTH", 100),
        ('{"a":' * 5_000 + "1" + "}" * 5_000, "JSON_DEPTH", 100),
        (json.dumps([{}] * 9), "ROWS", 8),
        (json.dumps([{str(key): 1} for key in range(9)]), "CELLS", 80),
        ({"a.csv": CSV, "b.csv": CSV}, "ROWS", 3),
    ],
    ids=range(10),
)
def test_limits(read, monkeypatch, content, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(TooLargeError, match=f"limit is {value:,} "):
        read(content)


def test_pandas_reads_what_the_csv_module_does(read, monkeypatch):
    rng = np.random.default_rng(0)
    odd = ["", "NA", " .25 ", '"0,5"', "50%", "x", "inf", "True", '"a\nb"', '"a""b"', "1e-1", "01"]

    def outcome(text):
        try:
            found = read(text, fill="mean")
        except InputError as error:
            return str(error)
        return found.events, found.reports.tolist(), found.outcomes.tolist(), found.notes

    texts = []
    for _ in range(100):
        rows = [["id", "a", "b", "outcome"]]
        rows += [[f"{j}.10x", *map(repr, rng.random(2).tolist()), str(j % 2)] for j in range(4)]
        rows[rng.integers(1, 5)][rng.integers(4)] = rng.choice(odd)
        rows.insert(rng.integers(1, 6), [[], rows[0], ["note"], ["", "", "", ""]][rng.integers(4)])
        texts.append("\n".join(map(",".join, rows)))
    quick = list(map(outcome, texts))
    monkeypatch.setattr(delimited, "split_records", lambda *_: None)
    assert quick == list(map(outcome, texts))
    assert sum(isinstance(one, tuple) for one in quick) > 40


def test_narrow_floats_are_read_as_they_print():
    values = np.random.default_rng(0).random((500, 2), dtype=np.float32)
    found = read_forecasts(pd.DataFrame(values).assign(outcome=1))
    assert found.reports[..., 0].tolist() == values.astype(str).astype(float).tolist()
