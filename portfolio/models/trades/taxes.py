"""Loss harvesting, and the after-tax benchmark (Satchell and Scowcroft 2003, 5.6 and 5.7)."""

import datetime as dt

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, day, share
from portfolio.data.calendar.dates import as_dates
from portfolio.data.calendar.frequency import day_numbers, holes
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.checks.returns import checked_series
from portfolio.data.forms.catalogue import LOTS
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.limits.costs import TaxRules, TradingCosts
from portfolio.models.trades.account import Account, sale_figures, tax_lots
from portfolio.models.trades.rebalance import checked_costs

#: A purchase may follow the last daily return by a long weekend.
_WEEK = pd.Timedelta(days=5)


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

    The columns are asset, bought, shares, fall, loss, saving, washed, buy_back, substitute,
    correlation and disallowed. The saving assumes gains to set the loss against, and is net of
    selling the lot and buying the substitute. That is the most correlated asset that is not on
    this list itself.

    The listed lots are taken to be sold together. Each recently bought share that is kept then
    disallows the loss on one share sold, oldest lot first (IRS Publication 550, chapter 4, "Wash
    Sales"). `disallowed` is that part of the loss, and `washed` says whether there is any.
    """
    market, rules, costs = Market.of(returns, estimates), taxes or TaxRules(), checked_costs(costs)
    account = Account.of(market.assets, lots, prices, 1, True)
    table = account.taxed(rules, today)
    is_listed = table["price"] < (1 - share("threshold", threshold)) * table["cost"]
    held = tax_lots(market.assets, table, 1.0)
    sales = sale_figures(table, held, held.sizes * is_listed.to_numpy())[is_listed]
    table = table[is_listed]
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
            saving=-sales["tax"] - costs._of(values, wealth) - costs._of(-values, wealth),
            washed=sales["disallowed"] > 0,
            buy_back=day(today or dt.date.today()) + pd.Timedelta(days=rules.wash_days + 1),
            substitute=market.assets[alike.argmax(axis=1)].where(has_one),
            correlation=np.where(has_one, alike.max(axis=1), np.nan),
            disallowed=sales["disallowed"],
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

    `benchmark` holds the index's returns by date. It is valued on its last date up to `today`, so
    give `prices` of that date. The rows are portfolio and benchmark, and the
    columns paid, value, tax (if all were sold today) and after_tax.
    """
    rules, assets = taxes or TaxRules(), pd.Index(LOTS.checked(lots)["asset"].unique())
    table = Account.of(assets, lots, prices, 1, True).taxed(rules, today)
    returns = _index_returns(benchmark, table["bought"].min(), day(today or dt.date.today()))
    levels = (1 + returns).cumprod()
    rows = pd.Series(levels.index.searchsorted(table["bought"], "right") - 1, table.index)
    LOTS.fault(
        table, rows < 0, "was bought before the benchmark's history starts. Load a longer one."
    )
    period = max(levels.index.diff().max(), _WEEK) if len(levels) > 1 else pd.Timedelta(days=366)
    LOTS.fault(
        table,
        table["bought"] > levels.index[-1] + period,
        f"was bought after the benchmark's history ends, on {format_date(levels.index[-1])}. Load "
        "a more recent one.",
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


def _index_returns(benchmark: object, first: pd.Timestamp, last: pd.Timestamp) -> pd.Series:
    """The checked returns up to the day `last`, by calendar day and in order."""
    if not isinstance(benchmark, pd.Series) or (dates := as_dates(benchmark.index)) is None:
        raise DataError(
            "An after-tax benchmark needs the index's returns by date. Load a dated history."
        )
    dated = benchmark.set_axis(dates.tz_localize(None)).sort_index()
    known = dated.dropna()
    if len(known) > 1:
        known = checked_series(known, "the benchmark", ordered=True, compounded=True)
        for at in np.flatnonzero(holes(day_numbers(known.index))):
            before, after = known.index[at : at + 2]
            blanks = dated.index[(dated.index > before) & (dated.index < after)]
            # A few returns may each span any length of time.
            if after > first and before < last and (len(blanks) or len(known) >= 12):
                missing = (
                    format_date(blanks[0])
                    if len(blanks)
                    else f"the period after {format_date(before)}"
                )
                raise DataError(
                    f"The benchmark has no return for {missing}, so its growth since the "
                    "purchases is unknown. Fill the gap in."
                )
    known = known.set_axis(known.index.normalize())
    return known[known.index <= last]
