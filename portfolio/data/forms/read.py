"""Reading a filled-in table, with the price reader's encodings, numbers and dates."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.data.forms.catalogue import FORMS
from portfolio.data.forms.form import MOST_ROWS, Column, Form, bare
from portfolio.data.question import Question
from portfolio.data.reading.dates import is_date, read_dates
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.files.sheets import read_first_usable
from portfolio.data.reading.files.sources import Source, load_files
from portfolio.data.reading.layout.records import records_under
from portfolio.data.reading.layout.tables import cell_at, tidy
from portfolio.data.reading.log import Log, checked_keywords
from portfolio.data.reading.numbers import is_missing, is_number, read_numbers
from portfolio.errors import DataError
from portfolio.text import counted, listing

_TOTAL = re.compile("(account|grand|sub)?totals?|sum|summe|gesamt")
_POINTS = re.compile(r"(?i)(?<![a-z])bps?\b")
_PERCENT = re.compile("(?i)[%\N{FULLWIDTH PERCENT SIGN}]|pct|percent")


@dataclass(frozen=True, eq=False)
class InputTable:
    """A table as it was read, indexed by its lines. Percentages have become fractions.

    `notes` and `questions` are as a History's.
    """

    table: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()


def read_table(
    source: Source,
    kind: str,
    *,
    day_first: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> InputTable:
    """Read holdings, tax lots, bonds or another `kind` of table, from any file that prices can.

    >>> import io
    >>> read_table(io.StringIO("Ticker;Gewicht\\nNA;62,5%"), "benchmark").table["weight"].tolist()
    [0.625]
    """
    form, files = _form(kind), load_files(source)
    if len(files) > 1:
        raise DataError(f"There are {len(files)} files. Give the {form.name} in one.")
    given = checked_keywords(
        {"day_first": day_first, "decimal": decimal, "sheet": sheet, "encoding": encoding}
    )
    table, log = read_first_usable(files[0], given, lambda grid, _, log: _read(form, grid, log))
    return InputTable(table, tuple(log.notes), tuple(log.choices[name] for name in log.unsettled))


def load_example_table(kind: str) -> pd.DataFrame:
    """A made-up table of this kind, which is also its template."""
    table = read_table(io.StringIO(_form(kind).template), kind).table
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row"))


def typed_number(text: object) -> float | None:
    """A number that stands in a column of text. None if it is none.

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
    grid, start = _upright(form, grid, log)
    header = grid.rows[start]
    if len(grid.rows) - start > MOST_ROWS + 1:
        raise DataError(f"The table is past the limit of {MOST_ROWS:,} rows. Keep fewer.")
    places = _places(form, header, log)
    rows = _data_rows(form, grid, start, places, log)
    cells = {column: [cell_at(row, at) for row in rows.values()] for column, at in places.items()}
    table = pd.DataFrame(index=pd.Index([*rows], name="line" if grid.unit == "line" else "row"))
    numeric = [column for column in cells if column.kind in ("number", "share")]
    texts = [[_POINTS.sub("", cell) for cell in cells[column]] for column in numeric]
    read = read_numbers(texts, grid.separator, log) if numeric else []
    for column, numbers in zip(numeric, read, strict=True):
        values = numbers.values / _unit(
            column, header[places[column]], cells[column], numbers.values, log
        )
        # What cannot be read stays as text, for the form to name its row.
        table[column.name] = [
            cells[column][at][:30] if at in numbers.unreadable else value
            for at, value in enumerate(values.tolist())
        ]
    for column, texts_of in cells.items():
        if column.kind == "text":
            table[column.name] = [tidy(cell) or None for cell in texts_of]
        elif column.kind == "date":
            table[column.name] = _dates(dict(zip(rows, texts_of, strict=True)), grid.unit, log)
    return form.checked(table)


