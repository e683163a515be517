"""Limits on the size of input."""

from portfolio.errors import DataError

MEGABYTE = 1024**2
MAX_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 250 * MEGABYTE
MAX_ASSETS = 2_000
MAX_ROWS = 100_000
MAX_CELLS = 10_000_000
#: A long table has a line for each date and asset.
MAX_LONG_LINES = 1_500_000
MAX_SYMBOLS = 200


class SizeLimitError(DataError):
    """The input exceeds a limit on size, so there is no point in trying another sheet of it."""


def limit_error(limit: int, what: str) -> SizeLimitError:
    return SizeLimitError(
        f"The data is past the limit of {limit:,} {what}. Keep fewer assets or dates."
    )


def check_size(rows: int, assets: int) -> None:
    """Refuse a history that exceeds the limits."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (assets, MAX_ASSETS, "assets"),
        (rows * assets, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise limit_error(limit, what)
