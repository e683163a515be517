"""A script that turns a workbook into tab-separated text, in a process of its own.

The parser lays a sheet out in full, so one far-off cell or a damaged length can make it ask for
any amount of memory and abort. Here that ends only this process. It imports nothing from the
package, so that it starts quickly.

Standard input is the workbook, and the argument a request in JSON. The output is one line of JSON
with the sheets' names and whether rows were held back, and then the sheet that was asked for.
"""

import contextlib
import csv
import io
import json
import sys
from collections.abc import Iterable
from itertools import islice

MEMORY = 800 * 1024**2
PAST_LIMIT = 3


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
    request, cut = json.loads(sys.argv[1]), False
    rows: Iterable[Iterable[object]] = []
    if names and (sheet := book.get_sheet_by_name(names[request["place"]])).height:
        # Only a long table may have more rows, and that has few columns.
        too_tall = sheet.height > request["most_rows"] and sheet.width > 25
        if too_tall or sheet.height * sheet.width > request["most_cells"]:
            sys.exit(PAST_LIMIT)
        cut = sheet.width > request["widest_whole"]
        rows = islice(sheet.iter_rows(), request["head_rows"] if cut else None)
    print(json.dumps({"names": names, "cut": cut}))
    writer = csv.writer(sys.stdout, delimiter="\t", lineterminator="\n")
    writer.writerows(map(_text, row) for row in rows)


if __name__ == "__main__":
    main()
