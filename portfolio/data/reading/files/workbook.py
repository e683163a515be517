"""The sheets of an XLSX, XLS or ODS workbook, as grids."""

import io
import json
import re
import subprocess
import sys
import zipfile
from typing import IO

from portfolio.data.checks import sizes
from portfolio.data.reading.files import workbook_process
from portfolio.data.reading.files.cells import HEAD_ROWS, Grid, SizeCheck, split_lines
from portfolio.data.reading.files.sources import DAMAGED_FILE_ERRORS, PLAIN_METHODS, File
from portfolio.errors import DataError

_TIMEOUT_SECONDS = 120
_MAX_CELLS = int(1.05 * sizes.MAX_CELLS)
#: A sheet with more XML than this takes seconds to parse, so its size is checked first.
_LARGE = 20 * sizes.MEGABYTE


class Workbook:
    """A workbook whose sheets are each read on demand. Hidden sheets come last."""

    def __init__(self, file: File, precheck_size: SizeCheck) -> None:
        self._file = file
        try:
            if file.content.startswith(b"PK") and (preview := _preview(file)) is not None:
                precheck_size(_grid(_convert(preview, 0)[1]), [])
        except sizes.SizeLimitError:
            raise
        except DAMAGED_FILE_ERRORS:
            pass  # Opening it in full will say what is wrong.
        self.names, self._first = _convert(file, 0)
        if not self.names:
            raise DataError(f"{file.name} has no sheet of cells. Save the table on a worksheet.")

    def grid(self, name: str) -> Grid:
        position = self.names.index(name)
        return _grid(_convert(self._file, position)[1] if position else self._first)


def _too_large() -> sizes.SizeLimitError:
    return sizes.SizeLimitError(
        f"A sheet reaches past the limit of {sizes.MAX_CELLS:,} cells or {sizes.MAX_ROWS:,} "
        "rows. Delete stray cells far from the table, or keep fewer assets or dates."
    )


def _grid(text: bytes) -> Grid:
    return split_lines(io.TextIOWrapper(io.BytesIO(text), "utf-8"), "\t", unit="row")


def _convert(file: File, position: int) -> tuple[list[str], bytes]:
    """Return the sheets' names, and one sheet as tab-separated text."""
    # -P keeps this folder off the path, where its numbers.py would hide the standard one.
    command = [sys.executable, "-P", workbook_process.__file__, str(position), str(_MAX_CELLS)]
    try:
        process = subprocess.run(
            command, input=file.content, capture_output=True, timeout=_TIMEOUT_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise DataError(f"{file.name} takes too long to open. Save it as CSV.") from None
    if re.search(rb"(?i)memory allocation|MemoryError|limit exceeded", process.stderr):
        raise _too_large()
    if process.returncode:
        raise DataError(
            f"{file.name} cannot be opened as a workbook. It may be damaged or locked with a "
            "password. Save it again, or save the table as CSV."
        )
    names, _, text = process.stdout.partition(b"\n")
    return json.loads(names), text


def _preview(file: File) -> File | None:
    """Return an XLSX workbook with its large sheets cut short, or None if it has none."""
    book = zipfile.ZipFile(io.BytesIO(file.content))
    parts, copy = book.infolist(), io.BytesIO()
    large = [p for p in parts if p.filename.startswith("xl/worksheets/") and p.file_size > _LARGE]
    if not large or any(part.compress_type not in PLAIN_METHODS for part in parts):
        return None
    with zipfile.ZipFile(copy, "w") as preview:
        for part in parts:
            with book.open(part) as stream:
                content = _first_rows(stream) if part in large else stream.read(part.file_size)
            preview.writestr(part.filename, content)
    return File(file.name, copy.getvalue())


def _first_rows(sheet: IO[bytes]) -> bytes:
    """Return the start of a sheet's XML, after checking its size against the limits."""
    start = chunk = sheet.read(_LARGE)
    rows = values = 0
    while chunk:
        rows, values = rows + chunk.count(b"</row>"), values + chunk.count(b"</v>")
        chunk = sheet.read(_LARGE)
    # Only a long table may have more rows than a history, and that has few columns.
    if values > _MAX_CELLS or sizes.MAX_ROWS + 100 < rows < values / 25:
        raise _too_large()
    return b"</row>".join([*start.split(b"</row>", HEAD_ROWS)[:-1], b"</sheetData></worksheet>"])
