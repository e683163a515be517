"""Says when the account's own prices, which come from its file, are older than the data's."""

import numpy as np
import pandas as pd

from portfolio.data.calendar.shared_dates import format_date
from portfolio.workspace.state import Workspace

#: The account's prices are those of a date if they typically lie within this share of them.
_MATCH = 0.002
_REMEDY = "Upload a newer statement under Your portfolio."


def account_price_notes(workspace: Workspace, has_new_dates: bool = False) -> list[str]:
    """An account has no date, so its prices are looked up in the data."""
    entry, held = workspace.account_entry, workspace.held
    if entry is None or held is None or entry.is_made_up:
        return []
    if (dates := _priced_on(workspace)) is not None:
        if dates[0] == dates[1]:
            return []
        return [
            f"The account's own prices are older than the data: they match those of "
            f"{format_date(dates[0])}, and the data runs to {format_date(dates[1])}. {_REMEDY}"
        ]
    if has_new_dates and entry.account.positions[["price", "value"]].notna().any(axis=None):
        return [
            "The account keeps the prices and values of its own file, which may now be older than "
            f"the data. {_REMEDY}"
        ]
    return []


def _priced_on(workspace: Workspace) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """Return the date whose prices are the account's, and the data's last date."""
    account, held, history = workspace.account, workspace.held, workspace.history
    if account is None or held is None or history is None or not history._source.are_prices:
        return None
    table = history._source.table
    assets = held.table["asset"].reindex(account.positions.index)
    own = account.positions["price"].set_axis(assets)
    own = own[(own > 0) & own.index.isin(table.columns) & ~own.index.duplicated(keep=False)]
    # A single price passes through any level sooner or later.
    if len(own) < 2 or not isinstance(table.index, pd.DatetimeIndex):
        return None
    prices = table[own.index].dropna()
    distance = np.median(np.abs(prices.to_numpy() / own.to_numpy() - 1), axis=1)[::-1]
    if not len(distance) or distance.min() > _MATCH:
        return None
    return prices.index[-1 - distance.argmin()], prices.index[-1]
