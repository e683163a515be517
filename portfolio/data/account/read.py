"""Reading an account from a broker's files, a pasted list or a DataFrame."""

import io
from collections.abc import Iterable, Mapping
from typing import Literal

import pandas as pd

from portfolio.data.account.account import DETAIL_COLUMNS, POSITION_COLUMNS, Account
from portfolio.data.forms.column_map import (
    Columns,
    ColumnsError,
    checked_columns,
    heading_position,
    unique_headings,
)
from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.files.sheets import read_first_usable
from portfolio.data.reading.files.sources import Source, load_files
from portfolio.data.reading.layout.tables import cell_at
from portfolio.data.reading.log import Log, checked_keywords
from portfolio.data.reading.numbers import read_numbers
from portfolio.public import public

FIELDS = (
    *("asset", "shares", "price", "value", "weight", "currency", "name", "isin", "asset_class"),
    *("lot_size", "cost", "total_cost", "bought"),
)
_WORDS = {"asset": "symbol", "shares": "quantity", "price": "last price", "value": "current value"}


@public
def read_account(
    source: Source | Iterable[Source] | pd.DataFrame,
    *,
    columns: Columns | None = None,
    currency: str | None = None,
    rates: Mapping[str, float] | None = None,
    day_first: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Account:
    """Read positions and cash from a broker's files.

    Args:
        source: A path, an open file, a list of them, or a DataFrame.
        columns: The heading of each field's column, which overrides the guess.
        currency: The ISO code of the account's currency.
        rates: The value in the account's currency of one unit of each other currency.
        day_first: Whether 01/02/2024 is 1 February. None guesses it.
        decimal: The decimal mark, "." or ",". None guesses it.
        sheet: A workbook's sheet, by name or by position from 0.
        encoding: The code page of a text file that is not Unicode.

    Returns:
        An `Account`.

    Example:
        >>> import io
        >>> import portfolio as pf
        >>> pf.read_account(io.StringIO("Symbol,Value\\nKO,600\\nCash,400")).cash
        400.0
    """
    named = checked_columns(columns, FIELDS)
    overrides = checked_keywords(
        {"day_first": day_first, "decimal": decimal, "sheet": sheet, "encoding": encoding}
    )
    if isinstance(source, pd.DataFrame):
        source = io.StringIO(source.to_csv(index=False))

    def interpret(grid: Grid, _: str, log: Log) -> Account:
        start = next((i for i, row in enumerate(grid.rows) if len(row) > 1), 0)
        headings, at = unique_headings(grid.rows[start]), {}
        for field in FIELDS:
            for word in [named[field]] if field in named else [field, _WORDS.get(field)]:
                if word and (position := heading_position(word, headings)) is not None:
                    at[field] = position
        used = {field: headings[position] for field, position in at.items()}
        if "asset" not in at or not {"shares", "value", "weight"} & {*at}:
            field = "shares" if "asset" in at else "asset"
            raise ColumnsError(f"No column is known to hold the {field}.", field, headings, used)
        cells = {f: [cell_at(row, i) for row in grid.rows[start + 1 :]] for f, i in at.items()}
        numeric = [f for f in (*POSITION_COLUMNS, "weight", "lot_size") if f in at]
        parsed = read_numbers([cells[f] for f in numeric], grid.separator, log)
        table = pd.DataFrame(
            {f: numbers.values for f, numbers in zip(numeric, parsed, strict=True)},
            pd.Index(cells["asset"], name="asset"),
        ).reindex(columns=[*POSITION_COLUMNS, *DETAIL_COLUMNS])
        table["value"] = table["value"].fillna(table["shares"] * table["price"])
        is_cash = table.index.str.lower().str.startswith("cash")
        held = table[~is_cash].dropna(how="all").groupby(level=0, sort=False)
        positions = held[[*POSITION_COLUMNS]].sum(min_count=1).assign(price=held["price"].first())
        cash, details = float(table["value"][is_cash].sum()), held[[*DETAIL_COLUMNS]].first()
        return Account(
            positions, cash, currency, columns=used, headings=(*headings,), details=details
        )

    return read_first_usable(load_files(source)[0], overrides, interpret)[0]
