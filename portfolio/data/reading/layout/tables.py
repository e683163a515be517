"""Finding the tables in a grid: their dates, their rows of data and their headings."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from portfolio.data.reading.dates import is_date, parse_date
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.layout import headings
from portfolio.data.reading.layout.month_grid import unfolded
from portfolio.data.reading.layout.split_dates import with_whole_dates
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import is_missing, is_number
from portfolio.errors import DataError
from portfolio.text import counted, listing


@dataclass
class Table:
    """Rows of data, the rows above them, and the positions of the date columns."""

    above: list[Sequence[str]]
    date_columns: list[int]
    unit: str
    rows: list[Sequence[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    #: The lines among or after the data that were skipped.
    ignored: list[int] = field(default_factory=list)

    @property
    def title(self) -> str:
        filled = ([cell for cell in row if cell.strip()] for row in reversed(self.above[-3:-1]))
        titles = (tidy(cells[0]) for cells in filled if len(cells) == 1)
        return next((title[:80] for title in titles if not title.endswith(".")), "")


def tidy(name: str) -> str:
    """Normalise a name's Unicode and its spaces."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def normalised_name(name: str) -> str:
    """Return a form in which names that differ only in case or in how they were typed are equal."""
    return tidy(unicodedata.normalize("NFKC", name)).casefold()


def cell_at(row: Sequence[str], position: int) -> str:
    return row[position].strip() if position < len(row) else ""


