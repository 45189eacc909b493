"""A mechanism with a setting that is a range, as in `hedge:eta=0.05..1`, stands for several."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from elfenv.game.dynamics import make_dynamics
from elfenv.game.dynamics.contract import require_sound
from elfenv.mechanisms import BUILT_IN, MechanismLike
from elfenv.studies.compare.results import Curve
from elfenv.support import specs
from elfenv.support.errors import InputError

_VALUES = 5
_WIDE = 4
"""Ends with this ratio or more are spaced geometrically."""
_LARGEST = 1e15


def without_ranges(given: Sequence[MechanismLike]) -> tuple[list[MechanismLike], list[Curve]]:
    """The mechanisms, with each range's values in its place, unless they are there already."""
    mechanisms: list[MechanismLike] = []
    curves = []
    for spec in given:
        curve = _curve_of(spec) if isinstance(spec, str) else None
        if curve is None:
            mechanisms.append(spec)
        elif curve not in curves:
            curves.append(curve)
            mechanisms += [one for one in curve.mechanisms if one not in [*given, *mechanisms]]
    return mechanisms, curves


def _curve_of(spec: str) -> Curve | None:
    if ".." not in spec:
        return None
    maker, settings = specs.parse("mechanism", spec, BUILT_IN)
    ranged = specs.ranges_in(maker, settings)
    if not ranged or (specs.names_code(spec) and _plays_as_written(spec)):
        return None
    setting, *others = ranged
    if others:
        raise InputError(
            f"In {spec!r}, {setting} and {others[0]} are both ranges. Only one may be."
        )
    text = settings[setting]
    try:
        values = _values(text, specs.declared_types(maker, setting))
    except InputError as error:
        raise InputError(f"In {spec!r}, the range of {setting} {error}") from error
    *_, place = re.finditer(rf"\b{re.escape(setting)}\s*=\s*({re.escape(text)})", spec)
    before, after = spec[: place.start(1)], spec[place.end(1) :]
    return Curve(spec, setting, values, [f"{before}{value}{after}" for value in values])


def _plays_as_written(spec: str) -> bool:
    """Whether a user's rule reads text such as `1..2` itself, whatever it declares."""
    try:
        require_sound(make_dynamics(spec, experts=3, rounds=4))
    except Exception:  # Text in place of a number can raise anything.
        return False
    return True


def _values(text: str, types: set[str]) -> list[float]:
    """A handful, with both ends among them. `types` are those that the setting declares."""
    low, high = _ends(text)
    spaced = np.linspace(low, high, _VALUES).tolist()
    if low > 0 and high >= _WIDE * low:
        spaced = np.geomspace(low, high, _VALUES).tolist()
    whole_ends = low.is_integer() and high.is_integer()
    if "float" in types or not whole_ends:
        values = [low, *(_rounded(value, last) for last, value in pairwise(spaced[:-1])), high]
    elif high - low < _VALUES:
        values = list(range(int(low), int(high) + 1))
    else:
        values = [round(value) for value in spaced]
    return sorted({int(value) if value == int(value) else value for value in values})


def _ends(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(".."))
    except ValueError:
        low = high = math.nan
    if "..." in text or math.isnan(low):
        raise InputError("must be two numbers with two dots between them, as in 0.05..1.")
    if max(abs(low), abs(high)) > _LARGEST:
        raise InputError(f"must lie within ±{_LARGEST:.0e}.")
    if low >= high:
        raise InputError(f"must rise, but runs from {low:g} to {high:g}.")
    return low, high


def _rounded(value: float, last: float) -> float:
    """With the fewest decimals that keep it within a sixth of the step from the last value."""
    if value <= last:  # The ends are neighbours among floats.
        return value
    return round(value, -math.floor(math.log10(value - last) - math.log10(3)))
