"""JSON and JSON Lines: finding the table in a document, and its cells as they are written.

A table is a list of records or of rows, perhaps under a key, or a record a line, or a shape that
pandas writes, or questions that each hold a list of forecasts. A key that appears twice is refused,
and so are several tables that fit the flags equally.
"""

import json
import re
from collections.abc import Iterator
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from elfenv.support.errors import InputError, TooLargeError
from elfenv.tables import limits
from elfenv.tables.cells import clean, listed, quoted
from elfenv.tables.header import named_columns
from elfenv.tables.table import Rows, Table, text_table
from elfenv.tables.types import TableOptions

Record = dict[str, Any]

_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{])')
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{},"'))
_SPACE = re.compile(r"\s*")
_SHAPES = 'Give a list of records, as in [{"event": "q1", "expert": "ana", "forecast": 0.7}].'


class _Absent(str):
    """The blank that pads a row which stops short."""

    __slots__ = ()


def json_documents(data: bytes, *, certain: bool) -> list[Any] | None:
    """The one document, or one for each line. None if the text is not JSON."""
    if not (_START.match(data) or (certain and re.match(rb"\s*[\[{]", data))):
        return None
    _require_within_limits(data)
    # Numbers stay text, so that an ID keeps all of its digits.
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_record
    )
    text, documents, end = data.decode().rstrip(), [], 0
    try:
        while end < len(text):
            if space := _SPACE.match(text, end):
                end = space.end()
            document, end = decoder.raw_decode(text, end)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON is damaged in line {error.lineno:,}, column {error.colno:,}: {error.msg}."
        ) from None
    return documents


def _require_within_limits(data: bytes) -> None:
    """From the brackets and commas alone, before anything is built."""
    marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    depth = containers = commas = 0
    in_text = np.False_
    for start in range(0, len(marks), 2**20):
        block = np.frombuffer(marks[start : start + 2**20], dtype=np.uint8)
        quoted_marks = np.logical_xor.accumulate(block == ord('"')) ^ in_text
        block, in_text = block[~quoted_marks], quoted_marks[-1]
        opens, closes = np.isin(block, list(b"[{")), np.isin(block, list(b"]}"))
        if depth + np.cumsum(opens.astype(np.int64) - closes).max(initial=0) > limits.JSON_DEPTH:
            raise TooLargeError(
                f"The JSON is nested too deeply: the limit is {limits.JSON_DEPTH} levels. {_SHAPES}"
            )
        depth += int(opens.sum() - closes.sum())
        containers += int(opens.sum())
        commas += int((block == ord(",")).sum())
        limits.require_at_most(limits.ROWS, containers - 1, "JSON objects and lists")
        limits.require_at_most(limits.CELLS, commas, "cells")


def _record(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"A JSON object has the key {quoted(key)} twice. Keep one.")
            seen.add(key)
    return record


def from_json(documents: list[Any], options: TableOptions, notes: list[str]) -> Table:
    wanted = named_columns(options)
    found = _records(documents if len(documents) > 1 else documents[0], wanted, notes)
    records = [dict(_flattened(one)) if dict in map(type, one.values()) else one for one in found]
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    limits.require_shape(len(records), len(keys))
    cells = [[_text(record.get(key)) for record in records] for key in keys]
    rows = Rows.numbered(np.arange(1, len(records) + 1), "record")
    table = text_table([clean(_text(key)) for key in keys], cells, rows, notes)
    if not any("" in column and _Absent in map(type, column) for column in cells):
        return table
    return table.stopping_short(
        np.array([isinstance(cell, _Absent) for cell in column]) for column in cells
    )


def _records(document: Any, wanted: set[str], notes: list[str]) -> list[Record]:
    if isinstance(document, dict):
        return _records_of_object(document, wanted, notes)
    if _all_are(dict, document):
        nested = {key for one in document for key, item in one.items() if _all_are(dict, item)}
        for key in sorted(nested):  # such as questions, each with a list of forecasts
            lists = [(one, one[key]) for one in document if _all_are(dict, one.get(key))]
            if _mentions(lists[0][1][0], wanted - _folded(lists[0][0])):
                limits.require_shape(sum(len(items) for _, items in lists), 1)
                limits.require_at_most(
                    limits.CELLS, sum(len(one) * len(items) for one, items in lists), "cells"
                )
                return [_merged(one, key, item) for one, items in lists for item in items]
        return list(document)
    if _all_are(list, document):
        return _zipped(document[0], document[1:])
    raise InputError(f"The JSON holds no table. {_SHAPES}")


