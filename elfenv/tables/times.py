"""Dates and times as people write them, as numbers that put them in order.

dateutil, on which pandas falls back, would misread them with no warning. It swaps day and month
where the order that was asked for does not fit, takes GMT+2 for two hours behind, drops a zone that
it does not know, and lets a year of two digits depend on today's date.

A date may be written as 2031-01-25, 20310125, 25/01/2031, 1/25/31, 25.01.2031, 25-Jan-31 or Sat,
January 25th 2031, with months in seven European languages. Years 00 to 68 are in this century. A
time of day may have Z, an offset, or a usual North American or European zone. Unix times, counts
such as Week 4, and periods such as Jan 2031, 2031-W04, 2031Q1 and 2030-31 are read too.
"""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError
from elfenv.tables.cells import UNRESOLVED, quoted
from elfenv.tables.table import Column

DAY = 86_400
_EPOCH = datetime.date(1970, 1, 1)
_MONTHS = (  # English, German, French, Spanish, Italian, Portuguese and Dutch
    "january januar janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_FILLERS = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|er|of|de|at|t|[年月日년월일]"
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m\b))"
    rf" ?(?:(?P<half>[ap])\.?m\b\.?)? ?(?P<zone>(?:{'|'.join(_ZONES)})\b)? ?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?\b)?"
)
_PLAIN_ISO = re.compile(r"(0000-00-00([T ]00:00(:00(\.0{1,9})?)?)?)?")
_DAY_AND_MONTH = re.compile(r"(?:[a-z]+,? )?(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b")
_SEASON = re.compile(r"(\d{4})[-/–](?:\d\d)?(\d\d)")
_MOST_SEASONS = 500
_ZEROS = str.maketrans("123456789", "0" * 9)
_NO_TIME = UNRESOLVED | {"nat"}


@dataclass(frozen=True)
class Times:
    values: Floats
    """For each row. NaN where there is none."""
    dated: bool
    """Whether they are seconds since 1970, and not a count such as a round."""


def read_times(columns: Sequence[Column], day_first: bool | None, notes: list[str]) -> list[Times]:
    """The times in each column. One date that shows the order of day and month settles all."""
    if day_first is None:
        day_first = _order_shown(columns)
    return [_times(column, day_first, notes) for column in columns]


def possible_times(column: Column, day_first: bool | None) -> list[Times]:
    """Every reading of a column that nobody has said holds times. Mostly there is none."""
    found = []
    orders = [True, False] if day_first is None else [day_first]
    for order in orders:
        with suppress(InputError):
            found.append(_times(column, order, []))
    return found


def _times(column: Column, day_first: bool | None, notes: list[str]) -> Times:
    if column.values is not None:
        return _counts(column.values)
    labels = [
        "" if len(label) < 11 and label.casefold() in _NO_TIME else label for label in column.labels
    ]
    if (seconds := _plain_iso(labels)) is not None:
        return Times(seconds[column.codes], dated=True)
    if all(
        not np.isnan(face) or not label for face, label in zip(column.faces, labels, strict=True)
    ):
        return _counts(column.numbers())
    if (counts := _numbered(labels)) is not None:
        return Times(counts[column.codes], dated=False)
    seconds, zoned = np.full(len(labels), np.nan), set()
    for code, label in enumerate(labels):
        if label:
            try:
                seconds[code], has_zone = _moment(label.casefold(), day_first)
            except (ValueError, OverflowError):
                raise _not_a_time(column, code, day_first) from None
            zoned.add(has_zone)
    if len(zoned) > 1:
        notes.append(f"Only some times in {column.title} name a zone. Read the others as UTC.")
    return Times(seconds[column.codes], dated=True)


def _not_a_time(column: Column, code: int, day_first: bool | None) -> InputError:
    complaint = "is not a date or a time"
    if day_first is not None and _DAY_AND_MONTH.match(column.labels[code]):
        complaint += " with the day first" if day_first else " with the month first"
    return column.error(column.first_row(code), f"{complaint}. Write it like 2031-01-25 14:30.")


def _plain_iso(labels: list[str]) -> Floats | None:
    """The usual spelling, which NumPy reads in one step."""
    joined = "\n".join([*labels, ""]).replace("Z\n", "\n").replace("+00:00\n", "\n")
    if all(map(_PLAIN_ISO.fullmatch, set(joined.translate(_ZEROS).split("\n")))):
        with suppress(ValueError):
            moments = np.array(joined.split("\n")[:-1], dtype="datetime64[us]")
            return np.asarray((moments - np.datetime64(0, "us")) / np.timedelta64(1, "s"))
    return None


def _counts(values: Floats) -> Times:
    """Bare numbers: dates like 20310125, Unix time in any unit, or else a count."""
    known = values[~np.isnan(values)]
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    for scale, shape in ((1, "%Y%m%d"), (1e6, "%Y%m%d%H%M%S")):
        if 1900_00_00 * scale < low and high < 2200_00_00 * scale:
            distinct, codes = np.unique(known, return_inverse=True)
            with suppress(ValueError):
                moments = [datetime.datetime.strptime(f"{one:.0f}", shape) for one in distinct]
                seconds = values.copy()
                seconds[~np.isnan(values)] = np.array(moments, "datetime64[s]").astype(int)[codes]
                return Times(seconds, dated=True)
    for scale in (1, 1e3, 1e6, 1e9):
        if 3e8 * scale < low and high < 5e9 * scale:
            return Times(values / scale, dated=True)
    return Times(values, dated=False)


