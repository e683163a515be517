"""Finding the wide table in a grid: its header, its dates and one column for each asset."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from portfolio.data.cells import Grid, check_size
from portfolio.data.dates import is_date, parse_date
from portfolio.data.log import Log
from portfolio.data.numbers import is_number
from portfolio.errors import DataError
from portfolio.text import counted, listing

WIDE = "Give a table with one date column and one column of prices or returns for each asset."

_DATE_HEADING = re.compile(r"dat[aeu]|fecha|day|month|year|jahr|period|time|serial", re.IGNORECASE)
_BAR_HEADING = re.compile(
    r"(open|high|low|volume|vol\.|hoch|tief|plus haut|plus bas)( price)?", re.IGNORECASE
)


@dataclass(frozen=True)
class Layout:
    """The text of a table. `dates` is None if it has no date column."""

    names: list[str]
    columns: list[Sequence[str]]
    dates: Sequence[str] | None
    lines: list[int]


def find_layout(grid: Grid, log: Log) -> Layout:
    """Other layouts are refused, since reading them as wide would give wrong assets."""
    date_column = _date_column(grid.rows)
    body = _body(grid, date_column, log)
    columns = dict(enumerate(zip_longest(*(grid.rows[row] for row in body), fillvalue="")))
    lines = [grid.lines[row] for row in body]
    dates = None if date_column is None else columns.pop(date_column)
    numeric = [place for place, cells in columns.items() if any(map(is_number, _sample(cells)))]
    header = _header(grid.rows[: body[0]], numeric)
    _check_widths(grid, body, header)
    names = {place: _tidy(header[place]) if place < len(header) else "" for place in columns}

    assets, ignored = [], []
    for place, cells in columns.items():
        sample, name = _sample(cells), names[place] or f"column {place + 1}"
        if sample and all(is_date(cell) and not is_number(cell) for cell in sample):
            raise DataError(f"The table has a second date column ({name}). {WIDE}")
        if sample and place not in numeric and dates is None:
            raise DataError(f'The rows are labelled "{sample[0]}" and so on, not by date. {WIDE}')
        if place in numeric and not _counts_rows(cells, names[place]):
            assets.append(place)
        elif sample or names[place]:
            ignored.append(name)
    if not assets:
        raise DataError(f"No column holds prices or returns. {WIDE}")
    check_size(len(body), len(assets))
    if ignored:
        log.notes.append(f"Left out, with no prices or returns: {listing(ignored)}.")
    if unnamed := [place + 1 for place in assets if not names[place]]:
        log.notes.append(f"With no heading, and so named by place: column {listing(unnamed)}.")
    named = [names[place] or f"Column {place + 1}" for place in assets]
    return _without_repeats(Layout(named, [columns[p] for p in assets], dates, lines), assets, log)


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def _sample(cells: Sequence[str]) -> list[str]:
    filled = [cell for cell in cells if cell and not cell.isspace()]
    return filled[:: len(filled) // 20 + 1]


def _date_column(rows: list[list[str]]) -> int | None:
    """A column of written dates, or else one of numbers that run like dates."""
    start = rows[:100]
    columns = list(zip_longest(*start, fillvalue=""))
    for place, cells in enumerate(columns):
        late = _sample(cells[len(start) // 2 :])
        if late and 2 * sum(not is_number(cell) and is_date(cell) for cell in late) >= len(late):
            return place
    for place, cells in enumerate(columns):
        figures = [cell.strip() for cell in cells if is_number(cell)]
        headed = any(_DATE_HEADING.search(cell) for cell in cells[:20] if len(cell) < 20)
        if not figures or not (headed or (place == 0 and all(map(str.isdigit, figures)))):
            continue
        dates = [parse_date(cell, True) for cell in figures]
        read = [date for date in dates if date]
        ordered = read in (sorted(read), sorted(read, reverse=True))
        # Six or eight digits rarely make a date by chance, but four or five often do.
        if len(read) >= 0.9 * len(dates) and (headed or ordered or len(figures[0]) > 5):
            return place
    return None


def _body(grid: Grid, date_column: int | None, log: Log) -> list[int]:
    """The rows of data. A title before them, and totals or remarks among them, are passed over."""

    def is_data(row: list[str]) -> bool:
        if date_column is None:
            return any(map(is_number, row))
        return date_column < len(row) and is_date(row[date_column])

    body = [number for number, row in enumerate(grid.rows) if is_data(row)]
    if date_column is None and body and not all(map(is_number, filter(None, grid.rows[body[0]]))):
        body = body[1:]  # A header in which some ticker is a number.
    if not body:
        raise DataError(f"The file has no rows of data. {WIDE}")
    above, strays = grid.rows[: body[0]], []
    for number in sorted(set(range(body[0], len(grid.rows))) - set(body)):
        row = grid.rows[number]
        label = (
            row[date_column].strip() if date_column is not None and date_column < len(row) else ""
        )
        if row in above:
            continue
        if number < body[-1] and len(row) > 1 and (re.match(r"\d", label) or not label):
            raise DataError(
                f'Line {grid.lines[number]:,} has "{label}" where a date belongs. Correct or '
                "delete that line, and keep one table in the file."
            )
        strays.append(grid.lines[number])
    if strays:
        log.notes.append(f"Ignored {counted(len(strays), 'line')} with no date: {listing(strays)}.")
    return body


def _header(above: list[list[str]], numeric: list[int]) -> list[str]:
    """The nearest row above the data that gives each column a name of its own."""
    candidates: list[tuple[int, int, list[str]]] = []
    for row in reversed(above[-5:]):
        names = [row[place].strip() for place in numeric if place < len(row) and row[place].strip()]
        if len({name.lower() for name in names if _BAR_HEADING.fullmatch(name)}) > 1:
            raise DataError(
                "The columns are opening, high, low and closing prices, not assets. Keep the "
                "date and each asset's adjusted close, headed by the asset's name."
            )
        if names and 2 * len(names) >= len(numeric):
            candidates.append((-len(set(names)), len(candidates), row))
    return min(candidates)[2] if candidates else []


def _check_widths(grid: Grid, body: list[int], header: list[str]) -> None:
    """A row with more cells than the others has shifted, as an unquoted 1,234.50 makes it."""
    widths = sorted(len(grid.rows[row]) for row in body)
    usual = len(header) or widths[len(widths) // 2]
    for row in body:
        if any(map(is_number, grid.rows[row][usual:])):
            raise DataError(
                f"Line {grid.lines[row]:,} has {len(grid.rows[row])} cells, but the table has "
                f"{usual} columns. Give every column a heading, and put quotation marks round "
                "any number that contains the separator."
            )


def _counts_rows(cells: Sequence[str], name: str) -> bool:
    if not all(cell.strip().isdecimal() and len(cell) < 10 for cell in cells):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(cells)}
    return steps == {1} and (int(cells[0]) <= 1 or not name)


def _without_repeats(layout: Layout, places: list[int], log: Log) -> Layout:
    first: dict[str, int] = {}
    for index, name in enumerate(layout.names):
        earlier = first.setdefault(name, index)
        if layout.columns[earlier] != layout.columns[index]:
            raise DataError(
                f"{name} heads columns {places[earlier] + 1} and {places[index] + 1}, which hold "
                "different values. Rename one of them."
            )
        if earlier != index:
            log.notes.append(f"{name} is in the table twice, with the same values. One was kept.")
    return Layout([*first], [layout.columns[i] for i in first.values()], layout.dates, layout.lines)