def _merged(outer: Record, key: str, inner: Record) -> Record:
    """A name that both have goes to neither, so that no flag picks the wrong one unseen."""
    merged = {}
    for name, value in outer.items():
        if name != key:
            merged[f"outer.{name}" if name in inner else name] = value
    for name, value in inner.items():
        merged[f"{key}.{name}" if name in outer else name] = value
    return merged


def _records_of_object(document: Record, wanted: set[str], notes: list[str]) -> list[Record]:
    """A list of records under some key, or one of the shapes that pandas writes."""
    if isinstance(document.get("columns"), list) and _all_are(list, document.get("data")):
        return _zipped(document["columns"], document["data"])
    if tables := dict(_tables_within(document)):
        fit = {key: _mentions(records[0], wanted) for key, records in tables.items()}
        best = [key for key in tables if fit[key] == max(fit.values())]
        if len(best) > 1:
            raise InputError(
                f"The JSON holds several tables: {listed(best)}. Name the columns of one with "
                "--event, --expert and --forecast, or save it alone."
            )
        if len(tables) > 1:
            notes.append(f"Read the records under {quoted(best[0])}.")
        shared = {key: item for key, item in document.items() if key.casefold() in wanted}
        shared = {key: item for key, item in shared.items() if not isinstance(item, list | dict)}
        return [shared | record for record in _records(tables[best[0]], wanted, notes)]
    parts = list(document.values())
    if _all_are(list, parts):
        if len(set(map(len, parts))) > 1:
            raise InputError(f"The JSON lists {listed(list(document))} differ in length.")
        return _zipped(list(document), list(zip(*parts, strict=True)))
    if _all_are(dict, parts):
        key_name = "" if any("event" in one for one in (document, parts[0])) else "event"
        if _mentions(document, wanted) <= _mentions(parts[0], wanted):
            return [{key_name: key} | record for key, record in document.items()]
        keys = dict.fromkeys(chain.from_iterable(parts))
        limits.require_shape(len(keys), len(parts))
        return [{key_name: key} | {n: one.get(key) for n, one in document.items()} for key in keys]
    return [document]


def _tables_within(record: Record, path: str = "") -> Iterator[tuple[str, list[Record]]]:
    for key, item in record.items():
        if _all_are(dict, item):
            yield path + key, item
        elif isinstance(item, dict):
            yield from _tables_within(item, f"{path}{key}.")


def _zipped(header: list[Any], rows: list[Any]) -> list[Record]:
    names = list(_record([(_text(name), None) for name in header]))
    for number, row in enumerate(rows, start=1):
        if len(row) > len(names):
            raise InputError(f"Record {number} has {len(row)} values, for {len(names)} columns.")
    limits.require_shape(len(rows), len(names))
    return [dict(zip_longest(names, row, fillvalue=_Absent())) for row in rows]


def _all_are(kind: type, items: Any) -> bool:
    return isinstance(items, list) and bool(items) and all(type(item) is kind for item in items)


def _folded(record: Record) -> set[str]:
    return {clean(key).casefold() for key in record}


def _mentions(record: Record, wanted: set[str]) -> int:
    return len(_folded(record) & wanted)


def _flattened(record: Record, path: str = "") -> Iterator[tuple[str, Any]]:
    for key, item in record.items():
        if isinstance(item, dict):
            yield from _flattened(item, f"{path}{key[:200]}.")
        else:
            yield path + key, item


def _text(value: Any) -> str:
    if isinstance(value, str):  # Half of an escaped pair of surrogates cannot be printed.
        return value if value.isascii() else value.encode(errors="replace").decode()
    return "" if value is None else json.dumps(value)
