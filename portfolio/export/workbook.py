"""Write a report as an Excel workbook, with a sheet for each section and full precision."""

import datetime as dt
import io
import math
import numbers
from itertools import chain
from typing import Any

import pandas as pd
import xlsxwriter

from portfolio.export.document import CAUTION, Block, Heading, Report, Table
from portfolio.text import currency_prefix

_FORMATS: dict[str, dict[str, Any]] = {
    "text": {},
    "heading": {"bold": True, "font_size": 12},
    "column": {"bold": True, "bottom": 1, "text_wrap": True},
    "percent": {"num_format": "0.00%"},
    "number": {"num_format": "#,##0.00"},
    "date": {"num_format": "d mmm yyyy", "align": "left"},
}


def to_workbook(report: Report) -> bytes:
    stream = io.BytesIO()
    cover: list[Block] = [Heading(report.title), report.byline, *report.notes.splitlines()]
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        formats = {name: book.add_format(properties) for name, properties in _FORMATS.items()}
        for block in chain(*report.sections.values()):
            if isinstance(block, Table) and (amounts := _money_format(block)) not in formats:
                formats[amounts] = book.add_format({"num_format": amounts})
        for title, blocks in {"Cover": [*cover, CAUTION], **report.sections}.items():
            sheet = book.add_worksheet(title)
            sheet.set_column(0, 0, 34)
            sheet.set_column(1, 2100, 17)
            for row, cells in enumerate(cells for block in blocks for cells in _rows(block)):
                for column, (value, format_name) in enumerate(cells):
                    _write(sheet, row, column, value, format_name, formats)
    return stream.getvalue()


def _money_format(table: Table) -> str:
    """Return Excel's number format for a table's amounts, which is also that format's name."""
    return f'"{currency_prefix(table.currency)}"#,##0{".00" if table.cents else ""}'


def _rows(block: Block) -> list[list[tuple[Any, str]]]:
    """Return a block's rows. Each cell is a value and the name of its format."""
    if isinstance(block, str):
        return [[(block, "heading" if isinstance(block, Heading) else "text")]]
    if not isinstance(block, Table):
        return []
    special = dict.fromkeys(block.percent, "percent")
    special |= dict.fromkeys(block.money, _money_format(block))
    format_names = [special.get(name, "number") for name in block.frame]
    body = [[*zip(row, format_names, strict=True)] for row in block.frame.itertuples(index=False)]
    return [[], [(block.title, "text")], [(str(n), "column") for n in block.frame], *body, []]


def _write(sheet: Any, row: int, column: int, value: Any, format_name: str, formats: Any) -> None:
    """Write one cell. Text is written as a string, so a name such as =1+1 is never evaluated."""
    if pd.isna(value):
        return
    if isinstance(value, numbers.Real) and math.isfinite(value):
        sheet.write_number(row, column, value, formats[format_name])
    elif isinstance(value, dt.datetime) and value.year >= 1900:
        sheet.write_datetime(row, column, value, formats["date"])
    else:
        text_format = formats[format_name if format_name in ("heading", "column") else "text"]
        # XlsxWriter takes a string wrapped in <r> tags for its own markup, unless a space follows.
        text = f"{value} " if str(value).endswith("</r>") else f"{value}"
        sheet.write_string(row, column, text, text_format)
