"""A report as an Excel workbook: a sheet a section, with numbers at full precision."""

import datetime as dt
import io
import math
import numbers
from typing import Any

import pandas as pd
import xlsxwriter

from portfolio.export.document import CAUTION, Block, Heading, Report, Table

_FORMATS: dict[str, dict[str, Any]] = {
    "text": {},
    "heading": {"bold": True, "font_size": 12},
    "column": {"bold": True, "bottom": 1, "text_wrap": True},
    "percent": {"num_format": "0.00%"},
    "number": {"num_format": "#,##0.00"},
    "date": {"num_format": "yyyy-mm-dd", "align": "left"},
}


def to_workbook(report: Report) -> bytes:
    stream = io.BytesIO()
    cover: list[Block] = [Heading(report.title), report.byline, *report.notes.splitlines()]
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        formats = {name: book.add_format(look) for name, look in _FORMATS.items()}
        for title, blocks in {"Cover": [*cover, CAUTION], **report.sections}.items():
            sheet = book.add_worksheet(title)
            sheet.set_column(0, 0, 34)
            sheet.set_column(1, 2100, 17)
            for row, cells in enumerate(cells for block in blocks for cells in _rows(block)):
                for column, (value, look) in enumerate(cells):
                    _write(sheet, row, column, value, look, formats)
    return stream.getvalue()


def _rows(block: Block) -> list[list[tuple[Any, str]]]:
    if isinstance(block, str):
        return [[(block, "heading" if isinstance(block, Heading) else "text")]]
    if not isinstance(block, Table):
        return []
    looks = ["percent" if name in block.percent else "number" for name in block.frame]
    body = [[*zip(row, looks, strict=True)] for row in block.frame.itertuples(index=False)]
    return [[], [(block.title, "text")], [(str(n), "column") for n in block.frame], *body, []]


def _write(sheet: Any, row: int, column: int, value: Any, look: str, formats: Any) -> None:
    """Text is always written as text, so that a name such as =1+1 never runs."""
    if pd.isna(value):
        return
    if isinstance(value, numbers.Real) and math.isfinite(value):
        sheet.write_number(row, column, value, formats[look])
    elif isinstance(value, dt.datetime) and value.year >= 1900:
        sheet.write_datetime(row, column, value, formats["date"])
    else:
        text = formats[look if look in ("heading", "column") else "text"]
        # XlsxWriter takes a string wrapped in <r> tags for its own markup.
        sheet.write_string(row, column, f"{value}{' ' * str(value).endswith('</r>')}", text)
