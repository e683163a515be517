"""Dates that no single cell gives: those split over columns, and numbers such as 2021.01."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

from portfolio.data.reading.dates import parse_date
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.layout import date_parts, headings
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import is_number
from portfolio.text import listing

_HEADINGS = {
    "year": re.compile(r"year|yr|yy(yy)?|jahr|annee|an|ann?o|jaar|ar|rok|yil|年"),
    "month": re.compile(r"month|mo|mon|mth|mm|monat|mois|mes|mese|maand|manad|miesiac|ay|月"),
    "quarter": re.compile(r"quarter|qtr|q|quartal|trimestre|kwartaal|kvartal|kwartal"),
    "day": re.compile(r"day|dd|tag|jour|dia|giorno|dag|dzien|gun|日"),
}
_READERS: dict[str, Callable[[str], int | None]] = {
    "year": lambda cell: date_parts.year(cell, two_digits=True),
    "month": date_parts.month,
    "quarter": date_parts.quarter,
    "day": date_parts.day,
}
_YEAR_AND_FRACTION = re.compile(r"(1[789]\d\d|2[01]\d\d)(?:[.,](\d+))?")
_SAMPLE_ROWS = 120


class _Sample(NamedTuple):
    """The first rows, and the cells of those with figures in the columns near either edge."""

    rows: list[list[str]]
    columns: dict[int, list[str]]

    def headed(self, pattern: re.Pattern[str]) -> list[int]:
        return [
            position
            for position in self.columns
            if any(pattern.fullmatch(date_parts.plain(_cell(r, position))) for r in self.rows[:30])
        ]


def _cell(row: Sequence[str], position: int) -> str:
    return unicodedata.normalize("NFKC", row[position]).strip() if position < len(row) else ""


def _has_figures(row: Sequence[str]) -> bool:
    return sum(map(is_number, [*row[:8], *row[8:][-4:]])) > 0 and len(row) > 1


def with_whole_dates(grid: Grid, log: Log) -> Grid:
    """Return the grid with each such date written out in one cell, or else as it is."""
    rows = [[*row] for row in grid.rows[:_SAMPLE_ROWS]]
    width, body = max(map(len, rows), default=0), [*filter(_has_figures, rows)]
    positions = [position for position in range(width) if position < 12 or position >= width - 4]
    sample = _Sample(rows, {p: [_cell(row, p) for row in body] for p in positions})
    if parts := _headed_parts(sample) or _unheaded_parts(sample):
        return _merged(grid, parts, _whole_date_column(sample, parts), log)
    for position in sorted({0, *sample.headed(headings.DATE)} & {*positions}):
        if _mostly(sample.columns[position], _YEAR_AND_FRACTION.fullmatch):
            grid = _with_months(grid, position, log)
    return grid


def _mostly(cells: list[str], read: Callable[[str], object]) -> bool:
    filled = [cell for cell in cells if cell]
    return 3 * sum(bool(read(cell)) for cell in filled) > 2 * len(filled) - 3 and any(
        map(read, filled)
    )


def _headed_parts(sample: _Sample) -> dict[str, int]:
    """Find the columns of the year, and of the month and day or the quarter, by their headings."""
    parts = {}
    for part, pattern in _HEADINGS.items():
        fitting = [p for p in sample.headed(pattern) if _mostly(sample.columns[p], _READERS[part])]
        if len(fitting) == 1:
            parts[part] = fitting[0]
    if "year" not in parts or not (parts.keys() & {"month", "quarter"}):
        return {}
    return parts if "month" in parts else {part: parts[part] for part in ("year", "quarter")}


def _unheaded_parts(sample: _Sample) -> dict[str, int]:
    """Find such columns under any headings, by the calendar that their values run through."""
    readers = _READERS | {"year": date_parts.year}
    fitting = {
        part: [p for p, cells in sample.columns.items() if _mostly(cells[:12], read)][:4]
        for part, read in readers.items()
    }
    for names in ("year", "month", "day"), ("year", "quarter"), ("year", "month"):
        for positions in product(*(fitting[name] for name in names)):
            columns = [
                map(readers[name], sample.columns[p])
                for name, p in zip(names, positions, strict=True)
            ]
            found = [values for values in zip(*columns, strict=True) if None not in values]
            enough = 5 * len(found) > 4 * len(sample.columns[positions[0]])
            if enough and len({*positions}) == len(names) and _follow_calendar(names, found):
                return dict(zip(names, positions, strict=True))
    return {}


def _follow_calendar(names: tuple[str, ...], found: list[tuple[int, ...]]) -> bool:
    periods = [*dict.fromkeys(found)]
    if "day" in names:
        days = [372 * year + 31 * month + day for year, month, day in periods]
        ends = len({day for *_, day in periods}) > 1 and len({p[:2] for p in periods}) > 1
        steps = [b - a for a, b in pairwise(days)]
        in_order = all(0 < s < 40 for s in steps) or all(-40 < s < 0 for s in steps)
        return len(periods) >= 8 and ends and in_order
    per_year = 4 if "quarter" in names else 12
    if per_year == 4 and len({year for year, _ in periods}) < 2:
        return False
    return len(periods) >= 6 and _are_consecutive([per_year * y + n for y, n in periods], 1)


def _are_consecutive(numbers: list[int], step: int) -> bool:
    gaps = [b - a for a, b in pairwise(sorted(numbers))]
    return bool(gaps) and 0 not in gaps and gaps.count(step) >= 0.8 * len(gaps)


def _whole_date_column(sample: _Sample, parts: dict[str, int]) -> bool:
    """Say whether another column gives the whole date, so that the parts merely repeat it."""
    years = [*map(_READERS["year"], sample.columns[parts["year"]])]
    for position in sample.columns.keys() - parts.values():
        dates = [
            (parse_date(cell, True) or parse_date(cell, False)) if len(cell) > 5 else None
            for cell in sample.columns[position]
        ]
        agree = sum(d is not None and d.year == y for d, y in zip(dates, years, strict=True))
        if agree > 0.7 * len(years) and not any(
            "." in c and is_number(c) for c in sample.columns[position]
        ):
            return True
    return False


def _merged(grid: Grid, parts: dict[str, int], are_spare: bool, log: Log) -> Grid:
    """Put the date in the first part's column, and empty the others."""
    first, last = min(parts.values()), max(parts.values())
    rows: list[Sequence[str]] = []
    earlier, names = "", [*parts]
    for source in grid.rows:
        cells = {part: _cell(source, position) for part, position in parts.items()}
        if sum(bool(cell.strip()) for cell in source) < 2:
            rows.append(source)
            continue
        # A sheet may give each year once, in a merged cell.
        year = cells["year"] or earlier
        date = _written(cells | {"year": year}) if _has_figures(source) else None
        if date is not None:
            earlier = year
        elif not earlier and all(cell and not is_number(cell) for cell in cells.values()):
            date, names = "Date", [cells[part] for part in sorted(parts, key=parts.__getitem__)]
        row = [*source, *[""] * (last + 1 - len(source))]
        for position in parts.values():
            row[position] = ""
        # Words lead, so that a total is skipped as a remark and a mistyped date is refused.
        words = sorted((cell or "?" for cell in cells.values()), key=is_number)
        label = " / ".join(words) if any(cells.values()) else ""
        row[first] = "" if are_spare else date or label
        rows.append(row)
    use = "repeat the date, and were left out" if are_spare else "were read as the date"
    log.notes.append(f"The columns {listing(names)} {use}.")
    return replace(grid, rows=rows)


