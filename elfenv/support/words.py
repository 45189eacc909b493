"""Wording that every layer shares, and text that any terminal can show."""

import codecs
import re
from collections.abc import Mapping, Sequence
from typing import Any

_CONTROL_CHARACTERS = dict.fromkeys([*range(10), *range(11, 32), *range(127, 160)], "?")
_STAND_INS = {
    # Rules, frames and bars
    **dict.fromkeys("─━", "-"),
    **dict.fromkeys("╭╮╰╯┌┐└┘", "+"),
    **{"│": "|", "█": "#", "░": "."},
    # Punctuation
    **{"–": "-", "—": "-", "’": "'", "“": '"', "”": '"', "…": "..."},
    # Mathematics
    **{"−": "-", "×": "x", "·": "*", "±": "+/-", "≤": "<=", "≥": ">=", "‖": "||"},
    **dict.fromkeys("∝≈", "~"),
    **{"√": "sqrt", "Σ": "sum ", "α": "alpha", "ε": "eps", "½": "1/2", "²": "^2", "³": "^3"},
}
# A spreadsheet may also split a line at these separators, whatever the quotes say.
_FORMULA_START = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@])""")
PLAINLY = "elfenv-plainly"
"""A stream's `errors`: a symbol that its encoding lacks gets a stand-in, and a letter an escape."""


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def no_report_matters(mechanism: str, where: str) -> str:
    return (
        f"Under {mechanism} no report changed the payoff {where}. Lying does not pay, but honesty "
        "is not rewarded either."
    )


def written(report: float | list[float], digits: int = 6) -> str:
    if isinstance(report, list):
        return f"({', '.join(written(probability, digits) for probability in report)})"
    return f"{report:.{digits}g}"


def printable(text: str) -> str:
    """Without the characters that a terminal would obey."""
    return text.translate(_CONTROL_CHARACTERS)


def encodable(text: str, stream: object) -> str:
    """With stand-ins for what the stream's encoding lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, PLAINLY).decode(encoding)


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end].translate(str.maketrans(_STAND_INS))
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(PLAINLY, _stand_in)


def place_in_grid(settings: Mapping[str, Any], axes: Sequence[str]) -> str:
    """Where a cell lies in a sweep."""
    return ", ".join(f"{axis} = {settings[axis]}" for axis in axes) or "the only cell"


def never_a_formula(text: str) -> str:
    """Text for a CSV file, with an apostrophe wherever a spreadsheet could see a formula start."""
    return _FORMULA_START.sub(r"\1'", text)
