"""Reading a filled-in table, with the price reader's encodings, numbers and dates."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.data.forms.catalogue import FORMS
from portfolio.data.forms.form import MAX_ROWS, Column, Form, normalised_heading
from portfolio.data.question import Question, question_notes
from portfolio.data.reading.dates import is_date, read_dates
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.files.sheets import read_first_usable
from portfolio.data.reading.files.sources import Source, load_files
from portfolio.data.reading.layout.records import records_under
from portfolio.data.reading.layout.tables import cell_at, tidy
from portfolio.data.reading.log import Log, checked_keywords
from portfolio.data.reading.numbers import is_missing, is_number, read_numbers
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import counted, listing

_TOTAL = re.compile("(account|grand|sub)?totals?|sum|summe|gesamt")
_BASIS_POINTS = re.compile(r"(?i)(?<![a-z])bps?\b")
_PERCENT = re.compile("(?i)[%\N{FULLWIDTH PERCENT SIGN}]|pct|percent")


@public
@dataclass(frozen=True, eq=False, repr=False)
class InputTable(Summarised):
    """Table of holdings, bonds or other inputs, as `read_table` read it from a file.

    Attributes:
        table: The DataFrame to pass to a model, indexed by the file's line numbers. Percentages and
            basis points have become fractions.
        notes: Sentences on what was ignored or assumed.
        questions: The guesses that the file does not settle, each a `Question`. Check them.

    Example:
        >>> import io
        >>> import portfolio as pf
        >>> pf.read_table(io.StringIO("year,rate\\n1,3.2%\\n10,5%"), "curve")  # doctest: +ELLIPSIS
        InputTable of 2 rows
              year  rate
        line...
        2        1 0.032
        3       10  0.05
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()

    def _summary(self) -> Summary:
        return Summary(
            f"InputTable of {counted(len(self.table), 'row')}",
            table=self.table.dropna(axis=1, how="all"),
            notes=[*question_notes(self.questions), *self.notes],
        )


