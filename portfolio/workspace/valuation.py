"""Valuing an account at the data's latest prices, where those are in the workspace's currency."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import pandas as pd

from portfolio.data.account.account import Account
from portfolio.data.account.matching import MatchedAccount, match_account
from portfolio.data.history import History
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.dataset import Dataset

#: Prices this close together are taken to be in one currency.
_SAME_PRICE = 0.02


@dataclass(frozen=True, eq=False)
class Valuation:
    """It covers all the loaded assets, since a position outside the selection still has a value."""

    data: Dataset
    asset_table: pd.DataFrame
    currency: str
    #: The account, if its currency has replaced the one that was typed.
    foreign_account: Account | None

    @property
    def _loaded_prices(self) -> pd.DataFrame | None:
        loaded = self.data.designated
        if not isinstance(loaded, History):
            return None
        return self.data.cache.get("latest prices", loaded.latest_prices)

    def _currencies_of(self, assets: pd.Index) -> pd.Series:
        return self.data.price_currencies(self.asset_table["currency"]).reindex(assets)

    @property
    def latest_prices(self) -> pd.DataFrame | None:
        """Each asset's last `price` with its `date`, unless it is in another currency."""
        if (latest := self._loaded_prices) is None:
            return None
        assumed = "unknown" if self.prices_in_doubt else self.currency
        return latest[self._currencies_of(latest.index).fillna(assumed) == self.currency]

    @property
    def prices_in_doubt(self) -> list[Hashable]:
        """The assets whose prices state no currency, and may not be in the account's.

        That is so if the account changed the workspace's currency, unless its own prices agree.
        """
        if self.foreign_account is None or (latest := self._loaded_prices) is None:
            return []
        unstated = latest["price"][self._currencies_of(latest.index).isna()]
        gaps = (self.foreign_account.positions["price"] / unstated - 1).abs().dropna()
        return [] if len(gaps) and gaps.median() < _SAME_PRICE else [*unstated.index]

    def match(self, entry: AccountEntry, assets: pd.Index, capital: float) -> MatchedAccount:
        """`capital` is the size of an account that has only weights."""
        latest, account = self.latest_prices, replace(entry.account, currency=self.currency)
        prices = pd.Series(dtype=float) if latest is None else latest["price"]
        return match_account(account, assets, prices, self.asset_table, entry.proxies, capital)
