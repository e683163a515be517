"""The sheets of an XLSX, XLS or ODS workbook, as grids."""

import io
import json
import re
import subprocess
import sys
from typing import Any

from portfolio.data import sizes
from portfolio.data.reading import workbook_process
from portfolio.data.reading.cells import HEAD_ROWS, Grid, Survey, gather
from portfolio.data.reading.sources import File
from portfolio.errors import DataError

_SECONDS = 120


class Workbook:
    """Reads each sheet when it is first asked for. Hidden sheets come last."""

    def __init__(self, file: File, survey: Survey) -> None:
        self._file, self._survey = file, survey
        self._first = self._convert(0, sizes.MOST_ASSETS)
        self.names: list[str] = self._first[0]["names"]
        if not self.names:
            raise DataError(f"{file.name} has no sheet of cells. Save the table on a worksheet.")

    def grid(self, name: str) -> Grid:
        place = self.names.index(name)
        about, text = self._convert(place, sizes.MOST_ASSETS) if place else self._first
        if about["cut"]:
            self._survey(_grid(text), [])
            text = self._convert(place, sizes.MOST_CELLS)[1]
        return _grid(text)

    def _convert(self, place: int, widest_whole: int) -> tuple[dict[str, Any], bytes]:
        """Of a sheet with more columns than `widest_whole`, only the first rows are given."""
        request = {"place": place, "widest_whole": widest_whole, "head_rows": HEAD_ROWS}
        request |= {"most_rows": sizes.MOST_ROWS + 1000, "most_cells": int(1.05 * sizes.MOST_CELLS)}
        # -P keeps this folder off the path, where its numbers.py would hide the standard one.
        command = [sys.executable, "-P", workbook_process.__file__, json.dumps(request)]
        try:
            done = subprocess.run(
                command, input=self._file.content, capture_output=True, timeout=_SECONDS
            )
        except subprocess.TimeoutExpired:
            raise DataError(f"{self._file.name} takes too long to open. Save it as CSV.") from None
        exhausted = re.search(rb"(?i)memory allocation|MemoryError|limit exceeded", done.stderr)
        if done.returncode == workbook_process.PAST_LIMIT or exhausted:
            raise sizes.PastLimit(
                f"A sheet reaches past the limit of {sizes.MOST_CELLS:,} cells or "
                f"{sizes.MOST_ROWS:,} rows. Delete stray cells far from the table, or keep fewer "
                "assets or dates."
            )
        if done.returncode:
            raise DataError(
                f"{self._file.name} cannot be opened as a workbook. It may be damaged or locked "
                "with a password. Save it again, or save the table as CSV."
            )
        about, _, text = done.stdout.partition(b"\n")
        return json.loads(about), text


def _grid(text: bytes) -> Grid:
    return gather(io.TextIOWrapper(io.BytesIO(text), "utf-8"), "\t", unit="row")
