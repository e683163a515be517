"""Which grid of a file to read: a text file has one, and a workbook one for each sheet."""

from collections.abc import Callable
from typing import Any, TypeVar

from portfolio.data.checks.sizes import PastLimit
from portfolio.data.reading.files.cells import Grid, read_text
from portfolio.data.reading.files.size_check import survey
from portfolio.data.reading.files.sources import File
from portfolio.data.reading.files.workbook import Workbook
from portfolio.data.reading.log import Log
from portfolio.errors import DataError

_Result = TypeVar("_Result")
_MOST_SHEETS = 30


def read_first_usable(
    file: File,
    given: dict[str, Any],
    interpret: Callable[[Grid, str, Log], _Result],
    convincing: Callable[[_Result], bool] = lambda _: True,
) -> tuple[_Result, Log]:
    """Interpret the caller's sheet, or the first with a convincing result, or with any.

    `interpret` gets the grid, a name for what it holds and a log of its own.
    """
    if not file.is_workbook:
        log = Log(dict(given))
        return interpret(read_text(file.content, log, survey), file.stem, log), log
    book = Workbook(file, survey)
    tried = book.names[:_MOST_SHEETS]
    if "sheet" in given:
        tried = [Log(dict(given)).pick("sheet", "Sheet", book.names, "")]
    weak, failures = None, []
    for name in tried:
        log, size = Log(dict(given)), 0
        log.pick("sheet", "Sheet", book.names, name)
        if len(book.names) > 1:
            log.notes.append(f'Of {len(book.names)} sheets, "{name}" was used.')
        try:
            grid = book.grid(name)
            size = len(grid.rows)
            found = interpret(grid, file.stem, log)
        except PastLimit:
            raise
        except DataError as error:
            failures.append(
                (size, f'Sheet "{name}": {error}' if len(book.names) > 1 else str(error))
            )
            continue
        if convincing(found):
            return found, log
        weak = weak or (size, found, log)
    size, message = max(failures, default=(0, ""))
    if weak and weak[0] >= size:
        return weak[1:]
    raise DataError(message)
