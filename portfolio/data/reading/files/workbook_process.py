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

MEMORY = 800 * 1024**2


def _text(value: object) -> object:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, str):
        return value.replace("\n", " ").replace("\r", " ")
    return str(value).upper() if isinstance(value, bool) else value


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    names = [sheet.name for sheet in sheets]
    sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")  # type: ignore[union-attr]
    print(json.dumps(names))
    position, max_cells = map(int, sys.argv[1:])
    if names and (sheet := book.get_sheet_by_name(names[position])).height:
        if sheet.height * sheet.width > max_cells:
            sys.exit("Cell limit exceeded")
        writer = csv.writer(sys.stdout, delimiter="\t", lineterminator="\n")
        writer.writerows(map(_text, row) for row in sheet.iter_rows())


if __name__ == "__main__":
    main()
