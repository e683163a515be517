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
from portfolio.data.reading.files.cells import HEAD_ROWS, Grid, Survey, gather
from portfolio.data.reading.files.sources import DAMAGE, PLAIN_METHODS, File
from portfolio.errors import DataError

_SECONDS = 120
_MOST_CELLS = int(1.05 * sizes.MOST_CELLS)
#: A sheet with more XML than this takes seconds to parse, so its size is checked first.
_LARGE = 20 * sizes.MEGABYTE


class Workbook:
    """Reads each sheet when it is asked for. Hidden sheets come last."""

    def __init__(self, file: File, survey: Survey) -> None:
        self._file = file
        try:
            if file.content.startswith(b"PK") and (preview := _preview(file)) is not None:
                survey(_grid(_convert(preview, 0)[1]), [])
        except sizes.PastLimit:
            raise
        except DAMAGE:
            pass  # Opening it in full will say what is wrong.
        self.names, self._first = _convert(file, 0)
        if not self.names:
            raise DataError(f"{file.name} has no sheet of cells. Save the table on a worksheet.")

    def grid(self, name: str) -> Grid:
        place = self.names.index(name)
        return _grid(_convert(self._file, place)[1] if place else self._first)


def _too_large() -> sizes.PastLimit:
    return sizes.PastLimit(
        f"A sheet reaches past the limit of {sizes.MOST_CELLS:,} cells or {sizes.MOST_ROWS:,} "
        "rows. Delete stray cells far from the table, or keep fewer assets or dates."
    )


def _grid(text: bytes) -> Grid:
    return gather(io.TextIOWrapper(io.BytesIO(text), "utf-8"), "\t", unit="row")


def _convert(file: File, place: int) -> tuple[list[str], bytes]:
    """The sheets' names, and one sheet as tab-separated text."""
    # -P keeps this folder off the path, where its numbers.py would hide the standard one.
    command = [sys.executable, "-P", workbook_process.__file__, str(place), str(_MOST_CELLS)]
    try:
        done = subprocess.run(command, input=file.content, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise DataError(f"{file.name} takes too long to open. Save it as CSV.") from None
    if re.search(rb"(?i)memory allocation|MemoryError|limit exceeded", done.stderr):
        raise _too_large()
    if done.returncode:
        raise DataError(
            f"{file.name} cannot be opened as a workbook. It may be damaged or locked with a "
            "password. Save it again, or save the table as CSV."
        )
    names, _, text = done.stdout.partition(b"\n")
    return json.loads(names), text


def _preview(file: File) -> File | None:
    """An XLSX workbook with its large sheets cut short. None if it has none."""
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
    """The start of a sheet's XML, once its rows and values are counted and within the limits."""
    start = chunk = sheet.read(_LARGE)
    rows = values = 0
    while chunk:
        rows, values = rows + chunk.count(b"</row>"), values + chunk.count(b"</v>")
        chunk = sheet.read(_LARGE)
    # Only a long table may have more rows than a history, and that has few columns.
    if values > _MOST_CELLS or sizes.MOST_ROWS + 100 < rows < values / 25:
        raise _too_large()
    return b"</row>".join([*start.split(b"</row>", HEAD_ROWS)[:-1], b"</sheetData></worksheet>"])
