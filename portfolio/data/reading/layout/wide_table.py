"""Blocks in wide format, with a row for each date and a column for each asset or field."""

from portfolio.data.reading.dates import is_date
from portfolio.data.reading.layout import headings
from portfolio.data.reading.layout.block import Block
from portfolio.data.reading.layout.panels import Column
from portfolio.data.reading.layout.tables import cell_at, tidy
from portfolio.data.reading.log import Log
from portfolio.text import listing


def wide_columns(block: Block, values: list[int], fallback: str, log: Log) -> list[Column]:
    """Name the asset and the field of each column whose position is in `values`.

    `fallback` names an asset that the block does not.
    """
    titles = [block.title(position) for position in values]
    if compared := _compared_symbols(titles, _ticker_in_rows(block) or fallback, log):
        return [block.column(p, *pair) for p, pair in zip(values, compared, strict=True)]
    if headings.are_fields(titles):
        if assets := _assets_above(block, values):
            _note_assets_without_numbers(block, assets, log)
            return [*map(block.column, values, assets, titles)]
        if len(titles) == 1 or _is_one_asset(titles, log):
            name = _ticker_in_rows(block) or _repeated_name(block) or fallback
            return [block.column(position, name, block.title(position)) for position in values]
    if left_out := [
        block.heading(p) for p in sorted({*block.positions} - {*values}) if block.heading(p)
    ]:
        log.notes.append(f"Left out, with no prices or returns: {listing(left_out)}.")
    if pairs := _split_headings(titles):
        return [block.column(position, *pair) for position, pair in zip(values, pairs, strict=True)]
    unnamed = [position + 1 for position in values if not block.heading(position)]
    if unnamed and len(values) == 1:
        titles = [fallback]
    elif unnamed:
        log.notes.append(f"With no heading, and so named by place: column {listing(unnamed)}.")
    return [
        block.column(position, title, "") for position, title in zip(values, titles, strict=True)
    ]


def _is_one_asset(titles: list[str], log: Log) -> bool:
    roles = {headings.role(title) for title in titles}
    if None in roles and not {headings.HIGH, headings.LOW} <= roles:
        return log.ask(
            "one_asset", True, f"{listing(titles, 4)} may describe one asset, or several."
        )
    return log.decide("one_asset", True)


def _ticker_in_rows(block: Block) -> str:
    positions = [
        position for position in block.headed(headings.TICKER) if position in block.non_numeric
    ]
    return tidy(block.cells[positions[0]][-1]) if positions else ""


def _repeated_name(block: Block) -> str:
    """Return the text that every row repeats, if it is headed or written like a name."""
    names = []
    for position in block.non_numeric:
        heading, texts = block.heading(position), {*map(tidy, block.cells[position])} - {""}
        if len(texts) == 1 and not headings.NO_NAME.search(heading):
            text, is_headed = texts.pop(), bool(headings.NAME.search(heading))
            if (is_headed or " " in text) and not is_date(text):
                names.append((not is_headed, position, text))
    return min(names)[-1] if names else ""


def _compared_symbols(titles: list[str], main: str, log: Log) -> list[tuple[str, str]] | None:
    """Name the columns of a chart's export: bare fields, and others such as "SPY, AMEX: Close".

    Any other column is an indicator, and counts as a field of the main symbol.
    """
    bare = {headings.role(title): title for title in titles if ":" not in title}
    splits = [title.rpartition(":") for title in titles]
    compared = {
        name for name, _, field in splits if name and headings.role(field) == headings.CLOSE
    }
    if headings.CLOSE not in bare or not compared:
        return None
    opening = {name for name, _, field in splits if name and headings.role(field) == headings.OPEN}
    if unclosed := sorted(opening - compared):
        log.notes.append(f"Left out, with no closing prices: {listing(unclosed)}.")
    return [
        (name.strip(), bare.get(headings.role(field) or "", field.strip()))
        if name in compared
        else (main, title)
        for title, (name, _, field) in zip(titles, splits, strict=True)
    ]


def _split_headings(titles: list[str]) -> list[tuple[str, str]] | None:
    """Split headings such as AAPL.Open and AAPL.Close into assets and fields, or return None.

    A name such as Small Value also ends like a field, so there must be several kinds of field, and
    some asset must have more than one.
    """
    pairs = [headings.split_heading(title) for title in titles]
    found = [pair for pair in pairs if pair]
    roles = {headings.role(field) for _, field in found}
    repeats = len({asset for asset, _ in found}) < len(found)
    if (
        2 * len(found) > len(pairs)
        and repeats
        and len(roles) > 1
        and roles & {*headings.PREFERENCE}
    ):
        return [pair or (title, "") for pair, title in zip(pairs, titles, strict=True)]
    return None


def _labels_tickers(row: list[str]) -> bool:
    return bool(headings.TICKER.fullmatch(cell_at(row, 0).rstrip("s:")))


def _assets_above(block: Block, values: list[int]) -> list[str] | None:
    """Find the assets' names in another row of headings. A name also covers the columns after it.

    A title over a lone block of fields is not taken for a name, unless it is labelled as one.
    """
    titles = [block.title(position) for position in values]
    side_by_side = len(block.table.date_columns) > 1 and block.date_position is not None
    for row in block.above:
        names = block.names_in(row)
        dated = any(is_date(name) and not name.isdigit() for name in names)
        if row is block.header or headings.are_fields(names) or dated:
            continue
        if side_by_side or len({*titles}) < len(titles) or _labels_tickers(row):
            filled = [cell_at(row, block.date_position or 0) if side_by_side else ""]
            for position in range(values[0], values[-1] + 1):
                filled.append(cell_at(row, position) or filled[-1])
            assets = [filled[position - values[0] + 1] for position in values]
            if all(assets) and len({*zip(assets, titles, strict=True)}) == len(values):
                return assets
    return None


def _note_assets_without_numbers(block: Block, assets: list[str], log: Log) -> None:
    for row in block.above:
        if {*assets} <= {*row}:
            named = dict.fromkeys(cell_at(row, position) for position in block.positions)
            if empty := [name for name in named if name and name not in assets]:
                log.notes.append(f"Left out, with no data: {listing(empty)}.")
            return
