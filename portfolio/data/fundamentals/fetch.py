"""Today's fundamentals from Yahoo."""

import datetime as dt
from collections.abc import Callable, Iterable

import pandas as pd

from portfolio.data import yahoo
from portfolio.data.fetch import check_spelling, checked_symbols, failure_notes
from portfolio.data.fundamentals.table import Fundamentals
from portfolio.errors import DataError
from portfolio.text import listing


def fetch_fundamentals(
    symbols: str | Iterable[str], *, progress: Callable[[float], object] | None = None
) -> Fundamentals:
    """Fetch each symbol's latest figures from Yahoo, whose data is for personal use.

    The rows are dated today, so they cannot rank a past date. A symbol that fails is left out, with
    its reason in `failures` and in the notes.

    Raises:
        DataError: No symbol gave data.
    """
    wanted, client = checked_symbols(symbols), yahoo.Client()
    found, failures = {}, {}
    for done, symbol in enumerate(wanted, 1):
        try:
            check_spelling(symbol)
            found[symbol] = client.figures(symbol)
        except yahoo.NoQuotes as failure:
            failures[symbol] = str(failure)
        if progress is not None:
            progress(done / len(wanted))
    notes = failure_notes(failures)
    if not found:
        raise DataError(" ".join(notes))
    table = pd.DataFrame(
        {"ticker": symbol, "as_of": dt.date.today(), **each.row} for symbol, each in found.items()
    )
    if partial := [symbol for symbol, each in found.items() if not each.has_statements]:
        notes.append(
            f"No annual statements were fetched for {listing(partial, 12)}. That says nothing of "
            "the firms; try again later."
        )
    if unknown := [symbol for symbol, each in found.items() if not each.has_yield]:
        notes.append(
            f"The dividend yield of {listing(unknown, 12)} is blank: Yahoo states none, and the "
            "dividends were not fetched or are in another currency than the price."
        )
    return Fundamentals(table, notes=tuple(notes), failures=failures)
