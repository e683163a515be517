"""The formulas of the performance figures, which are written nowhere else.

Returns come unchecked, with NaN where a series has no value. `analysis.performance` checks them.
"""

from typing import TypeVar

import numpy as np
import pandas as pd

from portfolio.arguments import Floats

_Returns = TypeVar("_Returns", pd.DataFrame, pd.Series)

#: A deviation of returns below this is rounding error, and no ratio is taken to it.
_ROUNDING = 1e-13


def growth(returns: _Returns) -> _Returns:
    """Compound the returns into the value of 1 invested. A total loss is final."""
    return (1 + returns).clip(lower=0).cumprod()


def total_return(returns: Floats) -> Floats:
    """Compound each column's returns over all of its periods."""
    return np.asarray(np.nanprod(np.maximum(1 + returns, 0), axis=0) - 1)


def drawdowns(returns: _Returns) -> _Returns:
    """Compute the fall of compounded wealth from its peak, counting the start as a peak."""
    wealth = growth(returns)
    return 1 - wealth / wealth.cummax().clip(lower=1)


def cagr(returns: Floats, periods_per_year: float | Floats) -> Floats:
    """Return each column's compound annual growth rate."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(np.expm1(_mean(np.log1p(np.maximum(returns, -1))) * periods_per_year))


def volatility(returns: Floats, periods_per_year: float | Floats = 1) -> Floats:
    """Return each column's volatility. That of returns less a benchmark's is the tracking error."""
    return np.asarray(_deviation(returns) * np.sqrt(periods_per_year))


def sharpe_ratio(
    mean_excess: Floats, deviation: Floats, periods_per_year: float | Floats
) -> Floats:
    """Return the yearly Sharpe ratio, from the mean and deviation of returns above cash."""
    return np.asarray(_ratio(mean_excess, deviation) * np.sqrt(periods_per_year))


def performance_table(
    returns: pd.DataFrame,
    periods_per_year: float | Floats,
    benchmark: Floats | None = None,
    cash: float | Floats = 0.0,
) -> pd.DataFrame:
    """Compute the columns of `pf.performance`, with a row for each column of `returns`.

    `periods_per_year` may differ by column. `benchmark` and `cash` broadcast against `returns`.
    """
    values = returns.to_numpy(dtype=float, na_value=np.nan)
    excess, root = values - cash, np.sqrt(periods_per_year)
    mean_excess, growth_rate = _mean(excess), cagr(values, periods_per_year)
    max_drawdown = drawdowns(pd.DataFrame(values)).max().to_numpy()
    table = {
        "cagr": growth_rate,
        "volatility": volatility(values, periods_per_year),
        "sharpe": sharpe_ratio(mean_excess, _deviation(excess), periods_per_year),
        "sortino": _ratio(mean_excess, np.sqrt(_mean(np.minimum(excess, 0) ** 2))) * root,
        "max_drawdown": max_drawdown,
        "calmar": _ratio(growth_rate, max_drawdown),
    }
    if benchmark is None:  # Every figure that needs one then comes out as NaN.
        values = excess = index = np.full((1, values.shape[1]), np.nan)
        cash = 0.0
    else:
        index = np.where(np.isnan(values), np.nan, benchmark)
    index_excess, active = index - cash, values - index
    index_deviation, active_deviation = _deviation(index_excess), _deviation(active)
    beta = _ratio(_ratio(_covariance(excess, index_excess), index_deviation), index_deviation)
    table |= {
        "beta": beta,
        "alpha": (mean_excess - beta * _mean(index_excess)) * periods_per_year,
        "tracking_error": active_deviation * root,
        "information_ratio": _ratio(_mean(active), active_deviation) * root,
        "up_capture": _capture(values, index, index > 0),
        "down_capture": _capture(values, index, index < 0),
    }
    return pd.DataFrame(table, returns.columns)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return numerator / np.where(np.abs(denominator) > _ROUNDING, denominator, np.nan)


def _mean(values: Floats, ddof: int = 0) -> Floats:
    known = ~np.isnan(values)
    return _ratio(values.sum(axis=0, where=known), np.maximum(known.sum(axis=0) - ddof, 0))


def _covariance(one: Floats, other: Floats) -> Floats:
    return _mean((one - _mean(one)) * (other - _mean(other)), ddof=1)


def _deviation(values: Floats) -> Floats:
    deviation = np.sqrt(_mean((values - _mean(values)) ** 2, ddof=1))
    return np.where(deviation <= _ROUNDING, 0.0, deviation)


def _capture(values: Floats, index: Floats, periods: np.ndarray) -> Floats:
    return _ratio(values.sum(axis=0, where=periods), index.sum(axis=0, where=periods))
