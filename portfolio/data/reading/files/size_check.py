"""A quick look at a large table, so that one past a limit is refused before it is split in full."""

import csv
from collections.abc import Iterable

from portfolio.data.checks import sizes
from portfolio.data.reading.dates import is_date
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.layout import headings
from portfolio.data.reading.layout.columns import find_panels
from portfolio.data.reading.layout.tables import choose_table
from portfolio.data.reading.log import Log
from portfolio.errors import DataError


def precheck_size(head: Grid, lines: Iterable[str]) -> None:
    """Learn the layout from the first rows, and count the dates and tickers in all the lines."""
    try:
        table = choose_table(head, Log())
        panels = find_panels(table, "", Log())
    except sizes.SizeLimitError:
        raise
    except DataError:
        return  # The whole table may still make sense, and will explain itself if not.
    if table.unit == "column":
        sizes.check_size(
            len(table.rows), sum(1 for line in lines if len(line) > len(table.rows)) - 1
        )
    if table.unit == "column" or not table.date_columns:
        return
    key_columns = [
        position
        for pattern in (headings.IDENTIFIER, headings.TICKER)
        for position, heading in enumerate(table.above[-1] if table.above else ())
        if pattern.fullmatch(heading.strip())
    ]
    date, key = table.date_columns[0], (key_columns or table.date_columns)[0]
    dates, keys, count, last = set(), set(), 0, max(date, key)
    for line in lines:
        quoted = '"' in line[:200]
        cells = (
            next(csv.reader([line[:200]], delimiter=head.separator))
            if quoted
            else line.split(head.separator, last + 1)
        )
        if len(cells) > last:
            dates.add(cells[date])
            keys.add(cells[key])
            count += 1
        if len(dates) > sizes.MAX_ROWS + 1000:
            break
    is_long = bool(key_columns) and count > 1.3 * len(dates)
    assets = len(keys) - 1 if is_long else sum(len(panel.columns) for panel in panels)
    sizes.check_size(sum(is_date(cell.strip()) for cell in dates), assets)