def _numbered(labels: list[str]) -> Floats | None:
    """Week 1, Week 2, ...; or seasons like 2030-31."""
    present = [label.casefold() for label in labels if label]
    if word := re.match(r"[^\d\s]+ ?(?=\d+$)", present[0]):
        if _month(word[0].strip(" -.")):
            return None
        parts = [re.fullmatch(rf"{re.escape(word[0])}(\d+)", label) for label in present]
    else:
        if len(present) > _MOST_SEASONS:
            return None
        parts = [_SEASON.fullmatch(label) for label in present]
        if any(match and (int(match[1]) + 1) % 100 != int(match[2]) for match in parts):
            return None
    if not all(parts):
        return None
    numbers = iter([float(match[1]) for match in parts if match])
    return np.array([next(numbers) if label else np.nan for label in labels])


def _order_shown(columns: Sequence[Column]) -> bool | None:
    """Whether the day comes first. Dates that could be read both ways are an error."""
    examples: dict[str, tuple[Column, int]] = {}
    for column in columns:
        if column.values is not None:
            continue
        for code, label in enumerate(column.labels):
            if label[4:5] == "-" and label[:4].isdigit():  # a quick way past ISO dates
                continue
            start = _start_of_date(column, code)
            if start is not None and start not in examples:
                examples[start] = column, column.first_row(code)
    if "day" in examples and "month" in examples:
        (column, row), (other_column, other_row) = examples["day"], examples["month"]
        raise column.error(
            row,
            f"has the day first, but {quoted(other_column.text(other_row))} in "
            f"{other_column.cell(other_row)} has the month first. Write all dates one way.",
        )
    if "day" in examples:
        return True
    if "month" in examples:
        return False
    if "either" in examples:
        column, row = examples["either"]
        raise column.error(
            row,
            "could have the day or the month first, as could all. Say which with --day-first or "
            "--month-first.",
        )
    return None


def _start_of_date(column: Column, code: int) -> Literal["day", "month", "either"] | None:
    """What a date like 25/01/2031 starts with. None if the order makes no difference to it."""
    parts = _DAY_AND_MONTH.match(column.labels[code].casefold())
    if parts is None:
        return None
    one, separator, other, year = int(parts[1]), parts[2], int(parts[3]), parts[4]
    if separator == "-" and len(year) == 2:
        raise column.error(
            column.first_row(code),
            "could start with the year, the month or the day. Write the year in full, or if it "
            "comes last, add --day-first or --month-first.",
        )
    if one == other:
        return None
    if max(one, other) <= 12:
        return "either"
    return "day" if one > other else "month"


def _moment(text: str, day_first: bool | None) -> tuple[float, bool]:
    """Seconds since 1970, and whether the text names a zone."""
    clock = _CLOCK.search(text)
    if not clock:
        return _date(text, day_first), False
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    last_hour = 12 if clock["half"] else 24
    if hour > last_hour or minute > 59 or second >= 61:
        raise ValueError(text)
    if clock["half"]:
        hour %= 12
    if clock["half"] == "p":
        hour += 12
    offset = 60 * _ZONES.get(clock["zone"], 0)
    if clock["sign"]:
        shift = 60 * int(clock["hours"]) + int(clock["minutes"] or 0)
        offset += shift if clock["sign"] == "+" else -shift
    day = _date(f"{text[: clock.start()]} {text[clock.end() :]}", day_first)
    return day + 60 * (60 * hour + minute - offset) + second, bool(clock["zone"] or clock["sign"])


@lru_cache(maxsize=2**14)
def _date(text: str, day_first: bool | None) -> float:
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLERS.fullmatch(word)]
    if not words and len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    years = [number for number in numbers if len(number) == 4]
    rest = [int(number) for number in numbers if len(number) != 4]
    three_parts = len(numbers) > 1 and len(numbers) + len(words) == 3
    if not years and three_parts and len(numbers[-1]) == 2:
        year = rest.pop()
        year += 2000 if year < 69 else 1900  # as POSIX reads two digits
    else:
        (year,) = map(int, years)
    if not 1600 <= year <= 2400:
        raise ValueError(text)
    if words in (["w"], ["ew"], ["week"]):
        (week,) = rest
        date = datetime.date.fromisocalendar(year, 1, 1) + datetime.timedelta(weeks=week - 1)
    elif words == ["q"]:
        (quarter,) = rest
        date = datetime.date(year, 3 * quarter - 2, 1)
    elif words:
        (word,) = words
        (day,) = rest or [1]
        date = datetime.date(year, _month(word), day)
    elif len(rest) == 1:
        date = datetime.date(year, rest[0], 1)
    elif day_first and len(numbers[0]) != 4:
        day, month = rest
        date = datetime.date(year, month, day)
    else:
        month, day = rest
        date = datetime.date(year, month, day)
    return float((date - _EPOCH).days * DAY)


def _month(word: str) -> int:
    """The number of the one month whose name starts so, or 0."""
    found = [
        number
        for number, names in enumerate(_MONTHS, start=1)
        if len(word) > 2 and any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else 0
