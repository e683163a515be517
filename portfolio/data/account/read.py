"""Reading an account from a broker's files, a pasted list or a DataFrame."""

from collections.abc import Iterable, Mapping
from typing import Literal

import pandas as pd

from portfolio.arguments import number
from portfolio.data.account import assembly
from portfolio.data.account.account import Account
from portfolio.data.account.currencies import checked_code, checked_rates, convert
from portfolio.data.account.entries import Ledger
from portfolio.data.account.files import Reader
from portfolio.data.forms.column_map import (
    Columns,
    ColumnsError,
    checked_columns,
    heading_position,
)
from portfolio.data.reading.files.sources import Source
from portfolio.data.reading.log import checked_keywords
from portfolio.errors import DataError
from portfolio.public import public

FIELDS = (
    *("asset", "shares", "price", "value", "weight", "currency", "name", "isin", "asset_class"),
    *("lot_size", "cost", "total_cost", "bought"),
)


@public
def read_account(
    source: Source | Iterable[Source] | pd.DataFrame,
    *,
    columns: Columns | None = None,
    currency: str | None = None,
    rates: Mapping[str, float] | None = None,
    cash: float | None = None,
    day_first: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Account:
    """Read positions, cash and tax lots from a broker's files, or from a list of holdings.

    Columns are found by their headings and by their values. Several accounts' files are added up,
    and lots are not added to the positions that they belong to.

    Args:
        source: A path, an open file, a list of them, or a DataFrame.
        columns: The heading for any of the fields "asset", "shares", "price", "value", "weight",
            "currency", "name", "isin", "asset_class", "lot_size", "cost", "total_cost" and
            "bought". It overrides the guess, and None says that no column holds the field.
        currency: The ISO code of the account's currency. It also says which dollar "$" is. None
            takes it from the file.
        rates: The value in the account's currency of one unit of each other currency, as in
            `{"JPY": 0.0065}`.
        cash: The cash in the account's currency, in place of what the files give.
        day_first: Whether 01/02/2024 is 1 February. None guesses it.
        decimal: The decimal mark, "." or ",". None guesses it.
        sheet: A workbook's sheet, by name or by position from 0. None takes those with holdings.
        encoding: The code page of a text file that is not Unicode, such as "cp1250". None guesses
            it.

    Returns:
        An `Account`. Check its `questions`, each of which names the keyword that settles it.

    Raises:
        DataError: A column cannot be told, a rate is missing, a cell cannot be used, or the file
            lists no holdings. The message says which, and what to do.

    Example:
        >>> import io
        >>> import portfolio as pf
        >>> file = io.StringIO("Symbol,Owned,Last Price\\nKO,10,$60.00\\nCash,400,$1.00")
        >>> account = pf.read_account(file, columns={"shares": "Owned"})
        >>> account.positions["value"].to_dict(), account.cash, account.currency
        ({'KO': 600.0}, 400.0, 'USD')
    """
    named = checked_columns(columns, FIELDS)
    currency = None if currency is None else checked_code(currency, "currency")
    known_rates = checked_rates({} if rates is None else rates)
    cash = None if cash is None else number("cash", cash)
    keywords = {"day_first": day_first, "decimal": decimal, "sheet": sheet, "encoding": encoding}
    reader = Reader(named, currency, checked_keywords(keywords))
    reader.read(source)
    ledgers, notes, questions = reader.ledgers, reader.notes, reader.questions
    used, headings = _columns_used(ledgers, named)
    currency = convert(ledgers, currency, known_rates, notes)
    assembly.reconcile([entry for ledger in ledgers for entry in ledger.positions], notes)
    counted = assembly.without_repeats(ledgers, notes)
    if cash is None:
        cash = assembly.cash_of(counted, currency, notes, questions)
    entries = [entry for ledger in counted for entry in ledger.positions]
    if not entries and not cash:
        raise DataError(
            "There are no positions and no cash. Give each asset's shares, value or weight."
        )
    positions, details = assembly.positions_and_details(entries, cash, notes)
    return Account(
        positions,
        cash,
        currency,
        assembly.lots_table(ledgers, positions.index, notes),
        notes=tuple(dict.fromkeys(notes)),
        questions=tuple({(q.keyword, q.text): q for q in questions}.values()),
        columns=used,
        headings=headings,
        details=details,
    )


def _columns_used(ledgers: list[Ledger], named: Columns) -> tuple[dict[str, str], tuple[str, ...]]:
    """Return the heading that fed each field, and all the headings. Positions come before lots."""
    ordered = sorted(ledgers, key=lambda ledger: ledger.has_lots)
    headings = tuple(dict.fromkeys(heading for each in ordered for heading in each.headings))
    found = {name: heading for each in reversed(ordered) for name, heading in each.columns.items()}
    used = {name: found[name] for name in FIELDS if name in found}
    for name, heading in named.items():
        if heading is not None and heading_position(heading, headings) is None:
            raise ColumnsError(f'No column is headed "{heading[:100]}".', name, headings, used)
    return used, headings
