"""The error for bad input, and the checks that every layer shares."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from numbers import Integral

_MOST_NAMES_SHOWN = 40


class InputError(ValueError):
    """Bad input. The message names the cause; the command line prints it and exits 2.

    Example:
        >>> import elfenv
        >>> try:
        ...     elfenv.parallel_env(experts=1)
        ... except elfenv.InputError as error:
        ...     print(error)
        experts must be at least 2, not 1.
    """


class TooLargeError(InputError):
    """A request past a stated limit, refused before the work starts."""


class UnknownKeywordError(InputError, TypeError):
    """Also Python's own error, in its words, since libraries try a keyword and retry on that."""


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest ones that do."""
    names = list(valid)
    by_folded = {known.casefold(): known for known in names}
    nearest = [by_folded[match] for match in get_close_matches(str(name).casefold(), by_folded)]
    hint = f" Did you mean {' or '.join(map(repr, nearest))}?" if nearest else ""
    shown = ", ".join(names[:_MOST_NAMES_SHOWN])
    if len(names) > _MOST_NAMES_SHOWN:
        shown += ", ..."
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {shown or 'none'}.")


def one_of(kind: str, value: object, valid: Sequence[str]) -> str:
    if not (isinstance(value, str) and value in valid):
        raise unknown_name(kind, value, valid)
    return value


def whole_number(name: str, value: object, *, least: int, most: int | None = None) -> int:
    """`value` as an int, if it is a whole number in range. It may be written as 1e3."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    number = int(value)
    if number < least:
        raise InputError(f"{name} must be at least {least:,}, not {number:,}.")
    if most is not None and number > most:
        raise TooLargeError(f"{name} must be at most {most:,}, not {number:,}.")
    return number


def missing_extra(feature: str, extra: str, package: str) -> InputError:
    return InputError(
        f'{feature} needs {package}. In your clone of elfenv, run: pip install ".[{extra}]" '
        f'(or, from anywhere: pip install "{package}").'
    )
