"""Finding a table's named columns, by cutting it into one block for each date column."""

from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from portfolio.data.checks import sizes
from portfolio.data.reading.dates import in_order, is_date
from portfolio.data.reading.files.numeric_csv import plain_columns
from portfolio.data.reading.layout import headings, ohlc
from portfolio.data.reading.layout.block import Block, is_numeric
from portfolio.data.reading.layout.long_table import find_key, long_panels
from portfolio.data.reading.layout.panels import Panel, one_column_each
from portfolio.data.reading.layout.tables import Table, sample
from portfolio.data.reading.layout.wide_table import wide_columns
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import is_number, read_numbers
from portfolio.errors import DataError


def find_panels(table: Table, fallback: str, log: Log) -> list[Panel]:
    """Find one column for each asset. `fallback` names an asset that the table does not."""
    sizes.check_size(1, len(table.rows[0]) // 10)
    _check_widths(table)
    blocks = _blocks(table)
    panels = []
    for number, block in enumerate(blocks, 1):
        name = fallback if len(blocks) == 1 else f"{fallback} {number}"
        panels += [_mark_close(panel, name, log) for panel in _panels(block, name, log)]
    if not any(panel.columns for panel in panels):
        raise DataError("No column holds numbers. Give a table with dates, and prices or returns.")
    panels = one_column_each(panels, log)
    longest = max(len({*(panel.dates or panel.lines)}) for panel in panels)
    sizes.check_size(longest, sum(len(panel.columns) for panel in panels))
    return panels


def _check_widths(table: Table) -> None:
    """Refuse a row with more cells than the others, as an unquoted 1,234.50 produces."""
    widths = sorted(len(row) for row in table.rows)
    header_width = max(map(len, table.above[-3:]), default=0)
    if table.date_columns == [0] and widths[0] == widths[-1] == header_width + 1 > 1:
        header = table.above[-1]
        if header[0].strip() and not headings.DATE.fullmatch(header[0].strip()) and len(header) > 1:
            table.above[-1] = ["", *header]  # R gives its row names no heading.
            return
    expected = header_width if header_width > 1 else widths[len(widths) // 2]
    for row, line in zip(table.rows, table.lines, strict=True):
        if (
            len(row) > expected
            and len(table.date_columns) < 2
            and any(map(is_number, row[expected:]))
        ):
            raise DataError(
                f"{table.unit.capitalize()} {line:,} has {len(row)} cells, but the table has "
                f"{expected} columns. Give every column a heading, and put quotation marks round "
                "any number that contains the separator."
            )


def _blocks(table: Table) -> list[Block]:
    cells = plain_columns(table.rows) or [*zip_longest(*table.rows, fillvalue="")]
    width = max([len(cells), *map(len, table.above[-3:])])
    cells += [("",) * len(table.rows)] * (width - len(cells))
    dated = [position for position in table.date_columns if position < width]
    if not dated:
        return [Block(table, cells, None, range(width))]
    # Of date columns side by side, such as a period's start and end, the last one counts.
    starts = [a for a, b in pairwise([*dated, width]) if any(map(is_numeric, cells[a + 1 : b]))]
    starts = starts or dated[:1]
    return [
        Block(
            table,
            cells,
            start,
            [p for p in range(start * (start > starts[0]), end) if p not in dated],
        )
        for start, end in pairwise([*starts, width])
    ]


def _panels(block: Block, fallback: str, log: Log) -> list[Panel]:
    dates, lines = block.dates, block.table.lines
    values = [position for position in block.numeric if not block.counts_rows(position)]
    if dates is None and block.non_numeric:
        label = sample(block.cells[block.non_numeric[0]])[0][:40]
        raise DataError(
            f'The rows are labelled "{label}" and so on, not '
            "by date, so this is no history. Give a table with a row for each date."
        )
    if dates is None and (unread := [p for p in block.headed(headings.DATE) if p in values]):
        raise DataError(
            f"The column {block.heading(unread[0])} has values such as "
            f'"{block.cells[unread[0]][0]}", '
            "which are no dates that can be read. Write them as 2024-12-31."
        )
    if not values:
        return []
    if dates is not None and (key := find_key(block, dates)) is not None:
        panels = long_panels(block, dates, key, values, log)
    else:
        panels = [Panel(dates, lines, wide_columns(block, values, fallback, log))]
    if len(block.table.date_columns) > 1:
        panels = [_dated_rows(panel, block.table.unit) for panel in panels]
    return [panel for panel in panels if panel.lines and panel.columns]


def _dated_rows(panel: Panel, unit: str) -> Panel:
    """Keep only a panel's dated rows, since blocks side by side may differ in length."""
    rows = []
    for row, date in enumerate(panel.dates or ()):
        if is_date(date):
            rows.append(row)
        elif date.strip()[:1].isdigit():
            raise DataError(
                f'{unit.capitalize()} {panel.lines[row]:,} has "{date.strip()}" where a date '
                "belongs. Correct or delete it."
            )
    return panel.only(rows)


def _mark_close(panel: Panel, fallback: str, log: Log) -> Panel:
    """Mark the close by the shape of the data, if the headings do not identify it."""
    columns, dates = panel.columns, panel.dates
    known = any(column.role in headings.PREFERENCE for column in columns)
    if known or dates is None or not 3 <= len(columns) <= ohlc.MAX_COLUMNS:
        return panel
    order = in_order(dates[:400])
    numbers = read_numbers([[column.cells[row] for row in order] for column in columns], ",", Log())
    close = ohlc.closing_column(np.column_stack([parsed.values for parsed in numbers]))
    if close is None:
        return panel
    if not columns[0].field:
        if not log.ask("one_asset", True, "The columns move like one asset's high, low and close."):
            return panel
        columns = [replace(column, asset=fallback, field=column.asset) for column in columns]
    return replace(panel, columns=[replace(c, closes=i == close) for i, c in enumerate(columns)])
