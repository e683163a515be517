"""Where a portfolio's risk comes from, and the worst that it went through."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from portfolio.analysis.backtest.holding_period import drawdowns
from portfolio.arguments import ByAsset, CashRate, number, whole
from portfolio.data.moments import Moments
from portfolio.errors import DataError
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.estimates.returns import on_dates
from portfolio.models.objectives import evaluate_portfolio
from portfolio.results.portfolio import cash_label
from portfolio.risk.base import ConvexMeasure, RiskMeasure, as_series
from portfolio.solve.routes.fast.cutting_planes import tangent_of
from portfolio.text import capitalised


def risk_contributions(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    weights: ByAsset | None = None,
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
) -> pd.Series:
    """Each weight times the measure's slope in it. They add up to the risk, or to its root.

    An optimum often sits on a kink of its measure, where this is one of several valid splits.
    """
    portfolio = evaluate_portfolio(
        returns, risk, weights=weights, cash_rate=cash_rate, estimates=estimates
    )
    market, measure = Market.of(returns, estimates, cash_rate), portfolio.measure
    scaled = measure.in_units_of(market.scale)
    if not isinstance(scaled, ConvexMeasure) or not (form := scaled.fast_form(market.periods)):
        raise DataError(
            f"{capitalised(measure.name)} cannot be split by asset. Choose variance, CVaR or the "
            "convex UPDR."
        )
    held = np.append(portfolio.weights, portfolio.cash)[: market.size]
    names = pd.Index([*market.assets, cash_label(market.assets)][: market.size], name="asset")
    return pd.Series(
        market.scale * held * tangent_of(market, form)(held) + 0.0, names, name="contribution"
    )


def worst_stretches(returns: pd.Series, count: int = 5) -> pd.DataFrame:
    """The deepest falls of compounded wealth from a peak, worst first.

    The columns are start (the first period of the fall), trough, recovery (missing if there was
    none), loss and periods (from the start to the trough).
    """
    series = pd.Series(
        as_series(returns, ordered=True, compounded=True),
        returns.index if isinstance(returns, pd.Series) else None,
    )
    falls, dates = drawdowns(series.to_frame()).iloc[:, 0].to_numpy(), series.index
    edges = np.flatnonzero(np.diff(falls > 1e-12, prepend=False, append=False)).reshape(-1, 2)
    rows = []
    for start, end in edges:
        trough = start + falls[start:end].argmax()
        recovery = dates[end] if end < len(dates) else None
        rows.append([dates[start], dates[trough], recovery, falls[trough], trough - start + 1])
    table = pd.DataFrame(rows, columns=["start", "trough", "recovery", "loss", "periods"])
    table = table.sort_values("loss", ascending=False, kind="stable")[: whole("count", count, 1)]
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))


def lower_partial_moment(
    returns: ArrayLike, order: float, target: float | pd.Series = 0.0
) -> float:
    """The mean of max(target - return, 0) ** order. Order 0 is the share of periods below it.

    The target may be a Series, such as a benchmark's returns.

    >>> [lower_partial_moment([-2.0, 0.0, 1.0, 3.0], order) for order in (0, 1, 2)]
    [0.25, 0.5, 1.0]
    """
    series, order = as_series(returns), number("order", order)
    if order < 0:
        raise DataError(f"order must be zero or more, not {order:g}.")
    if isinstance(target, pd.Series):
        gaps = on_dates(target, pd.Series(returns).to_frame(), "The target") - series
    else:
        gaps = number("target", target) - series
    return float((gaps[gaps > 0] ** order).sum()) / series.size
