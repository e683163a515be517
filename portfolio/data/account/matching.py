"""An account in terms of the data's assets: its weights, its capital and what is left out."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from portfolio.data.account.symbols import EXCHANGE, NAME, Listing, match_symbols
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.text import counted, listing, money, percent

if TYPE_CHECKING:
    from portfolio.data.account.account import Account

_DETAILS = ("name", "isin", "weight", "lot_size")
#: As the proxy of a symbol, this counts its value as cash.
AS_CASH = "cash"
PROXY, COUNTED_AS_CASH, UNTOUCHED = "proxy", "counted as cash", "held untouched"


@dataclass(frozen=True, eq=False, repr=False)
class MatchedAccount(Summarised):
    """An account whose symbols have been matched to assets. `Account.match` describes it."""

    table: pd.DataFrame
    weights: pd.Series
    cash: float
    capital: float
    currency: str | None
    notes: tuple[str, ...]
    lots: pd.DataFrame | None

    @property
    def untouched(self) -> pd.DataFrame:
        """The rows of `table` that are in no weight, with the largest first."""
        rows = self.table[(self.table["match"] == UNTOUCHED) & (self.table["value"] != 0)]
        return rows.sort_values("value", key=abs, ascending=False, kind="stable")

    @property
    def total(self) -> float:
        """The value of the whole account, which is the capital and the untouched positions."""
        return self.capital + float(self.untouched["value"].sum())

    def _as_argument(self, name: str) -> object:
        return self.weights if name in ("weights", "holdings", "target_weights") else self

    def _summary(self) -> Summary:
        matched = int(self.table["asset"].notna().sum())
        heading = f"Account with {matched:,} of {counted(len(self.table), 'position')} matched"
        figures = {"capital": self.capital, "cash": self.cash}
        return Summary(
            heading, figures, self.table.loc[:, :"share"].dropna(axis=1, how="all"), self.notes
        )


def match_account(
    account: "Account",
    assets: pd.Index,
    prices: pd.Series,
    asset_table: pd.DataFrame,
    proxies: Mapping[Hashable, Hashable | None],
    capital: float | None,
) -> MatchedAccount:
    """Match and value an account. `asset_table` is indexed by asset, and may list unused series."""
    table = account.positions[["shares", "price", "value"]].astype(float).rename_axis("symbol")
    details = pd.DataFrame(account.details).reindex(table.index, columns=_DETAILS)
    known = asset_table.reindex(asset_table.index.union(assets, sort=False), columns=[*details])
    found = match_symbols(_listings(details), _listings(known))
    # A position is valued at its own asset's price, and never at that of a proxy.
    own_price = [prices.get(found[s][0], np.nan) if s in found else np.nan for s in table.index]
    table["price"] = table["price"].fillna(table["value"] / table["shares"].replace(0, np.nan))
    valued_by_data = table["price"].isna() & table["value"].isna() & table["shares"].notna()
    table["price"] = table["price"].mask(valued_by_data, pd.Series(own_price, table.index))
    table["value"] = table["value"].fillna(table["shares"] * table["price"])
    table["value"] = table["value"].mask(table["value"].isna() & (table["shares"] == 0), 0.0)
    cash = _value_weights(table, details["weight"].astype(float), account.cash, capital)

    rows = [_match_of(symbol, found, proxies, assets) for symbol in table.index]
    table.insert(0, "asset", pd.Series([asset for asset, _ in rows], table.index, dtype=object))
    table.insert(1, "match", pd.Series([rule for _, rule in rows], table.index, dtype=object))
    table.loc[table["value"].isna(), ["asset", "match"]] = None, UNTOUCHED
    total = cash + table["value"].sum()
    table["share"] = table["value"] / total if total > 0 else np.nan
    table["lot_size"] = details["lot_size"].astype(float)
    table["priced_by_data"] = valued_by_data & table["price"].notna()

    cash += float(table["value"][table["match"] == COUNTED_AS_CASH].sum())
    values = table.groupby("asset", sort=False)["value"].sum().reindex(assets, fill_value=0.0)
    invested = cash + float(values.sum())
    weights = (values / invested if invested > 0 else 0.0 * values).rename("weight")
    unused = {symbol for symbol, (asset, _) in found.items() if asset not in assets}
    notes = _notes(table, unused, account.currency)
    return MatchedAccount(
        table, weights, cash, invested, account.currency, tuple(notes), account.lots
    )


def _listings(table: pd.DataFrame) -> dict[Hashable, Listing]:
    rows = zip(table.index, table["name"], table["isin"], strict=True)
    return {symbol: Listing.of(symbol, name, isin) for symbol, name, isin in rows}


def _value_weights(
    table: pd.DataFrame, weights: pd.Series, cash: float, capital: float | None
) -> float:
    """Fill in the value of each position that has only a weight, and return the cash."""
    if (weights := weights[table["value"].isna()].dropna()).empty:
        return float(cash)
    known, rest = cash + table["value"].sum(), 1 - weights.sum()
    if known and known * rest > 0 and abs(rest) > 1e-3:
        table.loc[weights.index, "value"] = weights * known / rest
    elif known:
        # The weights leave no room for the money, so the size of the account is unknown.
        return float(cash)
    elif capital is None:
        raise DataError("This account has only weights. Give its size in money, as capital=100000.")
    else:
        table.loc[weights.index, "value"] = weights * capital
        return float(round(rest, 12) * capital)
    return float(cash)


def _match_of(
    symbol: Hashable,
    found: Mapping[Hashable, tuple[Hashable, str]],
    proxies: Mapping[Hashable, Hashable | None],
    assets: pd.Index,
) -> tuple[Hashable | None, str]:
    asset, rule = found.get(symbol, (None, UNTOUCHED))
    if symbol in proxies and (proxy := proxies[symbol]) != asset:
        if proxy == AS_CASH and proxy not in assets:
            return None, COUNTED_AS_CASH
        asset, rule = proxy, PROXY
    return (asset, rule) if asset is not None and asset in assets else (None, UNTOUCHED)


def _notes(table: pd.DataFrame, unused: set[Hashable], currency: str | None) -> Iterable[str]:
    held = table[table["value"] != 0]
    unvalued = held["value"].isna()
    if len(rows := held[(held["match"] == UNTOUCHED) & ~unvalued]):
        share = f", {percent(rows['share'].sum())} of the account," if rows["share"].any() else ""
        largest = rows["value"].abs().sort_values(ascending=False, kind="stable").index
        yield (
            f"{money(rows['value'].sum(), currency)}{share} is held untouched, and is in none of "
            f"the figures: {listing(largest)}."
        )
        if loaded := [symbol for symbol in largest if symbol in unused]:
            yield f"The data has {listing(loaded)}, but not among the assets in use."
    if unvalued.any():
        yield (
            f"The value of {listing(held.index[unvalued])} is not known, so the account is "
            "understated. Give a price or a value in the account's currency."
        )
    if len(weak := held[held["match"].isin([EXCHANGE, NAME])]):
        pairs = listing(f"{symbol} as {asset}" for symbol, asset in weak["asset"].items())
        yield f"Check these matches, which rest on a name or leave out an exchange: {pairs}."