def _written(cells: dict[str, str]) -> str | None:
    values = {part: _READERS[part](cell) for part, cell in cells.items()}
    if "month" in values:
        values.pop("quarter", None)
    if None in values.values():
        return None
    if "month" not in values:
        return f"{values['year']}-Q{values['quarter']}"
    return "-".join(f"{values[part]:02}" for part in ("year", "month", "day") if part in values)


#: Each way to read the digits after a year: its words, the months in a period, and the last month.
_FRACTIONS: tuple[tuple[str, int, Callable[[str], float]], ...] = (
    ("year.month, in which .1 is October", 1, lambda digits: round(100 * float(f".{digits}"), 4)),
    ("year.quarter", 3, lambda digits: 30 * float(f".{digits}")),
    ("year.month", 1, lambda digits: int(digits[:9])),
    ("fractions of a year", 1, lambda digits: int(12 * float(f".{digits}") + 0.1) + 1),
    ("fractions of a year", 3, lambda digits: 3 * int(4 * float(f".{digits}") + 0.01) + 3),
)


def _with_months(grid: Grid, position: int, log: Log) -> Grid:
    """Write out a column of numbers such as 2021.01, in the way that gives consecutive periods."""
    cells = {_cell(row, position) for row in grid.rows if len(row) > 1}
    matches = [match for cell in cells if (match := _YEAR_AND_FRACTION.fullmatch(cell))]
    for words, step, month_of in _FRACTIONS if len(matches) > 2 else ():
        months = {m[0]: (int(m[1]), round(month_of(m[2] or "0"), 6)) for m in matches}
        valid = {cell: (y, int(n)) for cell, (y, n) in months.items() if n in range(1, 13)}
        numbers = [12 * year + month for year, month in valid.values()]
        is_padded = "October" in words and any((m[2] or "").startswith("0") for m in matches)
        steps = (1, 3) if is_padded else (step,)
        if len(valid) >= 0.9 * len(months) and any(_are_consecutive(numbers, s) for s in steps):
            log.notes.append(f"The dates were read as {words}.")
            written = {cell: f"{cell} (no month)" for cell in months}
            written |= {cell: f"{year}-{month:02}" for cell, (year, month) in valid.items()}
            rows = [
                [*row[:position], written[cell], *row[position + 1 :]]
                if (cell := _cell(row, position)) in written
                else row
                for row in grid.rows
            ]
            return replace(grid, rows=rows)
    return grid