@public
def read_table(
    source: Source,
    kind: str,
    *,
    day_first: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> InputTable:
    """Read a table of holdings, tax lots, bonds or other inputs from a file.

    Common synonyms for the headings are recognised. `load_example_table(kind)` shows the columns.

    Args:
        source: A path or an open file, in any format that `read_history` reads.
        kind: "holdings", "lots", "benchmark", "views", "ratings", "goals", "attributes",
            "managers", "scenarios", "bonds", "cash_flows", "liabilities", "curve", "credit" or
            "signal".
        day_first: Whether 01/02/2024 is 1 February. None guesses it.
        decimal: The decimal mark, "." or ",". None guesses it.
        sheet: A workbook's sheet, by name or by position from 0. None takes the first usable one.
        encoding: The code page of a text file that is not Unicode, such as "cp1250". None guesses
            it.

    Returns:
        An `InputTable`. Models take its `table`.

    Raises:
        DataError: A required column is missing, or a cell cannot be used. The message names its
            line.

    Example:
        >>> import io
        >>> import portfolio as pf
        >>> file = io.StringIO("Ticker;Gewicht\\nNA;62,5%")
        >>> pf.read_table(file, "benchmark").table["weight"].tolist()
        [0.625]
    """
    form, files = _form(kind), load_files(source)
    if len(files) > 1:
        raise DataError(f"There are {len(files)} files. Give the {form.name} in one.")
    overrides = checked_keywords(
        {"day_first": day_first, "decimal": decimal, "sheet": sheet, "encoding": encoding}
    )
    table, log = read_first_usable(files[0], overrides, lambda grid, _, log: _read(form, grid, log))
    return InputTable(table, tuple(log.notes), tuple(log.choices[name] for name in log.unsettled))


@public
def load_example_table(kind: str) -> pd.DataFrame:
    """Load a made-up table of holdings, bonds or other inputs, which also serves as a template.

    Args:
        kind: Any kind that `read_table` takes, such as "holdings", "bonds" or "liabilities".

    Returns:
        A DataFrame with every column of that kind, indexed by row from 1.

    Example:
        >>> import portfolio as pf
        >>> pf.load_example_table("curve").to_dict("list")
        {'year': [1.0, 10.0], 'rate': [0.032, 0.05]}
    """
    table = read_table(io.StringIO(_form(kind).template), kind).table
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row"))


def typed_number(text: object) -> float | None:
    """Parse a number in a column of text, or return None if the cell is not a number.

    >>> typed_number("12,5 %"), typed_number(-1), typed_number("buy")
    (0.125, -1.0, None)
    """
    (column,) = read_numbers([[str(text)]], "\t", Log())
    value = float(column.values[0])
    return None if np.isnan(value) else value / (100 if column.in_percent else 1)


def _form(kind: str) -> Form:
    if kind not in FORMS:
        raise DataError(f"There is no kind {kind!r}. Choose {listing(FORMS, len(FORMS), 'or')}.")
    return FORMS[kind]


def _read(form: Form, grid: Grid, log: Log) -> pd.DataFrame:
    grid, start = _find_header(form, grid, log)
    header = grid.rows[start]
    if len(grid.rows) - start > MAX_ROWS + 1:
        raise DataError(f"The table is past the limit of {MAX_ROWS:,} rows. Keep fewer.")
    positions = _column_positions(form, header, log)
    rows = _data_rows(form, grid, start, positions, log)
    cells = {column: [cell_at(row, i) for row in rows.values()] for column, i in positions.items()}
    table = pd.DataFrame(index=pd.Index([*rows], name="line" if grid.unit == "line" else "row"))
    numeric = [column for column in cells if column.kind in ("number", "share")]
    texts = [[_BASIS_POINTS.sub("", cell) for cell in cells[column]] for column in numeric]
    parsed = read_numbers(texts, grid.separator, log) if numeric else []
    for column, numbers in zip(numeric, parsed, strict=True):
        values = numbers.values / _divisors(
            column, header[positions[column]], cells[column], numbers.values, log
        )
        # An unreadable cell stays as text, so that the form's check can name its row.
        table[column.name] = [
            cells[column][i][:30] if i in numbers.unreadable else value
            for i, value in enumerate(values.tolist())
        ]
    for column, column_cells in cells.items():
        if column.kind == "text":
            table[column.name] = [tidy(cell) or None for cell in column_cells]
        elif column.kind == "date":
            table[column.name] = _dates(dict(zip(rows, column_cells, strict=True)), grid.unit, log)
    return form.checked(table)


def _find_header(form: Form, grid: Grid, log: Log) -> tuple[Grid, int]:
    """Return the grid, transposed if its entries run across, and the index of its header row."""

    def score(row: Sequence[str]) -> int:
        return len({form.column_for(cell) for cell in row[:200]} - {None})

    scores = [score(row) for row in grid.rows[:50]]
    if score([row[0] for row in grid.rows[:50]]) > max(*scores, 1) and len(grid.rows) <= 50:
        transposed: list[Sequence[str]] = [*zip_longest(*grid.rows, fillvalue="")]
        log.notes.append("The entries run across the table, so it was transposed.")
        return Grid(transposed, [*range(1, len(transposed) + 1)], grid.separator, "column"), 0
    if not max(scores):
        raise DataError(f"No row of headings was found. {form.shape}")
    return grid, scores.index(max(scores))


def _column_positions(form: Form, header: Sequence[str], log: Log) -> dict[Column, int]:
    """Find each column's position. Of two headings for one, an exact name wins, or the first."""
    positions: dict[Column, int] = {}
    for i, heading in enumerate(header):
        column = form.column_for(heading)
        if column and (
            column not in positions
            or normalised_heading(header[positions[column]]) in ("name", "security")
        ):
            positions[column] = i
        elif column and normalised_heading(heading) == normalised_heading(column.name):
            if normalised_heading(header[positions[column]]) == normalised_heading(heading):
                raise DataError(f"Two columns are headed {tidy(heading)}. Remove one of them.")
            positions[column] = i
    if not header[0].strip():
        positions.setdefault(form.columns[0], 0)
    if unused := [
        tidy(h) for i, h in enumerate(header) if h.strip() and i not in positions.values()
    ]:
        log.notes.append(f"These columns are not used: {listing(unused)}.")
    if missing := [c.name for c in form.columns if c.required and c not in positions]:
        raise DataError(f"There is no column {listing(missing, joiner='or')}. {form.shape}")
    return positions


def _data_rows(
    form: Form, grid: Grid, start: int, positions: dict[Column, int], log: Log
) -> dict[int, Sequence[str]]:
    """Return the rows of data by line number, without remarks, totals or repeated headings."""

    def is_skipped(row: Sequence[str], filled: list[str]) -> object:
        name = cell_at(row, positions[form.columns[0]])
        remark = len(filled) == 1 and not is_number(filled[0]) and re.search(r"[\s:#]", filled[0])
        rule = not any(letter.isalnum() for cell in filled for letter in cell)
        return (
            remark
            or rule
            or (_TOTAL.fullmatch(normalised_heading(filled[0])) and not name.isupper())
        )

    rows, ignored = records_under(grid, start, is_skipped)
    if ignored:
        lines = counted(len(ignored), grid.unit)
        log.notes.append(f"Ignored {lines} of remarks or totals: {listing(ignored)}.")
    if not rows:
        raise DataError(f"There are no rows under the headings. Add the {form.name}.")
    return rows


def _divisors(
    column: Column, heading: str, cells: list[str], values: np.ndarray, log: Log
) -> np.ndarray:
    """Return each cell's divisor, from its own unit, its heading's, or the size of the values."""
    if column.kind != "share":
        return np.ones(len(cells))

    def stated_divisor(text: str) -> float:
        return 1e4 if _BASIS_POINTS.search(text) else 100.0 if _PERCENT.search(text) else 0.0

    units, default = np.array([*map(stated_divisor, cells)]), stated_divisor(heading)
    unmarked = np.abs(np.nan_to_num(values[units == 0]))
    sums_to_100 = column.name == "weight" and 90 < unmarked.sum() < 110 and unmarked.size > 1
    if not default and (unmarked.max(initial=0) > column.percent_above or sums_to_100):
        default = 1e4 if column.name == "spread" and unmarked.max() > 25 else 100.0
        log.notes.append(
            f"{tidy(heading)} was read as {'percent' if default == 100 else 'basis points'}."
        )
    return np.where(units > 0, units, default or 1.0)


def _dates(cells: dict[int, str], unit: str, log: Log) -> list[object]:
    lines = {cell: line for line, cell in reversed(cells.items()) if is_date(cell)}
    dates = dict(zip(lines, read_dates(lines, unit, log), strict=True)) if lines else {}
    return [None if is_missing(cell) else dates.get(cell, cell[:30]) for cell in cells.values()]
