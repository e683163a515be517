"""Reading a filled-in table, with the price reader's encodings, numbers and dates."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.data.forms.amounts import check_lots, checked_holdings
from portfolio.data.forms.catalogue import ASSETS, BENCHMARK, FORMS, HOLDINGS, LOTS
from portfolio.data.forms.column_map import Columns, ColumnsError, checked_columns
from portfolio.data.forms.form import MAX_ROWS, Column, Form, normalised_heading
from portfolio.data.forms.header import TOP_ROWS, header_row, named_in
from portfolio.data.forms.matching import CellsError, Matching
from portfolio.data.forms.omitted import is_placeholder, without_total, without_unnamed
from portfolio.data.forms.suggest import match_columns
from portfolio.data.question import Question, question_notes
from portfolio.data.reading.dates import is_date, read_dates
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.files.sheets import read_first_usable
from portfolio.data.reading.files.sources import Source, load_files
from portfolio.data.reading.layout.records import records_under
from portfolio.data.reading.layout.tables import cell_at, tidy
from portfolio.data.reading.log import Log, checked_keywords
from portfolio.data.reading.numbers import Numbers, is_missing, is_number, read_numbers
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import counted, listing

_TOTAL = re.compile("(account|grand|sub|positions|portfolio)?totals?|sum|summe|gesamt")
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
        columns: The heading that fed each field, in the form that `columns=` takes.
        headings: Every heading of the file, whether or not it was used.
        omitted_weight: For benchmark weights, the fraction of the index in the lines that were left
            out, because they are cash or their ticker is missing or repeated.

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
    columns: dict[str, str] = field(default_factory=dict, kw_only=True)
    headings: tuple[str, ...] = field(default=(), kw_only=True)
    omitted_weight: float = field(default=0.0, kw_only=True)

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
    columns: Columns | None = None,
    day_first: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> InputTable:
    """Read a table of holdings, tax lots, bonds or other inputs from a file.

    A column is found by its heading, or else guessed from its values, which raises a question.
    `load_example_table(kind)` shows the fields.

    Args:
        source: A path or an open file, in any format that `read_history` reads.
        kind: "holdings", "lots", "benchmark", "views", "ratings", "goals", "attributes",
            "managers", "scenarios", "bonds", "cash_flows", "liabilities", "curve", "credit",
            "signal" or "assets".
        columns: The heading of the column for any of the fields, as in `{"shares": "Owned"}`. A
            heading of None says that no column holds the field.
        day_first: Whether 01/02/2024 is 1 February. None guesses it.
        decimal: The decimal mark, "." or ",". None guesses it.
        sheet: A workbook's sheet, by name or by position from 0. None takes the first usable one.
        encoding: The code page of a text file that is not Unicode, such as "cp1250". None guesses
            it.

    Returns:
        An `InputTable`. Models take its `table`.

    Raises:
        DataError: A required column cannot be told, and the message lists the headings. Or a cell
            cannot be used, or amounts are in several currencies, and the message names the line.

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
    given = checked_columns(columns, [column.name for column in form.columns])

    def is_headed(read: InputTable) -> bool:
        """A sheet with known headings is better than an earlier one that was guessed at."""
        needed = {column.name for column in form.columns if column.required} | {*form.either}
        found = [read.columns[name] for name in needed - given.keys() if name in read.columns]
        return not read.questions or all(map(form.column_for, found))

    read, log = read_first_usable(
        files[0], overrides, lambda grid, _, log: _read(form, grid, given, log), is_headed
    )
    questions = (*read.questions, *(log.choices[name] for name in log.unsettled))
    return replace(read, notes=tuple(log.notes), questions=questions)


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


