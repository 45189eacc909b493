"""DataFrames, and Parquet files by way of them."""

import io
from typing import Any

import numpy as np
import pandas as pd

from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError, missing_extra
from elfenv.tables import limits
from elfenv.tables.cells import clean, quoted
from elfenv.tables.table import Column, Rows, Table, Text, as_text, relabelled


def from_frame(frame: pd.DataFrame) -> Table:
    """The frame's columns, after any index that is more than a row count."""
    limits.require_shape(*frame.shape)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    series = [
        (level.name, level.to_series())
        for level in levels
        if level.name is not None or not pd.api.types.is_numeric_dtype(level)
    ]
    series += list(frame.items())
    rows = Rows.numbered(np.arange(len(frame)), "the row at position")
    return Table([_column(*pair, rows, place) for place, pair in enumerate(series)], rows, [])


def from_parquet(data: bytes) -> Table:
    try:
        from pyarrow import parquet
    except ImportError:
        raise missing_extra("Reading Parquet", "parquet", "pyarrow") from None
    try:
        layout = parquet.read_metadata(io.BytesIO(data))
        limits.require_shape(layout.num_rows, layout.num_columns)
        groups = map(layout.row_group, range(layout.num_row_groups))
        chunks = [group.column(place) for group in groups for place in range(group.num_columns)]
        limits.require_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks))
        limits.require_at_most(limits.CELLS, sum(chunk.num_values for chunk in chunks), "cells")
        # Kept as a dictionary, a long text that is repeated in every row is held once.
        texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=sorted(texts))
        flat = [field.name for field in file.schema_arrow if not field.type.num_fields]
        table = from_frame(file.read(flat).to_pandas(integer_object_nulls=True))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file raises errors of many types
        raise InputError(f"Cannot read the file as Parquet: {quoted(str(error))}.") from error
    if len(flat) < len(file.schema_arrow):
        table.notes.append("Ignored the columns that hold lists or records.")
    return table


def _column(name: object, series: "pd.Series[Any]", rows: Rows, place: int) -> Column:
    parts = name if isinstance(name, tuple) else (name,)
    title = ":".join(clean(str(part)) for part in parts if part is not None and part != "")
    values = None
    if series.dtype.kind in "fiu":
        values = series.to_numpy(dtype=np.float64, na_value=np.nan)
        size = getattr(series.dtype, "itemsize", 8)
        if series.dtype.kind == "f" and size < 8:
            values = _as_printed(values, np.dtype(f"f{size}"))
        if np.isinf(values).any():
            values = None
    return Column(title, rows, lambda: _spelled(series), values, place)


def _spelled(series: "pd.Series[Any]") -> Text:
    absent = series.isna().to_numpy()
    if series.dtype == object:  # As keys, 1 and True would be one value, and a list none.
        return as_text(np.where(absent, "", series.astype(str).to_numpy(dtype=object)))
    codes, distinct = pd.factorize(series, use_na_sentinel=False)
    if series.dtype.kind in "iu" and not absent.any():
        return codes, list(map(str, distinct.tolist()))
    labels = pd.Series(distinct, dtype=series.dtype).astype(str).to_numpy(dtype=object, copy=True)
    labels[codes[absent]] = ""
    if absent.any() or isinstance(series.dtype, pd.CategoricalDtype):
        merged, merged_labels = as_text(labels)
        return merged[codes], merged_labels
    return relabelled(codes, labels.tolist())


def _as_printed(values: Floats, narrow: np.dtype[Any]) -> Floats:
    """The shortest decimals that give the same narrow floats: 0.071, and not 0.0710000023."""
    printed, left = values.copy(), np.flatnonzero(np.isfinite(values))
    with np.errstate(over="ignore"):
        for decimals in range(23):  # Higher powers of ten are not exact.
            rounded = values[left].round(decimals)
            found = rounded.astype(narrow) == values[left]
            printed[left[found]] = rounded[found]
            left = left[~found]
    return printed
