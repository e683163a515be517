"""The sheets of an XLSX, XLS or ODS workbook, as grids."""

import io
import json
import re
import subprocess
import sys

from portfolio.data import sizes
from portfolio.data.reading import workbook_process
from portfolio.data.reading.cells import Grid, gather
from portfolio.data.reading.sources import File
from portfolio.errors import DataError

_SECONDS = 120


class Workbook:
    """Reads each sheet when it is first asked for. Hidden sheets come last."""

    def __init__(self, file: File) -> None:
        self._file = file
        self.names, first = self._convert(0)
        self._texts = {0: first}
        if not self.names:
            raise DataError(f"{file.name} has no sheet of cells. Save the table on a worksheet.")

    def grid(self, name: str) -> Grid:
        place = self.names.index(name)
        text = self._texts.pop(place) if place in self._texts else self._convert(place)[1]
        return gather(io.TextIOWrapper(io.BytesIO(text), "utf-8"), "\t", unit="row")

    def _convert(self, place: int) -> tuple[list[str], bytes]:
        # -P keeps this folder off the path, where its numbers.py would hide the standard one.
        command = [sys.executable, "-P", workbook_process.__file__]
        command += [str(int(1.05 * sizes.MOST_CELLS)), str(place)]
        try:
            done = subprocess.run(
                command, input=self._file.content, capture_output=True, timeout=_SECONDS
            )
        except subprocess.TimeoutExpired:
            raise DataError(f"{self._file.name} takes too long to open. Save it as CSV.") from None
        exhausted = re.search(rb"(?i)memory allocation|MemoryError|limit exceeded", done.stderr)
        if done.returncode == workbook_process.PAST_LIMIT or exhausted:
            raise sizes.PastLimit(
                f"A sheet reaches past the limit of {sizes.MOST_CELLS:,} cells. Delete stray "
                "cells far from the table, or keep fewer assets or dates."
            )
        if done.returncode:
            raise DataError(
                f"{self._file.name} cannot be opened as a workbook. It may be damaged or locked "
                "with a password. Save it again, or save the table as CSV."
            )
        names, _, text = done.stdout.partition(b"\n")
        return json.loads(names), text
