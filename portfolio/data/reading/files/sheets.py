"""The choice of a file's grid: a text file has one, and a workbook has one for each sheet."""

from collections.abc import Callable
from typing import Any, TypeVar

from portfolio.data.checks.sizes import SizeLimitError
from portfolio.data.reading.files.cells import Grid, read_text
from portfolio.data.reading.files.size_check import precheck_size
from portfolio.data.reading.files.sources import File
from portfolio.data.reading.files.workbook import Workbook
from portfolio.data.reading.log import Log
from portfolio.errors import DataError

_Result = TypeVar("_Result")
_MAX_SHEETS = 30


def read_first_usable(
    file: File,
    overrides: dict[str, Any],
    interpret: Callable[[Grid, str, Log], _Result],
    is_preferred: Callable[[_Result], bool] = lambda _: True,
) -> tuple[_Result, Log]:
    """Interpret the caller's sheet, or the first with a preferred result, or the first usable one.

    `interpret` gets the grid, a default name for its asset and a log of its own.
    """
    if not file.is_workbook:
        log = Log(dict(overrides))
        return interpret(read_text(file.content, log, precheck_size), file.stem, log), log
    book = Workbook(file, precheck_size)
    candidates = book.names[:_MAX_SHEETS]
    if "sheet" in overrides:
        candidates = [Log(dict(overrides)).pick("sheet", "Sheet", book.names, "")]
    fallback, failures = None, []
    for name in candidates:
        log, size = Log(dict(overrides)), 0
        log.pick("sheet", "Sheet", book.names, name)
        if len(book.names) > 1:
            log.notes.append(f'Of {len(book.names)} sheets, "{name}" was used.')
        try:
            grid = book.grid(name)
            size = len(grid.rows)
            result = interpret(grid, file.stem, log)
        except SizeLimitError:
            raise
        except DataError as error:
            # The error keeps its class, since it may carry the headings for a column picker.
            if len(book.names) > 1:
                error.args = (f'Sheet "{name}": {error}',)
            failures.append((size, error))
            continue
        if is_preferred(result):
            return result, log
        fallback = fallback or (size, result, log)
    size, failure = max(failures, key=lambda each: each[0], default=(0, DataError("")))
    if fallback and fallback[0] >= size:
        return fallback[1:]
    raise failure
