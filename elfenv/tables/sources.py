"""From a path or a DataFrame to a table. A file's content tells its format, and not its name."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pandas as pd

from elfenv.support.errors import InputError
from elfenv.support.progress import Progress
from elfenv.tables import limits
from elfenv.tables.cells import listed, quoted
from elfenv.tables.delimited import from_text
from elfenv.tables.frames import from_frame, from_parquet
from elfenv.tables.json_files import from_json, json_documents
from elfenv.tables.table import Table
from elfenv.tables.text import to_utf8
from elfenv.tables.types import TableOptions

_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook. Save it as plain .xlsx",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a": (
        "packed in a way other than gzip or zip. Unpack it first"
    ),
    rb"(?s).{257}ustar(\x0000|  \x00)": "a tar archive. Unpack it, and give its tables",
}
_TABLE_NAME = re.compile(r"\.(csv|tsv|tab|json|jsonl|ndjson|xlsx|parquet)(\.gz)?$", re.IGNORECASE)
_MOST_PACKINGS = 2


@dataclass(frozen=True)
class Source:
    content: Path | pd.DataFrame
    title: str
    """What messages call it."""
    expert: str | None
    """Whose forecasts it holds, if no column says so."""


def as_sources(data: object, notes: list[str]) -> list[Source]:
    """One source, a list of them, or a mapping from experts to them."""
    if isinstance(data, Mapping):
        named = [(str(name), _content(one)) for name, one in data.items()]
        found = [Source(content, quoted(name), name) for name, content in named]
    else:
        contents = [_content(one) for one in (data if isinstance(data, list | tuple) else [data])]
        experts = _experts([one for one in contents if isinstance(one, Path)], notes)
        found = [
            Source(one, str(one), experts[one])
            if isinstance(one, Path)
            else Source(one, f"DataFrame {number}", None)
            for number, one in enumerate(contents, start=1)
        ]
    if not found:
        raise InputError("Give at least one file's path or a DataFrame.")
    limits.require_at_most(limits.FILES, len(found), "files")
    paths = pd.Index([os.path.realpath(s.content) for s in found if isinstance(s.content, Path)])
    if paths.has_duplicates:
        raise InputError(f"The file {paths[paths.duplicated()][0]} is given twice. Name it once.")
    return found


def _content(source: object) -> Path | pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a file's path or a DataFrame, not a {type(source).__name__}.")
    return Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser fails on "~$lock.xlsx")


def _experts(paths: list[Path], notes: list[str]) -> dict[Path, str]:
    """Each file's name less its extension, unless only its folder can be the expert."""
    stems = {path: Path(re.sub(r"(?i)\.(gz|zip)$", "", path.name) or "_").stem for path in paths}
    folders = {path: path.absolute().parent.name for path in paths}
    all_alike = len(set(stems.values())) == 1 < len(set(folders.values()))
    rounds_of_a_hub = len(set(folders.values())) < len(folders) and all(
        re.fullmatch(rf"\d{{4}}-\d\d-\d\d-{re.escape(folders[path])}", stems[path])
        for path in paths
    )
    if all_alike or rounds_of_a_hub:
        notes.append("Named each expert after its folder, since the files' names do not tell.")
        return folders
    return stems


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
        return table

    def _parsed(self, path: Path, options: TableOptions, progress: Progress) -> Table:
        notes: list[str] = []
        data = _unpacked(_read(path), notes)
        self.bytes += len(data)
        limits.require_at_most(limits.FILE_BYTES, self.bytes, "bytes for all files together")
        for mark, complaint in _REFUSED.items():
            if re.match(mark, data):
                raise InputError(f"The file {path} is {complaint}.")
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


def _read(path: Path) -> bytes:
    try:
        limits.require_at_most(limits.FILE_BYTES, path.stat().st_size, "bytes")
        with path.open("rb") as stream:
            data = stream.read(limits.FILE_BYTES + 1)  # a pipe has no size to check first
    except OSError as error:
        hint = " Give the files in it, as in FOLDER/*.csv." * isinstance(error, IsADirectoryError)
        raise InputError(f"Cannot read {path}: {error.strerror}.{hint}") from error
    limits.require_at_most(limits.FILE_BYTES, len(data), "bytes")
    return data


def _unpacked(data: bytes, notes: list[str]) -> bytes:
    """What a gzip or a zip holds. Unpacking stops at the limit, whatever size it states."""
    for _ in range(_MOST_PACKINGS + 1):
        try:
            if data.startswith(b"\x1f\x8b"):
                with gzip.open(io.BytesIO(data)) as stream:
                    data = stream.read(limits.FILE_BYTES + 1)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and (one := _unzip(data, notes)):
                data = one
            else:
                return data
        except InputError:
            raise
        except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as bad:
            zipped = "gzip" if data[0] == 0x1F else "an .xlsx workbook or a zip archive"
            raise InputError(
                f"Cannot read the file as {zipped}: {quoted(str(bad))}. It may be damaged or cut "
                "short. Download or save it again."
            ) from bad
        limits.require_unpacked(len(data))
    raise InputError(f"The file is packed more than {_MOST_PACKINGS} times over. Unpack it first.")


def _unzip(data: bytes, notes: list[str]) -> bytes | None:
    """The one table in an archive, or None if the archive is a workbook."""
    limits.require_at_most(limits.FILES, data.count(b"PK\x01\x02"), "files in an archive")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        # Python puts no bound on what the other methods unpack in one step.
        plain = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if any(part.compress_type not in plain or part.flag_bits & 1 for part in parts):
            raise InputError("The zip has a password or an unusual compression. Unpack it first.")
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            return None
        if "content.xml" in names:
            raise InputError("The file is an OpenDocument spreadsheet. Save it as .xlsx or CSV.")
        files = [
            name
            for name in names
            if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
        ]
        tables = list(filter(_TABLE_NAME.search, files)) or files
        if len(tables) != 1:
            raise InputError(
                f"A zip must hold one table, but this one holds {listed(tables) or 'none'}. "
                "Unpack it, and give the files."
            )
        if len(files) > 1:
            notes.append(f"Read {quoted(tables[0])}, the only table in the zip.")
        limits.require_unpacked(archive.getinfo(tables[0]).file_size)
        with archive.open(tables[0]) as stream:
            return stream.read(limits.FILE_BYTES + 1) or b"\n"
