"""Loss harvesting, and the after-tax benchmark (Satchell and Scowcroft 2003, 5.6 and 5.7)."""

import datetime as dt

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, day, share
from portfolio.data.forms.catalogue import LOTS
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.limits.costs import TaxRules, TradingCosts
from portfolio.models.trading.account import Account
from portfolio.models.trading.rebalance import checked_costs


def harvest_losses(
    returns: pd.DataFrame | Moments,
    lots: pd.DataFrame,
    *,
    prices: ByAsset | None = None,
    threshold: float = 0.1,
    taxes: TaxRules | None = None,
    costs: TradingCosts | None = None,
    today: str | dt.date | None = None,
    estimates: Estimates | None = None,
) -> pd.DataFrame:
    """The lots that are down by more than `threshold`, the largest saving first.

    The columns are asset, bought, shares, fall, loss, saving, washed, buy_back, substitute and
    correlation. The saving assumes gains to set the loss against, and is net of selling the lot
    and buying the substitute. That is the most correlated asset that is not on this list itself.
    """
    market, rules, costs = Market.of(returns, estimates), taxes or TaxRules(), checked_costs(costs)
    account = Account.of(market.assets, lots, prices, 1, True)
    table = account.taxed(rules, today)
    table = table[table["price"] < (1 - share("threshold", threshold)) * table["cost"]]
    values, wealth = (table["shares"] * table["price"]).to_numpy(), account.values.sum()
    covariance, owners = market.covariance(1), market.assets.get_indexer(table["asset"])
    spreads = np.sqrt(np.maximum(covariance.diagonal(), (1e-8 * market.scale) ** 2))
    alike = (covariance / np.outer(spreads, spreads))[owners]
    alike[:, owners] = -np.inf
    has_one = np.isfinite(alike.max(axis=1))
    return (
        table[["asset", "bought", "shares"]]
        .assign(
            fall=1 - table["price"] / table["cost"],
            loss=table["shares"] * (table["cost"] - table["price"]),
            saving=-table["shares"] * table["tax"]
            - costs._of(values, wealth)
            - costs._of(-values, wealth),
            washed=table["washed"],
            buy_back=day(today or dt.date.today()) + pd.Timedelta(days=rules.wash_days + 1),
            substitute=market.assets[alike.argmax(axis=1)].where(has_one),
            correlation=np.where(has_one, alike.max(axis=1), np.nan),
        )
        .sort_values("saving", ascending=False)
    )


def after_tax_benchmark(
    lots: pd.DataFrame,
    benchmark: pd.Series,
    *,
    prices: ByAsset | None = None,
    taxes: TaxRules | None = None,
    today: str | dt.date | None = None,
) -> pd.DataFrame:
    """Your lots beside an index that was bought with the same money on the same days.

    `benchmark` holds the index's returns by date. The rows are portfolio and benchmark, and the
    columns paid, value, tax (if all were sold today) and after_tax.
    """
    if not isinstance(benchmark, pd.Series) or not isinstance(benchmark.index, pd.DatetimeIndex):
        raise DataError(
            "An after-tax benchmark needs the index's returns by date. Load a dated history."
        )
    rules, assets = taxes or TaxRules(), pd.Index(LOTS.checked(lots)["asset"].unique())
    table = Account.of(assets, lots, prices, 1, True).taxed(rules, today)
    levels = (1 + benchmark.dropna().sort_index()).cumprod()[: day(today or dt.date.today())]
    rows = pd.Series(levels.index.searchsorted(table["bought"], "right") - 1, table.index)
    LOTS.fault(
        table, rows < 0, "was bought before the benchmark's history starts. Load a longer one."
    )
    paid = table["shares"] * table["cost"]
    values = pd.DataFrame(
        {
            "portfolio": table["shares"] * table["price"],
            "benchmark": paid * levels.iloc[-1] / levels.to_numpy()[rows],
        }
    )
    owed = values.sub(paid, axis=0).mul(table["rate"], axis=0).sum().map(rules._due)
    return pd.DataFrame(
        {"paid": paid.sum(), "value": values.sum(), "tax": owed, "after_tax": values.sum() - owed}
    )
