"""Blocks in long format, which have a row for each date and asset."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from portfolio.data.checks import sizes
from portfolio.data.reading.dates import in_order
from portfolio.data.reading.layout import headings
from portfolio.data.reading.layout.block import Block
from portfolio.data.reading.layout.panels import Panel
from portfolio.data.reading.layout.tables import normalised_name, sample, tidy
from portfolio.data.reading.log import Log
from portfolio.text import counted


def find_key(block: Block, dates: Sequence[str]) -> int | None:
    """Find the column that identifies each row's asset, or return None if the block is not long."""
    identifiers, tickers = block.headed(headings.IDENTIFIER), block.headed(headings.TICKER)
    distinct = len({*dates})
    if 1.3 * distinct > len(dates):
        # Assets that follow one another in time must not be joined into one.
        named = [
            position
            for position in identifiers + tickers
            if position in block.non_numeric or position in identifiers
        ]
        return next((p for p in named[:1] if 1 < len({*block.cells[p]}) < len(dates) / 2), None)
    integer_columns = [
        p for p in block.numeric if all(cell.strip().isdecimal() for cell in sample(block.cells[p]))
    ]
    for position in identifiers + tickers + block.non_numeric + integer_columns:
        keys = block.cells[position]
        if 1 < len({*keys}) < len(keys):
            sizes.check_size(1, len({*keys}) if position in identifiers + tickers else 1)
            if len({*zip(keys, dates, strict=True)}) > 1.25 * distinct:
                return position
    return None


def long_panels(
    block: Block, dates: Sequence[str], key: int, values: list[int], log: Log
) -> list[Panel]:
    """Split a long block into one panel for each asset."""
    keys, groups = block.cells[key], defaultdict(list)
    normalised = {label: normalised_name(label) for label in {*keys}}
    for row, label in enumerate(keys):
        groups[normalised[label]].append(row)
    if blank := groups.pop("", None):
        log.notes.append(f"Ignored {counted(len(blank), 'row')} with no asset named.")
    sizes.check_size(1, len(groups))
    labels = {key, *block.headed(headings.IDENTIFIER), *block.headed(headings.TICKER)}
    columns = [
        block.column(position, "", block.title(position))
        for position in values
        if position not in labels
    ]
    all_rows, panels = Panel(dates, block.table.lines, columns), {}
    for rows in groups.values():
        label = tidy(Counter(keys[row] for row in rows).most_common(1)[0][0])
        name = _latest_ticker(block, dates, key, rows) or label
        name = f"{name} ({label})" if name in panels else name
        part = all_rows.only(rows)
        panels[name] = replace(
            part, columns=[replace(column, asset=name) for column in part.columns]
        )
    return [*panels.values()]


def _latest_ticker(block: Block, dates: Sequence[str], key: int, rows: list[int]) -> str:
    """Return an asset's latest ticker. Tickers change, so rows are keyed by an id if possible."""
    positions = block.headed(headings.TICKER)
    if key in positions or not positions:
        return ""
    tickers = block.cells[positions[0]]
    labelled = [row for row in rows if tickers[row].strip()]
    order = in_order([dates[row] for row in labelled])
    return tidy(tickers[labelled[order[-1]]]) if labelled else ""
