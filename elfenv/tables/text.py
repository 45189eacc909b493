"""The encoding of a text file."""

import codecs
from contextlib import suppress

from elfenv.support.errors import InputError
from elfenv.tables.cells import quoted

_MARKS = (  # UTF-32 first: its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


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
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else "utf-8"
