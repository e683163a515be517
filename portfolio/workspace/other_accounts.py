"""Accounts that the user can adopt without a file: a made-up one, and those of older workspaces."""

import contextlib
import datetime as dt
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from portfolio.data.account.account import DETAIL_COLUMNS, Account
from portfolio.data.examples import example_account
from portfolio.data.forms.catalogue import FORMS
from portfolio.data.forms.form import normalised_heading
from portfolio.errors import DataError
from portfolio.workspace.account import MADE_UP, AccountEntry
from portfolio.workspace.state import Workspace

HOLDINGS, LOTS = "The saved file's holdings", "The saved file's tax lots"
TURNOVER, TYPED = "The saved file's weights for turnover", "The saved file's typed portfolio"
_MOST_MADE_UP = 8


def made_up_account(workspace: Workspace, with_lots: bool = False) -> AccountEntry:
    """Return the example's account, or else make one of a few assets with two tax lots each."""
    if (
        not with_lots
        and workspace.data.example
        and (own := example_account(workspace.data.example))
    ):
        return AccountEntry(MADE_UP, own, confirmed=True)
    latest, assets = workspace.latest_prices, workspace.assets
    quoted = pd.Series(np.nan, assets) if latest is None else latest["price"].reindex(assets)
    quoted = quoted[quoted != 0].iloc[:_MOST_MADE_UP]
    steps = pd.Series(np.arange(len(quoted)), quoted.index)
    prices = quoted.fillna((20 + steps * 37.35 % 100).round(2))
    sizes = len(steps) - steps + 1
    shares = 0.97 * workspace.typed_capital * sizes / sizes.sum() / prices
    shares = np.trunc(shares).where(shares >= 1, shares.round(4))
    old, (first, last) = np.ceil(shares * 0.6).clip(upper=shares), date_range(workspace)
    purchases = (
        (old, 900, 0.3 + 0.1 * (steps % 4)),
        (shares - old, 200, 0.6 + 0.07 * (steps % 4) ** 2),
    )
    lots = pd.concat(
        pd.DataFrame({"shares": part, "cost": (prices * cost).round(2)}).assign(
            bought=max(last - pd.Timedelta(days=days), first), price=prices.where(quoted.isna())
        )
        for part, days, cost in purchases
    )
    lots = FORMS["lots"].checked(lots.query("shares > 0").reset_index(names="asset"))
    cash = round(workspace.typed_capital - float(shares @ prices), 2)
    account = _from_table(lots, workspace, cash)
    return AccountEntry(MADE_UP, account, confirmed=True)


def date_range(workspace: Workspace) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the first and last dates of the loaded data, or a wide range if it has none."""
    returns = workspace.data.all_returns
    if returns is not None and isinstance(dates := returns.index, pd.DatetimeIndex):
        dates = returns[workspace.assets].dropna(how="all").index
        return returns[workspace.assets].apply(pd.Series.first_valid_index).max(), dates[-1]
    return pd.Timestamp(1900, 1, 1), pd.Timestamp(dt.date.today())


def saved_accounts(workspace: Workspace) -> dict[str, AccountEntry]:
    """Return each place where a file of versions 1 to 4 could hold what the user owns."""
    accounts = {}
    for name, kind in (HOLDINGS, "holdings"), (LOTS, "lots"):
        if (saved := workspace.by_page.get(f"table_{kind}")) is not None:
            with contextlib.suppress(DataError):  # `unfinished_tables` has the rest.
                accounts[name] = _from_table(FORMS[kind].checked(saved.table), workspace)
    typed = workspace.by_page.get("typed_portfolio", {})
    for name, weights in (TURNOVER, workspace.mandate.holdings), (TYPED, typed):
        if any(weights.values()):
            accounts[name] = _from_weights(weights)
    return {name: AccountEntry(name, account) for name, account in accounts.items()}


def unfinished_tables(workspace: Workspace) -> dict[str, pd.DataFrame]:
    """Return the tables of an older file that were saved half typed, and so are no accounts."""
    usable, tables = saved_accounts(workspace), {}
    for name, kind in (HOLDINGS, "holdings"), (LOTS, "lots"):
        saved = workspace.by_page.get(f"table_{kind}")
        if name not in usable and saved is not None and saved.table.notna().any(axis=None):
            tables[name] = saved.table
    return tables


def _from_weights(weights: Mapping[Hashable, float]) -> Account:
    held = pd.Series({asset: weight for asset, weight in weights.items() if weight}, dtype=float)
    positions = pd.DataFrame(np.nan, held.index.rename("asset"), ["shares", "price", "value"])
    return Account(positions, details=held.to_frame("weight").reindex(columns=DETAIL_COLUMNS))


def _from_table(table: pd.DataFrame, workspace: Workspace, cash: float = 0.0) -> Account:
    """Add up a checked table of holdings or lots as `order_list` does: shares beat a value."""
    rows = table.reindex(columns=[column.name for column in FORMS["holdings"].columns])
    is_cash = rows["asset"].map(
        lambda name: normalised_heading(name) == "cash" and name not in workspace.data.columns
    )
    cash += float(rows["value"].fillna(rows["shares"] * rows["price"].fillna(1.0))[is_cash].sum())
    rows = rows[~is_cash]
    price = rows.groupby("asset")["price"].transform("first")
    if (latest := workspace.latest_prices) is not None:
        price = price.fillna(rows["asset"].map(latest["price"]).astype(float))
    shares = rows["shares"].mask(price.isna() & rows["value"].notna())
    rows = rows.assign(
        shares=shares.fillna(rows["value"] / price), value=rows["value"].where(price.isna())
    )
    by_symbol = rows.groupby("asset", sort=False)
    positions = by_symbol[["shares", "value"]].sum(min_count=1)
    positions.insert(1, "price", by_symbol["price"].first())
    positions["value"] = positions["value"].fillna(positions["shares"] * positions["price"])
    details = by_symbol[["lot_size"]].first().reindex(columns=DETAIL_COLUMNS)
    return Account(
        positions, cash, lots=table[~is_cash] if "bought" in table else None, details=details
    )
