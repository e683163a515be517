"""Reading fundamentals from the tables that screeners and spreadsheets give."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, whole
from portfolio.data.checks import sizes
from portfolio.data.forms.column_map import Columns, ColumnsError, checked_columns, heading_position
from portfolio.data.forms.header import TOP_ROWS, header_row, named_in
from portfolio.data.forms.matching import CellsError, Matching
from portfolio.data.fundamentals.columns import DATES, FIELDS, FIGURES, RATIOS, TEXTS, known_column
from portfolio.data.fundamentals.suggest import match_columns, names_in_table
from portfolio.data.fundamentals.table import Fundamentals
from portfolio.data.reading.dates import is_date, read_dates
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.files.sheets import read_first_usable
from portfolio.data.reading.files.sources import Source, load_files
from portfolio.data.reading.layout.records import records_under
from portfolio.data.reading.layout.tables import cell_at, normalised_name, tidy
from portfolio.data.reading.log import Log, checked_keywords
from portfolio.data.reading.numbers import is_missing, is_number, read_numbers
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import counted, listing

TEMPLATE = """ticker,name,sector,as_of,price,eps,net_income,total_assets,dividend_yield
ALFA,Made-up Alfa,Industry,2024-03-31,50,5,100,1000,0.03
BRAVO,Made-up Bravo,Energy,2024-03-31,20,-0.4,-10,800,
CHARLIE,Made-up Charlie,Health,2024-03-31,100,4,300,1500,0.012
"""
_EXPECTED_LAYOUT = (
    "Give a row for each security, with a column headed ticker and others such as price, eps, roa "
    "and dividend_yield."
)
_NO_FIGURE = re.compile(r"n[./]?m\.?|neg(ative|\.)?|loss|[-+]?(inf(inity)?|∞)", re.IGNORECASE)
_SUFFIX = re.compile(r"(.*\d)\s*(x|k|m|mn|b|bn|t|tn)(\)?)", re.IGNORECASE)
_MULTIPLES = {"x": 1.0, "k": 1e3, "m": 1e6, "b": 1e9, "t": 1e12}
_SUMMARIES = ("Total", "Sum", "Average", "Mean", "Median")
_MAX_COLUMNS = 500
#: Columns are guessed from this many rows.
_ROWS_LOOKED_AT = 5000


@public
def read_fundamentals(
    source: Source | Iterable[Source],
    *,
    columns: Columns | None = None,
    lag_days: int = 90,
    day_first: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Fundamentals:
    """Read company fundamentals from a table with a row for each security, or security and date.

    Common headings such as "P/E" or "Return on assets" are recognised, and other numeric columns
    are kept under their own names.

    Args:
        source: A path or an open file, in any format that `read_history` reads, or a list of them,
            whose rows are put together.
        columns: The heading of the column for any of the fields, as in `{"pe": "Multiple"}`. A
            heading of None says that no column holds the field.
        lag_days: The days after its `period_end` at which a row with no `as_of` date counts as
            public, from 0 to 730.
        day_first: Whether 01/02/2024 is 1 February. None guesses it.
        decimal: The decimal mark, "." or ",". None guesses it.
        sheet: A workbook's sheet, by name or by position from 0. None takes the first usable one.
        encoding: The code page of a text file that is not Unicode, such as "cp1250". None guesses
            it.

    Returns:
        The `Fundamentals`, with ratios as fractions.

    Raises:
        DataError: There is no usable table, the column of tickers cannot be told, or a known
            column has a cell that cannot be read.

    Example:
        >>> import io
        >>> import portfolio as pf
        >>> text = "Symbol;P/E;Dividend Yield\\nNA;11,5;3,1%"
        >>> pf.read_fundamentals(io.StringIO(text)).table.to_dict("records")
        [{'ticker': 'NA', 'pe': 11.5, 'dividend_yield': 0.031}]
    """
    lag = whole("lag_days", lag_days, 0, 730)
    overrides = checked_keywords(
        {"day_first": day_first, "decimal": decimal, "sheet": sheet, "encoding": encoding}
    )
    given = checked_columns(columns, FIELDS)
    files, parts, logs = load_files(source), [], []
    for file in files:
        try:
            part, log = read_first_usable(
                file,
                overrides,
                lambda grid, _, log: _read(grid, given, log, lag, is_only=len(files) == 1),
                lambda part: bool(given) or any(map(known_column, part.headings)),
            )
        except DataError as error:
            if len(files) > 1:
                error.args = (f"{file.name}: {error}",)
            raise
        parts.append(part)
        logs.append(log)
    table = pd.concat([part.table for part in parts], ignore_index=True)
    _check_size(*table.shape)
    headings = tuple(dict.fromkeys(heading for part in parts for heading in part.headings))
    found = {field: heading for part in parts[::-1] for field, heading in part.columns.items()}
    for field, heading in given.items():
        if heading is not None and heading_position(heading, headings) is None:
            raise ColumnsError(f'No column is headed "{heading}".', field, headings, found)
    guesses = {keyword: guess for log in logs for keyword, guess in log.choices.items()}
    questions = {keyword: log.choices[keyword] for log in logs for keyword in log.unsettled}
    on_columns = {question.text: question for part in parts for question in part.questions}
    return Fundamentals(
        table.set_axis(table.index + 1),
        notes=tuple(dict.fromkeys(note for log in logs for note in log.notes)),
        questions=(*on_columns.values(), *questions.values()),
        guesses=(*on_columns.values(), *(guesses | questions).values()),
        columns=found,
        headings=headings,
    )


def _check_size(rows: int, columns: int) -> None:
    if rows > sizes.MAX_ROWS or columns > _MAX_COLUMNS:
        raise sizes.SizeLimitError(
            f"The table is past the limit of {sizes.MAX_ROWS:,} rows and {_MAX_COLUMNS} columns. "
            "Keep fewer securities, dates or figures."
        )


def _read(grid: Grid, given: Columns, log: Log, lag: int, is_only: bool) -> Fundamentals:
    """Read one grid. Of several files, each need have only some of the `given` headings."""
    grid, start = _find_header(grid, given, log)
    header = grid.rows[start]
    _check_size(len(grid.rows) - start - 1, len(header))
    if not is_only:
        given = {f: h for f, h in given.items() if h is None or named_in(header, {f: h})}
    looked_at = grid.rows[start + 1 : start + 1 + _ROWS_LOOKED_AT]
    matching = Matching(header, looked_at, given, grid.separator, log)
    match_columns(header, matching, log)
    rows = _data_rows(grid, start, matching.positions["ticker"], log)
    try:
        read = _parsed(grid, header, rows, names_in_table(header, matching), log, lag)
    except DataError as error:
        raise CellsError(str(error), matching.headings, matching.columns) from None
    return replace(
        read,
        questions=tuple(matching.questions),
        columns=matching.columns,
        headings=tuple(matching.headings),
    )


def _parsed(
    grid: Grid,
    header: Sequence[str],
    rows: dict[int, Sequence[str]],
    names: list[str],
    log: Log,
    lag: int,
) -> Fundamentals:
    cells = pd.DataFrame(
        [[cell_at(row, position) for position in range(len(names))] for row in rows.values()],
        pd.Index([*rows], name=grid.unit),
        names,
        dtype=object,
    )
    headings = dict(zip(names, map(tidy, header), strict=True))
    table = cells[cells.columns.intersection(TEXTS)].map(tidy)
    for name, dates in _dates(cells, log).items():
        table[name] = dates
    if "period_end" in table:
        stated = table.get("as_of", pd.Series(pd.NaT, table.index, table["period_end"].dtype))
        table["as_of"] = stated.fillna(table["period_end"] + pd.Timedelta(days=lag))
        if stated.isna().any():
            log.notes.append(f"Figures count as public {lag} days after their period's end.")
    if normalised_name(headings.get("as_of", "")) in ("date", "datum"):
        log.notes.append(
            "The dates are taken as the days on which the figures were public. If they are the "
            "ends of periods, head the column period_end."
        )
    figures = _figures(cells.drop(columns=[*TEXTS, *DATES], errors="ignore"), headings, grid, log)
    if not figures:
        raise DataError(f"No column holds numbers. {_EXPECTED_LAYOUT}")
    return Fundamentals(pd.concat([table, pd.DataFrame(figures, table.index)], axis=1))


def _find_header(grid: Grid, given: Columns, log: Log) -> tuple[Grid, int]:
    """Return the grid, transposed if securities run across, and the index of its header row."""

    def score(row: Sequence[str]) -> int:
        known = {known_column(cell) for cell in row[:_MAX_COLUMNS]} - {None}
        return len(known) + ("ticker" in known) if len(row) > 1 else 0

    top, side = grid.rows[:TOP_ROWS], [row[0] for row in grid.rows[:_MAX_COLUMNS]]
    scores, named = [*map(score, top)], max(named_in(row, given) for row in top)
    runs_across = (named_in(side, given), score(side)) > (named, max(*scores, 1))
    if runs_across and any(len(row) > 1 for row in grid.rows):
        _check_size(max(map(len, grid.rows)), len(grid.rows))
        first = next(i for i, row in enumerate(grid.rows) if len(row) > 1)
        transposed: list[Sequence[str]] = [*zip_longest(*grid.rows[first:], fillvalue="")]
        log.notes.append("The securities run across the table, so it was transposed.")
        return Grid(transposed, [*range(1, len(transposed) + 1)], grid.separator, "column"), 0
    if (start := header_row(grid.rows, scores, given)) is None:
        raise DataError(f"No row of headings was found. {_EXPECTED_LAYOUT}")
    return grid, start


def _data_rows(grid: Grid, start: int, ticker: int, log: Log) -> dict[int, Sequence[str]]:
    """Return the rows of data by line number, without remarks, units, summaries or headings."""

    def is_skipped(row: Sequence[str], filled: list[str]) -> object:
        label, words_only = cell_at(row, ticker), not any(map(is_number, filled))
        nameless = not any(map(str.isalnum, label))
        sentence = re.search(r"[\s:#]", label) and 2 * len(filled) <= max(len(grid.rows[start]), 2)
        summary = filled[0].capitalize() in _SUMMARIES and not label.isupper()
        return (words_only and (nameless or sentence)) or summary

    rows, ignored = records_under(grid, start, is_skipped)
    if ignored:
        lines = counted(len(ignored), grid.unit)
        log.notes.append(f"Ignored {lines} with no security: {listing(ignored)}.")
    if not rows:
        raise DataError(f"There are no rows under the headings. {_EXPECTED_LAYOUT}")
    return rows


def _dates(cells: pd.DataFrame, log: Log) -> dict[str, pd.Series]:
    """Parse both columns of dates, with the same order of day and month."""
    columns = cells[cells.columns.intersection(DATES)]
    lines = {cell: line for name in columns for line, cell in columns[name][::-1].items()}
    lines = {cell: line for cell, line in lines.items() if not is_missing(cell)}
    unit = cells.index.name
    if wrong := [(line, cell) for cell, line in lines.items() if not is_date(cell)]:
        line, cell = min(wrong)
        raise DataError(
            f'{unit.capitalize()} {line:,} has "{cell[:30]}" where a date belongs. Write it as '
            "2024-12-31."
        )
    dates = dict(zip(lines, read_dates(lines, unit, log), strict=True)) if lines else {}
    parsed = {name: pd.to_datetime(columns[name].map(dates.get)) for name in columns}
    return {name: column for name, column in parsed.items() if column.notna().any()}


def _figures(
    cells: pd.DataFrame, headings: dict[str, str], grid: Grid, log: Log
) -> dict[str, Floats]:
    """Parse the known numeric columns, and any others that hold only numbers."""
    split = {name: [*map(_without_suffix, cells[name])] for name in cells}
    texts = {name: [text for text, _ in column] for name, column in split.items()}
    names = [name for name in cells if name in FIGURES or _is_mostly_numbers(texts[name])]
    columns = read_numbers([texts[name] for name in names], grid.separator, log) if names else []
    figures = {}
    for name, numbers in zip(names, columns, strict=True):
        if numbers.unreadable:
            row = numbers.unreadable[0]
            fault = (
                f'{grid.unit.capitalize()} {cells.index[row]:,} has "{cells[name].iloc[row][:30]}" '
                f"under {headings[name] or name}, which is no number."
            )
            if name in FIGURES:
                raise DataError(f"{fault} Correct it, or leave the cell blank.")
            log.notes.append(f"{fault} That column was left out.")
            continue
        values = numbers.values * [multiple for _, multiple in split[name]]
        in_percent = np.array(
            [bool(re.search("[%\N{FULLWIDTH PERCENT SIGN}]", t)) for t in texts[name]]
        )
        unmarked = np.abs(values[~in_percent & (np.nan_to_num(values) != 0)])
        if name in RATIOS and unmarked.size and np.median(unmarked) > RATIOS[name]:
            log.notes.append(f"{headings[name]} was read as percent.")
            in_percent[:] = True
        figures[name] = values / np.where(in_percent, 100, 1)
    return figures


def _without_suffix(cell: str) -> tuple[str, float]:
    """Split a cell such as 1.2B or 15.3x into digits and a multiplier. NM counts as blank."""
    if _NO_FIGURE.fullmatch(cell):
        return "", 1.0
    if len(cell) < 40 and (match := _SUFFIX.fullmatch(cell)):
        return match[1] + match[3], _MULTIPLES[match[2][0].lower()]
    return cell, 1.0


def _is_mostly_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)][:200]
    return 2 * sum(map(is_number, filled)) > len(filled)