def _upright(form: Form, grid: Grid, log: Log) -> tuple[Grid, int]:
    """The grid with its entries as rows, and the place of its headings."""

    def merit(row: Sequence[str]) -> int:
        return len({form.column_for(cell) for cell in row[:200]} - {None})

    merits = [merit(row) for row in grid.rows[:50]]
    if merit([row[0] for row in grid.rows[:50]]) > max(*merits, 1) and len(grid.rows) <= 50:
        turned: list[Sequence[str]] = [*zip_longest(*grid.rows, fillvalue="")]
        log.notes.append("The entries run across the table, so it was transposed.")
        return Grid(turned, [*range(1, len(turned) + 1)], grid.separator, "column"), 0
    if not max(merits):
        raise DataError(f"No row of headings was found. {form.shape}")
    return grid, merits.index(max(merits))


def _places(form: Form, header: Sequence[str], log: Log) -> dict[Column, int]:
    """Of two headings for one column, the one that is spelt as the column wins, or the first."""
    places: dict[Column, int] = {}
    for at, heading in enumerate(header):
        column = form.column_for(heading)
        if column and (
            column not in places or bare(header[places[column]]) in ("name", "security")
        ):
            places[column] = at
        elif column and bare(heading) == bare(column.name):
            if bare(header[places[column]]) == bare(heading):
                raise DataError(f"Two columns are headed {tidy(heading)}. Remove one of them.")
            places[column] = at
    if not header[0].strip():
        places.setdefault(form.columns[0], 0)
    if unused := [
        tidy(h) for at, h in enumerate(header) if h.strip() and at not in places.values()
    ]:
        log.notes.append(f"These columns are not used: {listing(unused)}.")
    if lacking := [c.name for c in form.columns if c.required and c not in places]:
        raise DataError(f"There is no column {listing(lacking, joiner='or')}. {form.shape}")
    return places


def _data_rows(
    form: Form, grid: Grid, start: int, places: dict[Column, int], log: Log
) -> dict[int, Sequence[str]]:
    """By line. Remarks, totals and repeated headings are passed over."""

    def is_aside(row: Sequence[str], filled: list[str]) -> object:
        name = cell_at(row, places[form.columns[0]])
        remark = len(filled) == 1 and not is_number(filled[0]) and re.search(r"[\s:#]", filled[0])
        rule = not any(letter.isalnum() for cell in filled for letter in cell)
        return remark or rule or (_TOTAL.fullmatch(bare(filled[0])) and not name.isupper())

    rows, ignored = records_under(grid, start, is_aside)
    if ignored:
        lines = counted(len(ignored), grid.unit)
        log.notes.append(f"Ignored {lines} of remarks or totals: {listing(ignored)}.")
    if not rows:
        raise DataError(f"There are no rows under the headings. Add the {form.name}.")
    return rows


def _unit(
    column: Column, heading: str, cells: list[str], values: np.ndarray, log: Log
) -> np.ndarray:
    """What each cell is divided by: as it says, or its heading, or else as the sizes suggest."""
    if column.kind != "share":
        return np.ones(len(cells))

    def stated(text: str) -> float:
        return 1e4 if _POINTS.search(text) else 100.0 if _PERCENT.search(text) else 0.0

    units, usual = np.array([*map(stated, cells)]), stated(heading)
    unmarked = np.abs(np.nan_to_num(values[units == 0]))
    whole = column.name == "weight" and 90 < unmarked.sum() < 110 and unmarked.size > 1
    if not usual and (unmarked.max(initial=0) > column.usual_most or whole):
        usual = 1e4 if column.name == "spread" and unmarked.max() > 25 else 100.0
        log.notes.append(
            f"{tidy(heading)} was read as {'percent' if usual == 100 else 'basis points'}."
        )
    return np.where(units > 0, units, usual or 1.0)


def _dates(cells: dict[int, str], unit: str, log: Log) -> list[object]:
    lines = {cell: line for line, cell in reversed(cells.items()) if is_date(cell)}
    dates = dict(zip(lines, read_dates(lines, unit, log), strict=True)) if lines else {}
    return [None if is_missing(cell) else dates.get(cell, cell[:30]) for cell in cells.values()]
