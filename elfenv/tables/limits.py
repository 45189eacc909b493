"""How large a table may be. Each limit is far above a real tournament.

Stacked files share the limits, which apply before --where. Unpacking stops at the limit, and text
is counted before it is parsed, so a refusal is quick.
"""

from elfenv.support.errors import TooLargeError

FILE_BYTES = 256 * 2**20
"""Also after unpacking, and for stacked files together."""
UNPACKED_BYTES = 512 * 2**20
"""For a workbook, whose markup is much longer than its cells."""
ROWS = 5_000_000
CELLS = 50_000_000
"""Also for events × experts × classes."""
COLUMNS = 16_384
FILES = 10_000
JSON_DEPTH = 100


def require_at_most(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise TooLargeError(
            f"The table is too large: the limit is {limit:,} {what}, and it has at least "
            f"{count:,}. Save a smaller part of it."
        )


def require_shape(rows: int, columns: int) -> None:
    require_at_most(ROWS, rows, "rows")
    require_at_most(COLUMNS, columns, "columns")
    require_at_most(CELLS, rows * columns, "cells")


def require_unpacked(size: int) -> None:
    require_at_most(FILE_BYTES, size, "bytes when unpacked")
