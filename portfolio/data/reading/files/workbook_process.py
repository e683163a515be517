"""A script that turns a workbook into tab-separated text, in a process of its own.

The parser lays a sheet out in full, so one far-off cell or a damaged length can make it ask for
any amount of memory and abort. Here that ends only this process. It imports nothing from the
package, so that it starts quickly.

Standard input is the workbook. The arguments are a sheet's index and the most cells it may have.
The output is the sheets' names as one line of JSON, and then that sheet.
"""

import contextlib
import csv
import io
import json
import sys
from collections.abc import Iterable
from typing import Any

MEMORY = 800 * 1024**2
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
#: The names of all the sheets, and the number of cells and the rows of one.
Sheet = tuple[list[str], int, Iterable[Iterable[object]]]


def _text(value: object) -> object:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, str):
        return value.replace("\n", " ").replace("\r", " ")
    return str(value).upper() if isinstance(value, bool) else value


def _with_calamine(content: bytes, position: int) -> Sheet:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    names = [sheet.name for sheet in sheets]
    if not names or not (sheet := book.get_sheet_by_name(names[position])).height:
        return names, 0, []
    return names, sheet.height * sheet.width, sheet.iter_rows()


def _with_xlrd(content: bytes, position: int) -> Sheet:
    """Open an XLS file whose container calamine refuses, as some index vendors write them."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            with contextlib.suppress(OverflowError):
                return xlrd.xldate_as_datetime(cell.value, book.datemode).date()
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ""
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    if not (sheets := sorted(book.sheets(), key=lambda sheet: sheet.visibility != 0)):
        return [], 0, []
    sheet = sheets[position]
    rows = (map(value, row) for row in sheet.get_rows())
    return [each.name for each in sheets], sheet.nrows * sheet.ncols, rows


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    content, (position, max_cells) = sys.stdin.buffer.read(), map(int, sys.argv[1:])
    try:
        names, cells, rows = _with_calamine(content, position)
    except BaseException as error:  # A panic in the parser is no Exception.
        if isinstance(error, MemoryError) or not content.startswith(_OLD_WORKBOOK):
            raise
        names, cells, rows = _with_xlrd(content, position)
    if cells > max_cells:
        sys.exit("Cell limit exceeded")
    sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")  # type: ignore[union-attr]
    print(json.dumps(names))
    writer = csv.writer(sys.stdout, delimiter="\t", lineterminator="\n")
    writer.writerows(map(_text, row) for row in rows)


if __name__ == "__main__":
    main()
