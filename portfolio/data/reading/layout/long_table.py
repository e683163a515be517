"""Blocks with a row for each date and asset."""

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
    """The column that tells one asset's rows from another's. None if the block is not long."""
    identifiers, tickers = block.headed(headings.IDENTIFIER), block.headed(headings.TICKER)
    distinct = len({*dates})
    if 1.3 * distinct > len(dates):
        # Assets that follow one another in time must not be joined into one.
        named = [
            place for place in identifiers + tickers if place in block.wordy or place in identifiers
        ]
        return next((p for p in named[:1] if 1 < len({*block.cells[p]}) < len(dates) / 2), None)
    whole = [
        p for p in block.numeric if all(cell.strip().isdecimal() for cell in sample(block.cells[p]))
    ]
    for place in identifiers + tickers + block.wordy + whole:
        keys = block.cells[place]
        if 1 < len({*keys}) < len(keys):
            sizes.check_size(1, len({*keys}) if place in identifiers + tickers else 1)
            if len({*zip(keys, dates, strict=True)}) > 1.25 * distinct:
                return place
    return None


def long_panels(
    block: Block, dates: Sequence[str], key: int, values: list[int], log: Log
) -> list[Panel]:
    """One panel for each asset."""
    keys, groups = block.cells[key], defaultdict(list)
    forms = {label: normalised_name(label) for label in {*keys}}
    for row, label in enumerate(keys):
        groups[forms[label]].append(row)
    if blank := groups.pop("", None):
        log.notes.append(f"Ignored {counted(len(blank), 'row')} with no asset named.")
    sizes.check_size(1, len(groups))
    labels = {key, *block.headed(headings.IDENTIFIER), *block.headed(headings.TICKER)}
    columns = [
        block.column(place, "", block.title(place)) for place in values if place not in labels
    ]
    whole, panels = Panel(dates, block.table.lines, columns), {}
    for rows in groups.values():
        label = tidy(Counter(keys[row] for row in rows).most_common(1)[0][0])
        name = _latest_ticker(block, dates, key, rows) or label
        name = f"{name} ({label})" if name in panels else name
        part = whole.only(rows)
        panels[name] = replace(
            part, columns=[replace(column, asset=name) for column in part.columns]
        )
    return [*panels.values()]


def _latest_ticker(block: Block, dates: Sequence[str], key: int, rows: list[int]) -> str:
    """Tickers change, so an asset is keyed by its number if it has one, and named by its last."""
    places = block.headed(headings.TICKER)
    if key in places or not places:
        return ""
    tickers = block.cells[places[0]]
    labelled = [row for row in rows if tickers[row].strip()]
    order = in_order([dates[row] for row in labelled])
    return tidy(tickers[labelled[order[-1]]]) if labelled else ""
