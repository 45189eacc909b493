"""From a path or a DataFrame to a table. A file's content tells its format, and not its name."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from elfenv.support.errors import InputError
from elfenv.support.progress import Progress
from elfenv.tables import limits
from elfenv.tables.cells import quoted
from elfenv.tables.delimited import from_text
from elfenv.tables.file_bytes import read_bytes, refuse_unreadable_formats, to_utf8, unpacked
from elfenv.tables.frames import from_frame, from_parquet
from elfenv.tables.json_files import from_json, json_documents
from elfenv.tables.table import Table
from elfenv.tables.types import TableOptions


@dataclass(frozen=True)
class Source:
    content: Path | pd.DataFrame
    title: str
    """What messages call it."""
    expert: str | None
    """Whose forecasts it holds, if no column says so."""
    named_by_folder: bool = False


def as_sources(data: object) -> list[Source]:
    """One source, a list of them, or a mapping from experts to them."""
    if isinstance(data, Mapping):
        found = [Source(_content(one), quoted(str(name)), str(name)) for name, one in data.items()]
    elif isinstance(data, list | tuple):
        found = _listed_sources(data)
    else:
        found = _listed_sources([data])
    if not found:
        raise InputError("Give at least one file's path or a DataFrame.")
    limits.require_at_most(limits.FILES, len(found), "files")
    paths = pd.Index([os.path.realpath(s.content) for s in found if isinstance(s.content, Path)])
    if paths.has_duplicates:
        raise InputError(f"The file {paths[paths.duplicated()][0]} is given twice. Name it once.")
    return found


def _listed_sources(data: Sequence[object]) -> list[Source]:
    contents = [_content(one) for one in data]
    experts, by_folder = _experts([one for one in contents if isinstance(one, Path)])
    sources = []
    for number, content in enumerate(contents, start=1):
        if isinstance(content, Path):
            sources.append(Source(content, str(content), experts[content], by_folder))
        else:
            sources.append(Source(content, f"DataFrame {number}", None))
    return sources


def _content(source: object) -> Path | pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a file's path or a DataFrame, not a {type(source).__name__}.")
    return Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser fails on "~$lock.xlsx")


def _experts(paths: list[Path]) -> tuple[dict[Path, str], bool]:
    """Each file's name less its extension, or else its folder's, and whether it is the folder's."""
    stems = {path: Path(re.sub(r"(?i)\.(gz|zip)$", "", path.name) or "_").stem for path in paths}
    folders = {path: path.absolute().parent.name for path in paths}
    all_alike = len(set(stems.values())) == 1 and len(set(folders.values())) > 1
    rounds_of_a_hub = len(set(folders.values())) < len(folders) and all(
        re.fullmatch(rf"\d{{4}}-\d\d-\d\d-{re.escape(folders[path])}", stems[path])
        for path in paths
    )
    if all_alike or rounds_of_a_hub:
        return folders, True
    return stems, False


class Loader:
    """Loads the sources of one table, within limits that hold for them together."""

    def __init__(self) -> None:
        self.bytes = self.rows = self.cells = 0

    def load(self, source: Source, options: TableOptions, progress: Progress) -> Table:
        if isinstance(source.content, pd.DataFrame):
            table = from_frame(source.content)
        else:
            table = self._parsed(source.content, options, progress)
        self.rows += len(table.rows)
        self.cells += len(table.rows) * len(table.columns)
        limits.require_at_most(limits.ROWS, self.rows, "rows")
        limits.require_at_most(limits.CELLS, self.cells, "cells")
        if not len(table.rows):
            raise InputError("The table has no rows.")
        if not table.columns:
            raise InputError("The table has no columns.")
        return table

    def _parsed(self, path: Path, options: TableOptions, progress: Progress) -> Table:
        notes: list[str] = []
        data = unpacked(read_bytes(path), notes)
        self.bytes += len(data)
        limits.require_at_most(limits.FILE_BYTES, self.bytes, "bytes for all files together")
        refuse_unreadable_formats(data, path)
        if data.startswith(b"PK\x03\x04"):
            from elfenv.tables.workbook import from_workbook  # openpyxl is slow to import

            return from_workbook(data, options, notes, progress)
        if options.sheet is not None:
            raise InputError("--sheet is for .xlsx workbooks, and this is not one. Leave it out.")
        if data.startswith(b"PAR1\x15"):
            return from_parquet(data)
        data = to_utf8(data, options.encoding, notes)
        documents = json_documents(data, certain=".json" in path.name.lower())
        if documents is not None:
            return from_json(documents, options, notes)
        return from_text(data, options, notes, progress)
