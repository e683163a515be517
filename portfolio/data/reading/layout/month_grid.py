"""Grids of years by months or quarters, either way up, as fund fact sheets print them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest

from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.layout import date_parts
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import is_missing, is_number
from portfolio.errors import DataError
from portfolio.text import listing

#: A grid has at most this many lines across its months, with totals and remarks.
_WIDEST = 60
#: Each kind of heading: its reader, the months in its unit and between two, and the fewest needed.
_NAMED = (
    (date_parts.month_name, 1, 1, 6),
    (date_parts.month_name, 1, 3, 4),
    (date_parts.quarter_name, 3, 3, 4),
)
_INITIALS = [*"jfmamjjasond"]


def unfolded(grid: Grid, log: Log) -> Grid | None:
    """Return a grid of years by months as a table with a row for each date, or else None."""
    for candidate in _either_way_up(grid):
        for start, header in enumerate(candidate.rows[:30]):
            if len(header) > _WIDEST or not (periods := _periods(header)):
                continue
            below = candidate.rows[start + 1 :]
            if (years := _year_column(below[:_WIDEST], periods)) is None:
                continue
            if all(is_number(header[position]) for position in periods):
                text = "The headings 1 to 12 may be the months of one series, or twelve assets."
                is_one = log.ask("one_asset", True, text, {"Months": True, "Assets": False})
            else:
                options = {"Periods of one series": True, "Separate assets": False}
                is_one = log.decide("one_asset", True, "The months or quarters are", options)
            return _table(candidate, start, periods, years, log) if is_one else None
    return None


def _either_way_up(grid: Grid) -> Iterator[Grid]:
    yield grid
    if len(grid.rows) <= _WIDEST and all(len(row) < 500 for row in grid.rows):
        # The row of years must head the grid, or a column of years would pass for it.
        for start, row in enumerate(grid.rows):
            if any(map(date_parts.year, row[1:])) and not date_parts.month(row[0]):
                rows = [*zip_longest(*grid.rows[start:], fillvalue="")]
                if all(date_parts.year(c) or not is_number(c) for c in row):
                    yield Grid([*rows], [*range(1, len(rows) + 1)], grid.separator, "column")
                return


def _periods(header: Sequence[str]) -> dict[int, int]:
    """Return the last month of the period that heads each column, if the row heads a grid."""
    cells = [*map(date_parts.plain, header)]
    for run in _INITIALS, [*map(str, range(1, 13))]:
        bare = [cell.lstrip("0") for cell in cells]
        for start in range(1, 4):
            if bare[start : start + 12] == run and not any(map(is_number, cells[start + 12 :])):
                return {start + offset: offset + 1 for offset in range(12)}
    for read, length, step, least in _NAMED:
        numbers = [*map(read, header)]
        found = {numbers.index(n): n * length for n in dict.fromkeys(numbers) if n}
        steps = {(b - a) % 12 for a, b in pairwise(found.values())}
        # Names that repeat label the rows of an ordinary table.
        once = sum(map(bool, numbers)) <= len(found) + 1
        if len(found) >= least and once and steps in ({step}, {12 - step}):
            return found
    return {}


def _year_column(rows: list[Sequence[str]], periods: dict[int, int]) -> int | None:
    """Find the column of years, before the periods or else after them and their totals."""
    for position in (*range(min(periods)), *range(max(periods) + 1, max(periods) + 4)):
        cells = [row[position] for row in rows if position < len(row) and row[position].strip()]
        years = [*filter(None, map(date_parts.year, cells))]
        if years and 2 * len(years) >= sum(map(is_number, cells)):
            return position
    return None


def _table(grid: Grid, start: int, periods: dict[int, int], years: int, log: Log) -> Grid:
    header, months = grid.rows[start], [*periods.values()]
    if months not in (sorted(months), sorted(months, reverse=True)):
        raise DataError(
            f"The grid's years run from {header[min(periods)]} to {header[max(periods)]}, so the "
            "calendar year of a month is not known. Start each year with January."
        )
    records = [*_records(grid, start, periods, years, log)]
    names = [*dict.fromkeys(name for _, name, _, _ in records)]
    rows: dict[tuple[str, int], tuple[int, list[str]]] = {}
    seen: Counter[tuple[str, str]] = Counter()
    for line, name, year, row in records:
        for position, month in periods.items():
            if position < len(row) and not is_missing(row[position]):
                date = f"{year}-{month:02}"
                seen[date, name] += 1
                blank = line, [date, *[""] * len(names)]
                cells = rows.setdefault((date, seen[date, name]), blank)[1]
                cells[1 + names.index(name)] = row[position]
    others = [
        cell.strip()
        for at, cell in enumerate(header)
        if at not in (*periods, years)
        and cell.strip()
        and (at > min(periods) or _holds_numbers(records, at))
    ]
    unit = "quarter" if len(months) == 4 else "month"
    count = "one" if len(names) == 1 else len(names)
    log.notes.append(
        f"The grid of years by {unit}s was read as {count} {unit}ly series."
        + (f" Left out: {listing(others)}." if others else "")
    )
    ordered = [rows[key] for key in sorted(rows)]
    return Grid(
        [["Date", *names], *(cells for _, cells in ordered)],
        [grid.lines[start], *(line for line, _ in ordered)],
        grid.separator,
        grid.unit,
    )


def _holds_numbers(records: list[tuple[int, str, int, Sequence[str]]], position: int) -> bool:
    return any(is_number(row[position]) for *_, row in records if position < len(row))


def _records(
    grid: Grid, start: int, periods: dict[int, int], years: int, log: Log
) -> Iterator[tuple[int, str, int, Sequence[str]]]:
    """Yield each row's line, series, year and cells.

    A series is named by a label in its row or, among several grids, by the title above its grid.
    """
    headers = {
        at
        for at, row in enumerate(grid.rows)
        if at >= start and not any(map(date_parts.year, row)) and _periods(row) == periods
    }
    title, year, ignored = "", None, []
    for at in range(start, len(grid.rows)):
        row, line = grid.rows[at], grid.lines[at]
        if at in headers:
            above = [cell.strip() for cell in grid.rows[at - 1] if cell.strip()] if at else []
            if len(headers) > 1 and len(above) == 1:
                title = above[0]
            year = None
            continue
        if not any(is_number(row[position]) for position in periods if position < len(row)):
            continue
        cell = row[years].strip() if years < len(row) else ""
        label = " ".join(
            c.strip()
            for p, c in enumerate(row[: min(periods)])
            if p != years and not (is_number(c) or is_missing(c))
        )
        # A row of a benchmark under the fund's may leave its year blank.
        year = date_parts.year(cell) if cell or not label else year
        if year is not None:
            yield line, f"{title} {label}".strip(), year, row
        elif cell[:1].isdigit():
            raise DataError(
                f'{grid.unit.capitalize()} {line:,} has "{cell}" where a year belongs. Correct or '
                f"delete that {grid.unit}."
            )
        else:
            ignored.append(cell or f"{grid.unit} {line:,}")
    if ignored:
        log.notes.append(f"Ignored, with no year: {listing(dict.fromkeys(ignored))}.")