def sample(cells: Sequence[str], size: int = 20) -> list[str]:
    """Return some of a column's values, taken from all along it."""
    spaced = [cell for cell in cells[:: len(cells) // size + 1] if not is_missing(cell)]
    return spaced or [*islice((cell for cell in cells if cell and not is_missing(cell)), size)]


def choose_table(grid: Grid, log: Log) -> Table:
    """Return the first table in the grid, or the one that the caller names."""
    grid = unfolded(grid, log) or with_whole_dates(grid, log)
    date_columns = _date_columns(grid.rows)
    if not date_columns and (transposed := _transposed(grid)):
        grid, date_columns = transposed, _date_columns(transposed.rows)
        log.notes.append("The dates run across the table, so it was transposed.")
    tables = _split(grid, date_columns)
    if not tables:
        figures = any(is_number(cell) for row in grid.rows[:100] for cell in row)
        cause = "There are no rows of data"
        if figures and not date_columns:
            cause = "No row has a date, so this is no history"
        raise DataError(f"{cause}. Give a table with a row of prices or returns for each date.")
    titles = [table.title for table in tables]
    names = [
        title if title and titles.count(title) == 1 else f"Table at {table.unit} {table.lines[0]:,}"
        for title, table in zip(titles, tables, strict=True)
    ]
    guess = next((name for name, t in zip(names, tables, strict=True) if len(t.rows) > 2), names[0])
    name = log.pick("table", "Table", names, guess)
    table = tables[names.index(name)]
    if len(tables) > 1:
        log.notes.append(f'The file holds {len(tables)} tables, and "{name}" was used.')
        if re.search(r"number of|firm size|sum of", name, re.IGNORECASE):
            log.notes.append("By its title, this table holds neither prices nor returns.")
    if table.ignored:
        lines = counted(len(table.ignored), table.unit)
        log.notes.append(f"Ignored {lines} with no date: {listing(table.ignored)}.")
    return table


def _date_columns(rows: list[Sequence[str]]) -> list[int]:
    """Find the columns of written dates, and of numbers that run like dates."""
    start = rows[:100]
    found: list[int] = []
    for position, cells in enumerate(zip_longest(*start, fillvalue="")):
        filled = [cell.strip() for cell in cells if cell.strip()]
        later_cells = sample(filled[len(filled) // 2 :], 6)
        written = sum(
            is_date(cell) and not re.fullmatch(r"\d+([.,]\d+)?", cell) for cell in later_cells
        )
        headed = any(len(cell) < 30 and headings.DATE.fullmatch(cell) for cell in filled[:20])
        if 2 * written > len(later_cells) or (
            (headed or position == 0) and _runs_like_dates(filled, headed)
        ):
            found.append(position)
    return found


def _runs_like_dates(cells: list[str], headed: bool) -> bool:
    figures = [cell for cell in cells if is_number(cell)]
    if not figures or not (
        headed or all(re.fullmatch(r"\d+|\d\d\.\d{4}", cell) for cell in figures)
    ):
        return False
    parsed = [date for cell in figures if (date := parse_date(cell, True))]
    ordered = len({*parsed}) > len(parsed) / 2 and parsed in (
        sorted(parsed),
        sorted(parsed, reverse=True),
    )
    # Six or eight digits rarely make a date by chance, but four or five often do.
    long = len(figures[0]) in (6, 8) and len({*parsed}) > len(parsed) / 5
    return len(parsed) >= 0.9 * len(figures) and (headed or ordered or long)


def _transposed(grid: Grid) -> Grid | None:
    """Transpose a grid whose dates run across a row, or return None if they do not."""
    for number, row in enumerate(grid.rows[:20]):
        cells = [cell.strip() for cell in row[1:] if cell.strip()]
        later_cells = cells[len(cells) // 2 :][:50]
        if len(cells) < 3 or not all(map(is_date, later_cells)):
            continue
        if all(map(is_number, later_cells)) and not _runs_like_dates(later_cells, headed=False):
            continue
        below = [other for other in grid.rows[number + 1 :] if any(map(is_number, other[1:]))]
        transposed: list[Sequence[str]] = list(
            zip_longest(["Date", *row[1:]], *below, fillvalue="")
        )
        return Grid(transposed, [*range(1, len(transposed) + 1)], grid.separator, "column")
    return None


def _split(grid: Grid, date_columns: list[int]) -> list[Table]:
    """Split a grid into tables. A new heading after data starts one; a repeated one does not."""
    tables: list[Table] = []
    pending: list[tuple[int, Sequence[str]]] = []
    for line, row in zip(grid.lines, grid.rows, strict=True):
        if not _is_data(row, date_columns, first=not tables):
            if tables or not _is_blank_date(row, date_columns):
                pending.append((line, row))
            continue
        if pending or not tables:
            unseen = [
                (i, other) for i, other in pending if not tables or other not in tables[-1].above
            ]
            if not tables or (unseen and _is_heading(pending[-1][1], row)):
                end = _end_of_headings([other for _, other in pending], date_columns, row)
                tables.append(Table([other for _, other in pending[:end]], date_columns, grid.unit))
                _skip_rows(pending[end:], tables[-1])
            else:
                _skip_rows(unseen, tables[-1])
            pending = []
        tables[-1].rows.append(row)
        tables[-1].lines.append(line)
    if tables:
        tables[-1].ignored += [line for line, _ in pending]
    return tables


def _end_of_headings(
    above: list[Sequence[str]], date_columns: list[int], data: Sequence[str]
) -> int:
    """Count the rows of headings, which leaves out first rows of figures with a faulty date."""

    def is_figures(row: Sequence[str]) -> bool:
        cells = [c for p, c in enumerate(row) if p not in date_columns and not is_missing(c)]
        return all(map(is_number, cells)) and any(re.search(r"\d[.,]\d", c) for c in cells)

    end = len(above)
    while date_columns and end and is_figures(above[end - 1]):
        end -= 1
    if end in (0, len(above)) or not headings.DATE.fullmatch(
        cell_at(above[end - 1], date_columns[0])
    ):
        return len(above)
    return end if _is_heading(above[end - 1], [*filter(None, data)]) else len(above)


def _is_data(row: Sequence[str], date_columns: list[int], first: bool) -> bool:
    for position in date_columns:
        if is_date(cell_at(row, position)):
            # Above the data, a date beside a word is a remark such as "Start date, 2 Jan 2024".
            others = (cell for i, cell in enumerate(row) if i not in date_columns)
            return not first or any(map(is_number, others))
    if date_columns:
        return False
    figures = sum(map(is_number, row))
    words = sum(not is_missing(cell) for cell in row) - figures
    # A heading may have a ticker that is a number.
    return figures > 0 and not (first and words > 1 and words >= figures)


def _is_blank_date(row: Sequence[str], date_columns: list[int]) -> bool:
    """Recognise a row with only a date, which must not be taken for a heading."""
    cells = [
        (position in date_columns, cell)
        for position, cell in enumerate(row)
        if not is_missing(cell)
    ]
    return bool(cells) and all(dated and is_date(cell.strip()) for dated, cell in cells)


def _is_heading(row: Sequence[str], data: Sequence[str]) -> bool:
    names = [cell for cell in row[1:] if not is_missing(cell) and not is_number(cell)]
    return bool(names) and 2 * len(names) >= len(data) - 1


def _skip_rows(rows: list[tuple[int, Sequence[str]]], table: Table) -> None:
    """Skip remarks and subtotals, but refuse figures whose date is mistyped or missing."""
    for line, row in rows:
        label = cell_at(row, table.date_columns[0]) if table.date_columns else "remark"
        if (not label or re.match(r"\d", label)) and sum(map(is_number, row)) > is_number(label):
            found = f'"{label}"' if label else "nothing"
            raise DataError(
                f"{table.unit.capitalize()} {line:,} has {found} where a date belongs. "
                f"Correct or delete that {table.unit}."
            )
        table.ignored.append(line)
