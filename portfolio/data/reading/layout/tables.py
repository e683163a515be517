"""Finding the tables in a grid: their dates, their rows of data and their headings."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from portfolio.data.reading.dates import is_date, parse_date
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.layout import headings
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import is_missing, is_number
from portfolio.errors import DataError
from portfolio.text import counted, listing


@dataclass
class Table:
    """Rows of data, the rows above them, and the places of the date columns."""

    above: list[Sequence[str]]
    date_columns: list[int]
    unit: str
    rows: list[Sequence[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    #: The lines among or after the data that were passed over.
    ignored: list[int] = field(default_factory=list)

    @property
    def title(self) -> str:
        filled = ([cell for cell in row if cell.strip()] for row in reversed(self.above[-3:-1]))
        titles = (tidy(cells[0]) for cells in filled if len(cells) == 1)
        return next((title[:80] for title in titles if not title.endswith(".")), "")


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def normalised_name(name: str) -> str:
    """A form in which names that differ only in case or in how they were typed are equal."""
    return tidy(unicodedata.normalize("NFKC", name)).casefold()


def cell_at(row: Sequence[str], place: int) -> str:
    return row[place].strip() if place < len(row) else ""


def sample(cells: Sequence[str], size: int = 20) -> list[str]:
    """Some of a column's values, from all along it."""
    spread = [cell for cell in cells[:: len(cells) // size + 1] if not is_missing(cell)]
    return spread or [*islice((cell for cell in cells if cell and not is_missing(cell)), size)]


def choose_table(grid: Grid, log: Log) -> Table:
    """The first table in the grid, or the one that the caller names."""
    date_columns = _date_columns(grid.rows)
    if not date_columns and (turned := _transposed(grid)):
        grid, date_columns = turned, _date_columns(turned.rows)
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
    """Columns of written dates, and of numbers that run like dates."""
    start = rows[:100]
    found: list[int] = []
    for place, cells in enumerate(zip_longest(*start, fillvalue="")):
        filled = [cell.strip() for cell in cells if cell.strip()]
        late = sample(filled[len(filled) // 2 :], 6)
        written = sum(is_date(cell) and not re.fullmatch(r"\d+([.,]\d+)?", cell) for cell in late)
        headed = any(len(cell) < 30 and headings.DATE.fullmatch(cell) for cell in filled[:20])
        if 2 * written > len(late) or ((headed or place == 0) and _runs_like_dates(filled, headed)):
            found.append(place)
    return found


def _runs_like_dates(cells: list[str], headed: bool) -> bool:
    figures = [cell for cell in cells if is_number(cell)]
    if not figures or not (
        headed or all(re.fullmatch(r"\d+|\d\d\.\d{4}", cell) for cell in figures)
    ):
        return False
    read = [date for cell in figures if (date := parse_date(cell, True))]
    ordered = len({*read}) > len(read) / 2 and read in (sorted(read), sorted(read, reverse=True))
    # Six or eight digits rarely make a date by chance, but four or five often do.
    long = len(figures[0]) in (6, 8) and len({*read}) > len(read) / 5
    return len(read) >= 0.9 * len(figures) and (headed or ordered or long)


def _transposed(grid: Grid) -> Grid | None:
    for number, row in enumerate(grid.rows[:20]):
        cells = [cell.strip() for cell in row[1:] if cell.strip()]
        late = cells[len(cells) // 2 :][:50]
        if len(cells) < 3 or not all(map(is_date, late)):
            continue
        if all(map(is_number, late)) and not _runs_like_dates(late, headed=False):
            continue
        below = [other for other in grid.rows[number + 1 :] if any(map(is_number, other[1:]))]
        turned: list[Sequence[str]] = list(zip_longest(["Date", *row[1:]], *below, fillvalue=""))
        return Grid(turned, [*range(1, len(turned) + 1)], grid.separator, "column")
    return None


def _split(grid: Grid, date_columns: list[int]) -> list[Table]:
    """A new heading after some data starts a new table. The same heading again does not."""
    tables: list[Table] = []
    waiting: list[tuple[int, Sequence[str]]] = []
    for line, row in zip(grid.lines, grid.rows, strict=True):
        if not _is_data(row, date_columns, first=not tables):
            if tables or not _is_blank_date(row, date_columns):
                waiting.append((line, row))
            continue
        if waiting or not tables:
            news = [
                (at, other) for at, other in waiting if not tables or other not in tables[-1].above
            ]
            if not tables or (news and _is_heading(waiting[-1][1], row)):
                tables.append(Table([other for _, other in waiting], date_columns, grid.unit))
            else:
                _pass_over(news, tables[-1])
            waiting = []
        tables[-1].rows.append(row)
        tables[-1].lines.append(line)
    if tables:
        tables[-1].ignored += [line for line, _ in waiting]
    return tables


def _is_data(row: Sequence[str], date_columns: list[int], first: bool) -> bool:
    for place in date_columns:
        if is_date(cell_at(row, place)):
            # Above the data, a date beside a word is a remark such as "Start date, 2 Jan 2024".
            others = (cell for at, cell in enumerate(row) if at not in date_columns)
            return not first or any(map(is_number, others))
    if date_columns:
        return False
    figures = sum(map(is_number, row))
    words = sum(not is_missing(cell) for cell in row) - figures
    # A heading may have a ticker that is a number.
    return figures > 0 and not (first and words > 1 and words >= figures)


def _is_blank_date(row: Sequence[str], date_columns: list[int]) -> bool:
    """A date before the first value, which must not be taken for a heading."""
    cells = [
        (place in date_columns, cell) for place, cell in enumerate(row) if not is_missing(cell)
    ]
    return bool(cells) and all(dated and is_date(cell.strip()) for dated, cell in cells)


def _is_heading(row: Sequence[str], data: Sequence[str]) -> bool:
    names = [cell for cell in row[1:] if not is_missing(cell) and not is_number(cell)]
    return bool(names) and 2 * len(names) >= len(data) - 1


def _pass_over(rows: list[tuple[int, Sequence[str]]], table: Table) -> None:
    """Remarks and subtotals are skipped, but not figures whose date is mistyped or missing."""
    for line, row in rows:
        label = cell_at(row, table.date_columns[0]) if table.date_columns else "remark"
        if (not label or re.match(r"\d", label)) and sum(map(is_number, row)) > is_number(label):
            found = f'"{label}"' if label else "nothing"
            raise DataError(
                f"{table.unit.capitalize()} {line:,} has {found} where a date belongs. "
                f"Correct or delete that {table.unit}."
            )
        table.ignored.append(line)
