"""Numbers and names as a reader should see them."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal

# Controls, what XML forbids, lone surrogates, and marks that reorder the text after them.
_UNSHOWABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LABEL_WIDTH = 36
_MOST_NAMED = 6


def clean(text: object) -> str:
    return _UNSHOWABLE.sub("\ufffd", str(text))


def labels(names: Sequence[str]) -> list[str]:
    """Names short enough for a figure. Any that come out alike are numbered by position."""
    short = [_shortened(clean(name)) for name in names]
    return [
        f"{name} ({place})" if short.count(name) > 1 else name
        for place, name in enumerate(short, start=1)
    ]


def _shortened(name: str) -> str:
    """Without its middle, since a spec's settings and a path's file come last."""
    wide = sum(unicodedata.east_asian_width(one) in "WF" or one in "MW@%" for one in name)
    room = _LABEL_WIDTH * len(name) // max(1, len(name) + wide)
    return name if len(name) <= room else f"{name[: room // 2]}…{name[1 - room // 2 :]}"


def amount(value: float) -> str:
    """Three significant digits, readable at 1e-7 and at 1e4."""
    if value == 0:
        return "0"
    if abs(value) < 1e-3:
        return f"{value:.2e}".replace("e-0", "e-")
    return f"{value:#.3g}" if abs(value) < 99.95 else f"{value:,.0f}"


def percent(share: float, *, up: bool = False) -> str:
    """Two significant digits, with no exponent. A bound is rounded `up`."""
    if 0 < share < 1e-5:
        return "0.001%" if up else "under 0.001%"
    digits = Context(prec=2, rounding=ROUND_CEILING if up else ROUND_HALF_EVEN)
    return f"{Decimal(f'{100 * share:.9g}').normalize(digits):,f}%"


def typeset(number: str) -> str:
    return number.replace("e-0", "e-").replace("-", "−")


def signed(value: float) -> str:
    return f"+{amount(value)}" if value > 0 else amount(value)


def scientific(value: float, digits: int = 2) -> str:
    """A gain in a table, where 1e-7 and 1e-1 should line up."""
    return f"{value:+.{digits}e}" if value else "0"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS) if exponent else "1"


def joined(names: Sequence[str], last: str = "and") -> str:
    """A list in a sentence, cut short if it is long."""
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else names[0]
