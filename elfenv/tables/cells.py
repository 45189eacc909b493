"""What one cell or one flag says, and how messages quote it.

A flag's names match in any case, and one that holds a comma is quoted as in a CSV file.
"""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from elfenv.support import shell
from elfenv.support.arrays import Floats
from elfenv.support.errors import InputError, unknown_name
from elfenv.tables.types import Codes, Names, TableOptions

NO_VALUE = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—", ".", "?"]
)
UNRESOLVED = NO_VALUE | {"pending", "unresolved", "open", "tbd"}
NO_NAME = NO_VALUE | {"\\n", "(null)", "[null]", "<null>"}  # as databases export NULL
# These may also be initials, a given name or a null model.
_POSSIBLE_NAMES = ("NA", "Na", "na", "N.A.", "Nan", "null", "Null", "none", "None", "NONE")
# Spreadsheets save TRUE and FALSE in the user's language.
_YES = ["yes", "y", "true", "t", "ja", "oui", "sí", "si", "wahr", "vrai", "verdadero", "vero"]
_NO = ["no", "n", "false", "f", "nein", "non", "falsch", "faux", "falso"]
_TRUTH = dict.fromkeys(_YES, 1) | dict.fromkeys(_NO, 0)
_NUMBER_LINE = re.compile(r"\n[-+−]?[\d.,]++([eE][-+−]?\d+)? ?%?\n")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


def clean(text: str) -> str:
    """The text as it looks: no invisible marks, stray spaces or decomposed accents."""
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return " ".join(text.split())


def clean_all(texts: list[str]) -> list[str]:
    """The very list that was given, if it is clean already."""
    joined = "|".join(["", *texts, ""])
    plain = joined.isascii() and joined.isprintable()
    if plain and not (" " in joined and any(gap in joined for gap in ("  ", "| ", " |"))):
        return texts
    return [clean(text) for text in texts]


def loose_keys(labels: Sequence[str]) -> list[str]:
    """One spelling for 01, 1 and 1.0, for Ohio and OHIO, and for a date and its midnight."""
    joined = unicodedata.normalize("NFKC", "\n".join(["", *labels, ""])).casefold()
    joined = joined.replace(" 00:00:00\n", "\n")
    joined = re.sub(r"\.(?<=\w\.)\n", "\n", joined)  # a final full stop
    joined = re.sub(r"\n0+(?=\d+(\.0+)?\n)", "\n", joined)  # leading zeros
    joined = re.sub(r"\.(?<=\d\.)0+\n", "\n", joined)  # decimals that are all zero
    return joined.split("\n")[1:-1]


def face_values(labels: Sequence[str]) -> Floats:
    if not _NUMBER_LINE.search("\n".join(["", *labels, ""])):
        return np.full(len(labels), np.nan)
    return np.array([face_value(label) for label in labels])


def face_value(text: str) -> float:
    """The number written, without regard to a % sign. NaN if it is no number."""
    try:
        value = float(text.removesuffix("%").replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) and "_" not in text else math.nan


def is_number(text: str) -> bool:
    return not math.isnan(face_value(text))


def truth(text: str) -> int | None:
    """1 for any way of writing yes, 0 for no, and otherwise None."""
    value = face_value(text)
    if text.endswith("%"):
        value /= 100
    if value in (0, 1):
        return int(value)
    return _TRUTH.get(text.casefold())


def placeholders(names: Sequence[str], options: TableOptions) -> list[str]:
    """Those that stand for no expert, as NULL does, unless --only or --ignore lists them.

    NA may be someone's initials, so it is one only where experts go by number.
    """
    spared = {name.casefold() for name in [*items(options.only), *items(options.ignore)]}
    codes = NO_NAME - spared
    found = [name for name in names if name.casefold() in codes]
    if not found or sum(map(is_number, names)) > (len(names) - len(found)) / 2:
        return found
    return [name for name in found if name not in _POSSIBLE_NAMES]


def outcome_name(options: TableOptions) -> str:
    return clean(str(options.outcome or "outcome"))


def time_flags(options: TableOptions) -> dict[str, str]:
    """The columns that --time and --close name, for those of the two that are given."""
    flags = {"--time": options.time, "--close": options.close}
    return {flag: clean(str(name)) for flag, name in flags.items() if name is not None}


def items(flag: Codes, whole: Collection[str] = ()) -> list[str]:
    """A flag's comma-separated items. One found in `whole` keeps its commas."""
    found = []
    for given in _each(flag):
        text = clean(str(given))
        if text in whole:
            found.append(text)
        else:
            found += next(csv.reader([text], skipinitialspace=True))
    return [item.strip() for item in found if item.strip()]


def _each(flag: object) -> Iterable[object]:
    if isinstance(flag, Iterable) and not isinstance(flag, str):
        return flag
    return [] if flag is None else [flag]


def conditions(flag: str | Sequence[str] | Mapping[str, object] | None) -> list[tuple[str, str]]:
    """The column and the value of each --where."""
    if isinstance(flag, Mapping):
        flag = [f"{column}={one}" for column, value in flag.items() for one in _each(value)]
    pairs = [str(condition).partition("=") for condition in _each(flag)]
    for column, sign, _ in pairs:
        if not (sign and column.strip()) or column[-1] in "!<>":
            raise InputError(
                f"--where takes COLUMN=VALUE, such as status=closed, not {quoted(column + sign)}."
            )
    return [(clean(column), clean(value)) for column, _, value in pairs]


def missing_codes(flag: Codes) -> list[str]:
    """The items of --missing or --unresolved. `-0,01` is one code, not the codes 0 and 1."""
    given = [str(code).strip() for code in _each(flag)]
    return items(given, whole=[code for code in given if re.fullmatch(r"-?0,\d+", code)])


def matches(name: str, names: Sequence[str]) -> list[int]:
    """Where `name` stands in `names`. Case counts only if it tells them apart."""
    exact = [place for place, known in enumerate(names) if known == name]
    folded = name.casefold()
    return exact or [place for place, known in enumerate(names) if known.casefold() == folded]


def find(name: str, names: Sequence[str], kind: str) -> int:
    """The one place of `name` in `names`."""
    places = matches(name, names)
    if not places:
        raise unknown_name(kind, name, (shorten(known) for known in names if known))
    if len(places) > 1:
        raise InputError(
            f"The name {name!r} appears twice, in places {places[0] + 1} and {places[1] + 1}. "
            "Rename or delete one."
        )
    return places[0]


def find_all(flag: Names, names: Sequence[str], kind: str) -> list[int]:
    """The places of a flag's items, in the order given."""
    wanted = items(flag, whole=set(names))
    places = [find(name, names, kind) for name in wanted]
    if len(set(places)) < len(places):
        raise InputError(f"The same {kind} is given twice: {listed(wanted)}. Name each once.")
    return places


def shorten(text: str) -> str:
    """Text fit for a message: short, and with no control characters."""
    shown = text if len(text) <= 60 else text[:57] + "..."
    return shown if shown.isprintable() else repr(shown)[1:-1]


def quoted(text: str) -> str:
    return f"'{shorten(text)}'"


def as_argument(name: str) -> str:
    """The value of a flag that takes one name, to be pasted into a command."""
    return shell.argument(name if name.isprintable() else shorten(name))


def as_items(*names: str) -> str:
    """The same for a flag that takes a list, which `items` reads back."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(names)
    return as_argument(line.getvalue())


def listed(names: Sequence[str], most: int = 10) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest
