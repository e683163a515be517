"""Opening an account's files, sheets or DataFrame, within the limits on size."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from portfolio.data.account.document import MAX_COLUMNS, read_document
from portfolio.data.account.entries import Ledger
from portfolio.data.account.splitting import split_text
from portfolio.data.checks.sizes import MEGABYTE, SizeLimitError
from portfolio.data.forms.column_map import Columns, ColumnsError
from portfolio.data.forms.form import MAX_ROWS
from portfolio.data.question import Question
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.files.sources import File, Source, load_files
from portfolio.data.reading.files.workbook import Workbook
from portfolio.data.reading.log import Log
from portfolio.errors import DataError
from portfolio.text import listing

MAX_BYTES = 10 * MEGABYTE
MAX_FILES = 500
_MAX_SHEETS = 10


@dataclass
class Reader:
    """Reads files with one set of keywords, and collects their tables, notes and questions."""

    columns: Columns
    currency: str | None
    overrides: dict[str, Any]
    ledgers: list[Ledger] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    rows: int = 0

    def read(self, source: Source | Iterable[Source] | pd.DataFrame) -> None:
        if isinstance(source, pd.DataFrame):
            _check_size(len(source), MAX_ROWS, "rows")
            _check_size(len(source.columns), MAX_COLUMNS, "columns")
            self._read_grid(_grid_of(source), Log(dict(self.overrides)))
            return
        files = load_files(source)
        _check_size(len(files), MAX_FILES, "files")
        _check_size(sum(len(f.content) for f in files) / MEGABYTE, MAX_BYTES // MEGABYTE, "MB")
        distinct = [*{file.content: file for file in reversed(files)}.values()][::-1]
        if len(distinct) < len(files):
            self.notes.append("A file was given twice, and counted once.")
        for file in distinct:
            if len(distinct) == 1:
                self._read_file(file)
            else:
                self._read_one_of_several(file)

    def _read_one_of_several(self, file: File) -> None:
        """Read a file, and put its name on its notes, questions and errors."""
        part = self._blank()
        try:
            part._read_file(file)
        except ColumnsError as error:
            cause = f"{file.name}: {error.cause}"
            raise ColumnsError(cause, error.field, error.headings, error.columns) from None
        except DataError as error:
            raise type(error)(f"{file.name}: {error}") from None
        part.notes = [f"{file.name}: {note}" for note in part.notes]
        part.questions = [replace(question, file=file.name) for question in part.questions]
        self._adopt(part)

    def _read_file(self, file: File) -> None:
        if file.is_workbook:
            self._read_workbook(Workbook(file, _refuse_large))
            return
        lines = max(file.content.count(b"\n"), file.content.count(b"\r"))
        _check_size(lines / 3, MAX_ROWS, "rows")  # Blank lines are not counted, so leave room.
        log = Log(dict(self.overrides))
        self._read_grid(split_text(file.content, log, _refuse_large), log)

    def _read_workbook(self, book: Workbook) -> None:
        """Read every sheet of holdings, but ask if two list one symbol, as two dates would."""
        names = book.names[:_MAX_SHEETS]
        if "sheet" in self.overrides:
            names = [Log(dict(self.overrides)).pick("sheet", "Sheet", book.names, "")]
        sheets, failures = {}, []
        for name in names:
            part = self._blank()
            try:
                part._read_grid(book.grid(name), Log(dict(self.overrides)))
            except SizeLimitError:
                raise
            except DataError as error:
                failures.append((part.rows, name, error))
            else:
                sheets[name] = part
        if not sheets:
            raise max(failures, key=lambda failure: failure[0])[2]
        used = _sheets_to_use(sheets, self.questions)
        if len(book.names) > 1:
            quoted = listing(f'"{name}"' for name in used)
            self.notes.append(f"Of {len(book.names)} sheets, the reader used {quoted}.")
        listed = [_cash_of(sheets[name]) for name in used if _has_positions(sheets[name])]
        for name in used:
            # A sheet of balances may repeat the cash that stands among the positions.
            if _has_positions(sheets[name]) or _cash_of(sheets[name]) not in listed:
                self._adopt(sheets[name])

    def _read_grid(self, grid: Grid, log: Log) -> None:
        self.rows += len(grid.rows)
        _check_size(self.rows - 1, MAX_ROWS, "rows")
        self.ledgers += read_document(grid, self.columns, self.currency, log, self.questions)
        self.notes += log.notes
        self.questions += [log.choices[keyword] for keyword in log.unsettled]

    def _blank(self) -> "Reader":
        return Reader(self.columns, self.currency, self.overrides, rows=self.rows)

    def _adopt(self, part: "Reader") -> None:
        self.ledgers += part.ledgers
        self.notes += part.notes
        self.questions += part.questions
        self.rows = max(self.rows, part.rows)


def _has_positions(sheet: Reader) -> bool:
    return any(ledger.positions for ledger in sheet.ledgers)


def _cash_of(sheet: Reader) -> float:
    return round(sum(entry.value for ledger in sheet.ledgers for entry in ledger.cash), 2)


def _sheets_to_use(sheets: dict[str, Reader], questions: list[Question]) -> list[str]:
    """Take the sheets with shares, and those of cash alone. Others may be summaries, so ask."""
    held = {
        name: [e for ledger in part.ledgers if not ledger.has_lots for e in ledger.positions]
        for name, part in sheets.items()
    }
    filled = [name for name in sheets if held[name]]
    counted = [name for name in filled if any(abs(entry.shares) > 0 for entry in held[name])]
    symbols = [symbol for name in filled for symbol in {entry.asset for entry in held[name]}]
    if len(filled) < 2 or (counted == filled and len({*symbols}) == len(symbols)):
        return [*sheets]
    first = (counted or filled)[0]
    options = {name: name for name in (first, *filled)}
    questions.append(Question("sheet", "Several sheets could be the account.", options, first))
    return [name for name in sheets if name == first or not held[name]]


def _check_size(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise SizeLimitError(
            f"The holdings are past the limit of {limit:,} {what}. Give only the positions or lots."
        )


def _refuse_large(head: Grid, lines: Iterable[str]) -> None:
    """Stop at a table that is near the limits for a history, which are far above an account's."""
    _check_size(max(map(len, head.rows)), MAX_COLUMNS, "columns")
    _check_size(sum(1 for _ in lines), MAX_ROWS, "rows")


def _grid_of(frame: pd.DataFrame) -> Grid:
    """Write a DataFrame as cells. Its index is a column if it holds the symbols."""

    def text(cell: object) -> str:
        if isinstance(cell, float):  # A fourth decimal shows that the point is no thousands mark.
            return "" if pd.isna(cell) else f"{cell}0" if f"{cell}"[-4:-3] == "." else f"{cell}"
        return "" if pd.api.types.is_scalar(cell) and pd.isna(cell) else str(cell)

    if not pd.api.types.is_numeric_dtype(frame.index) and "asset" not in frame.columns:
        frame = frame.reset_index(
            names=frame.index.name or (None if frame.index.nlevels > 1 else "asset"),
            allow_duplicates=True,
        )
    rows = [[*map(text, row)] for row in (frame.columns, *frame.itertuples(index=False))]
    lines = [line for line, row in enumerate(rows) if any(cell.strip() for cell in row)]
    return Grid([rows[line] for line in lines], lines, "\t", "row")
