"""Adding series of prices to a history that is already loaded."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from portfolio.data.calendar.alignment import has_mixed_month_dates
from portfolio.data.calendar.levels import compound_with, levels_on, with_common_start
from portfolio.data.checks import sizes
from portfolio.data.origin import Origin
from portfolio.errors import DataError
from portfolio.text import listing


def join_prices(origin: Origin, prices: Mapping[str, pd.Series]) -> Origin:
    """Add assets on the loaded dates: as prices among prices, and as returns among returns."""
    table = origin.table
    if not isinstance(dates := table.index, pd.DatetimeIndex):
        raise DataError(f"{listing(prices)} cannot be joined to a history with no dates.")
    sizes.check_size(len(table), table.shape[1] + len(prices))
    if has_mixed_month_dates(table):
        dates = table[table.count().idxmax()].dropna().index
    flat = pd.DataFrame(0.0, dates, [0])
    added = {
        name: levels_on(series, dates) if origin.are_prices else compound_with(flat, series)[0]
        for name, series in prices.items()
    }
    table = pd.concat([table, pd.DataFrame(added).reindex(table.index)], axis=1)
    return replace(
        origin,
        table=table if origin.are_prices else with_common_start(table, prices),
        chosen=None if origin.chosen is None else (*origin.chosen, *prices),
    )
