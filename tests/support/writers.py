"""Writers of tables in the many layouts, locales and containers that users' files have."""

import csv
import datetime as dt
import gzip
import io
import zipfile
from itertools import zip_longest

import numpy as np
import pandas as pd

NAMES = ["Müller AG", "NA", "0700", "BRK-B", "Öl & Gas", "LOW", "A, B", "TRUE", "Fund 2030", "OPEN"]
GERMAN_MONTHS = "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez".split()  # noqa: SIM905
DATE_STYLES = [
    *(
        lambda day, form=form: day.strftime(form)
        for form in (
            *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%Y/%m/%d", "%Y%m%d"),
            *("%d-%b-%Y", "%b %d, %Y", "%d %B %Y", "%Y-%m-%d 16:00:00-05:00", "%A, %B %d, %Y"),
        )
    ),
    lambda day: f"{day.month}/{day.day}/{day:%y} 4:00 PM",
    lambda day: f"{day.day}. {GERMAN_MONTHS[day.month - 1]} {day.year}",
    lambda day: f"{day.year}年{day.month}月{day.day}日",
    lambda day: str((day - pd.Timestamp("1899-12-30")).days),
]
#: Each locale has a decimal mark, a mark for thousands, and a template for a price.
LOCALES = [
    (".", "", "{}"),
    (".", ",", "${}"),
    (",", ".", "{}"),
    (",", "\u00a0", "{} €"),
    (".", "'", "CHF {}"),
]
#: These head the date, open, high, low, close and volume. The reader does not know the last two
#: languages.
BAR_HEADINGS = [
    ("Date", "Open", "High", "Low", "Close", "Volume"),
    ("DATUM", "Eröffnung", "Hoch", "Tief", "Schluss", "Volumen"),
    ("Päivä", "Avaus", "Ylin", "Alin", "Päätös", "Vaihto"),
    ("日付", "始値", "高値", "安値", "終値", "出来高"),
]
LAYOUTS = ("wide", "long", "blocks", "transposed", "bars", "fields over tickers", "compound")


def random_prices(rng, assets):
    periods, frequency = rng.integers(40, 90), rng.choice(["B", "W-FRI", "ME"])
    days = pd.date_range(f"{rng.integers(1995, 2015)}-03-14", periods=periods, freq=frequency)
    paths = rng.uniform(5, 3000, assets) * np.exp(rng.normal(0, 0.02, (periods, assets)).cumsum(0))
    names = rng.choice(NAMES, assets, replace=False).tolist()
    return pd.DataFrame(paths.round(2), days, names), {"B": 252, "W-FRI": 52, "ME": 12}[frequency]


def bars_of(rng, close):
    opening = close.shift().bfill() * np.exp(rng.normal(0, 0.003, len(close)))
    high = np.maximum(opening, close) * (1 + rng.uniform(0.001, 0.01, len(close)))
    low = np.minimum(opening, close) * (1 - rng.uniform(0.001, 0.01, len(close)))
    return [
        opening,
        high,
        low,
        close,
        pd.Series(rng.integers(10**5, 10**7, len(close)), close.index),
    ]


def lay_out(rng, prices, layout):
    """Arrange prices in a layout, as rows whose cells are text, numbers and dates."""
    days, names, values = [*prices.index], [*prices.columns], prices.to_numpy().tolist()
    if layout in ("wide", "transposed"):
        rows = [["Date", *names], *([day, *row] for day, row in zip(days, values, strict=True))]
        return [[*row] for row in zip(*rows, strict=True)] if layout == "transposed" else rows
    if layout == "long":
        rows = [[day, name, float(prices.loc[day, name])] for name in names for day in days]
        order = rng.permutation(3)
        return [[row[place] for place in order] for row in [["date", "Symbol", "Price"], *rows]]
    if layout == "blocks":
        top = [
            [cell for name in names for cell in (name, "", "")],
            ["Date", "PX_LAST", ""] * len(names),
        ]
        return top + [
            [c for v in row for c in (day, v, "")] for day, row in zip(days, values, strict=True)
        ]
    columns = [column for name in names for column in bars_of(rng, prices[name])]
    first, *fields = BAR_HEADINGS[rng.integers(4) if layout == "bars" else 0]
    pairs, order = (
        [(name, field) for name in names for field in fields],
        rng.permutation(len(columns)),
    )
    top = {
        "bars": [[first, *(pairs[at][1] for at in order)]],
        "compound": [[first, *(".".join(pairs[at]) for at in order)]],
        "fields over tickers": [
            ["Price", *(pairs[at][1] for at in order)],
            ["Ticker", *(pairs[at][0] for at in order)],
        ],
    }[layout]
    return top + [[day, *(round(float(columns[at][day]), 2) for at in order)] for day in days]


def as_text(rng, rows, decimals=2, template=None):
    """Write rows as a text file in a random locale and encoding."""
    write_date = DATE_STYLES[rng.integers(len(DATE_STYLES))]
    mark, thousands, around = LOCALES[rng.integers(len(LOCALES))]

    def spell(cell):
        if isinstance(cell, float):
            digits = f"{cell:,.{decimals}f}".translate({ord("."): mark, ord(","): thousands})
            return (template or around).format(digits)
        return write_date(cell) if isinstance(cell, dt.date) else cell

    text = io.StringIO()
    ending, quoting = (
        rng.choice(["\n", "\r\n"]),
        int(rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    )
    writer = csv.writer(
        text, delimiter=rng.choice([*",;\t|"]), lineterminator=ending, quoting=quoting
    )
    writer.writerows([spell(cell) for cell in row] for row in rows)
    try:
        return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    except UnicodeEncodeError:
        return text.getvalue().encode()


def as_workbook(sheets, ending):
    """Write a workbook. `sheets` maps each sheet's name to its rows."""
    content = io.BytesIO()
    if ending == "xls":
        import xlwt

        book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for down, row in enumerate(rows):
                for across, cell in enumerate(row):
                    style = [dated] if isinstance(cell, dt.date) else []
                    sheet.write(down, across, cell, *style)
        book.save(content)
    else:
        with pd.ExcelWriter(content, engine={"xlsx": "xlsxwriter", "ods": "odf"}[ending]) as book:
            for name, rows in sheets.items():
                pd.DataFrame(zip_longest(*rows)).T.to_excel(
                    book, sheet_name=name, header=False, index=False
                )
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def packed(rng, content, name):
    """Return the file as it is, gzipped or zipped, at random."""
    choice = rng.integers(4)
    if choice == 0:
        return named(f"{name}.gz", gzip.compress(content))
    return (
        named("files.zip", zipped({f"folder/{name}": content}))
        if choice == 1
        else named(name, content)
    )


def named(name, content):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    stream.name = name
    return stream
