"""Today's fundamentals from Yahoo."""

import datetime as dt
from collections.abc import Callable, Iterable

import pandas as pd

from portfolio.data import yahoo
from portfolio.data.fetch import check_spelling, checked_symbols, failure_notes
from portfolio.data.fundamentals.table import Fundamentals
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import listing


@public
def fetch_fundamentals(
    symbols: str | Iterable[str], *, progress: Callable[[float], object] | None = None
) -> Fundamentals:
    """Fetch the latest company fundamentals from Yahoo Finance, whose data is for personal use.

    Args:
        symbols: Up to 200 symbols in Yahoo's spelling, as a list or as one string with commas or
            spaces between them.

    Returns:
        `Fundamentals` with a row for each symbol. The rows are dated today, so they cannot rank a
        past date. A symbol that fails is left out, with its reason in `failures` and in the notes.

    Raises:
        DataError: No symbol gave data.

    Example:
        >>> import portfolio as pf
        >>> fundamentals = pf.fetch_fundamentals("AAPL, MSFT, XOM")  # doctest: +SKIP
        >>> pf.rank_securities(fundamentals).table  # doctest: +SKIP
    """
    requested, client = checked_symbols(symbols), yahoo.Client()
    fetched, failures = {}, {}
    for done, symbol in enumerate(requested, 1):
        try:
            check_spelling(symbol)
            fetched[symbol] = client.figures(symbol)
        except yahoo.FetchError as failure:
            failures[symbol] = str(failure)
        if progress is not None:
            progress(done / len(requested))
    notes = failure_notes(failures)
    if not fetched:
        raise DataError(" ".join(notes))
    table = pd.DataFrame(
        {"ticker": symbol, "as_of": dt.date.today(), **figures.row}
        for symbol, figures in fetched.items()
    )
    if partial := [symbol for symbol, figures in fetched.items() if not figures.has_statements]:
        notes.append(
            f"No annual statements were fetched for {listing(partial, 12)}. That says nothing of "
            "the firms; try again later."
        )
    if unknown := [symbol for symbol, figures in fetched.items() if not figures.has_yield]:
        notes.append(
            f"The dividend yield of {listing(unknown, 12)} is blank: Yahoo states none, and the "
            "dividends were not fetched or are in another currency than the price."
        )
    return Fundamentals(table, notes=tuple(notes), failures=failures)
