"""Write a report as one self-contained HTML file, which prints on A4 or Letter paper."""

import base64
from pathlib import Path

import jinja2
import pandas as pd

from portfolio.export.document import CAUTION, Heading, Report, Table
from portfolio.figures.common.offline import Chart, plotly_script
from portfolio.text import in_currency


def to_html(report: Report) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    kinds = {"heading": Heading, "table": Table, "chart": Chart}
    environment.tests |= {n: lambda x, kind=kind: isinstance(x, kind) for n, kind in kinds.items()}
    page = environment.get_template("report.html").render(
        report=report,
        logo=report.logo and base64.b64encode(report.logo).decode(),
        rows=_rows,
        caution=CAUTION,
        plotly=plotly_script(),
    )
    return page.encode(errors="replace")


def _rows(table: Table) -> list[list[tuple[str, bool]]]:
    """Return the header row and the body. Each cell is its text and whether it is numeric."""
    columns = []
    for name, values in table.frame.items():
        numeric = pd.api.types.is_numeric_dtype(values)
        default_format = (
            "{:,.2f}" if pd.api.types.is_float_dtype(values) else "{:,}" if numeric else "{}"
        )
        cell_format = "{:,.2%}" if name in table.percent else default_format
        if name in table.money and not table.cents:
            cell_format = "{:z,.0f}"
        cells = ["" if pd.isna(value) else cell_format.format(value) for value in values]
        heading = in_currency(name, table.currency if name in table.money else None)
        columns.append([(text, numeric) for text in (heading, *cells)])
    return [[*row] for row in zip(*columns, strict=True)]
