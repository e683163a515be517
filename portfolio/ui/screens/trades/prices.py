"""The prices that shares are valued at, and their dates."""

from collections.abc import Hashable, Iterable

import pandas as pd

from portfolio.data.calendar.shared_dates import format_date
from portfolio.text import listing
from portfolio.workspace.state import Workspace


def latest_prices(workspace: Workspace) -> pd.DataFrame | None:
    """Return each asset's last `price` and its `date` as loaded, whatever dates are in use.

    A price of zero cannot be traded at, and is left out.
    """
    latest = workspace.latest_prices
    return None if latest is None else latest[latest["price"] > 0]


def worthless_assets(workspace: Workspace) -> pd.Index:
    """Return the assets whose latest price is zero."""
    latest = None if workspace.history is None else workspace.history.latest_prices()
    return pd.Index([]) if latest is None else latest.index[latest["price"] == 0]


def price_dates(latest: pd.DataFrame | None, table: pd.DataFrame | None) -> pd.Series:
    """Return the date of each price that is the data's, because the account's table gives none."""
    if latest is None:
        return pd.Series(dtype=object)
    typed = [] if table is None else table.dropna(subset="price")["asset"]
    return latest["date"][~latest.index.isin(typed)]


def price_notes(dates: pd.Series, assets: Iterable[Hashable]) -> list[str]:
    """Return a sentence with the dates of the data's prices for these assets, if any is used."""
    wanted = {*assets}
    if (used := dates[dates.index.isin(wanted)]).empty:
        return []
    when = ""
    if used.dtype.kind == "M":
        older = [
            f"{asset} ({format_date(date)})" for asset, date in used[used < used.max()].items()
        ]
        when = f", of {format_date(used.max())}"
        when += f", and older for {listing(older, 4)}" if older else ""
    start = "Shares are" if len(used) == len(wanted) else "Where no price was given, shares are"
    return [
        f"{start} valued at the data's latest prices{when}. These may be old or adjusted, so check "
        "them before you trade."
    ]


def with_price_dates(table: pd.DataFrame, assets: pd.Index, dates: pd.Series) -> pd.DataFrame:
    """Add a column `price_date`, which is blank where the price is not the data's."""
    if dates.dtype.kind != "M" or (found := dates.reindex(assets)).isna().all():
        return table
    dated = table.copy()
    place = table.columns.get_loc("price") + 1 if "price" in table else table.shape[1]
    dated.insert(place, "price_date", found.dt.strftime("%Y-%m-%d").fillna("").to_numpy())
    return dated