def _read(form: Form, grid: Grid, given: Columns, log: Log) -> InputTable:
    grid, start = _find_header(form, grid, given, log)
    header = grid.rows[start]
    if len(grid.rows) - start > MAX_ROWS + 1:
        raise DataError(f"The table is past the limit of {MAX_ROWS:,} rows. Keep fewer.")
    entries = [row for row in grid.rows[start + 1 :] if not _is_total(row, "")]
    matching = Matching(header, entries, given, grid.separator, log)
    match_columns(form, header, matching)
    used = matching.positions.values()
    if unused := [tidy(cell) for i, cell in enumerate(header) if cell.strip() and i not in used]:
        log.notes.append(f"These columns are not used: {listing(unused)}.")
    positions = {
        c: matching.positions[c.name] for c in form.columns if c.name in matching.positions
    }
    rows, omitted_weight = _data_rows(form, grid, start, positions, log), 0.0
    try:
        table = without_total(form, _parsed(grid, header, rows, positions, matching, log), log)
        if form in (BENCHMARK, ASSETS):
            table, omitted_weight = without_unnamed(table, rows, log)
        table = form.checked(table)
        if form is HOLDINGS:
            table = checked_holdings(table, rows, matching, log)
        elif form is LOTS:
            check_lots(table, rows, matching, grid.separator, log)
    except ColumnsError:
        raise
    except DataError as error:
        raise CellsError(str(error), matching.headings, matching.columns) from None
    return InputTable(
        table,
        questions=tuple(matching.questions),
        columns=matching.columns,
        headings=tuple(matching.headings),
        omitted_weight=omitted_weight,
    )


def _parsed(
    grid: Grid,
    header: Sequence[str],
    rows: dict[int, Sequence[str]],
    positions: dict[Column, int],
    matching: Matching,
    log: Log,
) -> pd.DataFrame:
    cells = {column: [cell_at(row, i) for row in rows.values()] for column, i in positions.items()}
    table = pd.DataFrame(index=pd.Index([*rows], name="line" if grid.unit == "line" else "row"))
    numeric = [column for column in cells if column.kind in ("number", "share")]
    texts = [[_BASIS_POINTS.sub("", cell) for cell in cells[column]] for column in numeric]
    parsed = _numbers(texts, matching, grid.separator, log) if numeric else []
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
            table[column.name] = [
                None if is_placeholder(cell) and not column.required else tidy(cell) or None
                for cell in column_cells
            ]
        elif column.kind == "date":
            table[column.name] = _dates(dict(zip(rows, column_cells, strict=True)), grid.unit, log)
    return table


def _numbers(texts: list[list[str]], matching: Matching, separator: str, log: Log) -> list[Numbers]:
    """Parse the columns. If they leave the decimal mark open, the unused ones may settle it."""
    trial = Log(dict(log.overrides))
    parsed = read_numbers(texts, separator, trial)
    if not trial.unsettled:
        log.choices |= trial.choices
        return parsed
    others = [column.cells for column in matching.unused.values() if column.are_numbers]
    return read_numbers([*texts, *others], separator, log)[: len(texts)]


def _find_header(form: Form, grid: Grid, given: Columns, log: Log) -> tuple[Grid, int]:
    """Return the grid, transposed if its entries run across, and the index of its header row."""

    def score(row: Sequence[str]) -> int:
        return len({form.column_for(cell) for cell in row[:200]} - {None})

    top, side = grid.rows[:TOP_ROWS], [row[0] for row in grid.rows[:TOP_ROWS]]
    scores, named = [*map(score, top)], max(named_in(row, given) for row in top)
    if (named_in(side, given), score(side)) > (named, max(*scores, 1)) and top == grid.rows:
        transposed: list[Sequence[str]] = [*zip_longest(*grid.rows, fillvalue="")]
        log.notes.append("The entries run across the table, so it was transposed.")
        return Grid(transposed, [*range(1, len(transposed) + 1)], grid.separator, "column"), 0
    if (start := header_row(grid.rows, scores, given)) is None:
        raise DataError(f"No row of headings was found. {form.shape}")
    return grid, start


def _is_total(row: Sequence[str], name: str) -> bool:
    """Say whether a row is labelled as a total. A `name` in capitals may be a ticker."""
    label = next((cell for cell in row if cell.strip()), "")
    return bool(_TOTAL.fullmatch(normalised_heading(label))) and not name.isupper()


def _data_rows(
    form: Form, grid: Grid, start: int, positions: dict[Column, int], log: Log
) -> dict[int, Sequence[str]]:
    """Return the rows of data by line number, without remarks, totals or repeated headings."""

    def is_skipped(row: Sequence[str], filled: list[str]) -> object:
        name = cell_at(row, positions[form.columns[0]])
        remark = len(filled) == 1 and not is_number(filled[0]) and re.search(r"[\s:#]", filled[0])
        rule = not any(letter.isalnum() for cell in filled for letter in cell)
        is_alone = sum(bool(cell_at(row, i)) for i in positions.values()) == 1
        sentence = is_alone and name.count(" ") > 7 and name.endswith(".")
        return remark or sentence or rule or _is_total(row, name)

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
