"""The rows of a table that are no entries: totals, and an index's lines that name no one asset."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from portfolio.data.forms.catalogue import BENCHMARK, HOLDINGS
from portfolio.data.forms.form import Form
from portfolio.data.forms.looks import CURRENCY_CODE
from portfolio.data.reading.layout.tables import tidy
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import is_number
from portfolio.text import listing, percent

_CASH = re.compile(r"(?i)\b(cash|currency|fx)\b")


def is_placeholder(cell: str) -> bool:
    """Say whether a cell of text only marks a gap. NA does not, since it is a ticker."""
    return not any(map(str.isalnum, cell)) or cell.strip().upper() in ("N/A", "#N/A")


def without_total(form: Form, table: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Leave out a last row that adds up the others, whatever it is called."""
    field = "weight" if form is BENCHMARK else "value"
    if form not in (BENCHMARK, HOLDINGS) or field not in table or len(table) < 3:
        return table
    *others, last = pd.to_numeric(table[field], errors="coerce")
    if form is BENCHMARK:
        is_total = np.allclose([last, np.nansum(others)], 1, atol=0.005)
    else:
        has_price = table.reindex(columns=["shares", "price"]).notna()
        stands_out = (has_price.iloc[:-1].any() & ~has_price.iloc[-1]).any()
        # Cash has no shares either, and may happen to be half of the account.
        stands_out &= not _CASH.search(str(table["asset"].iloc[-1]))
        is_total = stands_out and abs(last - np.nansum(others)) < 0.005 * len(table)
    if not is_total:
        return table
    log.notes.append(f"Ignored {table.index.name} {table.index[-1]}, the total of the others.")
    return table.iloc[:-1]


def without_unnamed(
    table: pd.DataFrame, rows: Mapping[int, Sequence[str]], log: Log
) -> tuple[pd.DataFrame, float]:
    """Leave out the lines with no ticker, a shared one or cash, and return their weight too.

    One ticker can stand for two companies on different exchanges, so such lines are not added up.
    """
    tickers = table["asset"].fillna("").astype(str)
    is_blank = tickers.map(is_placeholder)
    is_cash = pd.Series(
        [
            bool(CURRENCY_CODE.fullmatch(ticker) and _CASH.search(" ".join(rows[line])))
            for line, ticker in zip(table.index, tickers, strict=True)
        ],
        table.index,
    )
    is_shared = tickers.duplicated(keep=False) & ~is_blank & ~is_cash
    if (omitted := is_blank | is_cash | is_shared).all():
        return table, 0.0
    weights = pd.to_numeric(table.reindex(columns=["weight"])["weight"], errors="coerce")

    def described(line: int) -> str:
        words = (tidy(cell) for cell in rows[line] if not is_number(cell))
        name = next((word for word in words if any(map(str.isalpha, word))), "")
        facts = [name[:30] if is_blank[line] else tickers[line][:30]]
        facts += [percent(weights[line])] if pd.notna(weights[line]) else []
        return f"{table.index.name} {line} ({', '.join(filter(None, facts))})".removesuffix(" ()")

    causes = {
        "for want of a ticker": is_blank,
        "since one ticker on several lines may be several companies": is_shared,
        "as cash": is_cash,
    }
    for cause, flagged in causes.items():
        if flagged.any():
            log.notes.append(
                f"Left out {cause}: {listing(map(described, table.index[flagged]), 12)}."
            )
    return table[~omitted], float(weights[omitted].sum())
