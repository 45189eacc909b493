"""A file's bytes: read within the limits, unpacked, and as UTF-8 if they are text."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath

from elfenv.support.errors import InputError
from elfenv.tables import limits
from elfenv.tables.cells import listed, quoted

_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook. Save it as plain .xlsx",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a": (
        "packed in a way other than gzip or zip. Unpack it first"
    ),
    rb"(?s).{257}ustar(\x0000|  \x00)": "a tar archive. Unpack it, and give its tables",
}
_TABLE_NAME = re.compile(r"\.(csv|tsv|tab|json|jsonl|ndjson|xlsx|parquet)(\.gz)?$", re.IGNORECASE)
_MOST_PACKINGS = 2
_MARKS = (  # UTF-32 first: its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path) -> bytes:
    try:
        limits.require_at_most(limits.FILE_BYTES, path.stat().st_size, "bytes")
        with path.open("rb") as stream:
            data = stream.read(limits.FILE_BYTES + 1)  # a pipe has no size to check first
    except OSError as error:
        message = f"Cannot read {path}: {error.strerror}."
        if isinstance(error, IsADirectoryError):
            message += " Give the files in it, as in FOLDER/*.csv."
        raise InputError(message) from error
    limits.require_at_most(limits.FILE_BYTES, len(data), "bytes")
    return data


def unpacked(data: bytes, notes: list[str]) -> bytes:
    """What a gzip or a zip holds. Unpacking stops at the limit, whatever size it states."""
    for _ in range(_MOST_PACKINGS + 1):
        try:
            inner = _unpacked_once(data, notes)
        except InputError:
            raise
        except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as bad:
            zipped = "gzip" if data[0] == 0x1F else "an .xlsx workbook or a zip archive"
            raise InputError(
                f"Cannot read the file as {zipped}: {quoted(str(bad))}. It may be damaged or cut "
                "short. Download or save it again."
            ) from bad
        if inner is None:
            return data
        limits.require_unpacked(len(inner))
        data = inner
    raise InputError(f"The file is packed more than {_MOST_PACKINGS} times over. Unpack it first.")


def _unpacked_once(data: bytes, notes: list[str]) -> bytes | None:
    """None if the data is not packed."""
    if data.startswith(b"\x1f\x8b"):
        with gzip.open(io.BytesIO(data)) as stream:
            return stream.read(limits.FILE_BYTES + 1)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _unzip(data, notes)
    return None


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
            return stream.read(limits.FILE_BYTES + 1)


def refuse_unreadable_formats(data: bytes, path: Path) -> None:
    for mark, complaint in _REFUSED.items():
        if re.match(mark, data):
            raise InputError(f"The file {path} is {complaint}.")


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """The text in UTF-8, with each line ended by a line feed."""
    if encoding is not None or b"\0" in data or not data.isascii():
        data = _decode(data, encoding, notes).encode(errors="replace")
    if b"\0" in data:
        raise _not_text(data)
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _decode(data: bytes, asked: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or asked or _unmarked_unicode(data)
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown --encoding {asked!r}. Try utf-8, cp1252 or cp1250.") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
    if b"\0" in data and encoding == "utf-8":
        raise _not_text(data)
    row = _row_at(data, start)
    # A file that is partly UTF-8 would spell one name in two ways.
    if not (marked or asked) and data.decode(errors="ignore").isascii():
        with suppress(UnicodeError):
            text = data.decode("cp1252")
            notes.append(
                "The file is not UTF-8, so it was read as Western European (cp1252). If "
                f"{quoted(text[max(0, start - 10) : start + 10])} in row {row} looks wrong, "
                "give --encoding."
            )
            return text
    raise InputError(
        f"Row {row} is not valid {encoding} text. Save the file as UTF-8, or name its encoding, "
        "as in --encoding cp1250."
    )


def _row_at(data: bytes, offset: int) -> int:
    return max(data.count(b"\n", 0, offset), data.count(b"\r", 0, offset)) + 1


def _not_text(data: bytes) -> InputError:
    return InputError(
        f"Row {_row_at(data, data.index(0))} holds a zero byte, so the file is damaged or is not "
        "text. Save it again as CSV or .xlsx."
    )


def _unmarked_unicode(data: bytes) -> str:
    """Digits and separators in UTF-16 leave every other byte zero."""
    even, odd = data[0:4096:2], data[1:4096:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"
