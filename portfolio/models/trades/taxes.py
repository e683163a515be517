"""Tax-loss harvesting and after-tax benchmarks (Satchell and Scowcroft 2003, 5.6 and 5.7)."""

import datetime as dt

import numpy as np
import pandas as pd

from portfolio.arguments import ByAsset, as_timestamp, fraction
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
from portfolio.models.trades.positions import Positions, sale_figures, tax_lots
from portfolio.models.trades.rebalance import checked_costs
from portfolio.public import public

#: A purchase may follow the last daily return by a long weekend.
_LONG_WEEKEND = pd.Timedelta(days=5)


@public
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
    """List the tax lots that are candidates for tax-loss harvesting, the largest saving first.

    The listed lots are taken to be sold together. Each recently bought share that is kept then
    disallows the loss on one share sold, oldest lot first (IRS Publication 550, chapter 4, "Wash
    Sales").

    Args:
        returns: Simple returns per period as fractions, with one column for each asset. A `History`
            or `Moments` is accepted too. They give the correlations for the substitutes.
        lots: A table of tax lots, with the columns asset, shares, cost (of one share) and bought (a
            date), and optionally price. See `load_example_table("lots")`.
        prices: Today's price of each asset, for lots that have none. None uses only the table's.
        threshold: A lot is listed if its price is more than this fraction below its cost.
        taxes: The tax rates and rules. None means `TaxRules()`.
        costs: The costs of trading. None means `TradingCosts()`.
        today: The date of the sales. None means today.

    Returns:
        A DataFrame with a row for each listed lot: its `asset`, `bought`, `shares`, `fall` (a
        fraction) and `loss` (in money). `saving` is the tax saved if there are gains to offset,
        less the costs of selling the lot and buying the `substitute`. That is the most correlated
        asset not on this list, with its `correlation`. `buy_back` is the first day after the
        wash-sale period, `disallowed` is the loss that is a wash sale, and `washed` says whether
        there is any.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns[["Energy", "Health", "Utilities"]]
        >>> lot = {"asset": "Energy", "shares": 100, "cost": 50, "bought": "2015-01-05"}
        >>> lots = pd.DataFrame([lot])
        >>> found = pf.harvest_losses(returns, lots, prices={"Energy": 40}, today="2017-03-31")
        >>> found[["loss", "saving", "substitute"]].round(2).to_dict("records")
        [{'loss': 1000.0, 'saving': 192.0, 'substitute': 'Utilities'}]
    """
    market = Market.of(returns, estimates)
    rules = taxes or TaxRules()
    costs = checked_costs(costs)
    account = Positions.of(market.assets, lots, prices, 1, True)
    table = account.lot_table(rules, today)
    is_listed = table["price"] < (1 - fraction("threshold", threshold)) * table["cost"]
    lot_arrays = tax_lots(market.assets, table, 1.0)
    sales = sale_figures(table, lot_arrays, lot_arrays.sizes * is_listed.to_numpy())[is_listed]
    table = table[is_listed]
    values = (table["shares"] * table["price"]).to_numpy()
    wealth = account.values.sum()
    covariance = market.covariance(1)
    lot_assets = market.assets.get_indexer(table["asset"])
    volatilities = np.sqrt(np.maximum(covariance.diagonal(), (1e-8 * market.scale) ** 2))
    correlations = (covariance / np.outer(volatilities, volatilities))[lot_assets]
    correlations[:, lot_assets] = -np.inf
    has_substitute = np.isfinite(correlations.max(axis=1))
    return (
        table[["asset", "bought", "shares"]]
        .assign(
            fall=1 - table["price"] / table["cost"],
            loss=table["shares"] * (table["cost"] - table["price"]),
            saving=-sales["tax"] - costs._of(values, wealth) - costs._of(-values, wealth),
            washed=sales["disallowed"] > 0,
            buy_back=as_timestamp(today or dt.date.today())
            + pd.Timedelta(days=rules.wash_days + 1),
            substitute=market.assets[correlations.argmax(axis=1)].where(has_substitute),
            correlation=np.where(has_substitute, correlations.max(axis=1), np.nan),
            disallowed=sales["disallowed"],
        )
        .sort_values("saving", ascending=False)
    )


@public
def after_tax_benchmark(
    lots: pd.DataFrame,
    benchmark: pd.Series,
    *,
    prices: ByAsset | None = None,
    taxes: TaxRules | None = None,
    today: str | dt.date | None = None,
) -> pd.DataFrame:
    """Compare tax lots, after tax, with an index bought with the same money on the same days.

    Args:
        lots: A table of tax lots, with the columns asset, shares, cost (of one share) and bought (a
            date), and optionally price. See `load_example_table("lots")`.
        benchmark: The index's returns by date. It is valued on its last date up to `today`, so the
            lots' prices should be of that date.
        prices: The price of each asset, for lots that have none. None uses only the table's.
        taxes: The tax rates and rules. None means `TaxRules()`.
        today: The date of the comparison. None means today.

    Returns:
        A DataFrame in money, with the rows portfolio and benchmark. The columns are `paid`,
        `value`, `tax` (if everything were sold) and `after_tax`.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> lot = {"asset": "KO", "shares": 100, "cost": 10, "bought": "2020-12-31", "price": 15}
        >>> index = pd.Series([0.05, 0.1, -0.02], pd.date_range("2020", periods=3, freq="YE"))
        >>> table = pf.after_tax_benchmark(pd.DataFrame([lot]), index, today="2022-12-31")
        >>> table["after_tax"].round(2).to_dict()
        {'portfolio': 1400.0, 'benchmark': 1062.4}
    """
    rules = taxes or TaxRules()
    assets = pd.Index(LOTS.checked(lots)["asset"].unique())
    table = Positions.of(assets, lots, prices, 1, True).lot_table(rules, today)
    returns = _index_returns(
        benchmark, table["bought"].min(), as_timestamp(today or dt.date.today())
    )
    levels = (1 + returns).cumprod()
    rows = pd.Series(levels.index.searchsorted(table["bought"], "right") - 1, table.index)
    LOTS.fault(
        table, rows < 0, "was bought before the benchmark's history starts. Load a longer one."
    )
    period = (
        max(levels.index.diff().max(), _LONG_WEEKEND) if len(levels) > 1 else pd.Timedelta(days=366)
    )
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
    """Return the benchmark's checked returns up to the day `last`, by calendar day and in order."""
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
            # With under twelve returns the spacing is unknown, so only a blank counts as a gap.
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
