"""A report as one HTML file, which needs nothing else and prints to A4 or Letter."""

import base64
from pathlib import Path

import jinja2
import pandas as pd

from portfolio.export.document import CAUTION, Heading, Report, Table
from portfolio.figures.common.offline import Chart, plotly_script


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
    """The heading and then the body, each cell with whether its column holds numbers."""
    columns = []
    for name, values in table.frame.items():
        numeric = pd.api.types.is_numeric_dtype(values)
        usual = "{:,.2f}" if pd.api.types.is_float_dtype(values) else "{:,}" if numeric else "{}"
        form = "{:,.2%}" if name in table.percent else usual
        cells = ["" if pd.isna(value) else form.format(value) for value in values]
        columns.append([(text, numeric) for text in (str(name), *cells)])
    return [[*row] for row in zip(*columns, strict=True)]
