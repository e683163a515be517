"""How much input is accepted."""

from portfolio.errors import DataError

MEGABYTE = 1024**2
MOST_BYTES = 50 * MEGABYTE
MOST_UNPACKED_BYTES = 250 * MEGABYTE
MOST_ASSETS = 2_000
MOST_ROWS = 100_000
MOST_CELLS = 10_000_000
#: A long table has a line for each date and asset.
MOST_LONG_LINES = 1_500_000
MOST_SYMBOLS = 200


class PastLimit(DataError):  # noqa: N818
    """There is no use in reading on."""


def past_limit(most: int, what: str) -> PastLimit:
    return PastLimit(f"The data is past the limit of {most:,} {what}. Keep fewer assets or dates.")


def check_size(rows: int, assets: int) -> None:
    """Refuse a history that is past the limits."""
    for count, most, what in (
        (rows, MOST_ROWS, "rows"),
        (assets, MOST_ASSETS, "assets"),
        (rows * assets, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise past_limit(most, what)
