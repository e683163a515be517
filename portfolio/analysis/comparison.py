"""Risk contributions, the worst drawdowns and lower partial moments."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from portfolio.arguments import ByAsset, CashRate, number, whole
from portfolio.data.moments import Moments
from portfolio.data.performance import drawdowns
from portfolio.errors import DataError
from portfolio.estimates.description import Estimates
from portfolio.estimates.market import Market
from portfolio.estimates.returns import on_dates
from portfolio.models.objectives import evaluate_portfolio
from portfolio.public import public
from portfolio.results.portfolio import cash_label
from portfolio.risk.base import ConvexMeasure, RiskMeasure, as_series
from portfolio.solve.routes.fast.cutting_planes import tangent_of
from portfolio.text import capitalised


@public
def risk_contributions(
    returns: pd.DataFrame | Moments,
    risk: RiskMeasure,
    *,
    weights: ByAsset | None = None,
    cash_rate: CashRate = None,
    estimates: Estimates | None = None,
) -> pd.Series:
    """Split a portfolio's risk into the contribution of each asset (the Euler decomposition).

    A contribution is the asset's weight times the derivative of the risk by that weight. An optimum
    often sits on a kink of its measure, where this is one of several valid splits.

    Args:
        weights: The weights by asset, or a `Portfolio`. None means equal weights.

    Returns:
        A Series by asset, with cash last if `cash_rate` was given. It adds up to the risk or, for a
        squared measure, to its square root.

    Raises:
        DataError: The measure cannot be split, as with historical VaR and the fourth moment.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> mix = {"AT&T": 0.5, "US Steel": 0.5}
        >>> parts = pf.risk_contributions(returns, pf.Variance(), weights=mix)
        >>> parts[parts > 0].round(3).to_dict()
        {'AT&T': 0.046, 'US Steel': 0.145}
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
    positions = np.append(portfolio.weights, portfolio.cash)[: market.size]
    names = pd.Index([*market.assets, cash_label(market.assets)][: market.size], name="asset")
    return pd.Series(
        market.scale * positions * tangent_of(market, form)(positions) + 0.0,
        names,
        name="contribution",
    )


@public
def worst_stretches(returns: pd.Series, count: int = 5) -> pd.DataFrame:
    """List the deepest drawdowns of compounded wealth, worst first.

    Args:
        count: The greatest number of drawdowns to list.

    Returns:
        A table with the columns start (the first period of the fall), trough, recovery (missing if
        there was none), loss (a fraction of the peak) and periods (from the start to the trough).

    Example:
        >>> import portfolio as pf
        >>> pf.worst_stretches([0.1, -0.5, -0.2, 2.0, -0.1])["loss"].round(2).tolist()
        [0.6, 0.1]
    """
    series = pd.Series(
        as_series(returns, ordered=True, compounded=True),
        returns.index if isinstance(returns, pd.Series) else None,
    )
    depths, dates = drawdowns(series.to_frame()).iloc[:, 0].to_numpy(), series.index
    episodes = np.flatnonzero(np.diff(depths > 1e-12, prepend=False, append=False)).reshape(-1, 2)
    rows = []
    for start, end in episodes:
        trough = start + depths[start:end].argmax()
        recovery = dates[end] if end < len(dates) else None
        rows.append([dates[start], dates[trough], recovery, depths[trough], trough - start + 1])
    table = pd.DataFrame(rows, columns=["start", "trough", "recovery", "loss", "periods"])
    table = table.sort_values("loss", ascending=False, kind="stable")[: whole("count", count, 1)]
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))


@public
def lower_partial_moment(
    returns: ArrayLike, order: float, target: float | pd.Series = 0.0
) -> float:
    """Compute the lower partial moment: the mean of max(target - return, 0) ** order.

    Args:
        order: The exponent, which is zero or more. Order 0 gives the share of periods below the
            target. The square root of order 2 is the downside deviation of the Sortino ratio.
        target: A return per period as a fraction, or a Series of them by date, such as a
            benchmark's returns.

    Returns:
        The moment, in returns per period to the power `order`.

    Example:
        >>> import portfolio as pf
        >>> [pf.lower_partial_moment([-2.0, 0.0, 1.0, 3.0], order) for order in (0, 1, 2)]
        [0.25, 0.5, 1.0]
    """
    series, order = as_series(returns), number("order", order)
    if order < 0:
        raise DataError(f"order must be zero or more, not {order:g}.")
    if isinstance(target, pd.Series):
        shortfalls = on_dates(target, pd.Series(returns).to_frame(), "The target") - series
    else:
        shortfalls = number("target", target) - series
    return float((shortfalls[shortfalls > 0] ** order).sum()) / series.size
