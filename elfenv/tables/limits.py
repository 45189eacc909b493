"""How large a table may be. Each limit is far above a real tournament."""

from elfenv.errors import TooLargeError

FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 512 * 2**20
ROWS = 5_000_000
CELLS = 50_000_000
COLUMNS = 16_384


def require_at_most(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise TooLargeError(
            f"The table is too large: the limit is {limit:,} {what}, and it has at least "
            f"{count:,}. Save a smaller part of it."
        )
