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
    wanted, rows, failures, stop = checked_symbols(symbols), [], {}, None
    for done, symbol in enumerate(wanted, 1):
        try:
            check_spelling(symbol)
            if stop is not None:
                raise stop
            rows.append({"ticker": symbol, "as_of": dt.date.today(), **yahoo.figures(symbol)})
        except yahoo.NoQuotes as failure:
            failures[symbol], stop = str(failure), failure if failure.stops else stop
        if progress is not None:
            progress(done / len(wanted))
    notes = failure_notes(failures)
    if not rows:
        raise DataError(" ".join(notes))
    table = pd.DataFrame(rows)
    if len(partial := table["ticker"][table["total_assets"].isna()]):
        notes.append(
            f"No annual statements were fetched for {listing(partial, 12)}. That says nothing of "
            "the firms; try again later."
        )
    return Fundamentals(table, notes=tuple(notes), failures=failures)
